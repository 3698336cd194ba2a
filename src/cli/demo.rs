use super::flags::{Size, Who, parsed_as};
use super::run::{Options, Run};
use crate::display::window::Desktop;
use crate::files::durable;
use crate::protocol::Protocol;
use crate::record::export::{Gathered, tidy};
use crate::record::folder::session_path;
use crate::record::stored::Stored;
use crate::render::Gpu;
use crate::report::talk;
use anyhow::Result;
use glam::UVec2;
use std::path::Path;

#[derive(clap::Args)]
pub struct Args {
    /// The window's size [default: 1280x720, or less without a graphics card]
    #[arg(long, value_name = "WxH", value_parser = parsed_as(Size))]
    windowed: Option<UVec2>,
    /// Skip every screen that waits for a person
    #[arg(long)]
    unattended: bool,
}

pub fn main(study: &Path, args: Args) -> Result<()> {
    let mut protocol = Protocol::built_in("demo.json")?;
    let mut size_px = UVec2::new(1280, 720);
    let desktop = Desktop::connect().and_then(|desktop| {
        if Gpu::off_screen()?.is_software() {
            size_px = UVec2::new(640, 360);
            protocol.conditions.iter_mut().for_each(|condition| condition.params.flakes = 32_768);
            talk!("There is no graphics card, so the demo draws 32768 flakes at 640x360.");
        }
        Ok(desktop)
    });
    if let Err(error) = &desktop {
        talk!("A simulated participant does the demo, because {error:#}.");
    }

    // Demo sessions are pilots or simulated, so no export takes them for real data.
    let mut who = Who { pilot: desktop.is_ok(), simulate: desktop.is_err(), ..Who::named("demo") };
    while session_path(study, &protocol.name, &who.participant, who.session, who.standing()).exists() {
        who.session += 1;
    }
    let options = Options {
        windowed: args.windowed.or(Some(size_px)),
        unattended: args.unattended,
        is_demo: true,
        ..Options::default()
    };
    let run = Run::new(study, &protocol, who, options)?;
    let folder = run.claim.path.clone();
    run.start(|| desktop)?;

    let (stored, table) = (Stored::open(&folder)?, study.join("analysis").join("demo.csv"));
    let session = Gathered::new(stored, None);
    for row in session.trials()?.records() {
        let rt = row.number("rt_ms").map(|rt_ms| format!(" in {rt_ms:.0} ms")).unwrap_or_default();
        talk!("  {:<6}{:<12}{}{rt}", row.text("daylight"), row.text("lights"), row.text("outcome"));
    }
    durable::replace(&table, &tidy(&[session])?.csv)?;
    talk!("wrote:");
    let files = ["trials.csv", "frames.csv", "inputs.csv", "session.json"].map(|name| folder.join(name));
    files
        .iter()
        .chain([&study.join("participants").join("demo.csv"), &table])
        .for_each(|path| talk!("  {}", path.display()));
    Ok(())
}
