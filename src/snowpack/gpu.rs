//! Steps cells through the winter in a compute shader, one dispatch a day.

use super::{Cell, LEAST_EXPOSURE, Model, Pack};
use crate::render::Gpu;
use crate::render::gpu::{OneItem, Slot};
use crate::render::pipeline::{Program, repeat_lines};
use anyhow::Result;
use bytemuck::{Pod, Zeroable};
use glam::Vec4;

/// These three are repeated in `snowpack.wgsl`.
const WORKGROUP: usize = 256;
const SUMS_PER_DAY: usize = 256;
const SUM_SCALE: f64 = 32.0;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Day {
    unread: Vec4,
    declination_sine: f32,
    declination_cosine: f32,
    sunset: f32,
    per_level_exposure: f32,
    number: u32,
    padding: [u32; 3],
    hours: [Vec4; 24],
    /// Uniforms at an offset lie a multiple of 256 bytes apart.
    tail: [Vec4; 5],
}

/// A model's weather on the GPU.
pub struct Winter {
    gpu: Gpu,
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::ComputePipeline,
    days: wgpu::Buffer,
    day_count: usize,
}

/// Some cells, and how far through the winter they are.
pub struct Cells {
    group: wgpu::BindGroup,
    packs: wgpu::Buffer,
    sums: wgpu::Buffer,
    count: usize,
    with_data: usize,
    pub days_done: usize,
}

impl Winter {
    pub fn new(gpu: &Gpu, model: &Model) -> Self {
        let day = |number: usize| {
            let (sun, hours) = model.day(number);
            Day {
                declination_sine: sun.declination_rad.sin() as f32,
                declination_cosine: sun.declination_rad.cos() as f32,
                sunset: sun.sunset_rad as f32,
                per_level_exposure: sun.level_exposure().max(LEAST_EXPOSURE).recip() as f32,
                number: number as u32,
                hours,
                ..Day::zeroed()
            }
        };
        let days = Vec::from_iter((0..model.weather.days.len()).map(day));
        let layout = gpu.layout(
            "snowpack",
            wgpu::ShaderStages::COMPUTE,
            &[Slot::UniformAtOffset, Slot::Readable, Slot::Writable, Slot::Writable],
        );
        let source = repeat_lines(include_str!("../../shaders/snowpack.wgsl"), "[EACH_HOUR]", 24);
        let pipeline = Program::new(gpu, "snowpack", &source, &[&layout]).compute("pass_day", &[]);
        Self {
            gpu: gpu.clone(),
            layout,
            pipeline,
            days: gpu.buffer_of("weather", &days, wgpu::BufferUsages::UNIFORM),
            day_count: days.len(),
        }
    }

    /// At the start of the winter.
    pub fn begin(&self, cells: &[Cell]) -> Cells {
        let stored = |cell: &Cell| {
            let facing = [cell.facing.polar, cell.facing.daily, cell.facing.noon_rad, 0.0].map(|number| number as f32);
            [[cell.warming_c, cell.precipitation_gain, cell.redistribution.max(0.0), 0.0], facing]
        };
        // Filled up to whole workgroups with cells that count for nothing.
        let (mut fixed, mut packs): (Vec<_>, Vec<_>) = cells.iter().map(|cell| (stored(cell), cell.first_pack)).unzip();
        fixed.resize(cells.len().next_multiple_of(WORKGROUP), [[0.0; 4]; 2]);
        packs.resize(fixed.len(), Pack::default());
        let (gpu, usage) = (&self.gpu, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
        let (packs, sums) = (
            gpu.buffer_of("snowpacks", &packs, usage),
            gpu.buffer("daily sums", (4 * SUMS_PER_DAY * self.day_count) as u64, usage),
        );
        let group = gpu.bind(
            "snowpack",
            &self.layout,
            &[&OneItem(&self.days, size_of::<Day>()), &gpu.buffer_of("snowpack cells", &fixed, usage), &packs, &sums],
        );
        Cells {
            group,
            packs,
            sums,
            count: cells.len(),
            with_data: cells.iter().filter(|cell| !cell.redistribution.is_nan()).count(),
            days_done: 0,
        }
    }

    /// Steps on until `days` are done, and waits for that.
    pub fn advance(&self, cells: &mut Cells, days: usize) -> Result<()> {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("snowpack"), timestamp_writes: None });
        pass.set_pipeline(&self.pipeline);
        for day in cells.days_done..days {
            pass.set_bind_group(0, &cells.group, &[(day * size_of::<Day>()) as u32]);
            pass.dispatch_workgroups(cells.count.div_ceil(WORKGROUP) as u32, 1, 1);
        }
        drop(pass);
        self.gpu.queue.submit([encoder.finish()]);
        cells.days_done = cells.days_done.max(days);
        self.gpu.finish()
    }

    pub fn packs(&self, cells: &Cells) -> Result<Vec<Pack>> {
        Ok(bytemuck::pod_collect_to_vec(&self.gpu.read(&cells.packs)?[..cells.count * size_of::<Pack>()]))
    }

    /// Each day's mean over its hours and over the cells with data, after redistribution.
    pub fn daily_means_mm(&self, cells: &Cells) -> Result<Vec<f64>> {
        let sums: Vec<u32> = bytemuck::pod_collect_to_vec(&self.gpu.read(&cells.sums)?);
        let mean = |day: &[u32]| day.iter().copied().map(f64::from).sum::<f64>() / SUM_SCALE / cells.with_data as f64;
        Ok(sums.chunks(SUMS_PER_DAY).take(cells.days_done).map(mean).collect())
    }
}
