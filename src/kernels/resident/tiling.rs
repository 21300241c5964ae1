//! Matrix kernels on a vector's blocks, which are cut into rectangles and joined again on the device.

use crate::device::{Area, Buffer, Stream, Tile, ranges};
use crate::kernels::min_plus::{Route, gpu::Blocks};
use crate::kernels::{reduce::gpu::reduce_blocks, shaders::RESIDENT_LENGTHS};
use crate::model::{Cells, Result};

/// The runs of words that a rectangle shares with the blocks of a matrix with `pitch` columns.
struct Run {
    block: usize,
    in_block: usize,
    in_area: usize,
    words: usize,
}

fn runs(area: &Area, pitch: usize, block_words: usize) -> Vec<Run> {
    // Whole rows lie end to end.
    let rows_at_once = if area.columns.len() == pitch { area.rows.len() } else { 1 };
    let (mut runs, mut in_area) = (Vec::new(), 0);
    for row in area.rows.clone().step_by(rows_at_once) {
        let mut cell = row * pitch + area.columns.start;
        let end = cell + rows_at_once * area.columns.len();
        while cell < end {
            let (block, in_block) = (cell / block_words, cell % block_words);
            let words = (end - cell).min(block_words - in_block);
            runs.push(Run { block, in_block, in_area, words });
            (cell, in_area) = (cell + words, in_area + words);
        }
    }
    runs
}

fn cut(stream: &mut Stream, blocks: &[Buffer], pitch: usize, area: &Area) -> Result<Buffer> {
    let part = stream.scratch(area.rows.len() * area.columns.len())?;
    for run in runs(area, pitch, stream.tile_width()) {
        stream.copy(&blocks[run.block], run.in_block, &part, run.in_area, run.words);
    }
    stream.submit()?;
    Ok(part)
}

pub fn cells(stream: &mut Stream, blocks: &[Buffer], [rows, columns]: [usize; 2]) -> Result<Cells> {
    stream.reserve(rows * columns + stream.tile_width().min(rows * columns))?;
    let mut tiles = Vec::new();
    for area in stream.areas(rows, columns) {
        let values = cut(stream, blocks, columns, &area)?;
        tiles.push(Tile { rows: area.rows, columns: area.columns, values });
    }
    let largest = reduce_blocks(stream, blocks)?.max().unwrap_or(0);
    Ok(Cells::away(stream.keep(tiles), [rows, columns], largest))
}

/// 64-bit lengths, in which no sum of these overflows.
fn lengths(
    stream: &mut Stream,
    cells: &[Buffer],
    [rows, columns]: [usize; 2],
    zero_diagonal: bool,
) -> Result<Blocks> {
    let lengths = Blocks::scratch(stream, rows, columns, 2)?;
    for (down, across, block) in lengths.iter() {
        let narrow =
            cut(stream, cells, columns, &Area { rows: down.clone(), columns: across.clone() })?;
        let pitch = if zero_diagonal && down == across { across.len() + 1 } else { 0 };
        stream.each(
            &RESIDENT_LENGTHS,
            narrow.words,
            &[narrow.words, 1, pitch],
            &[&narrow, block],
        )?;
    }
    Ok(lengths)
}

fn joined(
    stream: &mut Stream,
    lengths: &Blocks,
    [rows, columns]: [usize; 2],
) -> Result<Vec<Buffer>> {
    let blocks =
        ranges(rows * columns, stream.tile_width()).map(|block| stream.scratch(block.len()));
    let blocks: Vec<_> = blocks.collect::<Result<_>>()?;
    for (down, across, block) in lengths.iter() {
        let narrow = stream.scratch(down.len() * across.len())?;
        stream.each(&RESIDENT_LENGTHS, narrow.words, &[narrow.words, 0, 0], &[&narrow, block])?;
        let area = Area { rows: down.clone(), columns: across.clone() };
        for run in runs(&area, columns, stream.tile_width()) {
            stream.copy(&narrow, run.in_area, &blocks[run.block], run.in_block, run.words);
        }
    }
    Ok(blocks)
}

pub fn min_plus(
    stream: &mut Stream,
    left: &[Buffer],
    right: &[Buffer],
    [rows, inner, columns]: [usize; 3],
) -> Result<Vec<Buffer>> {
    stream.reserve(2 * (rows + columns) * inner + 4 * rows * columns)?;
    if inner == 0 {
        let no_paths = vec![u32::MAX; stream.tile_width().min(rows * columns)];
        return ranges(rows * columns, no_paths.len())
            .map(|block| stream.upload(&no_paths[..block.len()]))
            .collect();
    }
    let (left, right) = (
        lengths(stream, left, [rows, inner], false)?,
        lengths(stream, right, [inner, columns], false)?,
    );
    let (product, flags) = (Blocks::scratch(stream, rows, columns, 2)?, stream.scratch(1)?);
    product.multiply(stream, &left, &right, 0, &flags)?;
    joined(stream, &product, [rows, columns])
}

pub fn shortest_paths(stream: &mut Stream, edges: &[Buffer], side: usize) -> Result<Vec<Buffer>> {
    let route = Route::pick(side, 2).0;
    stream.reserve(route.words_needed(side, 2).max(4 * side * side))?;
    let edges = lengths(stream, edges, [side, side], true)?;
    let (paths, _) = route.close(stream, edges)?;
    joined(stream, &paths, [side, side])
}
