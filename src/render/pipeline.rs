//! Shaders into pipelines, and the recording of passes.

use super::gpu::{Gpu, HDR_FORMAT};
use super::stopwatch::Stopwatch;
use crate::world::World;

/// A shader module and the bind groups that its entry points use.
pub struct Program<'a> {
    gpu: &'a Gpu,
    label: &'a str,
    module: wgpu::ShaderModule,
    layout: wgpu::PipelineLayout,
}

/// What shaders are built for. Loops over these are written out, which the software driver runs several
/// times faster.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Counts {
    pub lamps: usize,
    pub skylights: usize,
    pub has_landscape: bool,
}

impl Counts {
    pub fn of(world: &World) -> Self {
        Self {
            lamps: world.lamps(&world.moment(0.0), 1.0).len(),
            skylights: world.layout.skylights.len(),
            has_landscape: world.terrain.stretch.is_some(),
        }
    }

    pub fn write_out(self, source: &str) -> String {
        repeat_lines(&repeat_lines(source, "[EACH_LAMP]", self.lamps), "[EACH_SKYLIGHT]", self.skylights)
    }
}

/// Repeats each line that holds `index`, with the numbers from 0 in its place.
pub fn repeat_lines(source: &str, index: &str, count: usize) -> String {
    let copies = |line: &str| -> Vec<String> {
        (0..if line.contains(index) { count } else { 1 })
            .map(|number| line.replace(index, &format!("[{number}]")) + "\n")
            .collect()
    };
    source.lines().flat_map(copies).collect()
}

/// What differs between our render pipelines.
#[derive(Clone)]
pub struct Drawing<'a> {
    pub vertex: &'a str,
    pub fragment: &'a str,
    pub input: Option<wgpu::VertexBufferLayout<'a>>,
    pub target: wgpu::ColorTargetState,
    pub depth: Option<wgpu::DepthStencilState>,
    pub samples: u32,
    pub cull: Option<wgpu::Face>,
    pub constants: &'a [(&'a str, f64)],
}

impl Default for Drawing<'_> {
    fn default() -> Self {
        Self {
            vertex: "vertex",
            fragment: "fragment",
            input: None,
            target: HDR_FORMAT.into(),
            depth: None,
            samples: 1,
            cull: None,
            constants: &[],
        }
    }
}

/// Blends premultiplied colour into the scene, and leaves the distances in its alpha channel alone.
pub fn blended(kept: wgpu::BlendFactor) -> wgpu::ColorTargetState {
    let color = wgpu::BlendComponent {
        src_factor: wgpu::BlendFactor::One,
        dst_factor: kept,
        operation: wgpu::BlendOperation::Add,
    };
    wgpu::ColorTargetState {
        format: HDR_FORMAT,
        blend: Some(wgpu::BlendState { color, alpha: color }),
        write_mask: wgpu::ColorWrites::COLOR,
    }
}

impl<'a> Program<'a> {
    pub fn new(gpu: &'a Gpu, label: &'a str, source: &str, groups: &[&wgpu::BindGroupLayout]) -> Self {
        let module = gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(label),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let groups: Vec<_> = groups.iter().copied().map(Some).collect();
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(label),
            bind_group_layouts: &groups,
            immediate_size: 0,
        });
        Self { gpu, label, module, layout }
    }

    pub fn compute(&self, entry: &str, constants: &[(&str, f64)]) -> wgpu::ComputePipeline {
        self.gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: Some(&self.layout),
            module: &self.module,
            entry_point: Some(entry),
            compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
            cache: None,
        })
    }

    pub fn draw(&self, drawing: Drawing) -> wgpu::RenderPipeline {
        let options = wgpu::PipelineCompilationOptions { constants: drawing.constants, ..Default::default() };
        let inputs = Vec::from_iter(drawing.input.map(Some));
        self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(self.label),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(drawing.vertex),
                compilation_options: options.clone(),
                buffers: &inputs,
            },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(drawing.fragment),
                compilation_options: options,
                targets: &[Some(drawing.target)],
            }),
            primitive: wgpu::PrimitiveState {
                cull_mode: drawing.cull,
                front_face: wgpu::FrontFace::Cw,
                ..Default::default()
            },
            depth_stencil: drawing.depth,
            multisample: wgpu::MultisampleState { count: drawing.samples, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}

/// Records passes, each with the frame's globals as bind group 0.
pub struct Passes<'a> {
    pub encoder: wgpu::CommandEncoder,
    gpu: &'a Gpu,
    globals: &'a wgpu::BindGroup,
    stopwatch: Option<&'a Stopwatch>,
}

impl<'a> Passes<'a> {
    pub fn new(gpu: &'a Gpu, globals: &'a wgpu::BindGroup, stopwatch: Option<&'a Stopwatch>) -> Self {
        Self { encoder: gpu.device.create_command_encoder(&Default::default()), gpu, globals, stopwatch }
    }

    pub fn compute(&mut self, label: &'static str) -> wgpu::ComputePass<'_> {
        let timestamp_writes = self.stopwatch.and_then(|stopwatch| stopwatch.lap(label)).map(|(query_set, first)| {
            wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(first),
                end_of_pass_write_index: Some(first + 1),
            }
        });
        let mut pass =
            self.encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some(label), timestamp_writes });
        pass.set_bind_group(0, self.globals, &[]);
        pass
    }

    pub fn render(
        &mut self,
        label: &'static str,
        color: wgpu::RenderPassColorAttachment,
        depth: Option<&wgpu::TextureView>,
    ) -> wgpu::RenderPass<'_> {
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard });
        let timestamp_writes = self.stopwatch.and_then(|stopwatch| stopwatch.lap(label)).map(|(query_set, first)| {
            wgpu::RenderPassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(first),
                end_of_pass_write_index: Some(first + 1),
            }
        });
        let mut pass = self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(label),
            color_attachments: &[Some(color)],
            depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops,
                stencil_ops: None,
            }),
            timestamp_writes,
            ..Default::default()
        });
        pass.set_bind_group(0, self.globals, &[]);
        pass
    }

    pub fn submit(self) {
        self.gpu.queue.submit([self.encoder.finish()]);
    }
}

pub fn onto(view: &wgpu::TextureView, load: wgpu::LoadOp<wgpu::Color>) -> wgpu::RenderPassColorAttachment<'_> {
    wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
    }
}

pub const CLEARED: wgpu::LoadOp<wgpu::Color> = wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT);
