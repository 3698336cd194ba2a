// How lamps shine and how snow scatters and dims their light.

// Two Henyey-Greenstein lobes: snow scatters mostly forward, yet throws headlights back.
const FORWARD_G = 0.8;
const BACKWARD_G = -0.35;
const FORWARD_SHARE = 0.9;

fn henyey_greenstein(cosine: f32, g: f32) -> f32 {
    let root = inverseSqrt(1.0 + g * g - 2.0 * g * cosine);
    return (1.0 - g * g) / (4.0 * PI) * root * root * root;
}

// Per steradian. `cosine` is 1 where the light keeps its direction.
fn phase(cosine: f32) -> f32 {
    return FORWARD_SHARE * henyey_greenstein(cosine, FORWARD_G)
        + (1.0 - FORWARD_SHARE) * henyey_greenstein(cosine, BACKWARD_G);
}

// The share of a lamp's peak intensity that goes along `direction` and is left after `through` metres of snow.
fn beam_share(lamp: Lamp, direction: vec3f, through: f32) -> f32 {
    let rise = direction.y - lamp.axis.y;
    let halvings = lamp.narrowness * (1.0 - dot(direction, lamp.axis)) + lamp.flatness * rise * rise;
    return exp2(-min(halvings + frame.extinction * LOG2_E * through, 60.0));
}

struct Arrival {
    direction: vec3f,
    illuminance: vec3f,
}

// Allard's law.
fn arrival(lamp: Lamp, position: vec3f) -> Arrival {
    let offset = position - lamp.position;
    let square = dot(offset, offset) + 1e-6;
    let nearness = inverseSqrt(square);
    let direction = offset * nearness;
    let share = beam_share(lamp, direction, square * nearness);
    return Arrival(direction, lamp.intensity * (share / (square + lamp.radius_squared)));
}

// The luminance that one lamp gives a flake, seen along `ray`.
fn scattered(lamp: Lamp, position: vec3f, ray: vec3f) -> vec3f {
    let light = arrival(lamp, position);
    return light.illuminance * phase(-dot(light.direction, ray));
}

// The globals that say how the air fades things. A vertex shader can hand them on as flat outputs, which the software
// driver reads five times faster than uniforms.
struct Air {
    light_and_extinction: vec4f,
    drawn_extinction_steps: vec4f,
    // The contrast that is kept, the distance of the plow's rear, and 1 over the draw distance.
    kept_rear_and_reach: vec3f,
    per_pixel: vec2f,
}

fn air_now() -> Air {
    let kept_rear_and_reach = vec3f(frame.kept_contrast, frame.rear_distance, 1.0 / frame.draw_distance);
    return Air(vec4f(frame.airlight, frame.extinction), frame.drawn_extinction_steps, kept_rear_and_reach, 1.0 / frame.size);
}

// What endless snow looks like along a ray: daylight, counted once, and the directional lamps.
fn airlight(air: Air, ray: vec3f) -> vec3f {
    var light = air.light_and_extinction.rgb;
    light += frame.skylights[EACH_SKYLIGHT].illuminance * phase(-dot(frame.skylights[EACH_SKYLIGHT].direction, ray));
    return light;
}

// The four ramps between the shells of drawn flakes, as in src/render/snow/shells.rs.
const RAMP_STARTS = vec4f(0.7, 5.0, 14.0, 28.0);
const RAMP_ENDS = vec4f(1.2, 7.0, 19.0, 40.0);

fn ramps(distance: f32) -> vec4f {
    return saturate((distance - RAMP_STARTS) * (1.0 / (RAMP_ENDS - RAMP_STARTS)));
}

// Aggregate snow carries whatever extinction the drawn flakes do not.
fn aggregate_extinction(distance: f32) -> f32 {
    return frame.extinction - dot(frame.drawn_extinction_steps, ramps(distance));
}

fn aggregate_transmittance(air: Air, distance: f32) -> f32 {
    let risen = ramps(distance);
    let past = max(min(distance, RAMP_ENDS.w) - RAMP_ENDS, vec4f(0.0));
    let drawn_depth = dot(air.drawn_extinction_steps, risen * risen * ((RAMP_ENDS - RAMP_STARTS) / 2.0) + past);
    return exp(drawn_depth - air.light_and_extinction.w * distance);
}

// The haze volume has layers at growing distances: 4 up to the plow's cloud, 8 through it to the
// plow's rear, and 5 beyond.
const HAZE_LAYERS = 18u;

fn cloud_start(rear_distance: f32) -> f32 {
    return max(rear_distance - 16.0, 0.3 * rear_distance);
}

fn haze_distance(layer: f32) -> f32 {
    let start = cloud_start(frame.rear_distance);
    let near = min(layer / 4.0, 1.0);
    let beyond = 0.9 * max(layer - 12.0, 0.0) / 5.0;
    let inside = saturate((layer - 4.0) / 8.0);
    return start * near * near + (frame.rear_distance - start) * inside + 10.0 * beyond / (1.0 - beyond);
}

fn haze_coordinate(air: Air, pixel: vec2f, distance: f32) -> vec3f {
    let rear_distance = air.kept_rear_and_reach.y;
    let start = cloud_start(rear_distance);
    let near = sqrt(min(distance / start, 1.0));
    let inside = saturate((distance - start) / (rear_distance - start));
    let past = max(distance - rear_distance, 0.0);
    let layer = 4.0 * near + 8.0 * inside + 5.0 / 0.9 * past / (past + 10.0);
    return vec3f(pixel * air.per_pixel, (layer + 0.5) * (1.0 / f32(HAZE_LAYERS)));
}

// Koschmieder's law: `light` fades toward `endless`, the airlight. `haze` is the lamps' glow and the cloud's transmittance.
fn through_air(air: Air, light: vec3f, endless: vec3f, transmittance: f32, haze: vec4f) -> vec3f {
    return endless + air.kept_rear_and_reach.x * ((light - endless) * (transmittance * haze.a) + haze.rgb);
}
