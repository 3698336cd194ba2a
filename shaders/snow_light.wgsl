// Places and lights each flake that may be in sight, once, then adds it to the splat sums or lists it as a billboard.

@group(1) @binding(1) var depth: texture_2d<f32>;
@group(1) @binding(2) var other_depth: texture_2d<f32>;
@group(1) @binding(3) var haze: texture_3d<f32>;
@group(1) @binding(4) var<storage, read_write> sprites: array<Sprite>;
// One bit for each sprite, set if it is seen.
@group(1) @binding(5) var<storage, read_write> marks: array<atomic<u32>>;
@group(2) @binding(0) var<uniform> batch: Batch;
@group(2) @binding(1) var flakes: texture_storage_2d_array<rgba32uint, read>;
@group(2) @binding(2) var shortlists: texture_storage_2d_array<r32uint, read>;
@group(2) @binding(3) var<storage, read> tallies: array<vec2u>;

const THREADS = 32u;
const EACH_COHORT = 0;
const MOST_TAPS = 32.0;

// What becomes of a flake that is seen.
override TASK: u32;
const SPLAT = 0u;
const LIST = 1u;
// For `bench`.
const COUNT = 2u;

// Whether splats serve the other eye too.
override STEREO: bool = false;

struct Lit {
    // Among all flakes.
    number: u32,
    position: vec3f,
    // Relative to the eye, while the shutter is open.
    travel: vec3f,
    diameter: f32,
    distance: f32,
    opacity: f32,
    light: vec3f,
}

struct Seen {
    pixel: vec2f,
    streak: vec2f,
    radius: f32,
    // Zero for a flake that is out of sight.
    opacity: f32,
}

fn light_flake(cell: vec2u, cohort: u32, since: vec4f) -> Lit {
    let index = cohort * batch.per_cohort + cell.y * batch.row_length + cell.x;
    let flake = unpack_flake(textureLoad(flakes, cell, i32(since.z)), batch.low, batch.size);
    let velocity = flake.velocity;
    let p = flake.position + velocity * since.x - vec3f(0.0, 0.0, since.y);

    let t = (p.z - batch.road_start) / batch.road_length;
    let right = batch.right_at_start + t * batch.right_change;
    let centre = batch.road[0] + t * (batch.road[1] + t * (batch.road[2] + t * batch.road[3]));
    let forward = (batch.road[1] + t * (2.0 * batch.road[2] + 3.0 * t * batch.road[3])).xyz / batch.road_length;
    var lit: Lit;
    lit.number = batch.first + index;
    lit.position = centre.xyz + right * p.x + vec3f(0.0, p.y, 0.0) + frame.first_eye;
    lit.travel = (right * velocity.x + forward * velocity.z + vec3f(0.0, velocity.y, 0.0) - batch.eye_velocity) * batch.shutter;
    lit.diameter = flake.diameter_mm * 0.001 * batch.size_gain;
    lit.distance = length(lit.position);

    let fade = saturate((lit.distance - batch.fade.xz) / (batch.fade.yw - batch.fade.xz));
    lit.opacity = batch.opacity * (fade.x - fade.y);
    var haze_here = vec4f(0.0, 0.0, 0.0, 1.0);
    if THROWN {
        lit.opacity *= flake.life;
        let view = in_view_axes(lit.position);
        haze_here = textureSampleLevel(haze, clamped, haze_coordinate(air_now(), pixel_of(vec3f(view.xy, max(view.z, 0.05))), lit.distance), 0.0);
    }

    // A tumbling flake shows its lit or its shaded side; on average it is as bright as the air.
    let ray = lit.position / lit.distance;
    let air = airlight(air_now(), ray);
    let tumble = abs(fract(f32(i32(hash1(lit.number) >> 8u)) / 16777216.0 + 0.7 * frame.time) * 2.0 - 1.0);
    var light = air * select(0.6 + 1.6 * tumble * tumble * tumble, 0.85 + 0.6 * tumble, THROWN);
    light += scattered(frame.lamps[EACH_LAMP], lit.position, ray);
    lit.light = min(through_air(air_now(), light, air, aggregate_transmittance(air_now(), lit.distance), haze_here), vec3f(BRIGHTEST));
    return lit;
}

fn see(lit: Lit, lens: Lens, solids: texture_2d<f32>) -> Seen {
    let view = vec4f(lit.position, 1.0) * lens.axes;
    let travel = vec4f(lit.travel, 0.0) * lens.axes;
    let nearness = 1.0 / max(view.z, 0.05);
    let flipped = lens.focal * vec2f(1.0, -1.0);
    var seen: Seen;
    seen.pixel = (view.xy * nearness - lens.corner_tan) * flipped;
    seen.streak = (travel.xy - view.xy * travel.z * nearness) * flipped * nearness;
    // The root accounts for the stretch of a flat screen toward its edges.
    seen.radius = SPRITE_MARGIN * lit.diameter / 2.0 * lens.focal.x * nearness * sqrt(lit.distance * nearness);

    let reach = abs(seen.streak) / 2.0 + seen.radius + 1.0;
    let on_screen = (view.z > max(0.3, abs(travel.z))) & all((seen.pixel > -reach) & (seen.pixel < frame.size + reach));
    let behind = textureLoad(solids, vec2i(clamp(seen.pixel, vec2f(0.0), frame.size - 1.0)), 0).r > NEAR * nearness;
    seen.opacity = select(0.0, lit.opacity, on_screen & !behind);
    return seen;
}

