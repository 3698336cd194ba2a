//! A simulated participant on a perfect 60 Hz screen, faster than real time. It sees geometry only:
//! lamps, paint and snow cannot affect it.

use super::stage::Stage;
use crate::design::{Subject, Trial};
use crate::display::pacer::Slot;
use crate::input::binding::Control;
use crate::input::{Event, Sample};
use crate::render::USUAL_FRAME_S;
use crate::seed::Random;
use crate::station::DEFAULT_THRESHOLD;
use crate::world::kinematics::REAR_WIDTH_M;
use crate::world::{Scenery, World};
use anyhow::Result;
use glam::Vec3;

const STEP_S: f64 = 0.002;
const HOLD_S: f64 = 0.15;

/// Markkula's (2014) fit of a looming accumulator to Lamble et al. (1999).
#[derive(Default)]
struct Accumulator {
    evidence: f64,
}

impl Accumulator {
    const LEAK_RAD_S: f64 = 0.000_554_1;
    const THRESHOLD: f64 = 0.001_425;

    fn detects(&mut self, looming_rad_s: f64, noise: f64) -> bool {
        self.evidence = (self.evidence + STEP_S * (looming_rad_s - Self::LEAK_RAD_S) + noise * STEP_S.sqrt()).max(0.0);
        self.evidence >= Self::THRESHOLD
    }
}

/// Our own choices, not fitted to anyone.
const NOISE: f64 = 0.000_45;
const MOTOR_S: f64 = 0.25;

pub struct Simulated {
    participant: String,
    /// How people differ: in sensitivity to looming, and in the time from deciding to pressing.
    gain: f64,
    motor_s: f64,
    now_s: f64,
    watching: Option<Watching>,
    coming: Vec<Sample>,
}

struct Watching {
    world: World,
    random: Random,
    accumulator: Accumulator,
    watched_s: f64,
    has_decided: bool,
}

const PREPARED: &str = "a scene is prepared before it is used";

impl Simulated {
    pub fn new(seed: u32, subject: &Subject) -> Self {
        let mut random = Random::new(seed, &["simulated participant", &subject.participant]);
        let (gain, motor_s) = ((0.15 * random.normal()).exp(), MOTOR_S * (0.15 * random.normal()).exp());
        Self { participant: subject.participant.clone(), gain, motor_s, now_s: 0.0, watching: None, coming: Vec::new() }
    }

    fn press(&mut self, control: Control, at_s: f64) {
        let sample = |time_s, travel| Sample { time_s, control, device: "simulated".into(), value: travel, travel, threshold: DEFAULT_THRESHOLD };
        self.coming.extend([sample(at_s, 1.0), sample(at_s + HOLD_S, 0.0)]);
    }
}

impl Stage for Simulated {
    fn now_s(&self) -> f64 {
        self.now_s
    }

    fn refresh_s(&self) -> f64 {
        USUAL_FRAME_S
    }

    fn prepare(&mut self, trial: &Trial, scenery: &Scenery) -> Result<()> {
        let random = Random::new(trial.seed, &["simulated trial", &self.participant, &trial.number.to_string()]);
        let world = World::new(trial, scenery);
        self.watching = Some(Watching { world, random, accumulator: Accumulator::default(), watched_s: 0.0, has_decided: false });
        // A press that was decided on but not begun is called off.
        if self.coming.len() > 1 {
            self.coming.clear();
        }
        Ok(())
    }

    fn world(&mut self) -> &mut World {
        &mut self.watching.as_mut().expect(PREPARED).world
    }

    fn slot(&self) -> Slot {
        Slot { planned_s: self.now_s + USUAL_FRAME_S, frame_s: USUAL_FRAME_S }
    }

    fn show_scene(&mut self, scene_s: f64, slot: Slot) -> Result<f64> {
        self.now_s = slot.planned_s;
        let watching = self.watching.as_mut().expect(PREPARED);
        while !watching.has_decided && watching.watched_s + STEP_S <= scene_s {
            watching.watched_s += STEP_S;
            let looming_rad_s = self.gain * watching.world.traffic(watching.watched_s).looming_rad_s(REAR_WIDTH_M);
            watching.has_decided = watching.accumulator.detects(looming_rad_s, NOISE * watching.random.normal());
            if watching.has_decided {
                let at_s = self.now_s + watching.watched_s - scene_s + self.motor_s * (0.15 * watching.random.normal()).exp();
                self.press(Control::Brake, at_s);
                break;
            }
        }
        Ok(self.now_s)
    }

    fn show_page(&mut self, _: &str, _: Vec3) -> Result<f64> {
        self.now_s += USUAL_FRAME_S;
        Ok(self.now_s)
    }

    fn events(&mut self) -> Vec<Event> {
        self.coming.extract_if(.., |sample| sample.time_s <= self.now_s).map(Event::Sample).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::params;
    use crate::world::kinematics::Kinematics;

    #[test]
    fn without_noise_the_accumulator_gives_the_published_detection_times() {
        for (gap_m, expected_s) in [(20, 1.19), (40, 2.69)] {
            let kinematics = Kinematics::new(&params(&format!("gap_m={gap_m} accel_mps2=0.7")), 0.0);
            let mut accumulator = Accumulator::default();
            let mut times_s = (1..5000).map(|step| f64::from(step) * STEP_S);
            let detected_s = times_s.find(|&time_s| accumulator.detects(kinematics.at(time_s).looming_rad_s(1.6), 0.0)).unwrap();
            assert!((detected_s - expected_s).abs() < 0.015, "{detected_s} s from {gap_m} m");
        }
    }
}
