//! The multisampled pass: ground, models, sky, trees and the lamps' faces.

mod ground;
mod lying_snow;

use super::art;
use super::globals::{MOST_LAMPS, Shot};
use super::gpu::{FLAT, Gpu, HDR_FORMAT, LAYERED, VOLUME, wgsl};
use super::model::{self, Model, cab, plow, roadside};
use super::pipeline::{CLEARED, Counts, Drawing, Passes, Program, blended, onto};
use crate::protocol::params::{Rear, Vehicle};
use crate::world::road::LEAD_IN_M;
use crate::world::{World, draw_distance_m};
use anyhow::Result;
use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec3};
use lying_snow::LyingSnow;
use std::collections::HashMap;
use std::ops::Range;

const SAMPLES: u32 = 4;
const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct TreeInstance {
    foot: Vec3,
    height: f32,
    variety: f32,
    snow: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct LampFace {
    centre: Vec3,
    half_across: Vec3,
    half_up: Vec3,
    lamp: u32,
    share: f32,
    is_round: u32,
}

struct Mesh {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    index_count: u32,
}

impl Mesh {
    fn new<V: Pod>(gpu: &Gpu, label: &str, vertices: &[V], indices: &[u32]) -> Self {
        Self {
            vertices: gpu.buffer_of(label, vertices, wgpu::BufferUsages::VERTEX),
            indices: gpu.buffer_of(label, indices, wgpu::BufferUsages::INDEX),
            index_count: indices.len() as u32,
        }
    }

    fn draw(&self, pass: &mut wgpu::RenderPass, indices: Range<u32>) {
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(indices, 0, 0..1);
    }
}

/// What all trials share.
pub struct Scene {
    gpu: Gpu,
    group: wgpu::BindGroup,
    layout: wgpu::BindGroupLayout,
    faces: wgpu::Buffer,
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    /// Baking a truck's shadows takes a while, so each is built once.
    trucks: HashMap<(Rear, bool), Model>,
    lying_snow: LyingSnow,
    aerial_layout: wgpu::BindGroupLayout,
}

pub struct ScenePipelines {
    ground: wgpu::RenderPipeline,
    models: wgpu::RenderPipeline,
    sky: wgpu::RenderPipeline,
    trees: wgpu::RenderPipeline,
    lamp_faces: wgpu::RenderPipeline,
}

/// One trial's geometry.
pub struct Set {
    ground: Mesh,
    far_land: Mesh,
    aerial: wgpu::BindGroup,
    vehicle: Mesh,
    roadside: Mesh,
    roadside_starts: Vec<(f32, u32)>,
    /// From the far end of the road to the near.
    trees: wgpu::Buffer,
    trees_along_m: Vec<f32>,
}

fn input<T>(
    step_mode: wgpu::VertexStepMode,
    attributes: &[wgpu::VertexAttribute],
) -> Option<wgpu::VertexBufferLayout<'_>> {
    Some(wgpu::VertexBufferLayout { array_stride: size_of::<T>() as u64, step_mode, attributes })
}

impl Scene {
    pub fn new(gpu: &Gpu, haze: &wgpu::TextureView, size_px: UVec2) -> Self {
        let layout = gpu.layout("scene", wgpu::ShaderStages::VERTEX_FRAGMENT, &[VOLUME, FLAT, LAYERED]);
        let target = |label, format| {
            gpu.target(label, size_px.extend(1), format, SAMPLES, wgpu::TextureUsages::RENDER_ATTACHMENT)
        };
        Self {
            gpu: gpu.clone(),
            group: gpu.bind("scene", &layout, &[haze, &art::noise::surface(gpu), &art::trees::pictures(gpu)]),
            layout,
            faces: gpu.buffer(
                "lamp faces",
                (2 * MOST_LAMPS * size_of::<LampFace>()) as u64,
                wgpu::BufferUsages::VERTEX,
            ),
            samples: target("scene samples", HDR_FORMAT),
            depth: target("scene depth", DEPTH_FORMAT),
            trucks: HashMap::new(),
            lying_snow: LyingSnow::default(),
            aerial_layout: gpu.layout("bare ground", wgpu::ShaderStages::FRAGMENT, &[FLAT]),
        }
    }

