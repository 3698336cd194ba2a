//! The braking task: press when the plow slows.

use super::Session;
use super::score::{Showing, first_press, score_braking, was_down_at};
use crate::design::Trial;
use crate::input::binding::Control;
use crate::record::writer::Attempt;
use crate::world::kinematics::Kinematics;
use anyhow::Error;

impl Session<'_> {
    pub(super) fn braking_trial(&mut self, trial: &Trial) -> (Attempt, Option<Error>) {
        self.controls.begin_trial();
        let mut playback = self.play(trial, |controls, timeline| {
            let started_s = timeline.started_s().unwrap_or(0.0);
            first_press(&controls.of_trial, &[Control::Brake], started_s).is_some() || was_down_at(&controls.of_trial, Control::Brake, started_s)
        });
        self.stage.end_trial();
        let showing = Showing {
            event: trial.params.event,
            kinematics: Kinematics::new(&trial.params, trial.onset_s),
            onset_s: trial.onset_s,
            window_s: trial.params.window_s,
            anticipation_s: self.protocol.anticipation_ms / 1000.0,
            started_s: playback.timeline.started_s().unwrap_or(0.0),
            onset_shown_s: playback.timeline.onset_shown_s,
        };
        let mut attempt = playback.attempt(trial);
        score_braking(&self.controls.of_trial, &showing, &mut attempt.row);
        if let Some(reason) = &playback.spoiler {
            attempt.abort(reason);
        } else if was_down_at(&self.controls.of_trial, Control::Brake, showing.started_s) {
            attempt.abort("the brake went down just before the first frame");
        }
        (attempt, playback.failure)
    }
}
