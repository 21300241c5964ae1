// Gathers the keys and ids of the children that stay, in the order of their ids: those above the
// pivot, and the first few that tie with it. It also sizes the next level.

struct Params { choices: u32, words: u32, merges: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> level: Level;
@group(0) @binding(2) var<storage> children: array<vec2u>;
@group(0) @binding(3) var<storage> pivots: array<Pivot>;
@group(0) @binding(4) var<storage> counts: array<vec2u>;
@group(0) @binding(5) var<storage, read_write> survivors: array<vec2u>;
@group(0) @binding(6) var<storage, read_write> next: Level;

// For each run of 16 children, in the low half those above the pivot and in the high half the ties:
// as bits, and as counts over the tile's earlier runs.
var<workgroup> marks: array<atomic<u32>, GROUP>;
var<workgroup> before_run: array<u32, GROUP>;
var<workgroup> before_tile: array<atomic<u32>, 2>;

fn count_halves(bits: u32) -> u32 {
    return countOneBits(bits & 0xffffu) | (countOneBits(bits >> 16u) << 16u);
}

fn launch(invocations: u32, a_group: u32) -> Launch {
    return Launch(div_ceil(invocations, a_group), 1u, 1u);
}

fn next_level(pivot: Pivot) -> Level {
    let len = pivot.kept * params.choices;
    // As `merge_slots` does.
    let slots = 4u << firstLeadingBit(max(2u * pivot.kept, 2u) - 1u);
    // Even an empty level gets a tile, which hands these counts on.
    return Level(
        launch(len, GROUP), launch(max(len, 1u), TILE), launch(pivot.kept * params.words, GROUP),
        pivot.kept, params.merges * slots,
        level.expanded + level.parents, max(level.cut, pivot.key), level.throttled | pivot.throttled);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    if tile >= level.by_tile.groups {
        return;
    }
    let pivot = pivots[DIGITS - 1u];
    if tile == 0u && lane == 0u {
        next = next_level(pivot);
    }
    atomicStore(&marks[lane], 0u);
    atomicStore(&before_tile[lane % 2u], 0u);
    workgroupBarrier();
    for (var earlier = lane; earlier < tile; earlier += GROUP) {
        atomicAdd(&before_tile[0], counts[earlier].x);
        atomicAdd(&before_tile[1], counts[earlier].y);
    }
    let len = min(TILE, level.parents * params.choices - tile * TILE);
    for (var at = lane; at < len; at += GROUP) {
        let key = children[tile * TILE + at].x;
        if key >= max(pivot.key, 1u) {
            atomicOr(&marks[at / EACH], select(1u, 1u << 16u, key == pivot.key) << (at % EACH));
        }
    }
    workgroupBarrier();
    before_run[lane] = group_scan(lane, count_halves(atomicLoad(&marks[lane])));
    workgroupBarrier();
    for (var at = lane; at < len; at += GROUP) {
        let key = children[tile * TILE + at].x;
        if key >= max(pivot.key, 1u) {
            let lower = ((1u << (at % EACH)) - 1u) * 0x10001u;
            let both = before_run[at / EACH] + count_halves(atomicLoad(&marks[at / EACH]) & lower);
            let above = atomicLoad(&before_tile[0]) + (both & 0xffffu);
            let ties = atomicLoad(&before_tile[1]) + (both >> 16u);
            if key > pivot.key || ties < pivot.rank {
                survivors[above + min(ties, pivot.rank)] = vec2u(key, tile * TILE + at);
            }
        }
    }
}
