//! The course of a session: screens, trials, pauses and reruns. It knows a [`Stage`], not a GPU or a window.

mod braking;
mod controls;
mod playback;
mod schedule;
pub mod score;
mod screens;
pub mod simulated;
pub mod stage;
#[cfg(test)]
mod tests;
pub mod timeline;

pub use schedule::{Schedule, longest_duration_s};

use crate::design::Trial;
use crate::protocol::Protocol;
use crate::record::writer::{Attempt, Writer};
use crate::report::talk;
use crate::world::sky::Sky;
use anyhow::Result;
use controls::Controls;
use glam::Vec3;
use score::Outcome;
use stage::Stage;

/// A trial that keeps dropping frames is kept after this many reruns, or the session would never end.
const MOST_RERUNS_FOR_DROPS: u32 = 2;

#[derive(Debug, PartialEq)]
pub enum Ending {
    Finished,
    Quit(&'static str),
}

pub struct Session<'a> {
    stage: &'a mut dyn Stage,
    protocol: &'a Protocol,
    writer: &'a Writer,
    /// Whether screens wait for a person.
    is_attended: bool,
    tells_progress: bool,
    controls: Controls,
    /// Behind text and between trials.
    background: Vec3,
    /// The pause after the last trial lasts until then.
    rest_until_s: f64,
}

impl<'a> Session<'a> {
    pub fn new(stage: &'a mut dyn Stage, protocol: &'a Protocol, writer: &'a Writer, is_attended: bool, tells_progress: bool) -> Self {
        let controls = Controls::default();
        Self { stage, protocol, writer, is_attended, tells_progress, controls, background: Vec3::ZERO, rest_until_s: 0.0 }
    }

    /// `notices` are shown before the instructions.
    pub fn run(mut self, mut schedule: Schedule, notices: &[String]) -> Result<Ending> {
        let mut last: Option<Trial> = None;
        while let Some(trial) = schedule.next() {
            self.background = Sky::new(&trial.params).blank();
            for page in self.pages_before(&trial, last.as_ref(), &schedule, notices) {
                self.wait_for_person(&page)?;
            }
            self.stage.prepare(&trial, &self.protocol.scenery)?;
            self.wait_until_ready()?;
            if self.controls.quit.is_some() {
                break;
            }
            self.run_trial(&trial, &mut schedule)?;
            last = Some(trial);
        }
        self.writer.save_samples(std::mem::take(&mut self.controls.unsaved));
        if let Some(reason) = self.controls.quit.filter(|_| !schedule.is_done()) {
            return self.writer.sync().map(|()| Ending::Quit(reason));
        }
        // The pedal is still moving after the last response, and re-scoring needs those samples too.
        self.rest(self.rest_until_s.min(self.stage.now_s() + 1.0))?;
        self.writer.save_samples(std::mem::take(&mut self.controls.unsaved));
        self.writer.sync()?;
        self.wait_for_person(&self.protocol.screens.end)?;
        Ok(Ending::Finished)
    }

    fn run_trial(&mut self, trial: &Trial, schedule: &mut Schedule) -> Result<()> {
        let (mut attempt, failure) = self.braking_trial(trial);
        let dropped: u32 = attempt.frames.iter().map(|frame| frame.dropped).sum();
        let dropped_too_many = self.protocol.max_dropped_frames.is_some_and(|most| dropped > most);
        if !attempt.is_aborted() && dropped_too_many && schedule.count_rerun_for_drops(trial) <= MOST_RERUNS_FOR_DROPS {
            attempt.abort("too many dropped frames");
        }
        schedule.report(trial, &attempt.row);
        if self.tells_progress {
            talk!("{}", schedule.progress(trial, &attempt.row));
        }
        self.rest_until_s = self.stage.now_s() + trial.params.pause_s;
        self.writer.save_samples(std::mem::take(&mut self.controls.unsaved));
        self.writer.save(attempt);
        self.writer.sync()?;
        failure.map_or(Ok(()), Err)
    }
}

impl Attempt {
    pub fn is_aborted(&self) -> bool {
        self.row.get("outcome") == Outcome::Aborted.to_string()
    }

    /// Takes the response away, so that no analysis can use it by mistake.
    fn abort(&mut self, reason: &str) {
        score::SCORED_COLUMNS.iter().for_each(|column| self.row.set(column, ""));
        self.row.set("outcome", Outcome::Aborted);
        self.row.set("abort_reason", reason);
    }
}
