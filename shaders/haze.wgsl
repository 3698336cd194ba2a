// Fills the haze volume: along each ray, the glow of the lamps in the aggregate snow and the
// transmittance of the fine powder in the plow's cloud.

@group(1) @binding(0) var result: texture_storage_3d<rgba16float, write>;
@group(1) @binding(1) var billows: texture_3d<f32>;
// The sky through the last layer, as a flat picture is quicker to sample.
@group(1) @binding(2) var sky: texture_storage_2d<rgba16float, write>;
// What each layer adds by itself. Where both eyes see the same air, the right one takes these from the left one.
@group(1) @binding(3) var own_slices: texture_storage_3d<rgba16float, write>;
@group(1) @binding(4) var left_slices: texture_3d<f32>;

override LENDS: bool = false;
override BORROWS: bool = false;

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
    let lumps = textureSampleLevel(billows, tiled, rolled * vec3f(0.15, 0.17, 0.028), 0.0).rg;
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

// How a ray passes a lamp, and the forward lobe's integral as far as the ray has been followed.
struct Passing {
    closest: f32,
    aside: vec3f,
    aside_squared: f32,
    per_aside: f32,
    swept: f32,
}

var<private> passings: array<Passing, 56>;

fn passing_of(lamp: Lamp, ray: vec3f, cell_angle: f32) -> Passing {
    let closest = dot(lamp.position, ray);
    let aside = lamp.position - ray * closest;
    // A lamp is never sharper than a cell, or its halo would flicker as it crosses the grid.
    let blur = cell_angle * closest;
    let aside_squared = dot(aside, aside) + lamp.radius_squared + blur * blur;
    return Passing(closest, aside, aside_squared, inverseSqrt(aside_squared), forward_lobe_integral(closest, aside_squared));
}

// Light that one lamp sends toward the eye from the next stretch of ray, for each unit of extinction. The last
// component is the next `swept`.
fn glow(lamp: Lamp, passing: Passing, ray: vec3f, start: f32, end: f32) -> vec4f {
    let swept = forward_lobe_integral(passing.closest - end, passing.aside_squared);

    let ahead = passing.closest - (start + end) / 2.0;
    let square = ahead * ahead + passing.aside_squared;
    let nearness = inverseSqrt(square);
    let cosine = ahead * nearness;
    let missed = phase(cosine) - FORWARD_SHARE * henyey_greenstein(cosine, FORWARD_G) * sqrt(max(0.5 + 0.5 * cosine, 0.0));
    let length = end - start;
    let amount = (swept - passing.swept) * passing.per_aside + missed * length / (square + length * length / 12.0);
    return vec4f(lamp.intensity * (max(amount, 0.0) * beam_share(lamp, (ray * ahead + passing.aside) * -nearness, square * nearness)), swept);
}

// What one layer adds by itself: its glow, and the transmittance of the powder in it.
fn slice(ray: vec3f, start: f32, end: f32) -> vec4f {
    let middle = (start + end) / 2.0;
    var lamplight = vec3f(0.0);
    { let added = glow(frame.lamps[EACH_LAMP], passings[EACH_LAMP], ray, start, end); lamplight += added.rgb; passings[EACH_LAMP].swept = added.a; }
    let cloud = powder((frame.plow_from_world * vec4f(ray * middle, 1.0)).xyz);
    let halfway = exp(-cloud.extinction * (end - start) / 2.0);
    let light = lamplight * GLOWING_SHARE * (aggregate_extinction(middle) + cloud.extinction) * halfway
        + frame.airlight * (cloud.brightness - 1.0) * (1.0 - halfway * halfway);
    return vec4f(min(light * exp(-frame.extinction * middle), vec3f(BRIGHTEST / 20.0)), halfway * halfway);
}

fn borrowed_slice(position: vec3f, layer: u32) -> vec4f {
    let lens = frame.lenses[1];
    let view = vec4f(position, 1.0) * lens.axes;
    let pixel = (view.xy / max(view.z, 0.01) - lens.corner_tan) * lens.focal * vec2f(1.0, -1.0);
    return textureSampleLevel(left_slices, clamped, vec3f(pixel / frame.size, (f32(layer) + 0.5) / f32(HAZE_LAYERS)), 0.0);
}

@compute @workgroup_size(8, 4)
fn follow_ray(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    hold_uniforms();
    let cells = textureDimensions(result).xy;
    // Borrowed cells are on the left, and the others on the right. Spare threads repeat the last cell.
    let first_column = select((cells.x + 7u) / 8u - groups.x, 0u, BORROWS) * 8u;
    let cell = min(id.xy + vec2u(first_column, 0u), cells - 1u);
    let ray = ray_through((vec2f(cell) + 0.5) / vec2f(cells));
    let cell_angle = 0.6 * (frame.high_tan.x - frame.low_tan.x) / f32(cells.x);
    passings[EACH_LAMP] = passing_of(frame.lamps[EACH_LAMP], ray, cell_angle);

    var sum = vec4f(0.0, 0.0, 0.0, 1.0);
    var layer = 0u;
    var start = 0.0;
    loop {
        textureStore(result, vec3u(cell, layer), sum);
        let end = haze_distance(f32(i32(layer) + 1));
        var next: vec4f;
        if BORROWS {
            next = borrowed_slice(ray * ((start + end) / 2.0), layer);
        } else {
            next = slice(ray, start, end);
        }
        if LENDS {
            textureStore(own_slices, vec3u(cell, layer), next);
        }
        sum = vec4f(sum.rgb + next.rgb * sum.a, sum.a * next.a);
        start = end;
        continuing {
            layer++;
            break if layer == HAZE_LAYERS - 1u;
        }
    }
    textureStore(result, vec3u(cell, layer), sum);
    textureStore(sky, cell, vec4f(airlight(air_now(), ray) + frame.kept_contrast * sum.rgb, sum.a));
}
