// SplitMix64, as in model/random.rs. A stream is its 64-bit state.

fn wide_product(a: Wide, b: Wide) -> Wide {
    return multiply(a.x, b.x) + Wide(0u, a.x * b.y + a.y * b.x);
}

fn xor_shifted(a: Wide, shift: u32) -> Wide {
    return a ^ Wide((a.x >> shift) | (a.y << (32u - shift)), a.y >> shift);
}

fn next(state: ptr<function, Wide>) -> Wide {
    *state = add(*state, Wide(0x7f4a7c15u, 0x9e3779b9u));
    let once = wide_product(xor_shifted(*state, 30u), Wide(0x1ce4e5b9u, 0xbf58476du));
    return xor_shifted(wide_product(xor_shifted(once, 27u), Wide(0x133111ebu, 0x94d049bbu)), 31u);
}

fn new_stream(seed: Wide, number: u32) -> Wide {
    var state = seed;
    let base = next(&state);
    state = base ^ widen(number);
    return next(&state);
}

fn below(state: ptr<function, Wide>, bound: u32) -> u32 {
    let drawn = next(state);
    return add(multiply(drawn.y, bound), widen(multiply(drawn.x, bound).y)).y;
}
