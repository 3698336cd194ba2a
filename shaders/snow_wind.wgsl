// The mean wind: a logarithmic profile, the flow round the plow and its wake, or the protocol's own grid.

// The same shape as `envelope_m` in src/world/terrain.rs.
fn ground_height(x: f32) -> f32 {
    let out = max(x - 3.2, -6.3 - x);
    return 0.95 * smoothstep(0.0, 1.3, out) - 0.45 * smoothstep(1.5, 4.0, out);
}

const ROUGHNESS_M = 0.005;

fn wind_profile(height: f32) -> f32 {
    return log2(1.0 + max(height, 0.0) / ROUGHNESS_M) / log2(1.0 + 10.0 / ROUGHNESS_M);
}

struct Air {
    velocity: vec3f,
    // Turbulence that the plow adds, in m/s.
    stirring: f32,
}

// The plow and the bubble of air that it drags fill this half ellipsoid.
const BUBBLE_CENTRE = vec3f(0.0, 0.0, 2.5);
const BUBBLE_RADII = vec3f(2.5, 4.4, 11.0);

// Hill's spherical vortex (1894), stretched to the bubble: potential flow outside, recirculation
// inside, and no divergence anywhere. Behind it trails a velocity deficit.
fn round_plow(p: vec3f, wind: vec3f, plow_speed: f32) -> Air {
    let oncoming = wind - vec3f(0.0, 0.0, plow_speed);
    let stream = oncoming / BUBBLE_RADII;
    let q = (p - BUBBLE_CENTRE) / BUBBLE_RADII;
    let square = max(dot(q, q), 1e-4);
    let along = dot(stream, q);
    let cube = inverseSqrt(square) / square;
    let outside = stream * (1.0 + 0.5 * cube) - 1.5 * cube * along / square * q;
    // Real wakes turn over at about a third of the ideal vortex's speed.
    let inside = -0.5 * (stream * (1.0 - 2.0 * square) + along * q);

    let downstream = along * inverseSqrt(dot(stream, stream) + 1e-6);
    let spread = 0.5 + 0.25 * max(downstream, 0.0);
    let wake = smoothstep(0.0, 0.8, downstream) * exp(-(square - downstream * downstream) / spread) * 0.5 / spread;
    let relative = select(outside * (1.0 - 0.45 * wake), inside, square < 1.0) * BUBBLE_RADII;
    return Air(relative + vec3f(0.0, 0.0, plow_speed), 0.11 * length(oncoming) * wake);
}
