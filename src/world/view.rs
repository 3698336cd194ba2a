//! What one eye sees: where it is, where it looks, and how wide.

use glam::{DAffine3, DVec3, UVec2, Vec2};

/// A 24-inch screen at 60 cm.
pub const DEFAULT_FIELD_DEG: f64 = 48.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub size_px: UVec2,
    /// Tangents of the angles to the left and bottom edges, negative as a rule.
    pub low_tan: Vec2,
    /// The same for the right and top edges.
    pub high_tan: Vec2,
    /// The eye relative to the driver's resting eye point.
    pub seat_from_eye: DAffine3,
}

impl View {
    /// A screen straight ahead that spans `field_deg` from left to right.
    pub fn screen(size_px: UVec2, field_deg: f64) -> Self {
        let half_width = (field_deg / 2.0).to_radians().tan() as f32;
        let high_tan = Vec2::new(half_width, half_width * size_px.y as f32 / size_px.x as f32);
        Self { size_px, low_tan: -high_tan, high_tan, seat_from_eye: DAffine3::IDENTITY }
    }

    /// Pixels for each unit of tangent.
    pub fn focal_px(&self) -> Vec2 {
        self.size_px.as_vec2() / (self.high_tan - self.low_tan)
    }

    /// Where a point in eye space falls, from the top-left corner; `None` behind the eye.
    pub fn pixel(&self, point: DVec3) -> Option<Vec2> {
        let tangent = (point.truncate() / point.z).as_vec2();
        (point.z > 0.0).then(|| Vec2::new(tangent.x - self.low_tan.x, self.high_tan.y - tangent.y) * self.focal_px())
    }

    pub fn shows(&self, point: DVec3) -> bool {
        self.pixel(point)
            .is_some_and(|pixel| pixel.cmpge(Vec2::ZERO).all() && pixel.cmple(self.size_px.as_vec2()).all())
    }
}
