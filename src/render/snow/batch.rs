//! Flakes in GPU memory, in buffers that each fit one binding.

use super::shells::Population;
use super::{COHORTS, step};
use crate::render::globals::Shot;
use crate::render::gpu::{Gpu, Slot};
use crate::render::passes::Passes;
use crate::world::kinematics::Traffic;
use crate::world::road::cubic_between;
use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4, vec4};

const MOST_IN_BATCH: u32 = 1 << 22;

/// Mirrored in `snow.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct BatchUniform {
    unread: Vec4,
    low: Vec3,
    /// The number of its first flake among all flakes.
    first: u32,
    size: Vec3,
    count: u32,
    fade: Vec4,
    per_cohort: u32,
    seed: u32,
    opacity: f32,
    size_gain: f32,
    /// The stretch of road under these flakes, as a cubic relative to the eye.
    road: [Vec4; 4],
    right_at_start: Vec3,
    road_start: f32,
    right_change: Vec3,
    road_length: f32,
    eye_velocity: Vec3,
    shutter: f32,
    cohorts: [Vec4; COHORTS as usize],
}

pub struct BatchLayouts {
    pub step: wgpu::BindGroupLayout,
    pub light: wgpu::BindGroupLayout,
}

impl BatchLayouts {
    pub fn new(gpu: &Gpu) -> Self {
        use Slot::{Readable, Uniform, Writable};
        Self {
            step: gpu.layout(
                "flakes to step",
                wgpu::ShaderStages::COMPUTE,
                &[Uniform, Writable, Writable, Writable, Writable],
            ),
            light: gpu.layout("flakes to light", wgpu::ShaderStages::COMPUTE, &[Uniform, Readable, Readable, Readable]),
        }
    }
}

pub struct Batch {
    pub population: Population,
    pub step_group: wgpu::BindGroup,
    pub light_group: wgpu::BindGroup,
    /// `Tally` in `snow_step.wgsl`.
    pub tally: wgpu::Buffer,
    #[cfg(test)]
    pub flakes: wgpu::Buffer,
    fixed: BatchUniform,
    uniform: wgpu::Buffer,
}

impl Batch {
    pub fn split(gpu: &Gpu, layouts: &BatchLayouts, populations: &[Population], seed: u32) -> Vec<Self> {
        let (mut batches, mut first) = (Vec::new(), 0);
        for &population in populations {
            for start in (0..population.count).step_by(MOST_IN_BATCH as usize) {
                let count = (population.count - start).min(MOST_IN_BATCH);
                let fixed = BatchUniform {
                    low: population.low_m,
                    first,
                    size: population.size_m,
                    count,
                    fade: population.fade_m,
                    per_cohort: count.div_ceil(COHORTS),
                    seed,
                    opacity: population.opacity,
                    size_gain: population.size_gain,
                    ..BatchUniform::zeroed()
                };
                let uniform = gpu.buffer_of("flake batch", &[fixed], wgpu::BufferUsages::UNIFORM);
                let flakes = gpu.buffer(
                    "flakes",
                    u64::from(count) * 16,
                    wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
                );
                let swirls = gpu.buffer("flake swirls", u64::from(count) * 4, wgpu::BufferUsages::STORAGE);
                let shortlist = gpu.buffer(
                    "flake shortlist",
                    u64::from(fixed.per_cohort * COHORTS) * 4,
                    wgpu::BufferUsages::STORAGE,
                );
                let tally = gpu.buffer("flake tally", 64, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::INDIRECT);
                batches.push(Self {
                    population,
                    step_group: gpu.bind(
                        "flakes to step",
                        &layouts.step,
                        &[&uniform, &flakes, &swirls, &shortlist, &tally],
                    ),
                    light_group: gpu.bind("flakes to light", &layouts.light, &[&uniform, &flakes, &shortlist, &tally]),
                    tally,
                    #[cfg(test)]
                    flakes,
                    fixed,
                    uniform,
                });
                first += count;
            }
        }
        batches
    }

    pub fn count(&self) -> u32 {
        self.fixed.count
    }

    pub fn workgroups_per_cohort(&self) -> u32 {
        self.fixed.per_cohort.div_ceil(256)
    }

    /// Tells the GPU how to carry the flakes from their last steps to this frame.
    pub fn place(&self, passes: &mut Passes, shot: &Shot) {
        let Shot { world, moment, .. } = shot;
        let traffic = moment.traffic;
        let anchor_m = |traffic: Traffic| if self.population.is_thrown { traffic.plow_m() } else { traffic.eye_m };
        let (start_m, length_m) = (f64::from(self.fixed.low.z), f64::from(self.fixed.size.z));
        let [from, to] = [start_m, start_m + length_m].map(|ahead_m| world.road.at(anchor_m(traffic) + ahead_m));
        let mut road = cubic_between(from, to, length_m);
        road[0] -= shot.eye();
        let since_step = |cohort: usize| {
            let stepped_s = step::last_step_s(cohort as u32, moment.time_s);
            vec4(
                (moment.time_s - stepped_s) as f32,
                (anchor_m(traffic) - anchor_m(world.traffic(stepped_s))) as f32,
                0.0,
                0.0,
            )
        };
        let uniform = BatchUniform {
            road: road.map(|term| term.as_vec3().extend(0.0)),
            right_at_start: from.right().as_vec3(),
            road_start: start_m as f32,
            right_change: (to.right() - from.right()).as_vec3(),
            road_length: length_m as f32,
            eye_velocity: (moment.world_from_seat.matrix3.z_axis * traffic.speed_mps).as_vec3(),
            shutter: world.params.shutter_ms as f32 / 1000.0,
            cohorts: std::array::from_fn(since_step),
            ..self.fixed
        };
        passes.write(&self.uniform, &[uniform]);
    }
}
