@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return screen_triangle(index);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let air = airlight(ray_through(pixel.xy / frame.size));
    return vec4f(through_air(air, air, 0.0, textureSampleLevel(whole_haze, clamped, pixel.xy / frame.size, 0.0)), 0.0);
}
