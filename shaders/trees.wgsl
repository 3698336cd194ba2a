// Trees as upright pictures that face the eye, drawn from far to near.

struct Tree {
    @location(0) foot: vec3f,
    @location(1) height: f32,
    @location(2) variety: f32,
    @location(3) snow: f32,
}

struct Varyings {
    @builtin(position) pixel: vec4f,
    @location(0) uv: vec2f,
    @location(1) light: vec3f,
    @location(2) air: vec3f,
    @location(3) @interpolate(flat) distance_and_transmittance: vec2f,
    @location(4) @interpolate(flat) picture: u32,
    @location(5) @interpolate(flat) snow: f32,
}

const PICTURES = 6u;
// The last pictures are bare broadleaves; the others fit a narrow wedge, which saves pixels.
const CONIFERS = 5u;

@vertex
fn vertex(@builtin(vertex_index) index: u32, tree: Tree) -> Varyings {
    let picture = u32(tree.variety * f32(PICTURES));
    let corner = quad_corner(index);
    let rise = corner.y * 0.5 + 0.5;
    let across = corner.x * select(1.0, 1.0 - 0.93 * rise, picture < CONIFERS);
    let foot = from_eye(tree.foot);
    let sideways = normalize(vec3f(foot.z, 0.0, -foot.x));
    let quirk = fract(tree.variety * 97.0) - 0.5;
    let width = tree.height * (0.27 + 0.1 * quirk);
    let position = foot + sideways * across * width + vec3f(0.0, rise * tree.height, 0.0);

    let distance = length(foot);
    let normal = normalize(vec3f(0.0, 0.5, 0.0) - foot / distance);
    let light = daylight(normal) * (0.72 + 0.3 * rise) + lamplight(position, normal, 0.2, 0.0) + skylight(normal);
    let uv = vec2f(0.5 + 0.5 * across * sign(fract(tree.variety * 1013.0) - 0.5001), 1.0 - rise);
    return Varyings(clip_position(position), uv, light, airlight(normalize(position)), vec2f(distance, surface_transmittance(distance)), picture, tree.snow);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let texel = textureSample(tree_pictures, clamped, in.uv, in.picture);
    let haze = haze_at(in.pixel.xy, in.distance_and_transmittance.x);
    let laden = texel.rgb / max(texel.a, 0.004);
    let reflectance = mix(min(laden, vec3f(0.05, 0.075, 0.045)), laden, in.snow);
    let seen = through_air(reflectance * in.light, in.air, in.distance_and_transmittance.y, haze);
    return vec4f(seen * texel.a, texel.a);
}
