// The road, its markings and tyre tracks, the snow banks and the fields.

struct Varyings {
    @builtin(position) pixel: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // Metres to the right of the lane's centre, and along it.
    @location(2) road: vec2f,
    // On a real landscape: the place on its aerial image, snow water in mm, and wetness.
    @location(3) land: vec4f,
    @location(4) fin: f32,
    @location(5) on_light_map: vec2f,
    // Across and along the plow.
    @location(6) by_plow: vec2f,
    // Daylight, and how far the eye is above the ground's plane.
    @location(7) daylight_and_height: vec2f,
    @location(8) @interpolate(flat) drift: vec2f,
    @location(9) @interpolate(flat) plow_along_and_presence: vec2f,
    @location(10) @interpolate(flat) road_snow: f32,
    // An `Air`.
    @location(11) @interpolate(flat) air_light: vec4f,
    @location(12) @interpolate(flat) air_steps: vec4f,
    @location(13) @interpolate(flat) air_reach: vec3f,
    @location(14) @interpolate(flat) per_pixel: vec2f,
}

@group(2) @binding(1) var light_map: texture_2d<f32>;

const ROUGHNESS = 0.14;

// Lamplight changes slowly over the ground, so it is worked out on a small map that is finest near the driver.
fn on_light_map(road: vec2f) -> vec2f {
    let from_driver = road - vec2f(0.0, frame.eye_along);
    return 0.5 + 0.5 * from_driver / (abs(from_driver) + vec2f(8.0, 25.0));
}

struct LightVaryings {
    @builtin(position) place: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
}

