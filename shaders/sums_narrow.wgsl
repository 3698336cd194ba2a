// A pixel's four sums, for adapters without 64-bit atomics.

@group(1) @binding(0) var<storage, read_write> sums: array<atomic<u32>>;

fn add_sums(pixel: u32, whole: vec4u) {
    atomicAdd(&sums[4u * pixel], whole.r);
    atomicAdd(&sums[4u * pixel + 1u], whole.g);
    atomicAdd(&sums[4u * pixel + 2u], whole.b);
    atomicAdd(&sums[4u * pixel + 3u], whole.a);
}
