//! Plays one scene, frame by frame, and describes how that went.

use super::Session;
use super::controls::Controls;
use super::timeline::Timeline;
use crate::design::Trial;
use crate::record::Row;
use crate::record::writer::Attempt;
use crate::triggers::Mark;
use anyhow::{Error, Result};

/// How long a sample may take to reach us after its stamp.
const DELIVERY_S: f64 = 0.01;

pub struct Playback {
    pub timeline: Timeline,
    /// Why it stopped short, unless a response stopped it.
    pub spoiler: Option<String>,
    /// The stage failed. The session must end, once this trial is saved.
    pub failure: Option<Error>,
    /// When it started, which frame was hashed, and what that frame showed.
    details: Row,
}

impl Session<'_> {
    /// Plays the prepared scene until the window closes or `is_answered`, then blanks the screen.
    pub(super) fn play(&mut self, trial: &Trial, is_answered: impl Fn(&Controls, &Timeline) -> bool) -> Playback {
        let mut playback = Playback { timeline: Timeline::new(trial.onset_s, self.stage.refresh_s()), spoiler: None, failure: None, details: Row::default() };
        playback.details.set("started_at", crate::clock::timestamp());
        let played = self.show_frames(trial, &mut playback, is_answered);
        if played.is_err() {
            playback.spoiler = Some("the display failed".into());
        }
        playback.failure = played.and_then(|()| self.inspect(&mut playback)).err();
        playback
    }

    fn show_frames(&mut self, trial: &Trial, playback: &mut Playback, is_answered: impl Fn(&Controls, &Timeline) -> bool) -> Result<()> {
        let timeline = &mut playback.timeline;
        loop {
            let frame = timeline.plan(self.stage.slot());
            if timeline.onset_shown_s.is_some() && frame.scene_s > trial.end_s() {
                break;
            }
            let shown_s = self.stage.show_scene(frame.scene_s, frame.slot)?;
            if timeline.frames.is_empty() {
                self.stage.mark(Mark::TrialStart, shown_s);
            }
            if frame.is_onset {
                self.stage.mark(Mark::Onset, shown_s);
                self.stage.capture();
            }
            timeline.shown(frame, shown_s);
            self.controls.hear(self.stage.events());
            if is_answered(&self.controls, timeline) {
                return Ok(());
            }
            playback.spoiler = self.controls.spoiler();
            if playback.spoiler.is_some() {
                return Ok(());
            }
        }
        // A press in the window's last moments may still be on its way.
        self.rest(timeline.onset_shown_s.unwrap_or(0.0) + trial.params.window_s + DELIVERY_S)?;
        playback.spoiler = self.controls.spoiler().filter(|_| !is_answered(&self.controls, timeline));
        Ok(())
    }

    /// Reads back the onset frame, or the last one if there was no onset.
    fn inspect(&mut self, playback: &mut Playback) -> Result<()> {
        let frames = &playback.timeline.frames;
        let Some(frame) = frames.iter().find(|frame| frame.is_onset).or(frames.last()) else { return Ok(()) };
        if !frame.is_onset {
            self.stage.capture();
        }
        self.page("")?;
        let inspection = self.stage.inspect(frame.scene_s)?;
        playback.details.set_number("contrast_measured", inspection.contrast.filter(|_| frame.is_onset), 4);
        playback.details.set("frame_hash", inspection.hash);
        Ok(())
    }
}

impl Playback {
    /// The attempt with every column but the response's.
    pub fn attempt(&mut self, trial: &Trial) -> Attempt {
        let (timeline, mut row) = (&self.timeline, std::mem::take(&mut self.details));
        row.set("dropped_frames", timeline.dropped_frames());
        row.set_ms("onset_error_ms", timeline.onset_error_s());
        row.set_number("started_s", timeline.started_s(), 6);
        row.set_number("onset_shown_s", timeline.onset_shown_s, 6);
        Attempt { trial: trial.clone(), row, frames: timeline.frames.clone() }
    }
}
