// From light to the screen's levels: the far flakes, tone curve, the screen's gamma, dither and the photodiode patch.

// Mirrors `Settings` in src/render/output.rs.
struct Settings {
    unread: vec4f,
    background: vec3f,
    is_soft: u32,
    patch_size: f32,
    patch_level: f32,
    has_text: u32,
    has_sums: u32,
    // Where this eye's picture starts in the target.
    left: f32,
}

@group(1) @binding(0) var<uniform> settings: Settings;
@group(1) @binding(1) var scene: texture_2d<f32>;
@group(1) @binding(2) var bloom: texture_2d<f32>;
@group(1) @binding(3) var text: texture_2d<f32>;
// The level that gives each amount of light, by the square root of that amount.
@group(1) @binding(4) var gamma_table: texture_2d<f32>;
@group(1) @binding(5) var sums: texture_2d<u32>;
@group(1) @binding(6) var depth: texture_2d<f32>;

override HAS_GAMMA_TABLE: bool = false;

// Below the knee the screen is linear, so contrasts in the scene are contrasts on the screen.
const KNEE = 0.85;

// Above it, Reinhard's x / (1 + x) (2002) takes over with the same slope.
fn rolled_off(light: vec4f) -> vec4f {
    let over = max(light - KNEE, vec4f(0.0)) / (1.0 - KNEE);
    return min(light, vec4f(KNEE)) + (1.0 - KNEE) * over / (1.0 + over);
}

// Bright colours keep their hue at first and then bleach, so that lamps get white cores as in a camera.
fn soft_tone(light: vec3f) -> vec3f {
    let peak = max(max(light.r, light.g), max(light.b, 1e-6));
    let rolled = rolled_off(vec4f(light + 0.04 * max(luminance(light) - 1.0, 0.0), peak));
    return mix(light * (rolled.a / peak), rolled.rgb, peak / (peak + 3.0));
}

fn table_level(light: f32) -> f32 {
    let last = f32(textureDimensions(gamma_table).x - 1u);
    let place = sqrt(light) * last;
    let below = i32(min(place, last - 1.0));
    let pair = vec2f(textureLoad(gamma_table, vec2i(below, 0), 0).r, textureLoad(gamma_table, vec2i(below + 1, 0), 0).r);
    return mix(pair.x, pair.y, place - f32(below));
}

fn screen_levels(unclamped: vec3f, pixel: vec2f) -> vec4f {
    let light = saturate(unclamped);
    var level: vec3f;
    if HAS_GAMMA_TABLE {
        level = vec3f(table_level(light.r), table_level(light.g), table_level(light.b));
    } else {
        level = select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, light * 12.92, light <= vec3f(0.0031308));
    }
    // Triangular noise of one level, fixed to the pixel, hides the bands in fog without flicker.
    let bits = hash1(u32(pixel.y) * 16384u + u32(pixel.x));
    level += (f32(i32((bits >> 16u) + (bits & 0xffffu))) / 65535.0 - 1.0) / 255.0;
    return vec4f(select(level, vec3f(settings.patch_level), all(pixel < vec2f(settings.patch_size))), 1.0);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return screen_triangle(index);
}

// The far flakes go on last, which saves a pass. They cover so little that their order with the near ones cannot be seen.
fn with_far_flakes(pixel: vec2f) -> vec3f {
    let sum = vec4f(vec4i(min(textureLoad(sums, vec2i(pixel), 0), vec4u(0x7fffffffu)))) * (f32(settings.has_sums) / SPLAT_SCALE);
    // Flakes that share a pixel hide one another at random. This is close to exp(-sum.a), and cheaper.
    let growth = 1.0 + sum.a * (0.5 + sum.a / 6.0);
    let kept = 1.0 / (1.0 + sum.a * growth);
    return min(kept * (textureLoad(scene, vec2i(pixel), 0).rgb + sum.rgb * (growth / HEADROOM)), vec3f(BRIGHTEST));
}

@fragment
fn scene_fragment(@builtin(position) on_target: vec4f) -> @location(0) vec4f {
    let pixel = on_target.xy - vec2f(settings.left, 0.0);
    let light = with_far_flakes(pixel) * HEADROOM;
    let glare = textureSampleLevel(bloom, clamped, pixel / frame.size, 0.0).rgb * HEADROOM;
    return screen_levels(select(light, soft_tone(light + glare), settings.is_soft == 1u), pixel);
}

// The light before bloom and tone curve, and 1 over the distance ahead of the nearest solid.
@fragment
fn linear_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(with_far_flakes(pixel.xy), textureLoad(depth, vec2i(pixel.xy), 0).r / NEAR);
}

@fragment
fn page_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let ink = textureLoad(text, vec2i(pixel.xy), 0).r * f32(settings.has_text);
    let ink_light = select(0.7, 0.005, luminance(settings.background) > 0.2);
    let root = mix(sqrt(settings.background), vec3f(sqrt(ink_light)), ink);
    return screen_levels(root * root, pixel.xy);
}
