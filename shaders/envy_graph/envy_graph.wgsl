// Turns rows of the envy table into part of a block of edge lengths: minus the envy, scaled.

struct Params { rows: u32, width: u32, columns: u32, table_row: u32, block_row: u32, first_agent: u32, first_other: u32, scale: u32, wide: u32, row_pitch: u32, column_pitch: u32, chores: u32, shift: u32 }

struct Holder { column: u32, len: u32, quota: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> table: array<Summary>;
@group(0) @binding(2) var<storage> holders: array<Holder>;
@group(0) @binding(3) var<storage, read_write> lengths: array<u32>;

// On the input's scale: each stored value that counts is `shift` too high.
fn worth(row: u32, other: u32) -> Wide {
    let holder = holders[other];
    if holder.column == NONE {
        return Wide();
    }
    let counted = min(holder.len, holders[params.first_agent + row].quota);
    return subtract(table[(params.table_row + row) * params.columns + holder.column].sum, multiply(params.shift, counted));
}

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let index = invocation_index(grid, lane);
    let row = index / params.width;
    if row >= params.rows {
        return;
    }
    let own = worth(row, params.first_agent + row);
    let theirs = worth(row, params.first_other + index % params.width);
    let length = times(select(subtract(own, theirs), subtract(theirs, own), params.chores != 0u), params.scale);
    let cell = (params.block_row + row) * params.row_pitch + index % params.width * params.column_pitch;
    lengths[cell << params.wide] = length.x;
    if params.wide != 0u {
        lengths[2u * cell + 1u] = length.y;
    }
}
