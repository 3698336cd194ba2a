use super::flags::{Who, load_protocol};
use super::preflight;
use crate::design;
use crate::render::Gpu;
use crate::report::{counted, duration_in_words, talk};
use crate::session::longest_duration_s;
use crate::world::view::{DEFAULT_FIELD_DEG, View};
use anyhow::Result;
use glam::UVec2;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The protocol file
    protocol: PathBuf,
}

pub fn main(args: Args) -> Result<()> {
    let protocol = load_protocol(&args.protocol)?;
    let mut trials = design::plan(&protocol, &Who::named("check").in_group(1));
    if let Err(refusal) = preflight::check_fonts(&protocol) {
        talk!("warning: {refusal}");
    }
    if let Err(refusal) = preflight::check_view(&protocol, &trials, &View::screen(UVec2::new(1280, 720), DEFAULT_FIELD_DEG)) {
        talk!("warning: {refusal}");
    }
    if trials.iter().any(|trial| trial.params.contrast.is_some()) {
        match Gpu::off_screen() {
            Ok(gpu) => preflight::solve_paints(&gpu, &protocol, trials.iter_mut().take(200))?,
            Err(_) => talk!("warning: without a GPU the contrasts cannot be tried; `run` tries them before it starts"),
        }
    }

    let factors: Vec<String> = protocol.factors.iter().map(|(name, levels)| format!("{name} ({levels})")).collect();
    let (practice, blocks) = (protocol.practice_trials as usize, design::blocks(&protocol).len());
    let lines = [
        format!("{}: no problems found", protocol.name),
        format!("factors:   {}", if factors.is_empty() { "none".into() } else { factors.join(" x ") }),
        format!("design:    {} x {}, in {}", counted(protocol.conditions.len(), "condition"), counted(protocol.repeats as usize, "repeat"), counted(blocks, "block")),
        format!("trials:    {} and {practice} for practice", trials.len() - practice),
        format!("groups:    {}", design::group_count(&protocol)),
        format!("duration:  up to {}, without instructions and breaks\n", duration_in_words(longest_duration_s(&trials))),
    ];
    super::print(lines.join("\n"))
}
