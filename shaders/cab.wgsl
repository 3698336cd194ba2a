// The participant's own car. It is close and smooth, so it is lit by the vertex and has no haze before it.

const GLOSSY = 7u;

struct Varyings {
    @builtin(position) pixel: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) light: vec3f,
    // Reflectance, and 1 for a clear coat.
    @location(3) surface: vec4f,
    @location(4) air: vec3f,
    @location(5) fin: f32,
}

@vertex
fn vertex(
    @builtin(vertex_index) index: u32,
    @location(0) in_seat: vec3f,
    @location(1) normal_in_seat: vec3f,
    @location(2) surface: vec4f,
    @location(4) finish_and_mount: vec2u,
) -> Varyings {
    let position = (frame.world_from_seat * vec4f(in_seat, 1.0)).xyz;
    let normal = (frame.world_from_seat * vec4f(normal_in_seat, 0.0)).xyz;
    let coat = f32(finish_and_mount.x == GLOSSY);
    let light = daylight(normal) + (lamplight(position, normal, 0.02, 0.0) + skylight(normal)) * mix(1.0, 0.1, coat);
    return Varyings(clip_position(position), position, normal, light, vec4f(surface.rgb, coat), airlight(normalize(position)), fin_coverage(index));
}

fn shade(in: Varyings) -> vec3f {
    // The coat mirrors the sky at a grazing angle.
    let grazing = 1.0 - saturate(-dot(normalize(in.position), normalize(in.normal)));
    let reflectance = in.surface.rgb + in.surface.a * 0.45 * pow(grazing, 11.0);
    return through_air(reflectance * in.light, in.air, aggregate_transmittance(length(in.position)), vec4f(0.0, 0.0, 0.0, 1.0));
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0);
}

@fragment
fn fin(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0) * in.fin;
}
