//! Bitonic sort on the GPU, of any number of (key, index) pairs.

use super::gpu::{Gpu, OneItem, Slot, wgsl};
use super::pipeline::{Passes, Program};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Stage {
    unread: [u32; 4],
    count: u32,
    span: u32,
    mirrored: u32,
    /// Uniforms at an offset lie 256 bytes apart.
    padding: [u32; 57],
}

pub struct Sorter {
    layout: wgpu::BindGroupLayout,
    pipeline: wgpu::ComputePipeline,
}

/// The passes that sort one buffer.
pub struct Sort {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    workgroups: Vec<u32>,
}

impl Sorter {
    pub fn new(gpu: &Gpu, globals: &wgpu::BindGroupLayout) -> Self {
        let layout = gpu.layout("sort", wgpu::ShaderStages::COMPUTE, &[Slot::UniformAtOffset, Slot::Writable]);
        Self { pipeline: Program::new(gpu, "sort", wgsl!("sort"), &[globals, &layout]).compute("merge", &[]), layout }
    }

    pub fn prepare(&self, gpu: &Gpu, entries: &wgpu::Buffer, count: u32) -> Sort {
        let mut stages = Vec::new();
        for merged in (3..=count.next_power_of_two().max(8).ilog2()).map(|doublings| 1 << doublings) {
            // A stage does three rounds. One that repeats a round finds nothing to swap in it.
            let spans = std::iter::successors(Some(merged), |&span: &u32| (span > 8).then_some((span / 8).max(8)));
            stages.extend(spans.map(|span| Stage {
                count,
                span,
                mirrored: (span == merged).into(),
                ..Stage::zeroed()
            }));
        }
        let buffer = gpu.buffer_of("sort stages", &stages, wgpu::BufferUsages::UNIFORM);
        Sort {
            pipeline: self.pipeline.clone(),
            group: gpu.bind("sort", &self.layout, &[&OneItem(&buffer, size_of::<Stage>()), entries]),
            workgroups: stages.iter().map(|stage| (count.next_multiple_of(stage.span) / 8).div_ceil(64)).collect(),
        }
    }
}

impl Sort {
    pub fn run(&self, passes: &mut Passes) {
        let mut pass = passes.compute("snow_sort");
        pass.set_pipeline(&self.pipeline);
        for (index, &workgroups) in self.workgroups.iter().enumerate() {
            pass.set_bind_group(1, &self.group, &[(index * size_of::<Stage>()) as u32]);
            pass.dispatch_workgroups(workgroups, 1, 1);
        }
    }
}
