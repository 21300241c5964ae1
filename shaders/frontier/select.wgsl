// One pass of a radix select for the best child that is cut. Every workgroup reads one more digit
// of that key from the last histogram, which spares a dispatch. It then counts the next digit in
// its tile, or after the last digit, the keys that are above the pivot and equal to it.

// `digit` is the one that was counted last. `quota` is the effort, in parents.
struct Params { digit: u32, choices: u32, width: u32, quota: u32, later: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> level: Level;
@group(0) @binding(2) var<storage> children: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> bins: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> pivots: array<Pivot>;
@group(0) @binding(5) var<storage, read_write> counts: array<vec2u>;

var<workgroup> pivot: Pivot;

// As `Beam::admit` does.
fn admit(alive: u32) -> Pivot {
    let spent = level.expanded + level.parents + params.later;
    let spare = max(params.quota, spent) - spent;
    let wanted = min(alive, params.width);
    let affordable = select(1u + spare / max(div_ceil(params.later, 3u), 1u), NONE, params.later == 0u);
    let kept = min(affordable, wanted);
    return Pivot(0u, select(0u, kept, kept < alive), kept, alive, u32(affordable < wanted));
}

fn count_at(place: u32) -> u32 {
    return atomicLoad(&bins[params.digit * BINS + BINS - 1u - place]);
}

// Each invocation takes a run of bins, from the highest down. One of them finds the rank in its run.
fn narrow_pivot(lane: u32) -> Pivot {
    let start = lane * (BINS / GROUP);
    var own = 0u;
    for (var place = start; place < start + BINS / GROUP; place++) {
        own += count_at(place);
    }
    var above = group_scan(lane, own);
    if lane == GROUP - 1u {
        if params.digit == 0u {
            pivot = admit(above + own);
        } else {
            pivot = pivots[params.digit - 1u];
        }
    }
    let before = workgroupUniformLoad(&pivot);
    if before.kept < before.alive && before.rank - above < own {
        var place = start;
        for (; above + count_at(place) <= before.rank; place++) {
            above += count_at(place);
        }
        pivot.key = before.key | ((BINS - 1u - place) << digit_shift(params.digit));
        pivot.rank = before.rank - above;
    }
    return workgroupUniformLoad(&pivot);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    if tile >= level.by_tile.groups {
        return;
    }
    let found = narrow_pivot(lane);
    if tile == 0u && lane == 0u {
        pivots[params.digit] = found;
    }
    let is_last = params.digit == DIGITS - 1u;
    let shift = digit_shift(params.digit);
    // The keys above the pivot, and in the high half those equal to it.
    var own = 0u;
    open_histogram(lane);
    for (var id = tile * TILE + lane; id < min((tile + 1u) * TILE, level.parents * params.choices); id += GROUP) {
        let key = children[id].x;
        let ties = key > 0u && key >> shift == found.key >> shift;
        own += u32(key > found.key) | (u32(ties) << 16u);
        if ties && !is_last {
            count_digit(key, params.digit + 1u);
        }
    }
    if is_last {
        let both = group_scan(lane, own) + own;
        if lane == GROUP - 1u {
            counts[tile] = vec2u(both & 0xffffu, both >> 16u);
        }
    } else {
        close_histogram(lane, params.digit + 1u);
    }
}
