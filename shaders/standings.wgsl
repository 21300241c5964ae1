// Folds each agent's row of the envy table into its standing. One workgroup an agent.

// A row has `width` cells: `columns` bundles, and perhaps the goods that nobody holds.
// In a `plain` instance they add up to the agent's share, and `shares` is not read.
struct Params { columns: u32, width: u32, first_agent: u32, weighted: u32, plain: u32, chores: u32 }

const TESTS = 6u;

struct Standing {
    own: Wide,
    total: Wide,
    envy: Wide,
    // For EF, EF1, EFX, EFX over valued goods, weighted EF1 and weighted EF, the first agent who breaks it.
    first: array<u32, TESTS>,
    envied: u32,
    best_outside: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> table: array<Summary>;
@group(0) @binding(2) var<storage> shares: array<Summary>;
@group(0) @binding(3) var<storage> column_of: array<u32>;
@group(0) @binding(4) var<storage> holders: array<u32>;
@group(0) @binding(5) var<storage> weights: array<u32>;
@group(0) @binding(6) var<storage, read_write> standings: array<Standing>;

// The tests, then the most envied agent.
var<workgroup> first: array<atomic<u32>, 7>;
// The two words of the row's sum, then the best good outside the agent's own bundle.
var<workgroup> share: array<atomic<u32>, 3>;

fn add_to_share(row: u32, lane: u32, own_column: u32) {
    var sum = Wide();
    var best = 0u;
    for (var column = lane; column < params.width; column += GROUP) {
        sum = add(sum, table[row * params.width + column].sum);
        best = max(best, select(table[row * params.width + column].largest, 0u, column == own_column));
    }
    let low = atomicAdd(&share[0], sum.x) + sum.x;
    atomicAdd(&share[1], sum.y + u32(low < sum.x));
    atomicMax(&share[2], best);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = group_index(grid);
    if lane < 3u {
        atomicStore(&share[lane], 0u);
    }
    if lane <= TESTS {
        atomicStore(&first[lane], NONE);
    }
    workgroupBarrier();
    let agent = params.first_agent + row;
    if params.plain != 0u && lane < params.width {
        add_to_share(row, lane, column_of[agent]);
    }
    var own = EMPTY;
    if column_of[agent] != NONE {
        own = table[row * params.width + column_of[agent]];
    }
    var envy = Wide();
    var envied = NONE;
    for (var column = lane; column < params.columns; column += GROUP) {
        let cell = table[row * params.width + column];
        let other = holders[column];
        // Envy is of a bundle that is worth more, or that costs less. Goods leave the larger one.
        var more = cell;
        var lesser_sum = own.sum;
        if params.chores != 0u {
            more = own;
            lesser_sum = cell.sum;
        }
        if less(lesser_sum, more.sum) {
            let gap = subtract(more.sum, lesser_sum);
            atomicMin(&first[0], other);
            if less(widen(more.largest), gap) { atomicMin(&first[1], other); }
            if less(widen(more.least), gap) { atomicMin(&first[2], other); }
            if less(widen(more.under_least_positive + 1u), gap) { atomicMin(&first[3], other); }
            if less(envy, gap) {
                envy = gap;
                envied = other;
            }
        }
        if params.weighted != 0u && product_less(own.sum, weights[other], cell.sum, weights[agent]) {
            atomicMin(&first[5], other);
            if product_less(own.sum, weights[other], subtract(cell.sum, widen(cell.largest)), weights[agent]) {
                atomicMin(&first[4], other);
            }
        }
    }
    let largest = group_largest(lane, envy);
    if envied != NONE && all(envy == largest) {
        atomicMin(&first[TESTS], envied);
    }
    workgroupBarrier();
    if lane == 0u {
        let total = Wide(atomicLoad(&share[0]), atomicLoad(&share[1]));
        var standing = Standing(own.sum, total, largest, array<u32, TESTS>(), atomicLoad(&first[TESTS]), atomicLoad(&share[2]));
        if params.plain == 0u {
            standing.total = shares[row].sum;
            standing.best_outside = shares[row].largest;
        }
        if params.chores != 0u {
            standing.best_outside = own.largest;
        }
        for (var test = 0u; test < TESTS; test++) {
            standing.first[test] = atomicLoad(&first[test]);
        }
        standings[row] = standing;
    }
}
