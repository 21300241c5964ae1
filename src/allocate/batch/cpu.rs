//! Batches on the CPU, an instance at a time on each thread.

use super::{Batch, LONGEST_SIDE};
use crate::engine::Engine;
use crate::kernels::{simd::grain, verdicts::Shape};
use crate::model::{NONE, Result, zeroed};
use rayon::prelude::*;

/// Allocates and checks one instance after another, in the same memory.
pub struct Solver {
    shape: Shape,
    in_turns: bool,
    ends: Vec<u32>,
    members: Vec<u32>,
}

impl Solver {
    pub fn new(shape: Shape, in_turns: bool) -> Self {
        Self { shape, in_turns, ends: vec![0; shape.agents], members: vec![0; shape.goods] }
    }

    /// Writes each good's owner, and returns the failed tests.
    pub fn solve(&mut self, values: &[u32], owners: &mut [u32]) -> u32 {
        let Self { shape, in_turns, ends, members } = self;
        ends.fill(0);
        if *in_turns {
            round_robin(values, owners, ends);
        } else {
            highest_bidders(values, owners, ends);
        }
        // Sizes become starts, and filling the bundles turns those into ends.
        ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        for (good, &owner) in (0..).zip(&*owners) {
            members[ends[owner as usize] as usize] = good;
            ends[owner as usize] += 1;
        }
        shape.failures(values, ends, members)
    }
}

/// Each good's owner, and each instance's failed tests.
pub fn solve_all(engine: &Engine, batch: &Batch, in_turns: bool) -> Result<(Vec<u32>, Vec<u32>)> {
    let shape = batch.shape;
    let (mut owners, mut failures) = (zeroed(batch.len() * shape.goods)?, vec![0; batch.len()]);
    let step = grain(shape.cells());
    let tasks = batch
        .values
        .par_chunks(step * shape.cells())
        .zip(owners.par_chunks_mut(step * shape.goods))
        .zip(failures.par_chunks_mut(step));
    tasks.try_for_each(|((values, owners), failures)| {
        let mut solver = Solver::new(shape, in_turns);
        let instances = values.chunks(shape.cells()).zip(owners.chunks_mut(shape.goods));
        for ((values, owners), failures) in instances.zip(failures) {
            *failures = solver.solve(values, owners);
        }
        engine.progress("a batch", 0, 0)
    })?;
    Ok((owners, failures))
}

fn highest_bidders(values: &[u32], owners: &mut [u32], sizes: &mut [u32]) {
    let goods = owners.len();
    for (good, owner) in owners.iter_mut().enumerate() {
        *owner =
            (0..sizes.len()).min_by_key(|agent| !values[agent * goods + good]).unwrap_or(0) as u32;
        sizes[*owner as usize] += 1;
    }
}

/// On rows this short, scanning the free goods at each pick beats keeping wishlists.
fn round_robin(values: &[u32], owners: &mut [u32], sizes: &mut [u32]) {
    let (mut free, mut left): ([u8; LONGEST_SIDE], _) =
        (std::array::from_fn(|good| good as u8), owners.len());
    owners.fill(NONE);
    let mut left_before = usize::MAX;
    while std::mem::replace(&mut left_before, left) != left {
        for (agent, row) in values.chunks(owners.len()).enumerate() {
            let key = |(place, &good): (usize, &u8)| {
                u64::from(row[usize::from(good)]) << 16 | u64::from(!good) << 8 | place as u64
            };
            let best = free[..left].iter().enumerate().map(key).fold(0, u64::max);
            if best >> 16 > 0 {
                left -= 1;
                free[best as u8 as usize] = free[left];
                owners[usize::from(!((best >> 8) as u8))] = agent as u32;
                sizes[agent] += 1;
            }
        }
    }
    for owner in owners.iter_mut().filter(|owner| **owner == NONE) {
        *owner = (0..sizes.len()).min_by_key(|&agent| sizes[agent]).unwrap_or(0) as u32;
        sizes[*owner as usize] += 1;
    }
}
