// Adds 64 bits, low half first, and returns what was there.

@group(1) @binding(0) var<storage, read_write> sums: array<atomic<u64>>;

fn add_long_word(index: u32, halves: vec2u) -> vec2u {
    let before = atomicAdd(&sums[index], u64(halves.x) | (u64(halves.y) << 32u));
    return vec2u(u32(before), u32(before >> 32u));
}
