//! Drawn snow: stepped, lit, then summed or sorted, and laid over the scene.

mod batch;
pub mod shells;
mod step;
#[cfg(test)]
mod tests;

use super::art;
use super::globals::Shot;
use super::gpu::{FLAT, Gpu, LAYERED, Slot, VOLUME, wgsl};
use super::pipeline::{Counts, Drawing, Passes, Program, blended, onto};
use super::sort::{Sort, Sorter};
use crate::protocol::params::Blend;
use crate::seed::Random;
use crate::world::World;
use batch::Batch;
use glam::{UVec2, Vec4};
use shells::Shells;
use std::collections::HashMap;
use std::sync::Arc;
use step::{Furnishing, StepPipelines, Stepper};

/// These two are repeated in `snow.wgsl`.
const STEP_S: f64 = 0.05;
const COHORTS: u32 = 6;
const SPRITE_BYTES: u64 = 24;

/// What all trials share.
pub struct Snow {
    gpu: Gpu,
    batch_layout: wgpu::BindGroupLayout,
    light_layout: wgpu::BindGroupLayout,
    draw_layout: wgpu::BindGroupLayout,
    step_layout: wgpu::BindGroupLayout,
    step: HashMap<Furnishing, Arc<StepPipelines>>,
    sorter: Sorter,
    draw_sums: wgpu::RenderPipeline,
    draw_over: wgpu::RenderPipeline,
    draw_added: wgpu::RenderPipeline,
    scene: wgpu::TextureView,
    haze: wgpu::TextureView,
    outlines: wgpu::TextureView,
    sums: wgpu::Buffer,
}

/// Each for falling and for thrown flakes.
pub struct LightPipelines {
    splat: [wgpu::ComputePipeline; 2],
    list: [wgpu::ComputePipeline; 2],
}

/// One trial's flakes.
pub struct Flakes {
    step: Arc<StepPipelines>,
    pub extinction_steps: Vec4,
    batches: Vec<Batch>,
    stepper: Stepper,
    billboard_count: u32,
    /// `None` where the order does not matter.
    sort: Option<Sort>,
    draw_arguments: wgpu::Buffer,
    light_group: wgpu::BindGroup,
    draw_group: wgpu::BindGroup,
}

impl Snow {
    pub fn new(
        gpu: &Gpu,
        globals: &wgpu::BindGroupLayout,
        scene: &wgpu::TextureView,
        haze: &wgpu::TextureView,
        size_px: UVec2,
    ) -> Self {
        use Slot::{Readable, Uniform, Writable};
        let compute = wgpu::ShaderStages::COMPUTE;
        let batch_layout = gpu.layout("flakes", compute, &[Uniform, Writable, Writable]);
        let light_layout = gpu.layout("snow light", compute, &[FLAT, VOLUME, Writable, Writable, Writable, Writable]);
        let draw_layout =
            gpu.layout("snow draw", wgpu::ShaderStages::VERTEX_FRAGMENT, &[Readable, Readable, Readable, LAYERED]);
        let draw = Program::new(gpu, "snow draw", wgsl!("snow", "snow_draw"), &[globals, &draw_layout]);
        let pipeline = |vertex, fragment, kept| {
            draw.draw(Drawing { vertex, fragment, target: blended(kept), ..Default::default() })
        };
        Self {
            gpu: gpu.clone(),
            step_layout: gpu.layout("snow step", compute, &step::SLOTS),
            step: HashMap::new(),
            sorter: Sorter::new(gpu, globals),
            draw_sums: pipeline("sums_vertex", "sums_fragment", wgpu::BlendFactor::OneMinusSrcAlpha),
            draw_over: pipeline("billboard_vertex", "billboard_fragment", wgpu::BlendFactor::OneMinusSrcAlpha),
            draw_added: pipeline("billboard_vertex", "billboard_fragment", wgpu::BlendFactor::One),
            scene: scene.clone(),
            haze: haze.clone(),
            outlines: art::flakes::outlines(gpu),
            sums: gpu.buffer(
                "splat sums",
                16 * u64::from((size_px + 2).element_product()),
                wgpu::BufferUsages::STORAGE,
            ),
            batch_layout,
            light_layout,
            draw_layout,
        }
    }

