// One day of a snowpack, hour by hour, after Neukom et al. (2018). src/snowpack/reference.rs is the
// same model in plain Rust, with the reasons.

const PI = 3.14159265;
const EACH_HOUR = 0;
const SUM_SCALE = 32.0;
const SUMS_PER_DAY = 256u;

// Mirrors `Day` in src/snowpack/gpu.rs.
struct Day {
    unread: vec4f,
    declination_sine: f32,
    declination_cosine: f32,
    sunset: f32,
    per_level_exposure: f32,
    number: u32,
    // Temperature, precipitation, the hour's melt for each degree, and how much freshness it keeps.
    hours: array<vec4f, 24>,
}

struct Cell {
    // Warming, precipitation's gain and redistribution.
    climate: vec4f,
    // The three numbers of `Facing`.
    facing: vec4f,
}

@group(0) @binding(0) var<uniform> day: Day;
@group(0) @binding(1) var<storage, read> cells: array<Cell>;
// Snow water, freshness, and all that has fallen and melted.
@group(0) @binding(2) var<storage, read_write> packs: array<vec4f>;
// Each day's mean snow water, summed over the cells in fixed point.
@group(0) @binding(3) var<storage, read_write> sums: array<atomic<u32>>;

fn lit(steady: f32, swinging: f32, half_day: f32, noon: f32) -> f32 {
    let start = max(noon - half_day, -day.sunset);
    let end = max(min(noon + half_day, day.sunset), start);
    return steady * (end - start) + swinging * (sin(end - noon) - sin(start - noon));
}

fn radiation_index(facing: vec4f) -> f32 {
    let steady = facing.x * day.declination_sine;
    let swinging = facing.y * day.declination_cosine;
    let half_day = acos(clamp(-steady / max(swinging, 1e-9), -1.0, 1.0));
    let other_noon = facing.z - select(-2.0 * PI, 2.0 * PI, facing.z >= 0.0);
    let exposure = lit(steady, swinging, half_day, facing.z) + lit(steady, swinging, half_day, other_noon);
    return clamp(exposure * day.per_level_exposure, 0.0, 5.0);
}

var<private> pack: vec4f;

// Returns the snow water after the hour.
fn pass_hour(hour: vec4f, climate: vec4f, sun: f32) -> f32 {
    let temperature = hour.x + climate.x;
    let precipitation = hour.y * climate.y;
    let snowfall = precipitation * saturate(1.0 - 0.5 * temperature);
    let freshness = select(pack.y * hour.w, f32(temperature < 1.0), precipitation > 0.1);
    let melt = min(pack.x + snowfall, hour.z * sun * (0.6 - 0.4 * freshness) * max(temperature, 0.0));
    pack = vec4f(pack.x + snowfall - melt, freshness, pack.z + snowfall, pack.w + melt);
    return pack.x;
}

@compute @workgroup_size(256)
fn pass_day(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let cell = cells[id.x];
    let sun = radiation_index(cell.facing);
    pack = packs[id.x];
    var sum = 0.0;
    sum += pass_hour(day.hours[EACH_HOUR], cell.climate, sun);
    packs[id.x] = pack;
    atomicAdd(&sums[day.number * SUMS_PER_DAY + group.x % SUMS_PER_DAY], u32(min(sum / 24.0 * cell.climate.z, 8000.0) * SUM_SCALE + 0.5));
}
