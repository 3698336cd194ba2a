//! Marker posts and the protocol's obstacles.

use super::{Finish, Material, Model, matt};
use crate::world::{World, pose};
use glam::{Affine3A, Vec3, vec3};

/// The model, in order along the road, and how far along each index is reached.
pub fn build(world: &World) -> (Model, Vec<(f32, u32)>) {
    let (mut model, mut starts) = (Model::default(), Vec::new());
    let posts = world.terrain.marker_posts(world.road.length_m() as f32).into_iter().map(|foot| (foot, None));
    let obstacles = world
        .obstacles
        .iter()
        .map(|solid| (((solid.low + solid.high) / 2.0).with_y(0.0), Some(solid.high - solid.low)));
    let mut things: Vec<(Vec3, Option<Vec3>)> = posts.chain(obstacles).collect();
    things.sort_by(|a, b| a.0.z.total_cmp(&b.0.z));
    for (foot, size) in things {
        starts.push((foot.z, model.indices.len() as u32));
        let road = world.road.at(foot.z.into());
        let placed = pose(road.beside(foot.x.into(), 0.0), road.forward.with_y(0.0));
        model.placement = Affine3A::from_mat3_translation(placed.matrix3.as_mat3(), placed.translation.as_vec3());
        match size {
            Some(size) => model.block(
                [-size.x / 2.0, -1.0, -size.z / 2.0],
                [size.x / 2.0, size.y, size.z / 2.0],
                matt(0.17, 0.13, 0.1),
            ),
            None => marker_post(&mut model),
        }
    }
    (model, starts)
}

fn marker_post(model: &mut Model) {
    model.rod([0.0; 3], [0.0, 1.75, 0.0], 0.028, matt(0.06, 0.08, 0.06));
    let reflector = Material(Finish::Reflector, vec3(0.75, 0.42, 0.04));
    model.sheet([1, 1], reflector, |uv| (vec3(0.09 * (uv.x - 0.5), 1.56 + 0.2 * uv.y, -0.035), Vec3::NEG_Z));
}