@vertex
fn light_vertex(@location(0) world: vec3f, @location(1) normal: vec3f, @location(2) road: vec2f) -> LightVaryings {
    return LightVaryings(vec4f((2.0 * on_light_map(road) - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0), from_eye(world), normal);
}

@fragment
fn light_fragment(in: LightVaryings) -> @location(0) vec4f {
    return vec4f(min(lamplight(in.position, normalize(in.normal), ROUGHNESS, 0.0), vec3f(BRIGHTEST)), 1.0);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, @location(0) world: vec3f, @location(1) normal: vec3f, @location(2) road: vec2f, @location(3) land: vec4f) -> Varyings {
    let position = from_eye(world);
    let air = air_now();
    return Varyings(
        clip_position(position), position, normal, road, land, fin_coverage(index), on_light_map(road),
        (frame.plow_from_world * vec4f(position, 1.0)).xz, vec2f(daylight(normal), -dot(position, normal)),
        frame.ground_drift, vec2f(frame.plow_along, frame.has_plow), frame.road_snow,
        air.light_and_extinction, air.drawn_extinction_steps, air.kept_rear_and_reach, air.per_pixel,
    );
}

const LANE_WIDTH = 3.6;
const SNOW = vec3f(0.86, 0.865, 0.87);

// The share of daylight that the plow keeps from the ground.
fn plow_shadow(by_plow: vec2f) -> f32 {
    let outside = abs(by_plow - vec2f(0.0, 5.2)) - vec2f(0.7, 4.4);
    let distance = length(max(outside * vec2f(1.0, 0.55), vec2f(0.0)));
    return 0.9 / (1.0 + 2.2 * distance * distance * (1.0 + distance));
}

fn shade(in: Varyings) -> vec3f {
    let x = in.road.x;
    let has_plow = in.plow_along_and_presence.y;
    let footprint = fwidth(in.road);
    // Traffic draws everything out along the road, which also suits the grazing view.
    let broad = textureSample(noise, tiled, in.road * vec2f(0.11, 0.0045));
    let fine = textureSample(noise, tiled, in.road * vec2f(0.42, 0.055));
    let wisps = textureSample(noise, tiled, (in.road - in.drift) * vec2f(0.05, 0.016) + broad.gr * 0.05);

    let off_road = max(x - 3.2, -6.3 - x);
    let on_road = 1.0 - smoothstep(-0.75, 0.15, off_road + (fine.g - 0.5) * 1.1);
    let in_lane = abs(select(x, x + LANE_WIDTH, x < -LANE_WIDTH / 2.0) + (broad.r - 0.5) * 0.25);
    let from_track = (in_lane - 0.85) / 0.36;
    let track = 1.0 / (1.0 + from_track * from_track * from_track * from_track);
    let shoulder = smoothstep(1.9, 2.9, in_lane);
    // The blades clear a swath behind them. Beside it and ahead of them the snow still lies.
    let blade = in.road.y - in.plow_along_and_presence.x - mix(11.0, 5.0, smoothstep(1.2, 3.0, x));
    let uncleared = max(1.0 - smoothstep(-2.15, -1.85, x + (fine.g - 0.5) * 0.4), saturate(blade) * has_plow);
    let lying = select(1.0, saturate(in.land.z / 15.0), HAS_LANDSCAPE);
    let depth = 0.56 - 0.46 * track + 0.35 * shoulder + 0.8 * in.road_snow * uncleared
        + (broad.b - 0.5) * 0.75 + (fine.g - 0.5) * 0.42 + (fine.a - 0.5) * 0.3;
    let cover = smoothstep(0.0, 1.0, depth * (0.15 + 0.85 * lying * (1.0 - 0.6 * in.land.w * in.land.w)));

    let centre_line = stripe(abs(x + LANE_WIDTH / 2.0), 0.06, footprint.x) * square_wave(in.road.y / 12.0, 0.3, footprint.y / 12.0);
    let edge_line = stripe(abs(abs(x + LANE_WIDTH / 2.0) - LANE_WIDTH), 0.06, footprint.x);
    // Wet asphalt mirrors the sky at a grazing angle.
    let grazing = 1.0 - saturate(in.daylight_and_height.y / length(in.position));
    let sheen = fifth_power(grazing * grazing) * (grazing * grazing) * (grazing * grazing);
    var road = mix(vec3f(0.035, 0.036, 0.04) * (0.6 + 0.9 * fine.a) + 0.1 * sheen, vec3f(0.66, 0.655, 0.65), cover);
    let worn = saturate(1.7 - 1.3 * cover + (fine.b - 0.5));
    road = mix(road, vec3f(0.75, 0.5, 0.05), centre_line * worn);
    road = mix(road, vec3f(0.85), edge_line * worn);

    // The banks are clods and slush toward the road, and smooth behind.
    let bank = smoothstep(-0.4, 0.3, off_road) * (1.0 - smoothstep(0.9, 2.6, off_road));
    let clods = smoothstep(0.45, 0.8, fine.b * 0.55 + fine.g * 0.45);
    let grime = vec3f(0.1, 0.11, 0.12) * (1.0 - smoothstep(0.0, 0.9, off_road)) * 2.2 * broad.b;
    let stubble = smoothstep(0.72, 0.9, fine.a * 0.5 + broad.g * 0.6) * smoothstep(2.5, 5.0, off_road);
    var field = SNOW * (0.93 + 0.1 * broad.g - bank * (0.42 * clods + 1.5 * grime) - 0.35 * stubble);
    if HAS_LANDSCAPE {
        // Thin snow is patchy, and wet snow slides off gentler slopes than dry snow does.
        let steepest = mix(0.55, 0.8, in.land.w);
        let holds = smoothstep(steepest - 0.15, steepest + 0.05, normalize(in.normal).y + 0.2 * (broad.g - 0.5));
        let deep = smoothstep(0.0, 12.0, in.land.z * (0.3 + 1.4 * broad.g) - 25.0 * fine.g * wisps.r);
        let bare = textureSample(bare_ground, clamped, in.land.xy).rgb * (0.45 + 0.6 * broad.g + 0.5 * fine.b);
        field = mix(bare, field * (1.0 - 0.12 * in.land.w), deep * holds);
    }

    var reflectance = mix(field, road, on_road);
    reflectance = mix(reflectance, SNOW, 0.5 * lying * (1.0 - in.land.w) * smoothstep(0.52, 0.85, wisps.g * 0.7 + wisps.b * 0.35));
    let light = in.air_light.rgb * (in.daylight_and_height.x * (1.0 - has_plow * plow_shadow(in.by_plow))) + skylight(normalize(in.normal))
        + textureSampleLevel(light_map, clamped, in.on_light_map, 0.0).rgb;
    return as_seen(Air(in.air_light, in.air_steps, in.air_reach, in.per_pixel), reflectance * light, in.position, in.pixel.xy);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0);
}

@fragment
fn fin(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0) * in.fin;
}