    pub fn pipelines(&self, globals: &wgpu::BindGroupLayout, counts: Counts) -> LightPipelines {
        let source = counts.write_out(wgsl!("light", "snow", "snow_light"));
        let light = Program::new(&self.gpu, "snow light", &source, &[globals, &self.light_layout, &self.batch_layout]);
        let both = |entry| [0.0, 1.0].map(|thrown| light.compute(entry, &[("THROWN", thrown)]));
        LightPipelines { splat: both("splat"), list: both("list") }
    }

    pub fn prepare(&mut self, globals: &wgpu::BindGroupLayout, world: &World, shells: &Shells, start_s: f64) -> Flakes {
        let gpu = &self.gpu;
        let batches =
            Batch::split(gpu, &self.batch_layout, &shells.populations, Random::new(world.seed, &["snow"]).seed());
        // Billboards come first among the flakes, so a flake's number is its slot.
        let billboard_count: u32 =
            batches.iter().filter(|batch| batch.population.as_billboards).map(Batch::count).sum();
        let storage = wgpu::BufferUsages::STORAGE;
        let sprites = gpu.buffer("sprites", u64::from(billboard_count) * SPRITE_BYTES, storage);
        let order = gpu.buffer("sprite order", u64::from(billboard_count) * 8, storage);
        let draw_arguments = gpu.buffer_of("billboard draw", &[0u32, 1, 0, 0], storage | wgpu::BufferUsages::INDIRECT);
        let build = |furnishing: &Furnishing| {
            StepPipelines::new(gpu, &[globals, &self.step_layout, &self.batch_layout], *furnishing).into()
        };
        Flakes {
            step: self.step.entry(step::furnishing(world)).or_insert_with_key(build).clone(),
            extinction_steps: shells.extinction_steps,
            stepper: Stepper::new(gpu, &self.step_layout, world, start_s),
            sort: (world.params.blend != Blend::Additive).then(|| self.sorter.prepare(gpu, &order, billboard_count)),
            light_group: gpu.bind(
                "snow light",
                &self.light_layout,
                &[&self.scene, &self.haze, &self.sums, &sprites, &order, &draw_arguments],
            ),
            draw_group: gpu.bind("snow draw", &self.draw_layout, &[&self.sums, &sprites, &order, &self.outlines]),
            batches,
            billboard_count,
            draw_arguments,
        }
    }

    /// Steps the flakes up to `time_s`, from the start again if they are past it.
    pub fn advance<'a>(&self, flakes: &mut Flakes, world: &World, time_s: f64, passes: impl Fn() -> Passes<'a>) {
        if flakes.stepper.is_past(time_s) {
            flakes.stepper.rewind();
        }
        while let ticks = flakes.stepper.due(time_s)
            && !ticks.is_empty()
        {
            let mut passes = passes();
            flakes.stepper.step(&self.gpu, &mut passes, &flakes.step, world, &flakes.batches, ticks);
            passes.submit();
        }
    }

    pub fn draw(&self, passes: &mut Passes, lighting: &LightPipelines, flakes: &Flakes, shot: &Shot) {
        let has_splats = flakes.batches.iter().any(|batch| !batch.population.as_billboards);
        if has_splats {
            passes.encoder.clear_buffer(&self.sums, 0, None);
        }
        passes.encoder.clear_buffer(&flakes.draw_arguments, 0, Some(4));
        let mut pass = passes.compute("snow_light");
        pass.set_bind_group(1, &flakes.light_group, &[]);
        for batch in &flakes.batches {
            batch.place(&self.gpu, shot);
            let pipelines = if batch.population.as_billboards { &lighting.list } else { &lighting.splat };
            pass.set_pipeline(&pipelines[usize::from(batch.population.is_thrown)]);
            pass.set_bind_group(2, &batch.group, &[]);
            pass.dispatch_workgroups(batch.workgroups_per_cohort(), COHORTS, 1);
        }
        drop(pass);
        if let Some(sort) = &flakes.sort {
            sort.run(passes);
        }

        let mut pass = passes.render("snow_draw", onto(&self.scene, wgpu::LoadOp::Load), None);
        pass.set_bind_group(1, &flakes.draw_group, &[]);
        if has_splats {
            pass.set_pipeline(&self.draw_sums);
            pass.draw(0..3, 0..1);
        }
        if flakes.sort.is_some() {
            pass.set_pipeline(&self.draw_over);
            pass.draw_indirect(&flakes.draw_arguments, 0);
        } else {
            pass.set_pipeline(&self.draw_added);
            pass.draw(0..6 * flakes.billboard_count, 0..1);
        }
    }
}
