//! The trials that are still to run, in order.

use super::score::Outcome;
use crate::design::Trial;
use crate::record::Row;
use crate::report::duration_in_words;
use std::collections::{HashMap, HashSet, VecDeque};

pub struct Schedule {
    waiting: VecDeque<Trial>,
    planned: usize,
    /// Blocks apart from practice: the first one's number, and how many.
    main_blocks: (u32, u32),
    reruns_for_drops: HashMap<u32, u32>,
}

/// The longest that these trials take, without screens.
pub fn longest_duration_s<'a>(trials: impl IntoIterator<Item = &'a Trial>) -> f64 {
    trials.into_iter().map(|trial| trial.end_s() + trial.params.pause_s).sum()
}

impl Schedule {
    /// `earlier` holds the rows of a session that is being resumed.
    pub fn new(plan: Vec<Trial>, earlier: &[Row]) -> Self {
        let finished: HashSet<&str> = earlier.iter().filter(|row| is_finished(row)).map(|row| row.get("trial")).collect();
        let first_main = plan.iter().find(|trial| !trial.practice).map_or(1, |trial| trial.block);
        Self {
            planned: plan.len(),
            main_blocks: (first_main, plan.last().map_or(0, |last| last.block + 1 - first_main)),
            waiting: plan.into_iter().filter(|trial| !finished.contains(trial.number.to_string().as_str())).collect(),
            reruns_for_drops: HashMap::new(),
        }
    }

    pub fn next(&self) -> Option<Trial> {
        self.waiting.front().cloned()
    }

    pub fn is_done(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Takes the trial off the list, or moves it to the end of its block if it was aborted.
    pub fn report(&mut self, trial: &Trial, row: &Row) {
        let Some(planned) = self.waiting.pop_front().filter(|_| !is_finished(row)) else { return };
        let block_end = self.waiting.iter().position(|waiting| waiting.block != trial.block).unwrap_or(self.waiting.len());
        self.waiting.insert(block_end, planned);
    }

    pub fn count_rerun_for_drops(&mut self, trial: &Trial) -> u32 {
        *self.reruns_for_drops.entry(trial.number).and_modify(|count| *count += 1).or_insert(1)
    }

    /// How many blocks are done before this trial's, and how many there are, without practice.
    pub fn blocks_done(&self, trial: &Trial) -> (u32, u32) {
        (trial.block.saturating_sub(self.main_blocks.0), self.main_blocks.1)
    }

    pub fn progress(&self, trial: &Trial, row: &Row) -> String {
        let mut result = row.get("outcome").to_string();
        if let Ok(rt_ms) = row.get("rt_ms").parse::<f64>() {
            result += &format!(", {rt_ms:.0} ms");
        }
        if !row.get("abort_reason").is_empty() {
            result += &format!(" ({})", row.get("abort_reason"));
        }
        if row.get("dropped_frames") != "0" {
            result += &format!(", {} dropped", row.get("dropped_frames"));
        }
        let (done, left) = (self.planned - self.waiting.len(), duration_in_words(longest_duration_s(&self.waiting)));
        format!("{done}/{} done, up to {left} left. Trial {}: {result}", self.planned, trial.number)
    }
}

fn is_finished(row: &Row) -> bool {
    row.get("outcome") != Outcome::Aborted.to_string()
}
