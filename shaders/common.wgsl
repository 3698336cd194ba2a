// Shared by every pass. Positions are in world axes and relative to the eye unless named otherwise.
// Light is stored in units of HEADROOM times the screen's white, so that half floats hold both a
// night sky and a strobe.

const PI = 3.14159265;
const LOG2_E = 1.44269504;
const HEADROOM = 16.0;
const BRIGHTEST = 30000.0;
// Depth is this over the distance ahead.
const NEAR = 0.1;
// Splats are summed in fixed point: opacity, and light in units of the screen's white.
const SPLAT_SCALE = 65536.0;

// src/render/dialect.rs gives `hold_uniforms()` and the comment "Texels" their meaning.

// A line that indexes with one of these is repeated for each lamp when the shader is built.
const EACH_LAMP = 0;
const EACH_SKYLIGHT = 0;

struct Lamp {
    position: vec3f,
    radius_squared: f32,
    intensity: vec3f,
    narrowness: f32,
    axis: vec3f,
    flatness: f32,
}

struct Skylight {
    direction: vec3f,
    illuminance: vec3f,
}

struct Lens {
    axes: mat3x4f,
    corner_tan: vec2f,
    focal: vec2f,
}

// The first bytes of a uniform are never read: Mesa 22's software driver would mistake them for a
// constant, and compile the shader again for every dispatch.
//
// Mirrors `Globals` in src/render/globals.rs, which documents the fields.
struct Globals {
    unread: vec4f,
    right: vec3f,
    extinction: f32,
    up: vec3f,
    kept_contrast: f32,
    forward: vec3f,
    rear_distance: f32,
    eye_coarse: vec3f,
    eye_fine: vec3f,
    airlight: vec3f,
    draw_distance: f32,
    paint: vec3f,
    wheel_turn: f32,
    low_tan: vec2f,
    high_tan: vec2f,
    size: vec2f,
    focal: vec2f,
    drawn_extinction_steps: vec4f,
    steer: f32,
    plow_along: f32,
    time: f32,
    has_plow: f32,
    cloud: f32,
    cloud_drift: f32,
    ground_drift: vec2f,
    road_snow: f32,
    eye_along: f32,
    sums_row: u32,
    sums_plane: u32,
    lenses: array<Lens, 2>,
    world_from_plow: mat4x4f,
    plow_from_world: mat4x4f,
    world_from_seat: mat4x4f,
    skylights: array<Skylight, 4>,
    lamps: array<Lamp, 56>,
}

@group(0) @binding(0) var<uniform> frame: Globals;
@group(0) @binding(1) var clamped: sampler;
@group(0) @binding(2) var tiled: sampler;

fn luminance(rgb: vec3f) -> f32 {
    return dot(rgb, vec3f(0.2126, 0.7152, 0.0722));
}

fn from_eye(world: vec3f) -> vec3f {
    return (world - frame.eye_coarse) - frame.eye_fine;
}

fn in_view_axes(v: vec3f) -> vec3f {
    return vec3f(dot(v, frame.right), dot(v, frame.up), dot(v, frame.forward));
}

// Depth is reversed, with the far plane at infinity.
fn clip_position(position: vec3f) -> vec4f {
    let p = in_view_axes(position);
    return vec4f((2.0 * p.xy - p.z * (frame.low_tan + frame.high_tan)) / (frame.high_tan - frame.low_tan), NEAR, p.z);
}

fn pixel_of(view_position: vec3f) -> vec2f {
    let tangent = view_position.xy / view_position.z;
    return vec2f(tangent.x - frame.low_tan.x, frame.high_tan.y - tangent.y) * frame.focal;
}

fn clip_of_pixel(pixel: vec2f, depth: f32) -> vec4f {
    return vec4f((pixel / frame.size * 2.0 - 1.0) * vec2f(1.0, -1.0), depth, 1.0);
}

fn ray_through(uv: vec2f) -> vec3f {
    let tangent = mix(frame.low_tan, frame.high_tan, vec2f(uv.x, 1.0 - uv.y));
    return normalize(frame.forward + tangent.x * frame.right + tangent.y * frame.up);
}

// One triangle that covers the screen, at the far plane.
fn screen_triangle(vertex: u32) -> vec4f {
    return vec4f(f32(vertex & 1u) * 4.0 - 1.0, f32(vertex >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// The corner, from -1 to 1, of the nth of a quad's six vertices.
fn quad_corner(vertex: u32) -> vec2f {
    return vec2f(f32((0x32u >> vertex) & 1u), f32((0x2cu >> vertex) & 1u)) * 2.0 - 1.0;
}

fn stir(words: vec3u) -> vec3u {
    var v = words ^ (words >> vec3u(15u));
    v.x += v.y * (v.z | 1u);
    v.y += v.z * (v.x | 1u);
    v.z += v.x * (v.y | 1u);
    return v;
}

// A counter-based generator: three well-mixed words from any three.
fn hash3(counter: vec3u) -> vec3u {
    var v = counter * 0x2c9277b5u + vec3u(0x68e31da4u, 0xb5297a4du, 0x1b56c4e9u);
    v = stir(stir(v));
    return v ^ (v >> vec3u(16u));
}

fn hash1(counter: u32) -> u32 {
    var v = (counter ^ (counter >> 16u)) * 0x7feb352du;
    v = (v ^ (v >> 15u)) * 0x846ca68bu;
    return v ^ (v >> 16u);
}

// Uniform on [0, 1).
fn unit3(bits: vec3u) -> vec3f {
    return vec3f(vec3i(bits >> vec3u(8u))) / 16777216.0;
}

// Bell-shaped, with mean 0 and variance 1.
fn bell3(bits: vec3u) -> vec3f {
    return (vec3f(vec3i((bits >> vec3u(16u)) + (bits & vec3u(0xffffu)))) / 65535.0 - 1.0) * 2.44949;
}
