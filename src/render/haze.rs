//! The haze volume: lamp glow and the plow's powder cloud, on a coarse grid of rays.

use super::art;
use super::gpu::{Gpu, HDR_FORMAT, Slot, VOLUME, wgsl};
use super::passes::Passes;
use super::pipeline::{Counts, Program};
use crate::world::view::View;
use glam::{UVec2, Vec2};

const LAYERS: u32 = 18;
/// Glow and powder are smooth, so a large picture can have larger cells.
const CELL_PX: (u32, u32) = (8, 14);

pub struct Haze {
    pub volume: wgpu::TextureView,
    /// The volume's last layer: the haze before the sky.
    pub whole: wgpu::TextureView,
    slices: wgpu::TextureView,
    cells: UVec2,
    layout: wgpu::BindGroupLayout,
    groups: [wgpu::BindGroup; 3],
}

/// To borrow each layer's own light from the other eye, to work it out, and to add the layers up.
pub struct HazePipelines([wgpu::ComputePipeline; 3]);

impl Haze {
    pub fn new(gpu: &Gpu, size_px: UVec2, left_eye: Option<&Self>) -> Self {
        let cell_px = (size_px.x / 64).clamp(CELL_PX.0, CELL_PX.1);
        let cells = size_px.map(|pixels| pixels.div_ceil(cell_px));
        let usage = wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING;
        let [slices, volume] =
            ["haze slices", "haze"].map(|label| gpu.target(label, cells.extend(LAYERS), HDR_FORMAT, 1, usage));
        let whole = gpu.target("whole haze", cells.extend(1), HDR_FORMAT, 1, usage);
        let [deep, flat] = [wgpu::TextureViewDimension::D3, wgpu::TextureViewDimension::D2].map(Slot::HdrResult);
        let (layout, billows) =
            (gpu.layout("haze", wgpu::ShaderStages::COMPUTE, &[deep, VOLUME, flat]), art::noise::billows(gpu));
        let lender = left_eye.map_or(&billows, |left| &left.slices);
        let groups = [(&slices, lender), (&slices, &billows), (&volume, &slices)]
            .map(|(result, source)| gpu.bind("haze", &layout, &[result, source, &whole]));
        Self { volume, whole, slices, cells, layout, groups }
    }

    pub fn pipelines(&self, gpu: &Gpu, globals: &wgpu::BindGroupLayout, counts: Counts) -> HazePipelines {
        let program = Program::new(gpu, "haze", &counts.write_out(wgsl!("light", "haze")), &[globals, &self.layout]);
        HazePipelines(["borrow", "slice", "accumulate"].map(|entry| program.compute(entry, &[])))
    }

    /// How many columns of cells, from the left, lie wholly within the left eye's view.
    fn shared_columns(&self, view: &View, left: &View) -> u32 {
        let left_from_eye = left.seat_from_eye.inverse() * view.seat_from_eye;
        let is_shared = |column: u32, row: u32| {
            let share = (UVec2::new(column, row).as_vec2() + Vec2::splat(0.5)) / self.cells.as_vec2();
            let ray = (view.low_tan + share * (view.high_tan - view.low_tan)).extend(1.0);
            left.shows(left_from_eye.transform_vector3(ray.as_dvec3()))
        };
        (0..self.cells.x).take_while(|&column| is_shared(column, 0) && is_shared(column, self.cells.y - 1)).count()
            as u32
    }

    /// The right eye is given the `left` one's view, whose haze is already filled.
    pub fn fill(&self, passes: &mut Passes, pipelines: &HazePipelines, view: &View, left: Option<&View>) {
        let borrowed = left.map_or(0, |left| self.shared_columns(view, left));
        let extents = [(borrowed, LAYERS - 1), (self.cells.x - borrowed, LAYERS - 1), (self.cells.x, 1)];
        let mut pass = passes.compute("haze");
        for ((pipeline, group), (columns, depth)) in pipelines.0.iter().zip(&self.groups).zip(extents) {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(1, group, &[]);
            pass.dispatch_workgroups(columns.div_ceil(8), self.cells.y.div_ceil(8), depth);
        }
    }
}
