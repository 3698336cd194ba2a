// Places and lights each flake once, then adds it to the splat sums or lists it as a billboard.

struct Draw {
    vertex_count: atomic<u32>,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
}

@group(1) @binding(0) var scene: texture_2d<f32>;
@group(1) @binding(1) var haze: texture_3d<f32>;
@group(1) @binding(2) var<storage, read_write> sums: array<atomic<u32>>;
@group(1) @binding(3) var<storage, read_write> sprites: array<Sprite>;
@group(1) @binding(4) var<storage, read_write> order: array<vec2u>;
@group(1) @binding(5) var<storage, read_write> draw: Draw;
@group(2) @binding(0) var<uniform> batch: Batch;
@group(2) @binding(1) var<storage, read_write> flakes: array<vec4u>;

struct Seen {
    pixel: vec2f,
    // How far it moves while the shutter is open, in pixels.
    streak: vec2f,
    radius: f32,
    // Zero for a flake that is out of sight.
    opacity: f32,
    distance: f32,
    light: vec3f,
}

fn index_of(id: vec3u) -> u32 {
    return id.y * batch.per_cohort + id.x;
}

fn is_a_flake(id: vec3u) -> bool {
    return (id.x < batch.per_cohort) & (index_of(id) < batch.count);
}

// Free of branches, as the software driver reads uniforms eight times slower inside one.
fn see(id: vec3u) -> Seen {
    let index = min(index_of(id), batch.count - 1u);
    let flake = unpack_flake(flakes[index], batch.low, batch.size);
    let velocity = flake.velocity;
    let since = batch.cohorts[id.y];
    let p = flake.position + velocity * since.x - vec3f(0.0, 0.0, since.y);

    let t = (p.z - batch.road_start) / batch.road_length;
    let right = batch.right_at_start + t * batch.right_change;
    let centre = batch.road[0] + t * (batch.road[1] + t * (batch.road[2] + t * batch.road[3]));
    let position = centre.xyz + right * p.x + vec3f(0.0, p.y, 0.0);
    let forward = (batch.road[1] + t * (2.0 * batch.road[2] + 3.0 * t * batch.road[3])).xyz / batch.road_length;
    let motion = in_view_axes(right * velocity.x + forward * velocity.z + vec3f(0.0, velocity.y, 0.0) - batch.eye_velocity);

    let view = in_view_axes(position);
    let depth = max(view.z, 0.05);
    var seen: Seen;
    seen.distance = length(position);
    seen.pixel = pixel_of(vec3f(view.xy, depth));
    seen.streak = (motion.xy - view.xy * motion.z / depth) * vec2f(1.0, -1.0) * frame.focal * (batch.shutter / depth);
    let diameter = flake.diameter_mm * 0.001 * batch.size_gain;
    // The root accounts for the stretch of a flat screen toward its edges.
    seen.radius = SPRITE_MARGIN * diameter / 2.0 * frame.focal.x / depth * sqrt(seen.distance / depth);

    let fade = saturate((seen.distance - batch.fade.xz) / (batch.fade.yw - batch.fade.xz));
    let reach = abs(seen.streak) / 2.0 + seen.radius + 1.0;
    let on_screen = (view.z > 0.3) & all((seen.pixel > -reach) & (seen.pixel < frame.size + reach));
    let behind = textureLoad(scene, vec2i(clamp(seen.pixel, vec2f(0.0), frame.size - 1.0)), 0).a * seen.distance > 1.0;
    seen.opacity = select(0.0, batch.opacity * (fade.x - fade.y), on_screen & !behind & is_a_flake(id));
    var haze_here = vec4f(0.0, 0.0, 0.0, 1.0);
    if THROWN {
        seen.opacity *= flake.life;
        haze_here = textureSampleLevel(haze, clamped, haze_coordinate(seen.pixel, seen.distance), 0.0);
    }

    // A tumbling flake shows its lit or its shaded side; on average it is as bright as the air.
    let ray = position / seen.distance;
    let air = airlight(ray);
    let tumble = abs(fract(f32(hash1(batch.first + index) >> 8u) / 16777216.0 + 0.7 * frame.time) * 2.0 - 1.0);
    var light = air * select(0.6 + 1.6 * tumble * tumble * tumble, 0.85 + 0.6 * tumble, THROWN);
    light += scattered(frame.lamps[EACH_LAMP], position, ray);
    seen.light = min(through_air(light, air, aggregate_transmittance(seen.distance), haze_here), vec3f(BRIGHTEST));
    return seen;
}

// The sums have a border of one pixel all round, which spares the checks at the edge.
fn add_to_pixel(at: u32, amount: vec4f, rounding: f32) {
    let whole = vec4u(vec4i(amount + rounding));
    atomicAdd(&sums[4u * at], whole.r);
    atomicAdd(&sums[4u * at + 1u], whole.g);
    atomicAdd(&sums[4u * at + 2u], whole.b);
    atomicAdd(&sums[4u * at + 3u], whole.a);
}

// Integer sums do not depend on the order of the additions, so the picture repeats bit for bit.
@compute @workgroup_size(256)
fn splat(@builtin(global_invocation_id) id: vec3u) {
    let seen = see(id);
    let taps = clamp(round(length(seen.streak) / 2.0), 1.0, 12.0);
    let cover = seen.opacity * SPRITE_FILL * PI * seen.radius * seen.radius / taps;
    let amount = min(vec4f(max(seen.light, vec3f(0.0)) * HEADROOM, 1.0) * (cover * SPLAT_SCALE), vec4f(1e8));
    let rounding = fract(f32(id.x & 1023u) * 0.618034);
    let size = frame.size;
    let row = u32(size.x) + 2u;
    var tap = select(taps, 0.5, seen.opacity > 0.0);
    loop {
        // Shared among the three nearest pixels, or the flake would twinkle as it crosses them.
        let point = seen.pixel + seen.streak * (tap / taps - 0.5) + 0.5;
        if (tap < taps) & all((point >= vec2f(0.0)) & (point < size + 1.0)) {
            let at = u32(i32(point.y)) * row + u32(i32(point.x));
            let share = fract(point);
            add_to_pixel(at, amount * (1.0 - max(share.x, share.y)), rounding);
            add_to_pixel(at + select(row, 1u, share.x > share.y), amount * abs(share.x - share.y), rounding);
            add_to_pixel(at + row + 1u, amount * min(share.x, share.y), rounding);
        }
        continuing {
            tap += 1.0;
            break if tap >= taps;
        }
    }
}

// Each flake has its own slot, as the order of an atomic append would not repeat.
@compute @workgroup_size(256)
fn list(@builtin(global_invocation_id) id: vec3u) {
    let index = index_of(id);
    let seen = see(id);
    let slot = batch.first + index;
    let is_seen = seen.opacity > 0.0;
    // Ascending keys put far flakes first and unseen ones last.
    let entry = vec2u(select(0xffffffffu, 0x7fffffffu - bitcast<u32>(seen.distance), is_seen), slot);
    let look = f32(hash1(slot) & 3u) + fract(f32(slot & 255u) * 0.618034 + 0.4 * frame.time) * 0.99;
    if is_a_flake(id) {
        order[slot] = entry;
    }
    if is_seen {
        atomicAdd(&draw.vertex_count, 6u);
        sprites[slot] = Sprite(
            seen.pixel.x, seen.pixel.y, pack2x16float(seen.streak), pack2x16float(vec2f(seen.radius, seen.opacity)),
            pack2x16float(seen.light.rg), pack2x16float(vec2f(seen.light.b, look)),
        );
    }
}
