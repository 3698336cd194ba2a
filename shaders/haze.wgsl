// Fills the haze volume: along each ray, the glow of the lamps in the aggregate snow and the
// transmittance of the fine powder in the plow's cloud.

@group(1) @binding(0) var result: texture_storage_3d<rgba16float, write>;
// Noise for `slice`; the other eye's slices for `borrow`; its own for `accumulate`.
@group(1) @binding(1) var source: texture_3d<f32>;
// The last layer again, as a flat picture is quicker to sample.
@group(1) @binding(2) var whole: texture_storage_2d<rgba16float, write>;

// Extinction at the heart of the cloud when `cloud` is 1, per metre.
const CLOUD_EXTINCTION = 0.36;
// Half of a large particle's extinction is diffraction, which stays within the lamp's own image.
const GLOWING_SHARE = 0.5;

struct Powder {
    extinction: f32,
    brightness: f32,
}

// Two plumes that widen and thin as they trail downwind: the wake, and what the wing casts aside.
fn powder(p: vec3f) -> Powder {
    let behind = max(-p.z, 0.0);
    let x = p.x - frame.cloud_drift * behind;
    let wake_size = vec2f(1.65 + 0.12 * behind, 1.15 + 0.13 * min(behind, 12.0));
    let wake_offset = vec2f(x, p.y) / wake_size;
    let wake = exp(-dot(wake_offset, wake_offset) - behind / 8.0) * smoothstep(0.0, 2.5, 2.0 - p.z);

    let cast_age = max(7.0 - p.z, 0.0);
    let thrown = cast_age / (cast_age + 3.5);
    let cast_offset = vec2f(x - 2.5 - 2.4 * thrown, p.y - 0.5 - 1.5 * thrown) / (0.45 + 1.0 * thrown + 0.05 * cast_age);
    let cast_aside = 1.5 * exp(-dot(cast_offset, cast_offset) - cast_age / 7.0) * min(cast_age, 1.0);

    // Billows fall back more slowly than the road does, and roll upward and outward.
    let rolled = vec3f(x - 0.35 * frame.time, p.y - 0.9 * frame.time, p.z + 0.45 * frame.plow_along);
    let lumps = textureSampleLevel(source, tiled, rolled * vec3f(0.15, 0.17, 0.028), 0.0).rg;
    let lump = smoothstep(0.42, 0.72, lumps.r);
    return Powder(frame.cloud * CLOUD_EXTINCTION * (wake + cast_aside) * (0.14 + 2.5 * lump), 0.9 + 0.55 * lumps.g);
}

// The forward lobe's integral over the scattering angle, in closed form. It leaves out a factor
// cos(angle / 2), which `glow` makes up by sampling: that remainder has no peak.
fn forward_lobe_integral(ahead: f32, aside_squared: f32) -> f32 {
    let distance = sqrt(ahead * ahead + aside_squared);
    let sine_squared = select(distance - ahead, aside_squared / (distance + abs(ahead)), ahead > 0.0) / (2.0 * distance);
    let peak = (1.0 - FORWARD_G) * (1.0 - FORWARD_G);
    let scale = FORWARD_SHARE * (1.0 - FORWARD_G * FORWARD_G) / (2.0 * PI * peak);
    return scale * sqrt(sine_squared / (peak + 4.0 * FORWARD_G * sine_squared));
}

