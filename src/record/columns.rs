//! The columns of plans and results.

use super::Row;
use crate::design::{Subject, Trial};
use crate::protocol::Protocol;
use crate::protocol::params::Params;

/// Name, unit and meaning.
pub type Column = (&'static str, &'static str, &'static str);

pub const OF_PLAN: [Column; 8] = [
    ("participant", "", "The participant's ID, as text"),
    ("session", "", "The participant's session, from 1"),
    ("group", "", "The participant's row of the counterbalancing, from 1"),
    ("block", "", "The block's position, from 1. Practice is a block of its own"),
    ("trial", "", "The trial's place in the plan, from 1. A trial that is run again keeps its number"),
    ("practice", "", "Whether it is a practice trial"),
    ("seed", "", "The trial's seed"),
    ("onset_s", "s", "When the event starts, from the start of the scene"),
];

pub const OF_RESULT: [Column; 22] = [
    ("outcome", "", "`hit`, `miss`, `false_alarm`, `correct_rejection`, `anticipation` or `aborted`"),
    ("rt_ms", "ms", "From the onset frame being shown to the first input sample at or past the threshold"),
    ("accelerator_release_ms", "ms", "From the onset frame to the last release of the accelerator before the brake"),
    ("movement_ms", "ms", "From that release to the brake"),
    ("gap_at_response_m", "m", "The gap when the response came"),
    ("looming_rad_s", "rad/s", "How fast the angle of the plow's rear was growing then"),
    ("ttc_s", "s", "Gap over closing speed then; empty unless the gap was closing"),
    ("contrast_measured", "", "Weber contrast of the tailgate in the onset frame"),
    ("paint_shown", "", "The paint that was drawn; it differs from `paint` when the trial asks for a contrast"),
    ("dropped_frames", "", "Refreshes of the screen that brought no new frame"),
    ("onset_error_ms", "ms", "How much later than planned the onset frame was shown. `rt_ms` is not affected"),
    ("device", "", "Where the response came from"),
    ("abort_reason", "", "Why the trial was aborted"),
    ("simulated", "", "Whether a model gave the responses"),
    ("pilot", "", "Whether the session was a pilot"),
    ("started_at", "", "When the trial started (RFC 3339)"),
    ("run", "", "1, and one more after each `--resume`"),
    ("attempt", "", "The row's number. With `run`, it links to frames.csv and inputs.csv"),
    ("started_s", "s", "When the first frame was shown, on the run's clock"),
    ("onset_shown_s", "s", "When the onset frame was shown, on the run's clock"),
    ("frame_hash", "", "Hash of the onset frame, or of the last frame of a trial that ended sooner"),
    ("stimulus_version", "", "Raised whenever a release changes the picture"),
];

/// Added in front by `export`.
pub const OF_EXPORT: [Column; 2] = [
    ("protocol", "", "The protocol's name"),
    ("protocol_version", "", "Changes with the content of the protocol or its tables"),
];

pub const OF_FRAMES: [&str; 10] = ["run", "attempt", "trial", "frame", "scene_s", "frame_s", "planned_s", "shown_s", "dropped", "onset"];
pub const OF_INPUTS: [&str; 8] = ["run", "attempt", "time_s", "control", "device", "value", "travel", "threshold"];

pub fn is_reserved(name: &str) -> bool {
    OF_PLAN.iter().chain(&OF_RESULT).chain(&OF_EXPORT).any(|(column, ..)| *column == name)
}

fn parameter_columns() -> impl Iterator<Item = &'static str> {
    Params::NAMES.iter().copied().filter(|&name| name != "seed")
}

pub fn plan_header(protocol: &Protocol) -> Vec<String> {
    let fixed = OF_PLAN.iter().map(|(name, ..)| *name).chain(parameter_columns());
    fixed.map(String::from).chain(protocol.carried.iter().cloned()).collect()
}

pub fn result_header(protocol: &Protocol) -> Vec<String> {
    plan_header(protocol).into_iter().chain(OF_RESULT.iter().map(|(name, ..)| name.to_string())).collect()
}

pub fn plan_row(subject: &Subject, carried: &[String], trial: &Trial) -> Row {
    let mut row = Row::from_cells(carried, trial.carried.to_vec());
    row.set("participant", &subject.participant);
    row.set("session", subject.session);
    row.set("group", subject.group);
    row.set("block", trial.block);
    row.set("trial", trial.number);
    row.set("practice", trial.practice);
    row.set("seed", trial.seed);
    row.set("onset_s", trial.onset_s);
    parameter_columns().for_each(|name| row.set(name, trial.params.get(name)));
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_column_as_it_is_declared() {
        let rows = OF_PLAN.iter().chain(&OF_RESULT).chain(&OF_EXPORT).map(|(name, _, meaning)| format!("| `{name}` | {meaning} |\n"));
        let table: String = rows.collect();
        assert!(include_str!("../../docs/results.md").contains(&table), "docs/results.md should hold:\n{table}");
    }
}
