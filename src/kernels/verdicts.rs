//! The plain fairness tests for one small allocation, as bits. Batches run them by the million.

use super::envy_table::EnvyCell;

/// Agents plus goods that one invocation of `shaders/verdicts.wgsl` may loop over.
const LONGEST_LOOP: usize = 8192;

/// The shape that all allocations of a batch share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub agents: usize,
    pub goods: usize,
}

impl Shape {
    pub fn cells(self) -> usize {
        self.agents * self.goods
    }

    /// Whether there are goods, and few enough that one invocation can check an agent.
    pub fn is_small(self) -> bool {
        self.goods > 0 && self.agents + self.goods <= LONGEST_LOOP
    }

    /// A bit for each failed test: complete, EF, EF1, EFX, EFX over valued goods, PROP and PROP1.
    /// `members` has every good: bundle by bundle up to their `ends`, and then the unallocated.
    pub fn failures(self, values: &[u32], ends: &[u32], members: &[u32]) -> u32 {
        let bundle = |index: usize| {
            let start = index.checked_sub(1).map_or(0, |before| ends[before] as usize);
            &members[start..ends.get(index).map_or(self.goods, |&end| end as usize)]
        };
        let mut failed = u32::from(!bundle(self.agents).is_empty());
        for agent in 0..self.agents {
            let row = &values[agent * self.goods..][..self.goods];
            let cell =
                |index| EnvyCell::uncapped(bundle(index).iter().map(|&good| row[good as usize]));
            let (own, rest) = (cell(agent).sum, cell(self.agents));
            let (mut total, mut best_outside) = (own + rest.sum, rest.largest);
            for other in (0..self.agents).filter(|&other| other != agent).map(cell) {
                (total, best_outside) = (total + other.sum, best_outside.max(other.largest));
                for (bit, allowance) in
                    (1..).zip([0, other.largest, other.smallest, other.smallest_positive])
                {
                    failed |= u32::from(other.sum > own + u64::from(allowance)) << bit;
                }
            }
            let short = |worth: u64| u32::from(worth * (self.agents as u64) < total);
            failed |= short(own) << 5 | short(own + u64::from(best_outside)) << 6;
        }
        failed
    }

    /// [`Self::failures`] for `count` interleaved allocations, of one shared instance or of one each.
    #[cfg(feature = "gpu")]
    pub fn failures_on_gpu(
        self,
        stream: &mut crate::device::Stream,
        (count, layout): (usize, super::interleave::Interleaving),
        [values, ends, members]: [&crate::device::Buffer; 3],
        shared: bool,
    ) -> crate::model::Result<crate::device::Buffer> {
        let failures = stream.zeros(count)?;
        let parameters = [count, self.agents, self.goods, layout.lanes, shared.into()];
        stream.looping(2 * (self.agents + self.goods)).each(
            &super::shaders::VERDICTS,
            ends.words,
            &parameters,
            &[values, ends, members, &failures],
        )?;
        Ok(failures)
    }
}
