//! The real stage: a window and the station's devices.

use crate::design::Trial;
use crate::display::pacer::Slot;
use crate::display::screen::Display;
use crate::input::{Event, Inputs};
use crate::render::contrast::PaintSolver;
use crate::render::{Stimulus, contrast};
use crate::report::Refusal;
use crate::session::stage::{Inspection, Stage};
use crate::triggers::Mark;
use crate::world::color::Color;
use crate::world::{Scenery, World};
use anyhow::Result;
use glam::Vec3;

pub struct Live {
    pub display: Display,
    pub inputs: Inputs,
    stimulus: Option<Stimulus>,
    /// For trials whose parameters are known only as the session goes.
    solver: Option<PaintSolver>,
    /// Whether the window was hidden, and resized, at the last look.
    faults: [bool; 2],
}

const PREPARED: &str = "a scene is prepared before it is used";

impl Live {
    pub fn new(display: Display, inputs: Inputs) -> Self {
        Self { display, inputs, stimulus: None, solver: None, faults: [false; 2] }
    }
}

impl Stage for Live {
    fn now_s(&self) -> f64 {
        crate::clock::now_s()
    }

    fn refresh_s(&self) -> f64 {
        self.display.pacer.refresh_s
    }

    fn prepare(&mut self, _: &Trial, world: World) -> Result<()> {
        // Freed first, so that two trials' flakes never share the GPU's memory.
        self.stimulus = None;
        self.stimulus = Some(self.display.prepare(world)?);
        Ok(())
    }

    fn solve_paint(&mut self, trial: &Trial, scenery: &Scenery) -> Result<Option<Color>> {
        let solver = match &mut self.solver {
            Some(solver) => solver,
            none => none.insert(PaintSolver::new(&self.display.renderer.gpu)?),
        };
        Ok(Some(solver.solve(trial, scenery)?.map_err(Refusal)?))
    }

    fn has_steering(&self) -> bool {
        self.inputs.has_steering
    }

    fn world(&mut self) -> &mut World {
        &mut self.stimulus.as_mut().expect(PREPARED).world
    }

    fn slot(&self) -> Slot {
        self.display.slot()
    }

    fn show_scene(&mut self, scene_s: f64, slot: Slot) -> Result<f64> {
        self.display.show_scene(self.stimulus.as_mut().expect(PREPARED), scene_s, slot)
    }

    fn show_page(&mut self, text: &str, background: Vec3) -> Result<f64> {
        self.display.show_page(text, background)
    }

    fn capture(&mut self) {
        self.display.renderer.capture(self.stimulus.as_ref().expect(PREPARED));
    }

    fn inspect(&mut self, scene_s: f64) -> Result<Inspection> {
        let world = &self.stimulus.as_ref().expect(PREPARED).world;
        let frame = self.display.renderer.captured(world)?;
        Ok(Inspection { hash: frame.hash(), contrast: contrast::measure(&frame, world, &self.display.view, scene_s) })
    }

    fn events(&mut self) -> Vec<Event> {
        let mut events: Vec<Event> = self.inputs.events.try_iter().collect();
        let faults = [std::mem::take(&mut self.display.was_hidden), self.display.was_resized()];
        for (index, text) in ["the window is hidden", "the window changed its size"].into_iter().enumerate() {
            if faults[index] != self.faults[index] {
                events.push(if faults[index] { Event::Trouble(text.into()) } else { Event::Mended(text.into()) });
            }
        }
        self.faults = faults;
        events
    }

    fn mark(&mut self, mark: Mark, time_s: f64) {
        self.inputs.triggers.iter().for_each(|triggers| triggers.mark(mark, time_s));
    }

    fn end_trial(&mut self) {
        self.inputs.triggers.iter().for_each(|triggers| triggers.end_trial());
    }
}
