// Places and lights each flake that may be in sight, then adds it to the splat sums or lists it as a billboard.
// The globals are the first eye's, so both eyes agree on a flake's light and on how it is drawn.

@group(1) @binding(1) var depth: texture_2d<f32>;
@group(1) @binding(2) var other_depth: texture_2d<f32>;
@group(1) @binding(3) var haze: texture_3d<f32>;
@group(1) @binding(4) var<storage, read_write> sprites: array<Sprite>;
@group(1) @binding(5) var<storage, read_write> other_sprites: array<Sprite>;
// One bit for each sprite, set if either eye sees it.
@group(1) @binding(6) var<storage, read_write> marks: array<atomic<u32>>;
@group(2) @binding(0) var<uniform> batch: Batch;
@group(2) @binding(1) var shortlists: texture_2d_array<u32>; // Texels: rgba32uint
@group(2) @binding(2) var<storage, read> lengths: array<u32>;

// Threads for each shortlist, and in a workgroup, which takes one row of every cohort.
const LANES = 4u;
const THREADS = LANES * COHORTS;
const EACH_COHORT = 0;
// `DrawnAs` in src/render/snow/shells.rs.
const SPLATS = 0u;
const EITHER = 1u;
// A billboard of less is drawn no smaller, only fainter.
const LARGEST_SPLAT_RADIUS = 1.4;
const MOST_TAPS = 32.0;
// In the dark, as a share of the screen's white.
const PLAIN_TO_SEE = 0.02;

// What becomes of a flake that is seen.
override TASK: u32;
const SPLAT = 0u;
const LIST = 1u;
// For `bench`.
const COUNT = 2u;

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
    // How far it outshines the air, where 1 is plain to see on a whole pixel.
    prominence: f32,
}

struct Seen {
    pixel: vec2f,
    streak: vec2f,
    radius: f32,
    // Zero for a flake that is out of sight.
    opacity: f32,
}

fn light_flake(words: vec4u, row: u32, cohort: u32, since: vec4f) -> Lit {
    let flake = unpack_flake(words, batch.low, batch.size);
    let index = cohort * batch.per_cohort + row * batch.row_length + flake.column;
    let velocity = flake.velocity;
    let p = flake.position + velocity * since.x - vec3f(0.0, 0.0, since.y);

    let t = (p.z - batch.road_start) / batch.road_length;
    let right = batch.right_at_start + t * batch.right_change;
    let centre = batch.road[0] + t * (batch.road[1] + t * (batch.road[2] + t * batch.road[3]));
    let forward = (batch.road[1] + t * (2.0 * batch.road[2] + 3.0 * t * batch.road[3])).xyz / batch.road_length;
    var lit: Lit;
    lit.number = batch.first + index;
    lit.position = centre.xyz + right * p.x + vec3f(0.0, p.y, 0.0);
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
    let excess = lit.light - air;
    lit.prominence = lit.opacity * max(excess.r, max(excess.g, excess.b)) / (PLAIN_TO_SEE / HEADROOM + 0.1 * air.g);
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

fn stands_out(lit: Lit, seen: Seen) -> bool {
    return lit.prominence * (SPRITE_FILL * PI) * seen.radius * seen.radius > 1.0 + length(seen.streak);
}

// The sums have a border of one pixel all round, which spares the checks at the edge.
fn add_flake(lit: Lit, seen: Seen, first_row: u32) {
    // Only a bright streak would show the gaps between taps two pixels apart.
    let taps = clamp(round(length(seen.streak) * select(0.5, 1.0, stands_out(lit, seen))), 1.0, MOST_TAPS);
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

fn sprite_of(lit: Lit, seen: Seen) -> Sprite {
    let look = f32(hash1(lit.number) & 3u) + fract(f32(lit.number & 255u) * 0.618034 + 0.4 * frame.time) * 0.99;
    return Sprite(
        seen.pixel.x, seen.pixel.y, lit.distance, pack2x16float(seen.streak), pack2x16float(vec2f(seen.radius, seen.opacity)),
        pack2x16float(lit.light.rg), pack2x16float(vec2f(lit.light.b, look)),
    );
}

// Each flake has its own slot, as the order of an atomic append would not repeat.
fn list_flake(lit: Lit, seen: Seen, by_other: Seen) {
    if max(seen.opacity, by_other.opacity) > 0.0 {
        atomicOr(&marks[lit.number / 32u], 1u << (lit.number % 32u));
        sprites[lit.number] = sprite_of(lit, seen);
        if STEREO {
            other_sprites[lit.number] = sprite_of(lit, by_other);
        }
    }
}

// Integer sums do not depend on the order of the additions, so the picture repeats bit for bit.
fn draw_flake(lit: Lit, is_listed: bool) {
    var seen = see(lit, frame.lenses[0], depth);
    let is_slight = (seen.radius < LARGEST_SPLAT_RADIUS) & (length(seen.streak) < 2.0 * MOST_TAPS) & !stands_out(lit, seen);
    let is_splat = (batch.drawn_as == SPLATS) | ((batch.drawn_as == EITHER) & is_slight);
    let is_ours = is_listed & ((TASK == COUNT) | (is_splat == (TASK == SPLAT)));
    seen.opacity = select(0.0, seen.opacity, is_ours);
    var by_other: Seen;
    if STEREO {
        by_other = see(lit, frame.lenses[1], other_depth);
        by_other.opacity = select(0.0, by_other.opacity, is_ours);
    }

    if TASK == SPLAT {
        add_flake(lit, seen, 0u);
        if STEREO {
            add_flake(lit, by_other, u32(frame.size.y) + 2u);
        }
    } else if TASK == LIST {
        list_flake(lit, seen, by_other);
    } else if seen.opacity > 0.0 {
        add_long_word(0u, vec2u(1u, 0u));
    }
}

// The lists are cut into `groups.y` parts. Their first parts all come before their second ones, so the work sweeps
// across the screen.
@compute @workgroup_size(THREADS)
fn light_rows(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    hold_uniforms();
    let cohort = (id.x / LANES) % COHORTS;
    let row = id.x / THREADS;
    var since: vec4f;
    since = select(since, batch.cohorts[EACH_COHORT], cohort == u32(batch.cohorts[EACH_COHORT].z));
    let listed = lengths[cohort * batch.rows + row];
    let end = listed * (id.y + 1u) / groups.y;
    var place = listed * id.y / groups.y + id.x % LANES;
    loop {
        let words = textureLoad(shortlists, vec2u(min(place, batch.row_length - 1u), row), cohort, 0);
        draw_flake(light_flake(words, row, cohort, since), place < end);
        continuing {
            place += LANES;
            break if place >= end;
        }
    }
}
