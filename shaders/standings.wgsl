// Folds each agent's row of the envy table into its standing. One workgroup an agent.

struct Params { rows: u32, columns: u32, first_agent: u32, weighted: u32 }

const TESTS = 5u;

struct Standing {
    own: Wide,
    total: Wide,
    envy: Wide,
    // For EF, EF1, EFX, EFX over valued goods and weighted EF1, the first agent who breaks it.
    first: array<u32, TESTS>,
    envied: u32,
    best_outside: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> table: array<Summary>;
@group(0) @binding(2) var<storage> shares: array<Summary>;
@group(0) @binding(3) var<storage> column_of: array<u32>;
@group(0) @binding(4) var<storage> holders: array<u32>;
@group(0) @binding(5) var<storage> weights: array<u32>;
@group(0) @binding(6) var<storage, read_write> standings: array<Standing>;

// The five tests, then the most envied agent.
var<workgroup> first: array<atomic<u32>, 6>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let row = group_index(grid);
    if row >= params.rows {
        return;
    }
    if lane <= TESTS {
        atomicStore(&first[lane], NONE);
    }
    workgroupBarrier();
    let agent = params.first_agent + row;
    var own = Wide();
    if column_of[agent] != NONE {
        own = table[row * params.columns + column_of[agent]].sum;
    }
    var envy = Wide();
    var envied = NONE;
    for (var column = lane; column < params.columns; column += GROUP) {
        let cell = table[row * params.columns + column];
        let other = holders[column];
        if less(own, cell.sum) {
            let gap = subtract(cell.sum, own);
            atomicMin(&first[0], other);
            if less(widen(cell.largest), gap) { atomicMin(&first[1], other); }
            if less(widen(cell.least), gap) { atomicMin(&first[2], other); }
            if less(widen(cell.under_least_positive + 1u), gap) { atomicMin(&first[3], other); }
            if less(envy, gap) {
                envy = gap;
                envied = other;
            }
        }
        if params.weighted != 0u && product_less(own, weights[other], subtract(cell.sum, widen(cell.largest)), weights[agent]) {
            atomicMin(&first[4], other);
        }
    }
    let largest = group_largest(lane, envy);
    if envied != NONE && all(envy == largest) {
        atomicMin(&first[TESTS], envied);
    }
    workgroupBarrier();
    if lane == 0u {
        var standing = Standing(own, shares[row].sum, largest, array<u32, TESTS>(), atomicLoad(&first[TESTS]), shares[row].largest, 0u);
        for (var test = 0u; test < TESTS; test++) {
            standing.first[test] = atomicLoad(&first[test]);
        }
        standings[row] = standing;
    }
}
