// The plow and the things that stand by the road. The numbers are `Finish` and `Mount` in src/render/model/mod.rs.

const PAINT = 1u;
const CHEVRONS = 2u;
const CHECKERS = 3u;
const TYRE = 4u;
const REFLECTOR = 5u;
const PURE = 6u;

const FIXED = 0u;
const ROLLING = 2u;
const STEERED = 3u;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // Reflectance, and the share of daylight that reaches the vertex.
    @location(2) surface: vec4f,
    @location(3) hub: vec3f,
    @location(4) finish_and_mount: vec2u,
    @location(5) snow_and_wetness: vec2f,
}

struct Varyings {
    @builtin(position) pixel: vec4f,
    // These two are in the view's axes.
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) reflectance: vec3f,
    // Where the point is on the model at rest.
    @location(3) local: vec3f,
    @location(4) @interpolate(flat) finish: u32,
    @location(5) snow_and_wetness: vec2f,
    // Light on a matt surface, and what each unit of reflex adds. The triangles are too small to light by the pixel.
    @location(6) @interpolate(perspective, centroid) matt: vec3f,
    @location(7) @interpolate(perspective, centroid) returned: vec3f,
}

fn turned(v: vec3f, roll: f32, steer: f32) -> vec3f {
    let rolled = vec3f(v.x, v.y * cos(roll) - v.z * sin(roll), v.y * sin(roll) + v.z * cos(roll));
    return vec3f(rolled.x * cos(steer) + rolled.z * sin(steer), rolled.y, rolled.z * cos(steer) - rolled.x * sin(steer));
}

@vertex
fn vertex(in: Vertex) -> Varyings {
    let mount = in.finish_and_mount.y;
    let roll = select(0.0, frame.wheel_turn, (mount == ROLLING) | (mount == STEERED));
    let steer = select(0.0, frame.steer, mount == STEERED);
    let point = vec4f(in.hub + turned(in.position - in.hub, roll, steer), 1.0);
    let direction = vec4f(turned(in.normal, roll, steer), 0.0);
    let position = select((frame.world_from_plow * point).xyz, from_eye(in.position), mount == FIXED);
    let normal = select((frame.world_from_plow * direction).xyz, in.normal, mount == FIXED);
    let matt = lamplight(position, normal, 0.02, 0.0);
    let returned = lamplight(position, normal, 0.02, 1.0) - matt;
    let surface = vec4f(select(in.surface.rgb, frame.paint, in.finish_and_mount.x == PAINT), in.surface.a);
    let by_day = frame.airlight * daylight(normal) * surface.a * select(surface.a, sqrt(surface.a), in.finish_and_mount.x == PAINT);
    let open = sqrt(surface.a);
    return Varyings(clip_position(position), in_view_axes(position), in_view_axes(normal), surface.rgb, in.position, in.finish_and_mount.x, in.snow_and_wetness, by_day + (matt + skylight(normal)) * open, returned * open);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    let p = in.local;
    let normal = normalize(in.normal);
    let footprint = fwidth(p);
    let grain = textureSample(noise, tiled, vec2f((p.x + p.z) * 0.31, p.y * 0.2 + p.z * 0.07));

    var reflectance = in.reflectance;
    let chevron = square_wave((abs(p.x) + p.y) / 0.42, 0.5, (footprint.x + footprint.y) / 0.42);
    let squares = vec2f(square_wave(p.x / 0.54, 0.5, footprint.x / 0.54), square_wave((p.y - 1.36) / 0.5, 0.5, footprint.y / 0.5));
    let checker = squares.x + squares.y - 2.0 * squares.x * squares.y;
    reflectance = select(reflectance, mix(vec3f(0.5, 0.015, 0.015), vec3f(0.78, 0.74, 0.06), chevron), in.finish == CHEVRONS);
    reflectance = select(reflectance, mix(vec3f(0.02), vec3f(0.8), checker), in.finish == CHECKERS);
    let tread = square_wave(p.x / 0.075, 0.3, footprint.x / 0.075);
    reflectance += select(0.0, 0.16 * tread * grain.b, in.finish == TYRE);

    // Road film runs down the panels; spray dusts them low down.
    reflectance *= 0.78 + 0.44 * grain.g;
    let lowness = 1.0 - smoothstep(0.2, 2.0, p.y);
    let dust = smoothstep(0.6, 1.0, grain.g * 0.55 + grain.b * 0.4 + grain.a * 0.2 + 0.17 * lowness);
    reflectance = select(mix(reflectance, vec3f(0.82), dust * 0.8), in.reflectance, in.finish == PURE);
    let grazing = 1.0 - saturate(-dot(normalize(in.position), normal));

    // Fractal noise frays the edge of the snow and roughens it. Where it has melted, the surface is dark and shines.
    let fractal = grain.g * 0.45 + grain.b * 0.35 + grain.a * 0.2;
    let snow = smoothstep(0.0, 0.5, in.snow_and_wetness.x * 1.6 + 1.5 * (fractal - 0.83)) * saturate(in.snow_and_wetness.x * 12.0);
    let wetness = in.snow_and_wetness.y;
    reflectance = reflectance * (1.0 - 0.35 * wetness) + wetness * (0.04 + 0.5 * fifth_power(grazing));
    reflectance = mix(reflectance, vec3f(0.66 + 0.34 * fractal), snow);

    let is_sheeting = (in.finish == CHEVRONS) | (in.finish == CHECKERS);
    let reflex = (select(select(0.0, 5.0, is_sheeting), 40.0, in.finish == REFLECTOR) + 3.0 * wetness) * (1.0 - max(snow, dust * 0.8));
    return vec4f(min(reflectance * (in.matt + reflex * in.returned), vec3f(BRIGHTEST)), NEAR / in.position.z);
}
