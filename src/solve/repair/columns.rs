//! The values good by good, since a changed bundle has to be seen through every agent's eyes.

use crate::kernels::simd::vectorized;
use crate::model::{Instance, Result, Sparse, zeroed};
use fearless_simd::{f32x16, prelude::*, u32x16};
use rayon::prelude::*;

/// A larger matrix is not copied in full.
const MOST_EXACT_CELLS: usize = 4_000_000;

pub(super) enum Columns<'a> {
    Exact(Vec<u32>),
    /// A byte for each value, rounded up, and for each agent the worth of a step of its bytes.
    Rough(Vec<u8>, Vec<u32>),
    /// The listed pairs, and for each agent a sum without the best and that best, 0 between uses.
    Listed(&'a Sparse, Vec<(u64, u32)>),
}

impl<'a> Columns<'a> {
    pub fn new(instance: &'a Instance) -> Result<Self> {
        /// Goods that are transposed together.
        const BAND: usize = 256;
        if let Some(sparse) = instance.sparse() {
            return Ok(Self::Listed(sparse.by_good(), vec![(0, 0); instance.agents()]));
        } else if instance.cell_count() <= MOST_EXACT_CELLS {
            return instance.values_by_good().map(Self::Exact);
        }
        let agents = instance.agents();
        let step =
            |agent| vectorized!(instance.row(agent).iter().fold(0, |a, &b| b.max(a))) / 254 + 1;
        let steps: Vec<u32> = (0..agents).into_par_iter().map(step).collect();
        let mut bytes = zeroed(instance.cell_count())?;
        bytes.par_chunks_mut(BAND * agents).enumerate().for_each(|(band, columns)| {
            let mut rounded = [0u8; BAND];
            for (agent, &step) in steps.iter().enumerate() {
                // The margin outweighs the float's rounding, so a byte is never too low.
                let scale = 1.000_001 / f64::from(step);
                vectorized!(for (byte, &value) in
                    rounded.iter_mut().zip(&instance.row(agent)[band * BAND..])
                {
                    *byte = ((f64::from(value) * scale).ceil() + ROUNDER).to_bits() as u8;
                });
                for (column, &byte) in columns.chunks_exact_mut(agents).zip(&rounded) {
                    column[agent] = byte;
                }
            }
        });
        Ok(Self::Rough(bytes, steps))
    }

    /// What a step of an agent's cells is worth.
    pub fn step(&self, agent: usize) -> u32 {
        match self {
            Self::Exact(_) | Self::Listed(..) => 1,
            Self::Rough(_, steps) => steps[agent],
        }
    }

    /// All agents to whom a bundle without its best good is worth more steps than `scale` times their
    /// limit, and perhaps a few who come near. Also returns the work done.
    pub fn exceeding(&mut self, bundle: &[u32], limits: &[f32], scale: f32) -> (Vec<usize>, u64) {
        // Each addition of floats may round.
        let scale = scale * (1.0 - 1e-6 * (bundle.len() + 4) as f32);
        let found = match self {
            Self::Exact(values) => {
                vectorized!(simd => exceeding(simd, values, bundle, limits, scale))
            }
            Self::Rough(bytes, _) => {
                vectorized!(simd => exceeding(simd, bytes, bundle, limits, scale))
            }
            Self::Listed(by_good, sums) => {
                let pairs = || bundle.iter().flat_map(|&good| by_good.pairs(good as usize));
                let (mut found, mut work) = (Vec::new(), 0);
                pairs().for_each(|(agent, value)| {
                    let (rest, best) = &mut sums[agent as usize];
                    (*rest, *best) = (*rest + u64::from(value.min(*best)), value.max(*best));
                    work += 4;
                });
                pairs().for_each(|(agent, _)| {
                    let rest = std::mem::take(&mut sums[agent as usize]).0;
                    if rest > 0 && rest as f32 > limits[agent as usize] * scale {
                        found.push(agent as usize);
                    }
                });
                return (found, work);
            }
        };
        (found, (limits.len() / 4 * (bundle.len() + 1)) as u64)
    }
}

/// Added to a small whole number, this leaves it in the float's lowest bits.
const ROUNDER: f64 = (1u64 << 52) as f64;

#[inline(always)]
fn exceeding<S: Simd, T: Copy + Into<u32>>(
    simd: S,
    cells: &[T],
    bundle: &[u32],
    limits: &[f32],
    scale: f32,
) -> Vec<usize> {
    const LANES: usize = 16;
    let (agents, mut found) = (limits.len(), Vec::new());
    let (blocks, _) = limits.as_chunks::<LANES>();
    for (first, limits) in (0..).step_by(LANES).zip(blocks) {
        let (mut gaps, mut best) =
            (f32x16::load_array(simd, *limits) * scale, u32x16::splat(simd, 0));
        for &good in bundle {
            let (column, mut values) =
                (&cells[good as usize * agents + first..][..LANES], [0; LANES]);
            for lane in 0..LANES {
                values[lane] = column[lane].into();
            }
            let values = u32x16::load_array(simd, values);
            gaps -= values.min(best).to_float::<f32x16<S>>();
            best = values.max(best);
        }
        let mut below = gaps.simd_lt(0.0).to_bitmask();
        while below != 0 {
            found.push(first + below.trailing_zeros() as usize);
            below &= below - 1;
        }
    }
    for agent in blocks.len() * LANES..agents {
        let (mut gap, mut best) = (limits[agent] * scale, 0);
        for &good in bundle {
            let value: u32 = cells[good as usize * agents + agent].into();
            (gap, best) = (gap - value.min(best) as f32, value.max(best));
        }
        found.extend((gap < 0.0).then_some(agent));
    }
    found
}
