//! The values good by good, since a changed bundle has to be seen through every agent's eyes.

use crate::kernels::simd::vectorized;
use crate::model::{Instance, Result, zeroed};
use rayon::prelude::*;

/// A larger matrix is not copied in full.
const MOST_EXACT_CELLS: usize = 4_000_000;

pub(super) enum Columns {
    Exact(Vec<u32>),
    /// A byte for each value, rounded up, and for each agent the worth of a step of its bytes.
    Rough(Vec<u8>, Vec<u32>),
}

impl Columns {
    pub fn new(instance: &Instance) -> Result<Self> {
        /// Goods that are transposed together.
        const BAND: usize = 256;
        if instance.cell_count() <= MOST_EXACT_CELLS {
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

    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Exact(_))
    }

    /// What a step of an agent's cells is worth.
    pub fn step(&self, agent: usize) -> u32 {
        match self {
            Self::Exact(_) => 1,
            Self::Rough(_, steps) => steps[agent],
        }
    }

    /// All agents to whom a bundle without its best good is worth more steps than `scale` times their
    /// limit, and perhaps a few who come near.
    pub fn exceeding(&self, bundle: &[u32], limits: &[f32], scale: f32) -> Vec<usize> {
        // Each addition of floats may round.
        let scale = scale * (1.0 - 1e-6 * (bundle.len() + 4) as f32);
        match self {
            Self::Exact(values) => vectorized!(exceeding(values, bundle, limits, scale)),
            Self::Rough(bytes, _) => vectorized!(exceeding(bytes, bundle, limits, scale)),
        }
    }

    /// For each agent, at least what a bundle is worth without its best good.
    pub fn rests(&self, agents: usize, bundle: &[u32]) -> Vec<u64> {
        match self {
            Self::Exact(values) => vectorized!(rests(values, agents, bundle)),
            Self::Rough(bytes, steps) => vectorized!({
                let mut rests = rests(bytes, agents, bundle);
                for (rest, &step) in rests.iter_mut().zip(steps) {
                    *rest *= u64::from(step);
                }
                rests
            }),
        }
    }
}

/// Added to a small whole number, this leaves it in the float's lowest bits.
const ROUNDER: f64 = (1u64 << 52) as f64;

#[inline(always)]
fn exceeding<T: Copy + Into<u32>>(
    cells: &[T],
    bundle: &[u32],
    limits: &[f32],
    scale: f32,
) -> Vec<usize> {
    const BLOCK: usize = 512;
    const CHUNK: usize = 16;
    let (agents, mut found) = (limits.len(), Vec::new());
    for (first, limits) in (0..).step_by(BLOCK).zip(limits.chunks(BLOCK)) {
        let (mut gaps, mut best) = ([0f32; BLOCK], [0u32; BLOCK]);
        for (gap, limit) in gaps.iter_mut().zip(limits) {
            *gap = limit * scale;
        }
        for &good in bundle {
            let column = &cells[good as usize * agents + first..][..limits.len()];
            for ((gap, best), &value) in gaps.iter_mut().zip(&mut best).zip(column) {
                *gap -= value.into().min(*best) as f32;
                *best = value.into().max(*best);
            }
        }
        for (start, gaps) in (first..).step_by(CHUNK).zip(gaps.as_chunks::<CHUNK>().0) {
            if gaps.iter().fold(false, |any, &gap| any | (gap < 0.0)) {
                found.extend(
                    (start..).zip(gaps).filter(|(_, gap)| **gap < 0.0).map(|(agent, _)| agent),
                );
            }
        }
    }
    found
}

#[inline(always)]
fn rests<T: Copy + Ord + Default + Into<u64>>(
    cells: &[T],
    agents: usize,
    bundle: &[u32],
) -> Vec<u64> {
    let (mut rests, mut best) = (vec![0u64; agents], vec![T::default(); agents]);
    for &good in bundle {
        let column = &cells[good as usize * agents..][..agents];
        for ((rest, best), &value) in rests.iter_mut().zip(&mut best).zip(column) {
            *rest += value.min(*best).into();
            *best = value.max(*best);
        }
    }
    rests
}
