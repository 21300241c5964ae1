// Path lengths in 64 bits, as pairs of words. Real lengths stay within a quarter of NO_PATH.

alias Length = vec2u;

struct Four {
    low: vec4u,
    high: vec4i,
}

const NO_PATH = Length(0xffffffffu, 0x3fffffffu);
// Two would take too many registers.
const STEPS_A_TURN = 1u;

fn four(a: Length, b: Length, c: Length, d: Length) -> Four {
    return Four(vec4u(a.x, b.x, c.x, d.x), bitcast<vec4i>(vec4u(a.y, b.y, c.y, d.y)));
}

fn part(lengths: Four, index: u32) -> Length {
    return Length(lengths.low[index], bitcast<u32>(lengths.high[index]));
}

fn relax(best: Four, a: Length, b: Four) -> Four {
    let low = a.x + b.low;
    let high = bitcast<i32>(a.y) + b.high + vec4i(low < b.low);
    let better = high - vec4i(low < best.low) < best.high;
    return Four(select(best.low, low, better), select(best.high, high, better));
}

fn shorter(a: Length, b: Length) -> bool { return bitcast<i32>(a.y) - i32(a.x < b.x) < bitcast<i32>(b.y); }
fn is_path(length: Length) -> bool { return bitcast<i32>(length.y) < 0x20000000; }
