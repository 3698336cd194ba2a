// The same bytes as sums_wide.wgsl gives, for adapters without 64-bit atomics.

@group(1) @binding(0) var<storage, read_write> sums: array<atomic<u32>>;

fn add_long_word(index: u32, halves: vec2u) -> vec2u {
    let low = atomicAdd(&sums[2u * index], halves.x);
    return vec2u(low, atomicAdd(&sums[2u * index + 1u], halves.y + u32(low + halves.x < low)));
}
