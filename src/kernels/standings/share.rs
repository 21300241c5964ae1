//! An agent's proportional share under copies and quotas: a weighted selection, by bisection on
//! the value of the last copy that counts.

use crate::kernels::simd::vectorized;
use crate::model::{Instance, Sparse, limits};

/// So many goods have fewer than 2³² copies that can be given out.
const RUN: usize = u32::MAX as usize / limits::AGENTS / 64 * 64;

/// The copies of each good that can be given out.
pub(super) struct Supply {
    pub copies: Vec<u32>,
    total: u64,
    /// Whether there are more copies than the agents could hold, if all had the smallest quota.
    pub exceeds_quotas: bool,
}

fn places(instance: &Instance, agent: usize) -> u64 {
    instance.counted(agent) as u64 * instance.agents() as u64
}

impl Supply {
    pub fn of(instance: &Instance) -> Self {
        let copies = Vec::from_iter((0..instance.goods()).map(|good| instance.supply(good) as u32));
        let total = copies.iter().map(|&count| u64::from(count)).sum();
        let exceeds_quotas = (0..instance.agents()).any(|agent| places(instance, agent) < total);
        Self { copies, total, exceeds_quotas }
    }

    /// The worth of the best `agents × quota` copies, and of the best good that is not `held`.
    #[inline(always)]
    pub fn share(&self, instance: &Instance, agent: usize, held: &[u32]) -> (u64, u32) {
        let (row, places) = (instance.row(agent), places(instance, agent));
        let (mut best_outside, mut start) = (0, 0);
        for end in held.iter().map(|&good| good as usize).chain([row.len()]) {
            for (&value, &copies) in row[start..end].iter().zip(&self.copies[start..end]) {
                best_outside = best_outside.max(if copies > 0 { value } else { 0 });
            }
            start = end + 1;
        }
        let largest = held.iter().fold(best_outside, |most, &good| most.max(row[good as usize]));
        let highest_cutoff = if places < self.total { largest } else { 0 };
        (best_copies(row, &self.copies, places, highest_cutoff), best_outside)
    }

    /// The same from the listed pairs.
    pub fn sparse_share(
        &self,
        instance: &Instance,
        values: &Sparse,
        agent: usize,
        held: &[u32],
    ) -> (u64, u32) {
        let (mut total, mut count, mut best_outside) = (0, 0, 0);
        for (good, value) in values.pairs(agent) {
            let copies = u64::from(self.copies[good as usize]);
            (total, count) = (total + u64::from(value) * copies, count + copies);
            if value > best_outside && copies > 0 && held.binary_search(&good).is_err() {
                best_outside = value;
            }
        }
        let ((goods, row), places) = (values.row(agent), places(instance, agent));
        if places < count {
            let copies = Vec::from_iter(goods.iter().map(|&good| self.copies[good as usize]));
            let largest = row.iter().copied().fold(0, u32::max);
            total = vectorized!(best_copies(row, &copies, places, largest));
        }
        (total, best_outside)
    }
}

/// The worth of the best `places` copies. The cutoff is a value that at most so many exceed, and at
/// least as many reach.
#[inline(always)]
fn best_copies(row: &[u32], copies: &[u32], places: u64, highest_cutoff: u32) -> u64 {
    let (mut cutoff, mut high) = (0, highest_cutoff);
    while cutoff < high {
        let (middle, mut above) = (cutoff + (high - cutoff) / 2, 0);
        for (row, copies) in row.chunks(RUN).zip(copies.chunks(RUN)) {
            let mut count = 0u32;
            for (&value, &copies) in row.iter().zip(copies) {
                count = count.wrapping_add(if value > middle { copies } else { 0 });
            }
            above += u64::from(count);
        }
        match above.cmp(&places) {
            std::cmp::Ordering::Greater => cutoff = middle + 1,
            std::cmp::Ordering::Equal => (cutoff, high) = (middle, middle),
            std::cmp::Ordering::Less => high = middle,
        }
    }
    let mut excess = 0u64;
    for (&value, &copies) in row.iter().zip(copies) {
        excess = excess.wrapping_add(u64::from(value.saturating_sub(cutoff)) * u64::from(copies));
    }
    excess + places * u64::from(cutoff)
}
