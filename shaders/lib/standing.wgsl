// How one agent fares against some of the bundles. The twins are `Appraisal` and `Standing` in
// src/kernels/standings.

// `goods` and `chores` say how much the removal of one changes the signed `utility`: the most, the
// least, and the least for an item that is not worth 0.
struct Appraisal { utility: Wide, goods: vec3u, chores: vec3u }

const NO_REMOVALS = vec3u(0u, NONE, NONE);

struct Standing {
    utility: Wide,
    total: Wide,
    envy: Wide,
    threshold: Wide,
    // For each property, the first agent who breaks it.
    ef: u32,
    ef1: u32,
    efx: u32,
    efx_positive: u32,
    weighted_ef1: u32,
    weighted_ef: u32,
    envied: u32,
    best_outside: u32,
}

const CONTENT = Standing(Wide(), Wide(), Wide(), Wide(), NONE, NONE, NONE, NONE, NONE, NONE, NONE, 0u);

// A signed number times a weight, in 96 bits from the lowest word up. The sign bit is flipped, so
// that products compare as unsigned numbers.
fn weighted(utility: Wide, weight: u32) -> vec3u {
    let low = multiply(utility.x, weight);
    let top = add(multiply(utility.y, weight), widen(low.y));
    return vec3u(low.x, top.x, (top.y - select(0u, weight, is_negative(utility))) ^ 0x80000000u);
}

fn weighs_less(a: vec3u, b: vec3u) -> bool {
    return less(a.yz, b.yz) || (all(a.yz == b.yz) && a.x < b.x);
}

// The standing against the bundle of `other` alone. The weights are the agent's and the other's.
fn compare(own: Appraisal, theirs: Appraisal, other: u32, weights: vec2u) -> Standing {
    var standing = CONTENT;
    let without_best = subtract(theirs.utility, widen(theirs.goods.x));
    standing.threshold = select(without_best, Wide(), is_negative(without_best));
    if is_negative(subtract(own.utility, theirs.utility)) {
        let envy = subtract(theirs.utility, own.utility);
        let least = min(theirs.goods, own.chores);
        standing.envy = envy;
        standing.envied = other;
        standing.ef = other;
        standing.ef1 = select(NONE, other, less(widen(max(theirs.goods.x, own.chores.x)), envy));
        standing.efx = select(NONE, other, less(widen(least.y), envy));
        standing.efx_positive = select(NONE, other, less(widen(least.z), envy));
    }
    if any(weights != vec2u()) {
        let mine = weighted(own.utility, weights.y);
        let yours = weighted(theirs.utility, weights.x);
        if weighs_less(mine, yours) {
            let without_worst = add(own.utility, widen(own.chores.x));
            let lasts = weighs_less(mine, weighted(without_best, weights.x))
                && weighs_less(weighted(without_worst, weights.y), yours);
            standing.weighted_ef = other;
            standing.weighted_ef1 = select(NONE, other, lasts);
        }
    }
    return standing;
}

// The standing against the bundles of both.
fn join(a: Standing, b: Standing) -> Standing {
    let b_wins = less(a.envy, b.envy) || (all(a.envy == b.envy) && b.envied < a.envied);
    return Standing(
        a.utility,
        add(a.total, b.total),
        larger(a.envy, b.envy),
        larger(a.threshold, b.threshold),
        min(a.ef, b.ef),
        min(a.ef1, b.ef1),
        min(a.efx, b.efx),
        min(a.efx_positive, b.efx_positive),
        min(a.weighted_ef1, b.weighted_ef1),
        min(a.weighted_ef, b.weighted_ef),
        select(a.envied, b.envied, b_wins),
        max(a.best_outside, b.best_outside),
    );
}
