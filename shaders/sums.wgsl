// A pixel has four sums of 32 bits: opacity, red, green and blue. Their low halves share one long word, so that a
// flake nearly always takes one addition. Their high halves share one in a second plane, and get what the first carries over.
// The number of carries, like the sums, does not depend on the order.

fn add_sums(pixel: u32, whole: vec4u) {
    let low = (whole.ag & vec2u(0xffffu)) | (whole.rb << vec2u(16u));
    let before = add_long_word(pixel, low);
    let after = before + low + vec2u(0u, u32(before.x + low.x < low.x));
    // A carry also adds one to the next sum, which is less than rounding does.
    let carries = (((before & low) | ((before | low) & ~after)) >> vec2u(15u)) & vec2u(0x10001u);
    let high = ((whole.ag >> vec2u(16u)) | (whole.rb & vec2u(0xffff0000u))) + carries;
    if (high.x | high.y) != 0u {
        add_long_word(frame.sums_plane + pixel, high);
    }
}
