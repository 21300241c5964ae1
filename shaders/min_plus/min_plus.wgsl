// The min-plus product of two blocks. A workgroup makes a 128 x 64 tile of it from slabs of both
// operands in workgroup memory, and each invocation keeps 8 x 4 results in registers.

struct Params { rows: u32, inner: u32, columns: u32, accumulate: u32, round: u32, compare: u32, on_diagonal: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> left: array<Length>;
@group(0) @binding(2) var<storage> right: array<Length>;
@group(0) @binding(3) var<storage, read_write> product: array<Length>;
// When squaring, the same block before this round.
@group(0) @binding(4) var<storage> previous: array<Length>;
// Word 0 is set by a negative cycle, and word r by a change in round r.
@group(0) @binding(5) var<storage, read_write> flags: array<atomic<u32>>;

const TILE_ROWS = 128u;
const TILE_COLUMNS = 64u;
const SLAB = 8u;
const FOURS = 16u;

// Both are indexed [step][four rows or columns]. The odd pitch spreads writes over the banks.
const PITCH = TILE_ROWS / 4u + 1u;
var<workgroup> left_slab: array<Four, SLAB * PITCH>;
var<workgroup> right_slab: array<Four, SLAB * FOURS>;
var<workgroup> settled: u32;

fn from_left(row: u32, step: u32) -> Length {
    if row < params.rows && step < params.inner {
        return left[row * params.inner + step];
    }
    return NO_PATH;
}

fn from_right(step: u32, column: u32) -> Length {
    if step < params.inner && column < params.columns {
        return right[step * params.columns + column];
    }
    return NO_PATH;
}

// Returns bit 0 for a negative cycle and bit 1 for a change.
fn store(row: u32, column: u32, found: Length) -> u32 {
    if row >= params.rows || column >= params.columns {
        return 0u;
    }
    let index = row * params.columns + column;
    var length = select(NO_PATH, found, is_path(found));
    if params.accumulate != 0u && shorter(product[index], length) {
        length = product[index];
    }
    product[index] = length;
    if params.compare == 0u {
        return 0u;
    }
    let cycle = params.on_diagonal != 0u && row == column && shorter(length, Length());
    return u32(cycle) | (u32(shorter(length, previous[index])) << 1u);
}

// An invocation's columns lie 16 apart, so that its neighbours touch the addresses between.
fn store_row(row: u32, column: u32, found: Four) -> u32 {
    return store(row, column, part(found, 0u)) | store(row, column + FOURS, part(found, 1u))
        | store(row, column + 2u * FOURS, part(found, 2u)) | store(row, column + 3u * FOURS, part(found, 3u));
}

// Four rows of four results.
struct Rows { a: Four, b: Four, c: Four, d: Four }

fn relax_rows(best: Rows, there: Four, onward: Four) -> Rows {
    return Rows(
        relax(best.a, part(there, 0u), onward), relax(best.b, part(there, 1u), onward),
        relax(best.c, part(there, 2u), onward), relax(best.d, part(there, 3u), onward));
}

fn relax_step(best: Rows, step: u32, rows: u32, lane: u32) -> Rows {
    return relax_rows(best, left_slab[step * PITCH + rows], right_slab[step * FOURS + lane % FOURS]);
}

fn relax_turn(best: Rows, step: u32, rows: u32, lane: u32) -> Rows {
    let first = relax_step(best, step, rows, lane);
    if STEPS_A_TURN == 1u {
        return first;
    }
    return relax_step(first, step + 1u, rows, lane);
}

fn store_rows(row: u32, column: u32, found: Rows) -> u32 {
    return store_row(row, column, found.a) | store_row(row + 1u, column, found.b)
        | store_row(row + 2u, column, found.c) | store_row(row + 3u, column, found.d);
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    // All rounds are queued at once. Those after a fixed point or a negative cycle end here.
    if lane == 0u {
        settled = u32(params.round > 1u && (atomicLoad(&flags[0]) != 0u || atomicLoad(&flags[params.round - 1u]) == 0u));
    }
    if workgroupUniformLoad(&settled) != 0u {
        return;
    }
    let across = div_ceil(params.columns, TILE_COLUMNS);
    let top = group_index(grid) / across * TILE_ROWS;
    let column = group_index(grid) % across * TILE_COLUMNS + lane % FOURS;
    let band = lane / FOURS;

    let nothing = four(NO_PATH, NO_PATH, NO_PATH, NO_PATH);
    var upper = Rows(nothing, nothing, nothing, nothing);
    var lower = upper;
    for (var start = 0u; start < params.inner; start += SLAB) {
        let row = top + lane / SLAB * 4u;
        let across_step = start + lane % SLAB;
        left_slab[lane % SLAB * PITCH + lane / SLAB] = four(
            from_left(row, across_step), from_left(row + 1u, across_step),
            from_left(row + 2u, across_step), from_left(row + 3u, across_step));
        if band < SLAB {
            right_slab[lane] = four(
                from_right(start + band, column), from_right(start + band, column + FOURS),
                from_right(start + band, column + 2u * FOURS), from_right(start + band, column + 3u * FOURS));
        }
        workgroupBarrier();
        // Unrolled by hand: naga gives every loop a second exit, and drivers then leave it rolled.
        for (var step = 0u; step < SLAB; step += STEPS_A_TURN) {
            upper = relax_turn(upper, step, 2u * band, lane);
            lower = relax_turn(lower, step, 2u * band + 1u, lane);
        }
        workgroupBarrier();
    }
    let events = store_rows(top + band * 8u, column, upper) | store_rows(top + band * 8u + 4u, column, lower);
    if (events & 1u) != 0u {
        atomicStore(&flags[0], 1u);
    }
    if (events & 2u) != 0u {
        atomicStore(&flags[params.round], 1u);
    }
}
