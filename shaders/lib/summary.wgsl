// What a reduction keeps about a set of values.

struct Summary {
    sum: Wide,
    largest: u32,
    // The lowest position of the largest value.
    position: u32,
    least: u32,
    // The least of value - 1. A zero wraps round, and so never wins.
    under_least_positive: u32,
}

const EMPTY = Summary(Wide(), 0u, NONE, NONE, NONE);

fn single(value: u32, position: u32) -> Summary {
    return Summary(widen(value), value, position, value, value - 1u);
}

fn merge(a: Summary, b: Summary) -> Summary {
    let b_wins = b.largest > a.largest || (b.largest == a.largest && b.position < a.position);
    return Summary(
        add(a.sum, b.sum),
        max(a.largest, b.largest),
        select(a.position, b.position, b_wins),
        min(a.least, b.least),
        min(a.under_least_positive, b.under_least_positive),
    );
}

// The passes that value a bundle under a quota measure each value against a cutoff:
// 1 asks whether it reaches the cutoff with `bit` set, and 2 by how much it exceeds the cutoff.
// 3 takes `bit` off it, modulo 2^32.
fn measured(value: u32, measure: u32, cutoff: u32, bit: u32) -> u32 {
    if measure == 1u {
        return u32(value >= (cutoff | bit));
    }
    return value - select(min(value, cutoff), bit, measure == 3u);
}
