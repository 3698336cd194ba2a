// With 64-bit atomics, one addition serves two of a pixel's four sums. The bytes are the same as in sums_narrow.wgsl.

@group(1) @binding(0) var<storage, read_write> sums: array<atomic<u64>>;

fn add_sums(pixel: u32, whole: vec4u) {
    atomicAdd(&sums[2u * pixel], u64(whole.r) | (u64(whole.g) << 32u));
    atomicAdd(&sums[2u * pixel + 1u], u64(whole.b) | (u64(whole.a) << 32u));
}
