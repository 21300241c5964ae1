//! Three dispatches a panel, for any number of matrices, and no readback.

use super::{Goal, PANEL};
use crate::device::{Buffer, Stream};
use crate::kernels::shaders::{ELIMINATE, ELIMINATE_LIFT, ELIMINATE_PANEL, INVERSE};
use crate::model::{DeviceFault, Result};

/// The side of a workgroup's tile in the update.
const TILE: usize = 64;
/// The panel shader loops a little over four times a row, and some drivers stop at 65,535.
const MOST_ROWS: usize = 8192;

pub struct Eliminated {
    pub pivots: Buffer,
    used: Buffer,
    determinants: Buffer,
}

/// How many square matrices of this side to process at once.
pub fn batch_size(stream: &Stream, side: usize) -> usize {
    (stream.capacity().min(1 << 25) / (side * side.max(PANEL))).max(1)
}

pub fn eliminate(
    stream: &mut Stream,
    cells: &Buffer,
    (matrices, rows, columns): (usize, usize, usize),
    goal: Goal,
) -> Result<Eliminated> {
    if rows > MOST_ROWS {
        return Err(DeviceFault::Limits(format!(
            "an elimination takes {MOST_ROWS} rows, not {rows}"
        ))
        .into());
    }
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
        stream.dispatch(
            &ELIMINATE_PANEL,
            matrices,
            &parameters(mask_stride),
            &[cells, &pivots, &used, &determinants, &mask],
        )?;
        let first_column = if matches!(goal, Goal::Inverse) { 0 } else { start + PANEL };
        if columns > PANEL && first_column < columns {
            stream.each(
                &ELIMINATE_LIFT,
                lifted.words,
                &parameters(0),
                &[cells, &pivots, &lifted],
            )?;
            let tiles = matrices * rows.div_ceil(TILE) * (columns - first_column).div_ceil(TILE);
            stream.dispatch(&ELIMINATE, tiles, &parameters(first_column), &[cells, &lifted])?;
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
