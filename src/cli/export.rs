use super::flags::parsed_as;
use crate::files::durable;
use crate::record::Standing;
use crate::record::export::{Selection, gather, tidy_csv};
use crate::report::{Refusal, counted, refuse, talk};
use crate::station::THRESHOLD;
use anyhow::Result;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Csv,
}

#[derive(clap::Args)]
pub struct Args {
    /// What to write
    #[arg(long, value_enum, default_value = "csv")]
    format: Format,
    /// Where to write it; - is standard output [default: analysis/trials.csv in the study]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Take simulated sessions too
    #[arg(long)]
    include_simulated: bool,
    /// Take pilot sessions too
    #[arg(long)]
    include_pilot: bool,
    /// Score the brake again from the raw samples, as pressed at this share of its travel
    #[arg(long, value_name = "SHARE", value_parser = parsed_as(THRESHOLD))]
    threshold: Option<f64>,
}

pub fn main(study: &Path, args: Args) -> Result<()> {
    let includes = Standing { pilot: args.include_pilot, simulated: args.include_simulated };
    let sessions = gather(study, &Selection { includes, threshold: args.threshold })?;
    for data in sessions.iter().filter(|data| data.finished_trials() < data.stored.planned_trials as usize) {
        talk!(
            "unfinished: {} has {} of {} trials",
            data.stored.folder.display(),
            data.finished_trials(),
            data.stored.planned_trials
        );
    }
    let out = args.out.unwrap_or(study.join("analysis").join("trials.csv"));
    if out == Path::new("-") {
        return super::print(tidy_csv(&sessions));
    }
    keep_out_of_raw_data(study, &out)?;
    if out.is_dir() {
        refuse!("--out {} is a folder, but must be a file", out.display());
    }
    durable::replace(&out, &tidy_csv(&sessions))?;
    let rows = sessions.iter().map(|data| data.trials.rows.len()).sum();
    talk!("wrote {} of {} to {}", counted(rows, "row"), counted(sessions.len(), "session"), out.display());
    Ok(())
}

pub fn keep_out_of_raw_data(study: &Path, out: &Path) -> Result<(), Refusal> {
    let absolute = std::path::absolute(out).unwrap_or(out.into());
    let existing = absolute.ancestors().find_map(|path| path.canonicalize().ok()).unwrap_or_default();
    let is_inside = |folder: &str| study.join(folder).canonicalize().is_ok_and(|raw| existing.starts_with(raw));
    if is_inside("results") || is_inside("participants") {
        refuse!("{} is among the raw data, which are never overwritten; choose a place in analysis/", out.display());
    }
    Ok(())
}
