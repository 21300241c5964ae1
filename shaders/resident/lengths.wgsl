// Turns a block of 32-bit lengths, where NONE is no path, into 64-bit ones, or back.

// Cells `0`, `diagonal_pitch` and so on become 0, unless that is 0.
struct Params { cells: u32, widening: u32, diagonal_pitch: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> narrow: array<u32>;
@group(0) @binding(2) var<storage, read_write> lengths: array<Length>;

@compute @workgroup_size(GROUP)
fn main(grid: Grid, @builtin(local_invocation_index) lane: u32) {
    let cell = invocation_index(grid, lane);
    if cell >= params.cells {
        return;
    }
    if params.widening == 0u {
        narrow[cell] = select(NONE, lengths[cell].x, lengths[cell].y == 0u);
    } else if params.diagonal_pitch != 0u && cell % params.diagonal_pitch == 0u {
        lengths[cell] = Length();
    } else {
        lengths[cell] = select(Length(narrow[cell], 0u), NO_PATH, narrow[cell] == NONE);
    }
}
