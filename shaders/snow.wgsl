// What the snow passes share. Flakes live in road space: x to the right of the lane, y above it,
// z along it, measured from where their anchor was at the flake's last step. The anchor is the eye
// for falling flakes and the plow's rear for thrown ones.

const STEP_S = 1.0 / 15.0;
const COHORTS = 8u;
const SMALLEST_MELTED_MM = 1.0;
const LARGEST_MELTED_MM = 3.2;
const FLUFFINESS = 5.9;

// True for the snow that the plow throws, false for the snow that falls.
override THROWN: bool = false;

// Mirrors `BatchUniform` in src/render/snow/batch.rs.
struct Batch {
    unread: vec4f,
    low: vec3f,
    first: u32,
    size: vec3f,
    count: u32,
    fade: vec4f,
    per_cohort: u32,
    seed: u32,
    opacity: f32,
    size_gain: f32,
    row_length: u32,
    rows: u32,
    largest_splat: f32,
    taps_per_pixel: f32,
    road: array<vec4f, 4>,
    right_at_start: vec3f,
    road_start: f32,
    right_change: vec3f,
    road_length: f32,
    eye_velocity: vec3f,
    shutter: f32,
    // Seconds since each cohort's last step, metres that the anchor has moved since, its layer, and its number.
    cohorts: array<vec4f, COHORTS>,
}

// A cohort lies in rows of a texture. A row's shortlist holds the columns of those that may come into sight before
// their next step: from its start those on the left, and from its end those on the right. The tally counts both.

// Until its next step a flake moves in a straight line.
struct Flake {
    position: vec3f,
    velocity: vec3f,
    diameter_mm: f32,
    // Falling flakes have a life of 1, or 0 once they have landed. Thrown ones fade with age.
    life: f32,
}

// A flake is stored in 16 bytes, with its position as a share of the batch's box.
fn unpack_flake(words: vec4u, batch_low: vec3f, batch_size: vec3f) -> Flake {
    let z_and_life = unpack2x16unorm(words.y);
    let last = unpack2x16float(words.w);
    let position = batch_low + batch_size * vec3f(unpack2x16unorm(words.x), z_and_life.x);
    return Flake(position, vec3f(unpack2x16float(words.z), last.x), last.y, z_and_life.y);
}

fn pack_flake(flake: Flake, batch_low: vec3f, batch_size: vec3f) -> vec4u {
    let share = (flake.position - batch_low) / batch_size;
    return vec4u(
        pack2x16unorm(share.xy), pack2x16unorm(vec2f(share.z, flake.life)),
        pack2x16float(flake.velocity.xy), pack2x16float(vec2f(flake.velocity.z, flake.diameter_mm)),
    );
}

// A flake's Gaussian picture covers this share of a circle 1.3 times its diameter.
const SPRITE_MARGIN = 1.3;
const SPRITE_FILL = 1.0 / 3.0;

// A lit flake on the screen.
struct Sprite {
    x: f32,
    y: f32,
    distance: f32,
    streak: u32,
    radius_and_opacity: u32,
    red_and_green: u32,
    blue_and_look: u32,
}
