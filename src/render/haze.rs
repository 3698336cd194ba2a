//! The haze volume: lamp glow and the plow's powder cloud, on a coarse grid of rays.

use super::art;
use super::gpu::{Gpu, HDR_FORMAT, Slot, VOLUME, wgsl};
use super::passes::Passes;
use super::pipeline::{Counts, Program};
use glam::UVec2;

const LAYERS: u32 = 18;
const CELL_PX: u32 = 14;

pub struct Haze {
    pub volume: wgpu::TextureView,
    /// The volume's last layer: the haze before the sky.
    pub whole: wgpu::TextureView,
    cells: UVec2,
    layout: wgpu::BindGroupLayout,
    groups: [wgpu::BindGroup; 2],
}

/// One pipeline for each layer's own light, one to add the layers up.
pub struct HazePipelines([wgpu::ComputePipeline; 2]);

impl Haze {
    pub fn new(gpu: &Gpu, size_px: UVec2) -> Self {
        let cells = size_px.map(|pixels| pixels.div_ceil(CELL_PX));
        let usage = wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING;
        let [slices, volume] =
            ["haze slices", "haze"].map(|label| gpu.target(label, cells.extend(LAYERS), HDR_FORMAT, 1, usage));
        let whole = gpu.target("whole haze", cells.extend(1), HDR_FORMAT, 1, usage);
        let layout = gpu.layout(
            "haze",
            wgpu::ShaderStages::COMPUTE,
            &[Slot::HdrResult(wgpu::TextureViewDimension::D3), VOLUME, Slot::HdrResult(wgpu::TextureViewDimension::D2)],
        );
        let groups = [
            gpu.bind("haze slices", &layout, &[&slices, &art::noise::billows(gpu), &whole]),
            gpu.bind("haze", &layout, &[&volume, &slices, &whole]),
        ];
        Self { volume, whole, cells, layout, groups }
    }

    pub fn pipelines(&self, gpu: &Gpu, globals: &wgpu::BindGroupLayout, counts: Counts) -> HazePipelines {
        let program = Program::new(gpu, "haze", &counts.write_out(wgsl!("light", "haze")), &[globals, &self.layout]);
        HazePipelines(["slice", "accumulate"].map(|entry| program.compute(entry, &[])))
    }

    pub fn fill(&self, passes: &mut Passes, pipelines: &HazePipelines) {
        let mut pass = passes.compute("haze");
        for ((pipeline, group), depth) in pipelines.0.iter().zip(&self.groups).zip([LAYERS - 1, 1]) {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(1, group, &[]);
            pass.dispatch_workgroups(self.cells.x.div_ceil(8), self.cells.y.div_ceil(8), depth);
        }
    }
}
