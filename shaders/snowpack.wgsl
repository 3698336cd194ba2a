// Some days of a snowpack, hour by hour, after Neukom et al. (2018). src/snowpack/reference.rs is the
// same model in plain Rust, with the reasons.

const PI = 3.14159265;
const DAY_TEXELS = 25u;
const DAYS_IN_ROW = 64u;
const SUM_SCALE = 32.0;
const SUMS_PER_DAY = 256u;

struct Cell {
    // Warming, precipitation's gain and redistribution.
    climate: vec4f,
    // The three numbers of `Facing`.
    facing: vec4f,
}

// Each day's hours: temperature, precipitation, melt for each degree, and the freshness that is kept. Then its
// sun: the sine and cosine of the declination, sunset, and 1 over the exposure of level ground.
@group(0) @binding(0) var weather: texture_2d<f32>;
@group(0) @binding(1) var<storage, read> cells: array<array<Cell, 4>>;
// Snow water, freshness, and all that has fallen and melted.
@group(0) @binding(2) var<storage, read_write> packs: array<mat4x4f>;
// Each day's mean snow water, summed over the cells in fixed point.
@group(0) @binding(3) var<storage, read_write> sums: array<atomic<u32>>;
// The first day to step, and the one after the last.
@group(0) @binding(4) var<storage, read> days: vec2u;

var<private> sun_today: vec4f;

fn lit(steady: f32, swinging: f32, half_day: f32, noon: f32) -> f32 {
    let start = max(noon - half_day, -sun_today.z);
    let end = max(min(noon + half_day, sun_today.z), start);
    return steady * (end - start) + swinging * (sin(end - noon) - sin(start - noon));
}

fn radiation_index(facing: vec4f) -> f32 {
    let steady = facing.x * sun_today.x;
    let swinging = facing.y * sun_today.y;
    let half_day = acos(clamp(-steady / max(swinging, 1e-9), -1.0, 1.0));
    let other_noon = facing.z - select(-2.0 * PI, 2.0 * PI, facing.z >= 0.0);
    let exposure = lit(steady, swinging, half_day, facing.z) + lit(steady, swinging, half_day, other_noon);
    return clamp(exposure * sun_today.w, 0.0, 5.0);
}

// Each thread steps four cells side by side, so that they share the reading of the weather.
var<private> water: vec4f;
var<private> freshness: vec4f;
var<private> fallen: vec4f;
var<private> melted: vec4f;

// Returns the snow water after the hour.
fn pass_hour(hour: vec4f, warming: vec4f, gain: vec4f, sun: vec4f) -> vec4f {
    let temperature = hour.x + warming;
    let precipitation = hour.y * gain;
    let snowfall = precipitation * saturate(1.0 - 0.5 * temperature);
    freshness = select(freshness * hour.w, vec4f(temperature < vec4f(1.0)), precipitation > vec4f(0.1));
    let melt = min(water + snowfall, hour.z * sun * (0.6 - 0.4 * freshness) * max(temperature, vec4f(0.0)));
    water = water + snowfall - melt;
    fallen += snowfall;
    melted += melt;
    return water;
}

@compute @workgroup_size(64)
fn pass_days(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let four = cells[id.x];
    let climate = transpose(mat4x4f(four[0].climate, four[1].climate, four[2].climate, four[3].climate));
    let before = transpose(packs[id.x]);
    water = before[0];
    freshness = before[1];
    fallen = before[2];
    melted = before[3];
    let range = days;
    for (var day = range.x; day < range.y; day++) {
        let first = vec2u(day % DAYS_IN_ROW * DAY_TEXELS, day / DAYS_IN_ROW);
        sun_today = textureLoad(weather, first + vec2u(24u, 0u), 0);
        let sun = vec4f(radiation_index(four[0].facing), radiation_index(four[1].facing), radiation_index(four[2].facing), radiation_index(four[3].facing));
        var sum = vec4f(0.0);
        for (var hour = 0u; hour < 24u; hour++) {
            sum += pass_hour(textureLoad(weather, first + vec2u(hour, 0u), 0), climate[0], climate[1], sun);
        }
        let mean = min(sum / 24.0 * climate[2], vec4f(8000.0));
        atomicAdd(&sums[day * SUMS_PER_DAY + group.x % SUMS_PER_DAY], u32(dot(mean, vec4f(SUM_SCALE)) + 0.5));
    }
    packs[id.x] = transpose(mat4x4f(water, freshness, fallen, melted));
}
