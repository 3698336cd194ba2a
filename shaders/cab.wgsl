// The participant's own car. It is close and smooth, so it is lit by the vertex and has no haze before it.

const GLOSSY = 7u;

struct Varyings {
    @builtin(position) pixel: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // What the eye gets from the paint, and from a clear coat at a grazing angle.
    @location(2) matt: vec3f,
    @location(3) mirrored: vec3f,
    @location(4) fin: f32,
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
    let light = frame.airlight * daylight(normal) + (lamplight(position, normal, 0.02, 0.0) + skylight(normal)) * mix(1.0, 0.1, coat);
    let air = air_now();
    let transmittance = aggregate_transmittance(air, length(position));
    let matt = through_air(air, surface.rgb * light, airlight(air, normalize(position)), transmittance, vec4f(0.0, 0.0, 0.0, 1.0));
    let mirrored = light * (coat * 0.45 * transmittance * frame.kept_contrast);
    return Varyings(clip_position(position), position, normal, matt, mirrored, fin_coverage(index));
}

fn shade(in: Varyings) -> vec3f {
    let grazing = 1.0 - saturate(-dot(in.position, in.normal) * inverseSqrt(dot(in.position, in.position) * dot(in.normal, in.normal)));
    return in.matt + in.mirrored * (fifth_power(grazing * grazing) * grazing);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0);
}

@fragment
fn fin(in: Varyings) -> @location(0) vec4f {
    return vec4f(shade(in), 1.0) * in.fin;
}
