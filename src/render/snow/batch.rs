//! One population's flakes in GPU memory.
//!
//! They are in textures, which no limit on a buffer's size touches. A cohort is a layer, and steps into the one layer
//! that is spare.

use super::shells::Population;
use super::{COHORTS, step};
use crate::render::globals::Shot;
use crate::render::gpu::{Gpu, Slot, texture_descriptor};
use crate::render::passes::Passes;
use crate::world::kinematics::Traffic;
use crate::world::road::cubic_between;
use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec3, Vec4, vec4};
use wgpu::TextureViewDimension::{D2, D2Array};

const LAYERS: u32 = COHORTS + 1;
const FLAKE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

/// The layer that a tick steps its cohort into.
pub fn layer_at(tick: i64) -> u32 {
    tick.rem_euclid(LAYERS.into()) as u32
}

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
    row_length: u32,
    rows: u32,
    /// In radians of radius.
    largest_splat: f32,
    taps_per_pixel: f32,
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
        use Slot::{Readable, Result, Texels, Uniform, Words, Writable};
        let (word, stages) = (wgpu::TextureFormat::R32Uint, wgpu::ShaderStages::COMPUTE);
        let (before, after) = (Texels(FLAKE_FORMAT, D2), Result(FLAKE_FORMAT, D2));
        Self {
            step: gpu.layout(
                "flakes to step",
                stages,
                &[Uniform, before, after, Words(D2Array), Result(word, D2Array), Writable],
            ),
            light: gpu.layout(
                "flakes to light",
                stages,
                &[Uniform, Texels(FLAKE_FORMAT, D2Array), Texels(word, D2Array), Readable],
            ),
        }
    }
}

pub struct Batch {
    pub population: Population,
    /// By the layer that they step into.
    pub step_groups: Vec<wgpu::BindGroup>,
    pub light_group: wgpu::BindGroup,
    #[cfg(test)]
    pub flakes: wgpu::TextureView,
    fixed: BatchUniform,
    uniform: wgpu::Buffer,
}

impl Batch {
    /// `first` is the number of flakes in earlier batches.
    pub fn new(gpu: &Gpu, layouts: &BatchLayouts, population: Population, first: u32, seed: u32) -> Self {
        let per_cohort = population.count.div_ceil(COHORTS);
        // A row is a workgroup's task, and an even number of them keeps two processors equally busy.
        let rows = per_cohort.div_ceil(if gpu.suits_software { 4096 } else { 512 }).next_multiple_of(2);
        let size = UVec2::new(per_cohort.div_ceil(rows), rows);
        let fixed = BatchUniform {
            low: population.low_m,
            first,
            size: population.size_m,
            count: population.count,
            fade: population.fade_m,
            per_cohort,
            seed,
            opacity: population.opacity,
            size_gain: population.size_gain,
            row_length: size.x,
            rows,
            taps_per_pixel: population.taps_per_px,
            ..BatchUniform::zeroed()
        };
        let layered = |label, layers, format| {
            use wgpu::TextureUsages as Usage;
            let descriptor = wgpu::TextureDescriptor {
                dimension: wgpu::TextureDimension::D2,
                usage: Usage::STORAGE_BINDING | Usage::COPY_SRC,
                ..texture_descriptor(label, size.extend(layers), format)
            };
            gpu.device.create_texture(&descriptor).create_view(&Default::default())
        };
        let flakes = layered("flakes", LAYERS, FLAKE_FORMAT);
        let [swirls, shortlists] =
            ["flake swirls", "flake shortlists"].map(|label| layered(label, COHORTS, wgpu::TextureFormat::R32Uint));
        let uniform = gpu.buffer_of("flake batch", &[fixed], wgpu::BufferUsages::UNIFORM);
        let tallies = gpu.buffer("flake tallies", u64::from(8 * rows * COHORTS), wgpu::BufferUsages::STORAGE);
        let step_group = |tick: i64| {
            let [before, after] = [tick - i64::from(COHORTS), tick].map(|tick| {
                flakes.texture().create_view(&wgpu::TextureViewDescriptor {
                    dimension: Some(D2),
                    base_array_layer: layer_at(tick),
                    array_layer_count: Some(1),
                    ..Default::default()
                })
            });
            gpu.bind("flakes to step", &layouts.step, &[&uniform, &before, &after, &swirls, &shortlists, &tallies])
        };
        Self {
            population,
            step_groups: (0..LAYERS.into()).map(step_group).collect(),
            light_group: gpu.bind("flakes to light", &layouts.light, &[&uniform, &flakes, &shortlists, &tallies]),
            #[cfg(test)]
            flakes,
            fixed,
            uniform,
        }
    }

    pub fn rows(&self) -> u32 {
        self.fixed.rows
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
            let tick = step::last_tick(cohort as u32, moment.time_s);
            let stepped_s = tick as f64 * step::TICK_S;
            let moved_m = anchor_m(traffic) - anchor_m(world.traffic(stepped_s));
            vec4((moment.time_s - stepped_s) as f32, moved_m as f32, layer_at(tick) as f32, cohort as f32)
        };
        let uniform = BatchUniform {
            road: road.map(|term| term.as_vec3().extend(0.0)),
            right_at_start: from.right().as_vec3(),
            road_start: start_m as f32,
            right_change: (to.right() - from.right()).as_vec3(),
            road_length: length_m as f32,
            eye_velocity: (moment.world_from_seat.matrix3.z_axis * traffic.speed_mps).as_vec3(),
            shutter: world.params.shutter_ms as f32 / 1000.0,
            largest_splat: self.population.largest_splat_px / shot.view.focal_px().x,
            cohorts: std::array::from_fn(since_step),
            ..self.fixed
        };
        passes.write(&self.uniform, &[uniform]);
    }
}