    pub fn pipelines(&self, globals: &wgpu::BindGroupLayout, counts: Counts) -> ScenePipelines {
        use wgpu::VertexStepMode::{Instance, Vertex};
        let pipeline = |label, source, is_solid: bool, drawing: Drawing| {
            let depth = wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(is_solid),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            };
            let constants = [("HAS_LANDSCAPE", counts.has_landscape.into())];
            let drawing = Drawing {
                constants: &constants,
                depth: Some(depth),
                samples: SAMPLES,
                cull: is_solid.then_some(wgpu::Face::Back),
                ..drawing
            };
            Program::new(&self.gpu, label, &counts.write_out(source), &[globals, &self.layout, &self.aerial_layout])
                .draw(drawing)
        };
        let tree_attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32, 2 => Float32, 3 => Float32];
        let face_attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Uint32, 4 => Float32, 5 => Uint32];
        let opaque = |input| Drawing { input, ..Default::default() };
        let trees = Drawing {
            target: blended(wgpu::BlendFactor::OneMinusSrcAlpha),
            ..opaque(input::<TreeInstance>(Instance, &tree_attributes))
        };
        let faces = Drawing {
            target: blended(wgpu::BlendFactor::One),
            ..opaque(input::<LampFace>(Instance, &face_attributes))
        };
        ScenePipelines {
            ground: pipeline(
                "ground",
                wgsl!("light", "surface", "ground"),
                true,
                opaque(input::<ground::Vertex>(Vertex, &ground::ATTRIBUTES)),
            ),
            models: pipeline(
                "models",
                wgsl!("light", "surface", "model"),
                true,
                opaque(input::<model::Vertex>(Vertex, &model::ATTRIBUTES)),
            ),
            sky: pipeline("sky", wgsl!("light", "surface", "sky"), false, opaque(None)),
            trees: pipeline("trees", wgsl!("light", "surface", "trees"), false, trees),
            lamp_faces: pipeline("lamp faces", wgsl!("light", "surface", "lamp_faces"), false, faces),
        }
    }

    pub fn prepare(&mut self, world: &World) -> Result<Set> {
        let (gpu, build) = (&self.gpu, (world.params.rear, world.params.caked > 0.0));
        let stretch = world.terrain.stretch.as_ref();
        let cover = stretch.map(|stretch| self.lying_snow.along(gpu, world, stretch)).transpose()?;
        let (far_vertices, far_indices) =
            stretch.zip(cover).map(|(stretch, cover)| lying_snow::far_land(world, stretch, cover)).unwrap_or_default();
        let mut vehicle = match world.params.vehicle {
            Vehicle::Plow => plow::with_snow(
                plow::with_lamps(
                    self.trucks.entry(build).or_insert_with(|| plow::truck(build.0, build.1)).clone(),
                    &world.layout,
                ),
                world,
            ),
            Vehicle::BlackTarget => plow::black_target(),
            Vehicle::None => Model::default(),
        };
        if world.params.cab {
            cab::add_to(&mut vehicle);
        }
        let (ground_vertices, ground_indices) = ground::build(world, cover);
        let (roadside, roadside_starts) = roadside::build(world);
        let mut trees = world.terrain.trees(world.road.length_m() as f32);
        trees.reverse();
        let instances = trees.iter().map(|tree| {
            let foot = world.road.at(tree.foot.z.into()).beside(tree.foot.x.into(), tree.foot.y.into());
            // Boughs hold only fresh snow.
            let [water_mm, wetness] = ground::snow_at(world, cover, foot).to_array();
            TreeInstance {
                foot: foot.as_vec3(),
                height: tree.height_m,
                variety: tree.variety,
                snow: (water_mm / 20.0).min(1.0) * (1.6 - 1.6 * wetness).min(1.0),
            }
        });
        Ok(Set {
            far_land: Mesh::new(gpu, "far land", &far_vertices, &far_indices),
            aerial: gpu.bind(
                "bare ground",
                &self.aerial_layout,
                &[&art::bare_ground(gpu, stretch.map(|stretch| &*stretch.landscape))],
            ),
            ground: Mesh::new(gpu, "ground", &ground_vertices, &ground_indices),
            vehicle: Mesh::new(gpu, "vehicle", &vehicle.vertices, &vehicle.indices),
            roadside: Mesh::new(gpu, "roadside", &roadside.vertices, &roadside.indices),
            roadside_starts,
            trees: gpu.buffer_of("trees", &Vec::from_iter(instances), wgpu::BufferUsages::VERTEX),
            trees_along_m: trees.iter().map(|tree| tree.foot.z).collect(),
        })
    }

    pub fn draw(
        &self,
        passes: &mut Passes,
        pipelines: &ScenePipelines,
        set: &Set,
        shot: &Shot,
        resolved: &wgpu::TextureView,
    ) {
        let faces = lamp_faces(shot);
        self.gpu.queue.write_buffer(&self.faces, 0, bytemuck::cast_slice(&faces));
        let stretch_m = visible_stretch_m(shot);
        let roadside_index = |along_m: f32| {
            let first = set.roadside_starts.iter().find(|(start_m, _)| *start_m >= along_m);
            first.map_or(set.roadside.index_count, |(_, index)| *index)
        };
        let tree_index = |along_m: f32| set.trees_along_m.partition_point(|&tree_m| tree_m > along_m) as u32;

        let ops = wgpu::Operations { load: CLEARED, store: wgpu::StoreOp::Discard };
        let color =
            wgpu::RenderPassColorAttachment { resolve_target: Some(resolved), ops, ..onto(&self.samples, CLEARED) };
        let mut pass = passes.render("scene", color, Some(&self.depth));
        pass.set_bind_group(1, &self.group, &[]);
        pass.set_bind_group(2, &set.aerial, &[]);
        pass.set_pipeline(&pipelines.models);
        set.vehicle.draw(&mut pass, 0..set.vehicle.index_count);
        set.roadside.draw(&mut pass, roadside_index(stretch_m.start - 20.0)..roadside_index(stretch_m.end));
        pass.set_pipeline(&pipelines.ground);
        set.ground.draw(&mut pass, ground::indices_for(shot.world, &stretch_m));
        set.far_land.draw(&mut pass, 0..set.far_land.index_count);
        pass.set_pipeline(&pipelines.sky);
        pass.draw(0..3, 0..1);
        pass.set_pipeline(&pipelines.trees);
        pass.set_vertex_buffer(0, set.trees.slice(..));
        pass.draw(0..6, tree_index(stretch_m.end)..tree_index(stretch_m.start));
        pass.set_pipeline(&pipelines.lamp_faces);
        pass.set_vertex_buffer(0, self.faces.slice(..));
        pass.draw(0..6, 0..faces.len() as u32);
    }
}

/// A view that is turned or wide also sees the road behind the driver.
fn visible_stretch_m(shot: &Shot) -> Range<f32> {
    let (eye_m, reach_m) = (shot.moment.traffic.eye_m as f32, draw_distance_m(&shot.world.params) as f32);
    let looks_ahead = shot.view.seat_from_eye.matrix3.z_axis.z > 0.9 && shot.view.high_tan.x < 1.5;
    eye_m - if looks_ahead { 3.0 } else { reach_m.min(LEAD_IN_M as f32) }..eye_m + reach_m
}

fn lamp_faces(shot: &Shot) -> Vec<LampFace> {
    let mut faces = Vec::new();
    for (lit, index) in shot.lamps.iter().zip(0..) {
        let axes = lit.world_from_vehicle.matrix3.as_mat3();
        faces.extend(lit.lamp.patches().iter().map(|patch| LampFace {
            centre: (lit.world_from_vehicle.transform_point3(patch.centre_m.as_dvec3()) - shot.eye()).as_vec3(),
            half_across: axes.x_axis * patch.size_m.x / 2.0,
            half_up: axes.y_axis * patch.size_m.y / 2.0,
            lamp: index,
            share: patch.share,
            is_round: patch.is_round.into(),
        }));
    }
    faces
}
