use super::{Goal, PANEL};
use crate::engine::Engine;
use crate::kernels::field::{self, ONE, PRIME};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{NONE, Result};
use rayon::prelude::*;

/// Rows in one task of the update.
const BAND: usize = 64;

type Lanes = [u32; PANEL];

pub(crate) struct Eliminated {
    pub pivots: Vec<u32>,
    /// For each row, the column that it is the pivot of.
    column_of: Vec<u32>,
    determinant: u32,
}

pub(crate) fn eliminate(
    engine: &Engine,
    cells: &mut [u32],
    columns: usize,
    goal: Goal,
) -> Result<Eliminated> {
    let rows = cells.len().checked_div(columns).unwrap_or(0);
    let mut state =
        Eliminated { pivots: vec![NONE; columns], column_of: vec![NONE; rows], determinant: ONE };
    let whole = matches!(goal, Goal::Inverse);
    for start in (0..columns).step_by(PANEL) {
        engine.progress("an elimination", start, columns)?;
        let end = columns.min(start + PANEL);
        let live: Vec<usize> =
            (0..rows).filter(|&row| whole || state.column_of[row] == NONE).collect();
        let mut panel: Vec<Lanes> =
            live.iter().map(|&row| padded(&cells[row * columns..][start..end])).collect();
        vectorized!(state.factor(&mut panel, &live, start..end, goal));

        // The pivot rows move out, so that the update is one product and a sum.
        let strips: Vec<usize> = (0..columns)
            .step_by(PANEL)
            .filter(|&strip| strip > start || (whole && strip < start))
            .collect();
        let mut lifted = vec![[[0; PANEL]; PANEL]; strips.len()];
        for (step, &pivot) in
            state.pivots[start..end].iter().enumerate().filter(|(_, pivot)| **pivot != NONE)
        {
            for (lifted, &strip) in lifted.iter_mut().zip(&strips) {
                let part =
                    &mut cells[pivot as usize * columns..][strip..columns.min(strip + PANEL)];
                lifted[step] = padded(part).map(u64::from);
                part.fill(0);
            }
        }
        let mut targets: Vec<_> = (cells.chunks_mut(columns).enumerate())
            .filter_map(|(row, cells)| Some((cells, &panel[live.binary_search(&row).ok()?])))
            .collect();
        targets.par_chunks_mut(BAND).with_min_len(grain(BAND * columns)).for_each(|band| {
            for (lifted, &strip) in lifted.iter().zip(&strips) {
                vectorized!(update(band, lifted, strip));
            }
            band.iter_mut().for_each(|(cells, factors)| {
                cells[start..end].copy_from_slice(&factors[..end - start])
            });
        });
    }
    Ok(state)
}

fn padded(cells: &[u32]) -> Lanes {
    let mut lanes = [0; PANEL];
    lanes[..cells.len()].copy_from_slice(cells);
    lanes
}

impl Eliminated {
    /// Eliminates within one panel, which then holds the multipliers for the other columns.
    #[inline(always)]
    fn factor(
        &mut self,
        panel: &mut [Lanes],
        rows: &[usize],
        columns: std::ops::Range<usize>,
        goal: Goal,
    ) {
        for (step, column) in columns.enumerate() {
            let allowed =
                |row: usize| !matches!(goal, Goal::Pivots(Some(mask)) if !mask.get(column, row));
            let mut unused =
                (0..rows.len()).filter(|&at| self.column_of[rows[at]] == NONE).enumerate();
            let Some((skipped, at)) =
                unused.find(|&(_, at)| panel[at][step] != 0 && allowed(rows[at]))
            else {
                self.determinant = 0;
                continue;
            };
            let value = std::mem::replace(&mut panel[at][step], ONE);
            let signed = if skipped % 2 == 0 { value } else { PRIME - value };
            self.determinant = field::multiply(self.determinant, signed);
            (self.pivots[column], self.column_of[rows[at]]) = (rows[at] as u32, column as u32);

            let (scale, mut pivot_row) = (field::invert(value), panel[at]);
            for cell in &mut pivot_row {
                *cell = field::multiply(*cell, scale);
            }
            // Subtracting factor × (1 + scale) clears the factor and leaves its multiplier.
            let mut subtracted = pivot_row;
            subtracted[step] = field::add(scale, ONE);
            for lanes in panel.iter_mut() {
                let factor = lanes[step];
                for (cell, &entry) in lanes.iter_mut().zip(&subtracted) {
                    *cell = field::subtract(*cell, field::multiply(factor, entry));
                }
            }
            panel[at] = pivot_row;
        }
    }
}

/// Adds multipliers times lifted rows to one strip of columns.
#[inline(always)]
fn update(band: &mut [(&mut [u32], &Lanes)], lifted: &[[u64; PANEL]; PANEL], strip: usize) {
    // Below this, a sum has room for two more products.
    const CEILING: u64 = (PRIME as u64) << 32;
    // The mask tells the compiler that a 32-bit multiply will do.
    const LOW: u64 = u32::MAX as u64;
    for (cells, factors) in band {
        let mut sums = [0u64; PANEL];
        for step in (0..PANEL).step_by(2) {
            let (a, b) = (u64::from(factors[step]), u64::from(factors[step + 1]));
            for lane in 0..PANEL {
                let sum = sums[lane]
                    + a * (lifted[step][lane] & LOW)
                    + b * (lifted[step + 1][lane] & LOW);
                sums[lane] = sum.min(sum.wrapping_sub(CEILING));
            }
        }
        let mut reduced = [0; PANEL];
        for lane in 0..PANEL {
            reduced[lane] = field::reduce(sums[lane]);
        }
        match cells[strip..].first_chunk_mut::<PANEL>() {
            Some(cells) => add_lanes(cells, &reduced),
            None => add_lanes(&mut cells[strip..], &reduced),
        }
    }
}

#[inline(always)]
fn add_lanes(cells: &mut [u32], lanes: &Lanes) {
    for (cell, &lane) in cells.iter_mut().zip(lanes) {
        *cell = field::add(*cell, lane);
    }
}

/// Replaces each square matrix by `scale` times its inverse, or by zeros if it is singular, and
/// returns the determinants.
pub(crate) fn invert_all(
    engine: &Engine,
    cells: &mut [u32],
    side: usize,
    scale: u32,
) -> Result<Vec<u32>> {
    let invert = |matrix: &mut [u32]| {
        let mut work = matrix.to_vec();
        let done = eliminate(engine, &mut work, side, Goal::Inverse)?;
        matrix.fill(0);
        for (row, &pivot) in
            matrix.chunks_mut(side).zip(&done.pivots).filter(|_| done.determinant != 0)
        {
            let source = &work[pivot as usize * side..][..side];
            row.iter_mut().zip(&done.column_of).for_each(|(cell, &column)| {
                *cell = field::multiply(source[column as usize], scale)
            });
        }
        Ok(done.determinant)
    };
    cells.par_chunks_mut(side * side).map(invert).collect()
}
