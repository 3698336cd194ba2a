//! Checks that need more than the protocol: fonts, the screen's angle, a GPU.

use crate::design::Trial;
use crate::protocol::Protocol;
use crate::render::Gpu;
use crate::render::contrast::{PaintSolver, Solution};
use crate::render::text::Typesetter;
use crate::report::{Problems, Refusal, counted, quoted, refuse, talk};
use crate::world::World;
use crate::world::view::View;
use anyhow::Result;
use std::collections::BTreeSet;

pub fn check_fonts(protocol: &Protocol) -> Result<(), Refusal> {
    let pages: Vec<&String> = protocol.screens.all().filter(|page| !page.is_ascii()).collect();
    if pages.is_empty() {
        return Ok(());
    }
    let mut typesetter = Typesetter::default();
    let missing: BTreeSet<char> = pages.into_iter().flat_map(|page| typesetter.missing(page)).collect();
    if !missing.is_empty() {
        refuse!(
            "no font on this machine has {}, which the screens of {} use. Install one (on Debian: apt install \
             fonts-noto-core fonts-noto-cjk)",
            quoted(&String::from_iter(missing)),
            protocol.name
        );
    }
    Ok(())
}

/// The road keeps the plow within 10 degrees of straight ahead; a narrower picture may still lose it.
pub fn check_view(protocol: &Protocol, trials: &[Trial], view: &View) -> Result<(), Refusal> {
    let is_roomy = view.high_tan.x > 0.25 && view.high_tan.y > 0.22;
    for trial in trials.iter().filter(|_| !is_roomy) {
        if let Some(time_s) = World::new(trial, &protocol.scenery).rear_leaves(view) {
            let [width_deg, height_deg] = view.high_tan.to_array().map(|tangent| 2.0 * tangent.atan().to_degrees());
            refuse!(
                "trial {}: the plow's rear would be off screen at {time_s:.1} s, as the picture spans only \
                 {width_deg:.0} by {height_deg:.0} degrees. Use a larger window or screen, sit closer, or set road to straight_flat",
                trial.number
            );
        }
    }
    Ok(())
}

/// Finds the paint for each trial that asks for a contrast.
pub fn solve_paints<'a>(gpu: &Gpu, protocol: &Protocol, trials: impl Iterator<Item = &'a mut Trial>) -> Result<()> {
    let asking: Vec<(f64, &mut Trial)> = trials.filter_map(|trial| Some((trial.params.contrast?, trial))).collect();
    if asking.is_empty() {
        return Ok(());
    }
    if asking.len() > 1 {
        talk!("solving the paint of {} for contrast", counted(asking.len(), "trial"));
    }
    let (mut solver, problems) = (PaintSolver::new(gpu)?, Problems::default());
    for (asked, trial) in asking {
        match solver.solve(trial, &protocol.scenery, asked)? {
            Solution::Paint(paint) => trial.solved_paint = Some(paint),
            Solution::OutOfReach(black, white) => problems.add(|| {
                let params = &trial.params;
                format!(
                    "{}, trial {}: contrast is {asked}, but with daylight {}, visibility_m {}, gap_m {} and cloud {} \
                     paint gives only {black:.2} (black) to {white:.2} (white)",
                    protocol.name, trial.number, params.daylight, params.visibility_m, params.gap_m, params.cloud
                )
            }),
        }
    }
    Ok(problems.verdict()?)
}
