// Moves each item to its place by one digit, stably. A workgroup first ranks its tile in its own
// memory, so that neighbouring invocations then write neighbouring items.

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> items: array<vec2u>;
@group(0) @binding(2) var<storage> offsets: array<u32>;
@group(0) @binding(3) var<storage> totals: array<u32>;
@group(0) @binding(4) var<storage, read_write> moved: array<vec2u>;

// The columns are scanned in runs of 16 invocations. The odd pitch spreads those over the banks.
const RUN = 16u;
const RUNS = GROUP / RUN;
const PITCH = RUN + 1u;

// First each invocation's columns, with the digits after them. Later the item that has each rank.
const DIGITS_AT = COLUMNS * RUNS * PITCH;
var<workgroup> board: array<u32, TILE>;
var<workgroup> run_sums: array<u32, COLUMNS * RUNS>;
var<workgroup> tile_sums: array<u32, COLUMNS>;
// For each digit, its first rank in the tile, and what turns a rank into a place in `moved`.
var<workgroup> first_ranks: array<u32, DIGITS>;
var<workgroup> shifts: array<u32, DIGITS>;

fn cell(column: u32, lane: u32) -> u32 {
    return (column * RUNS + lane / RUN) * PITCH + lane % RUN;
}

fn scan_columns(lane: u32) {
    if lane < COLUMNS * RUNS {
        var sum = 0u;
        for (var step = 0u; step < RUN; step++) {
            let own = board[lane * PITCH + step];
            board[lane * PITCH + step] = sum;
            sum += own;
        }
        run_sums[lane] = sum;
    }
    workgroupBarrier();
    if lane < COLUMNS {
        var sum = 0u;
        for (var run = 0u; run < RUNS; run++) {
            let own = run_sums[lane * RUNS + run];
            run_sums[lane * RUNS + run] = sum;
            sum += own;
        }
        tile_sums[lane] = sum;
    }
    workgroupBarrier();
}

fn locate_digit(digit: u32, tile: u32) {
    var rank = 0u;
    var place = offsets[digit * params.tiles + tile];
    for (var lower = 0u; lower < digit; lower++) {
        rank += count_in(tile_sums[column_of(lower)], lower);
        place += totals[lower];
    }
    first_ranks[digit] = rank;
    shifts[digit] = place - rank;
}

fn before_lane(column: u32, lane: u32) -> u32 {
    return board[cell(column, lane)] + run_sums[column * RUNS + lane / RUN];
}

fn four_columns(first: u32, lane: u32) -> vec4u {
    return vec4u(before_lane(first, lane), before_lane(first + 1u, lane), before_lane(first + 2u, lane), before_lane(first + 3u, lane));
}

// One of sixteen fields of four bits.
fn nibble(fields: vec2u, index: u32) -> u32 {
    return (select(fields.y, fields.x, index < 8u) >> (index % 8u * 4u)) & 15u;
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let tile = group_index(grid);
    let start = tile * TILE;
    let len = min(TILE, params.len - start);
    // Neighbours read neighbouring items, and each then takes the digits of a run from the board.
    var strided = vec2u();
    for (var step = 0u; step < EACH; step++) {
        strided += digit_of(items[start + min(step * GROUP + lane, len - 1u)].x) * one_of(step);
    }
    board[DIGITS_AT + lane] = strided.x;
    board[DIGITS_AT + GROUP + lane] = strided.y;
    workgroupBarrier();
    var digits = vec2u();
    var counts = vec2u();
    for (var step = 0u; step < EACH; step++) {
        let at = lane * EACH + step;
        let digit = (board[DIGITS_AT + at / (8u * GROUP) * GROUP + at % GROUP] >> (at / GROUP % 8u * 4u)) & 15u;
        digits += digit * one_of(step);
        counts += u32(at < len) * one_of(digit);
    }
    for (var column = 0u; column < COLUMNS; column++) {
        board[cell(column, lane)] = as_column(counts, column);
    }
    workgroupBarrier();
    scan_columns(lane);
    if lane < DIGITS {
        locate_digit(lane, tile);
    }
    workgroupBarrier();
    if lane < COLUMNS * RUNS {
        let digit = lane / RUNS / 4u * 8u + lane / RUNS % 4u;
        run_sums[lane] += first_ranks[digit] | (first_ranks[digit + 4u] << 16u);
    }
    workgroupBarrier();
    // This invocation's first rank for each digit.
    let low = four_columns(0u, lane);
    let high = four_columns(4u, lane);
    workgroupBarrier();

    var seen = vec2u();
    for (var step = 0u; step < EACH; step++) {
        if lane * EACH + step < len {
            let digit = nibble(digits, step);
            let four = select(high, low, digit < 8u);
            let two = select(four.zw, four.xy, (digit & 2u) == 0u);
            let earlier = count_in(select(two.y, two.x, (digit & 1u) == 0u), digit);
            board[earlier + nibble(seen, digit)] = lane * EACH + step;
            seen += one_of(digit);
        }
    }
    workgroupBarrier();
    for (var step = 0u; step < EACH; step++) {
        let rank = step * GROUP + lane;
        if rank < len {
            let item = items[start + board[rank]];
            moved[shifts[digit_of(item.x)] + rank] = item;
        }
    }
}