// Light that one lamp sends toward the eye from a stretch of ray, for each unit of extinction.
fn glow(lamp: Lamp, ray: vec3f, start: f32, end: f32, cell_angle: f32) -> vec3f {
    let closest = dot(lamp.position, ray);
    let aside = lamp.position - ray * closest;
    // A lamp is never sharper than a cell, or its halo would flicker as it crosses the grid.
    let blur = cell_angle * closest;
    let aside_squared = dot(aside, aside) + lamp.radius_squared + blur * blur;
    let swept = forward_lobe_integral(closest - end, aside_squared) - forward_lobe_integral(closest - start, aside_squared);

    let ahead = closest - (start + end) / 2.0;
    let distance = sqrt(ahead * ahead + aside_squared);
    let cosine = ahead / distance;
    let missed = phase(cosine) - FORWARD_SHARE * henyey_greenstein(cosine, FORWARD_G) * sqrt(max(0.5 + 0.5 * cosine, 0.0));
    let length = end - start;
    let amount = swept * inverseSqrt(aside_squared) + missed * length / (distance * distance + length * length / 12.0);
    return lamp.intensity * (max(amount, 0.0) * beam_share(lamp, (-ray * ahead - aside) / distance, distance));
}

// What one layer adds by itself: its glow, and the transmittance of the powder in it.
@compute @workgroup_size(8, 8)
fn slice(@builtin(global_invocation_id) id: vec3u) {
    // From the right, as the right eye borrows the rest.
    let cells = textureDimensions(result).xy;
    let cell = vec3u(cells.x - 1u - id.x, id.yz);
    let ray = ray_through((vec2f(cell.xy) + 0.5) / vec2f(cells));
    let cell_angle = 0.6 * (frame.high_tan.x - frame.low_tan.x) / f32(cells.x);
    let start = haze_distance(f32(cell.z));
    let end = haze_distance(f32(cell.z + 1u));
    let middle = (start + end) / 2.0;

    var lamplight = vec3f(0.0);
    lamplight += glow(frame.lamps[EACH_LAMP], ray, start, end, cell_angle);
    let cloud = powder((frame.plow_from_world * vec4f(ray * middle, 1.0)).xyz);
    let halfway = exp(-cloud.extinction * (end - start) / 2.0);
    let light = lamplight * GLOWING_SHARE * (aggregate_extinction(middle) + cloud.extinction) * halfway
        + frame.airlight * (cloud.brightness - 1.0) * (1.0 - halfway * halfway);
    let layer = vec4f(min(light * exp(-frame.extinction * middle), vec3f(BRIGHTEST / 20.0)), halfway * halfway);
    if all(cell.xy < cells) {
        textureStore(result, cell, layer);
    }
}

// Where both eyes see the same air, the right one takes its slices from the left one's.
@compute @workgroup_size(8, 8)
fn borrow(@builtin(global_invocation_id) cell: vec3u) {
    let cells = textureDimensions(result).xy;
    let middle = (haze_distance(f32(cell.z)) + haze_distance(f32(cell.z + 1u))) / 2.0;
    let lens = frame.lenses[1];
    let view = vec4f(ray_through((vec2f(cell.xy) + 0.5) / vec2f(cells)) * middle, 1.0) * lens.axes;
    let pixel = (view.xy / max(view.z, 0.01) - lens.corner_tan) * lens.focal * vec2f(1.0, -1.0);
    let layer = textureSampleLevel(source, clamped, vec3f(pixel / frame.size, (f32(cell.z) + 0.5) / f32(HAZE_LAYERS)), 0.0);
    if all(cell.xy < cells) {
        textureStore(result, cell, layer);
    }
}

@compute @workgroup_size(8, 8)
fn accumulate(@builtin(global_invocation_id) cell: vec3u) {
    if any(cell.xy >= textureDimensions(result).xy) {
        return;
    }
    var sum = vec4f(0.0, 0.0, 0.0, 1.0);
    for (var layer = 0u; layer < HAZE_LAYERS - 1u; layer++) {
        textureStore(result, vec3u(cell.xy, layer), sum);
        let next = textureLoad(source, vec3u(cell.xy, layer), 0);
        sum = vec4f(sum.rgb + next.rgb * sum.a, sum.a * next.a);
    }
    textureStore(result, vec3u(cell.xy, HAZE_LAYERS - 1u), sum);
    textureStore(whole, cell.xy, sum);
}
