//! Three dispatches a panel, for any number of matrices, and no readback.

use super::{Goal, PANEL};
use crate::device::{Buffer, Stream};
use crate::kernels::shaders::{ELIMINATE, ELIMINATE_PANEL, ELIMINATE_SPREAD, INVERSE};
use crate::model::{DeviceFault, Result};

/// The side of a workgroup's tile in the update.
const TILE: usize = 64;
/// The panel shader may loop a little over twice a row, and some drivers stop at 65,535.
const MOST_ROWS: usize = 8192;

pub struct Eliminated {
    pub pivots: Buffer,
    used: Buffer,
    determinants: Buffer,
}

/// How many square matrices of this side to process at once.
pub fn batch_size(stream: &Stream, side: usize) -> usize {
    (stream.capacity().min(1 << 25) / side.max(PANEL).pow(2)).max(1)
}

/// Refuses eliminations that the device cannot take, where `kept_words` of results pile up.
pub fn require_room(
    stream: &Stream,
    (matrices, rows, columns): (usize, usize, usize),
    kept_words: usize,
) -> Result<()> {
    if rows > MOST_ROWS {
        let cause = format!("an elimination takes {MOST_ROWS} rows, not {rows}");
        return Err(DeviceFault::Limits(cause).into());
    }
    let at_once = matrices.min(batch_size(stream, rows.max(columns)));
    stream.require_buffer(at_once * rows.max(PANEL) * columns)?;
    stream.reserve(at_once * (rows + PANEL) * (columns + PANEL) + kept_words)
}

/// Eliminates matrices that passed [`require_room`].
pub fn eliminate(
    stream: &mut Stream,
    cells: &Buffer,
    (matrices, rows, columns): (usize, usize, usize),
    goal: Goal,
) -> Result<Eliminated> {
    let blocks = stream.scratch(matrices * PANEL * PANEL)?;
    let (pivots, used, determinants) = (
        stream.scratch(matrices * columns)?,
        stream.zeros(matrices * rows)?,
        stream.scratch(matrices)?,
    );
    let lifted = stream.scratch(if columns > PANEL { matrices * PANEL * columns } else { 0 })?;
    let (mask, mask_stride) = match goal {
        Goal::Pivots(Some(mask)) => (stream.upload(&mask.words)?, mask.stride),
        _ => (stream.scratch(0)?, 0),
    };
    for start in (0..columns).step_by(PANEL) {
        let parameters = |last| [matrices, rows, columns, start, last];
        let buffers = [cells, &pivots, &used, &determinants, &mask, &blocks];
        stream.looping(1024).dispatch(
            &ELIMINATE_PANEL,
            matrices,
            &parameters(mask_stride),
            &buffers,
        )?;
        let first_column = if matches!(goal, Goal::Inverse) { 0 } else { start + PANEL };
        if first_column >= columns {
            break;
        }
        let lifting = if columns > PANEL { columns.div_ceil(PANEL) } else { 0 };
        let groups = matrices * (rows.div_ceil(PANEL) + lifting);
        let buffers = [cells, &pivots, &used, &blocks, &lifted];
        stream.looping(256).dispatch(&ELIMINATE_SPREAD, groups, &parameters(lifting), &buffers)?;
        if columns > PANEL {
            let tiles = matrices * rows.div_ceil(TILE) * (columns - first_column).div_ceil(TILE);
            stream.looping(256).dispatch(
                &ELIMINATE,
                tiles,
                &parameters(first_column),
                &[cells, &lifted],
            )?;
        }
    }
    Ok(Eliminated { pivots, used, determinants })
}

/// `scale` times the inverse of each square matrix, and the determinants.
pub fn invert_all(
    stream: &mut Stream,
    cells: Buffer,
    side: usize,
    scale: u32,
) -> Result<(Buffer, Buffer)> {
    let matrices = cells.words / (side * side);
    let Eliminated { pivots, used, determinants } =
        eliminate(stream, &cells, (matrices, side, side), Goal::Inverse)?;
    let inverses = stream.scratch(cells.words)?;
    stream.each(
        &INVERSE,
        cells.words,
        &[matrices, side, scale as usize],
        &[&cells, &pivots, &used, &determinants, &inverses],
    )?;
    Ok((inverses, determinants))
}