// The sums have a border of one pixel all round, which spares the checks at the edge.
fn add_flake(lit: Lit, seen: Seen, first_row: u32) {
    let taps = clamp(round(length(seen.streak) * batch.taps_per_pixel), 1.0, MOST_TAPS);
    let cover = seen.opacity * SPRITE_FILL * PI * seen.radius * seen.radius / taps;
    let amount = min(vec4f(max(lit.light, vec3f(0.0)) * HEADROOM, 1.0) * (cover * SPLAT_SCALE), vec4f(1e8));
    let rounding = fract(f32(i32(lit.number & 1023u)) * 0.618034);
    let size = frame.size;
    let row = frame.sums_row;
    var tap = select(taps, 0.5, seen.opacity > 0.0);
    loop {
        // Shared among the three nearest pixels, or the flake would twinkle as it crosses them.
        let point = seen.pixel + seen.streak * (tap / taps - 0.5) + 0.5;
        if (tap < taps) & all((point >= vec2f(0.0)) & (point < size + 1.0)) {
            let at = (first_row + u32(i32(point.y))) * row + u32(i32(point.x));
            let share = fract(point);
            add_sums(at, vec4u(vec4i(amount * (1.0 - max(share.x, share.y)) + rounding)));
            add_sums(at + select(row, 1u, share.x > share.y), vec4u(vec4i(amount * abs(share.x - share.y) + rounding)));
            add_sums(at + row + 1u, vec4u(vec4i(amount * min(share.x, share.y) + rounding)));
        }
        continuing {
            tap += 1.0;
            break if tap >= taps;
        }
    }
}

// Each flake has its own slot, as the order of an atomic append would not repeat.
fn list_flake(lit: Lit, seen: Seen) {
    let look = f32(hash1(lit.number) & 3u) + fract(f32(lit.number & 255u) * 0.618034 + 0.4 * frame.time) * 0.99;
    if seen.opacity > 0.0 {
        atomicOr(&marks[lit.number / 32u], 1u << (lit.number % 32u));
        sprites[lit.number] = Sprite(
            seen.pixel.x, seen.pixel.y, lit.distance, pack2x16float(seen.streak), pack2x16float(vec2f(seen.radius, seen.opacity)),
            pack2x16float(lit.light.rg), pack2x16float(vec2f(lit.light.b, look)),
        );
    }
}

// Integer sums do not depend on the order of the additions, so the picture repeats bit for bit.
fn draw_flake(given: Lit, is_listed: bool) {
    var lit = given;
    let is_small = SPRITE_MARGIN * lit.diameter / 2.0 < batch.largest_splat * lit.distance;
    lit.opacity = select(0.0, lit.opacity, is_listed & ((TASK == COUNT) | (is_small == (TASK == SPLAT))));
    let seen = see(lit, frame.lenses[0], depth);
    if TASK == SPLAT {
        add_flake(lit, seen, 0u);
        if STEREO {
            add_flake(lit, see(lit, frame.lenses[1], other_depth), u32(frame.size.y) + 2u);
        }
    } else if TASK == LIST {
        list_flake(lit, seen);
    } else if seen.opacity > 0.0 {
        add_long_word(0u, vec2u(1u, 0u));
    }
}

// A workgroup takes half of a row's shortlist. All the left halves come first, so that two processors seldom want
// the same pixel.
@compute @workgroup_size(THREADS)
fn light_row(@builtin(local_invocation_index) thread: u32, @builtin(workgroup_id) group: vec3u) {
    hold_uniforms();
    var since: vec4f;
    since = select(since, batch.cohorts[EACH_COHORT], group.y == u32(batch.cohorts[EACH_COHORT].w));
    let tally = tallies[group.y * batch.rows + group.x];
    let listed = tally.x + tally.y;
    let end = listed * (group.z + 1u) / 2u;
    var place = listed * group.z / 2u + thread;
    loop {
        let slot = min(select(batch.row_length - listed + place, place, place < tally.x), batch.row_length - 1u);
        let column = textureLoad(shortlists, vec2u(slot, group.x), group.y).r;
        draw_flake(light_flake(vec2u(column, group.x), group.y, since), place < end);
        continuing {
            place += THREADS;
            break if place >= end;
        }
    }
}
