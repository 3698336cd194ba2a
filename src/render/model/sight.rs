//! Which of a vehicle's triangles an eye may see. From behind that is a third of them, and the rest need not be lit.

use super::{Model, Mount};
use glam::{Mat3A, Vec3A};

/// The largest blocks at the rear hide nearly all that is hidden.
const SCREENS: usize = 8;

pub struct Sight {
    model: Model,
    screens: Vec<(Vec3A, Vec3A)>,
    /// Whatever comes this close to being seen is drawn.
    pub slack_m: f32,
}

/// In radians, as `turned` in `model.wgsl` takes them.
#[derive(Clone, Copy)]
pub struct Wheels {
    pub roll: f32,
    pub steer: f32,
}

impl Sight {
    pub fn new(model: Model) -> Self {
        let mut screens = Vec::from_iter(model.shades.iter().map(|&(low, high)| (Vec3A::from(low), Vec3A::from(high))));
        let area_m2 = |(low, high): &(Vec3A, Vec3A)| (high - low).truncate().element_product();
        screens.retain(|(low, high)| low.z < 1.0 && high.z - low.z > 0.015);
        screens.sort_by(|a, b| area_m2(b).total_cmp(&area_m2(a)));
        screens.truncate(SCREENS);
        Self { model, screens, slack_m: 0.004 }
    }

    /// One bit for each screen that lies between the eye and the point.
    fn screens_before(&self, eye: Vec3A, from_eye: Vec3A) -> u8 {
        let steps = from_eye.recip();
        self.screens.iter().fold(0, |bits, &(low, high)| {
            let (low, high) = (low + self.slack_m, high - self.slack_m);
            let (a, b) = ((low - eye) * steps, (high - eye) * steps);
            let entry = a.min(b).max_element();
            bits << 1 | u8::from(low.cmplt(high).all() && entry > 0.0 && entry < a.max(b).min_element().min(1.0))
        })
    }

    /// `eye` is in the vehicle's own space.
    pub fn indices(&self, eye: Vec3A, wheels: Wheels) -> Vec<[u32; 3]> {
        let rolled = Mat3A::from_rotation_x(wheels.roll);
        let steered = Mat3A::from_rotation_y(wheels.steer) * rolled;
        let corners = Vec::from_iter(self.model.vertices.iter().map(|vertex| {
            let (position, hub) = (Vec3A::from(vertex.position), Vec3A::from(vertex.hub));
            let from_eye = match vertex.mount {
                mount if mount == Mount::Rolling as u32 => hub + rolled * (position - hub),
                mount if mount == Mount::Steered as u32 => hub + steered * (position - hub),
                _ => position,
            } - eye;
            (from_eye, self.screens_before(eye, from_eye))
        }));
        let may_be_seen = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|index| corners[index as usize]);
            let outward = (b.0 - a.0).cross(c.0 - a.0);
            // A block's shadow is convex, so it holds a triangle if it holds the corners.
            a.1 & b.1 & c.1 == 0 && outward.dot(a.0) < self.slack_m * outward.length()
        };
        self.model.indices.as_chunks().0.iter().copied().filter(may_be_seen).collect()
    }
}
