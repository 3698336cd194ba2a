// Trees as upright pictures that face the eye, drawn from far to near.

struct Tree {
    @location(0) foot: vec3f,
    @location(1) height: f32,
    @location(2) variety: f32,
    @location(3) snow: f32,
}

// Trees overlap many times, so a pixel does little: it takes the sky's haze, in the share that lies before the tree.
struct Varyings {
    @builtin(position) pixel: vec4f,
    @location(0) uv: vec2f,
    // What reaches the eye from a white needle, and the airlight that it stands in for.
    @location(1) light: vec3f,
    @location(2) @interpolate(flat) displaced: vec3f,
    @location(3) share_of_sky: vec3f,
    @location(4) @interpolate(flat) per_pixel: vec2f,
    @location(5) @interpolate(flat) snow: f32,
    // 1 for a tree that is nearer than the plow's cloud.
    @location(6) @interpolate(flat) before_cloud: f32,
}

// The last pictures are bare broadleaves; the others fit one triangle, which saves pixels.
const PICTURES = 6u;
const CONIFERS = 5u;
const APEX = 1.075;

// A row of the atlas has a picture at ever smaller sizes, as src/render/art/trees.rs lays them out.
const SIZES = 14.0;
const ROW_TEXELS = 560.0;
const GUTTER_TEXELS = 2.0;

// `place` is from the picture's bottom left. A whole tree has one scale, so the size that suits it is picked here.
fn in_atlas(picture: u32, place: vec2f, height_px: f32) -> vec2f {
    let size = clamp(ceil(2.0 * log2(500.0 / height_px)), 0.0, SIZES - 1.0);
    let octave = exp2(-floor(size / 2.0));
    let is_odd = size % 2.0;
    let texels = vec2f(256.0, 512.0) * octave * (1.0 - 0.25 * is_odd);
    let corner = vec2f(896.0 * (1.0 - octave) + 256.0 * octave * is_odd + GUTTER_TEXELS * size, ROW_TEXELS * f32(picture + 1u));
    return (corner + place * texels * vec2f(1.0, -1.0)) / vec2f(textureDimensions(tree_pictures));
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, tree: Tree) -> Varyings {
    let picture = u32(tree.variety * f32(PICTURES));
    let corner = quad_corner(index);
    let is_apex = (picture < CONIFERS) & (corner.y > 0.0);
    let rise = select(corner.y * 0.5 + 0.5, APEX, is_apex);
    let across = select(corner.x, 0.0, is_apex);
    let foot = from_eye(tree.foot);
    let sideways = normalize(vec3f(foot.z, 0.0, -foot.x));
    let quirk = fract(tree.variety * 97.0) - 0.5;
    let width = tree.height * (0.27 + 0.1 * quirk);
    let position = foot + sideways * across * width + vec3f(0.0, rise * tree.height, 0.0);

    let distance = length(foot);
    let normal = normalize(vec3f(0.0, 0.5, 0.0) - foot / distance);
    let light = frame.airlight * daylight(normal) * (0.72 + 0.3 * rise) + lamplight(position, normal, 0.2, 0.0) + skylight(normal);
    let place = vec2f(0.5 + 0.5 * across * sign(fract(tree.variety * 1013.0) - 0.5001), rise);
    let uv = in_atlas(picture, place, tree.height * frame.focal.y / max(dot(foot, frame.forward), 0.3 * distance));

    let air = air_now();
    let view = in_view_axes(position);
    let pixel = pixel_of(vec3f(view.xy, max(view.z, 0.1)));
    let endless = airlight(air, normalize(position));
    let before = endless + frame.kept_contrast * haze_at(air, pixel, distance).rgb;
    let share_of_sky = saturate(before / max(textureSampleLevel(sky, clamped, pixel * air.per_pixel, 0.0).rgb, vec3f(1e-9)));
    let kept = frame.kept_contrast * surface_transmittance(air, distance);
    let displaced = airlight(air, normalize(foot + vec3f(0.0, 0.3 * tree.height, 0.0))) * kept;
    let before_cloud = saturate((frame.rear_distance - distance) / 16.0);
    return Varyings(clip_position(position), uv, light * kept, displaced, share_of_sky, air.per_pixel, tree.snow, before_cloud);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let texel = textureSampleLevel(tree_pictures, clamped, in.uv, 0.0);
    let behind = textureSampleLevel(sky, clamped, in.pixel.xy * in.per_pixel, 0.0);
    let reflectance = mix(min(texel.rgb, vec3f(0.05, 0.075, 0.045) * texel.a), texel.rgb, in.snow);
    let own = (reflectance * in.light - texel.a * in.displaced) * mix(behind.a, 1.0, in.before_cloud);
    return vec4f(max(own + texel.a * behind.rgb * in.share_of_sky, vec3f(0.0)), texel.a);
}
