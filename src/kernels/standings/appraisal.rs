//! A bundle as one agent sees it, in utility: goods count above 0, and chores below.
//!
//! Only this file, and its twin `appraise` in `shaders/standings/dense.wgsl`, know how signs are stored.

use crate::kernels::EnvyCell;
use crate::model::Instance;

/// How much the removal of one item changes a utility: the most, the least, and the least for an
/// item that is not worth 0. EF1, EFX and EFX over valued items forgive that much envy.
pub(crate) type Removals = [u32; 3];

/// Where there is no such item.
const NO_REMOVALS: Removals = [0, u32::MAX, u32::MAX];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Appraisal {
    pub utility: i64,
    /// What removing a good takes off, and what removing a chore adds. An item that is worth 0 is
    /// a chore in an instance of chores, and otherwise a good.
    pub goods: Removals,
    pub chores: Removals,
}

impl Appraisal {
    /// From the sum and the removals on the input's scale: of items at 0 or above, and below 0.
    #[inline]
    fn new(instance: &Instance, sum: i64, above: Removals, below: Removals) -> Self {
        match instance.is_chores() {
            true => Self { utility: -sum, goods: below, chores: above },
            false => Self { utility: sum, goods: above, chores: below },
        }
    }

    /// For an instance without a [shift](Instance::shift).
    #[inline]
    pub(super) fn of_cell(instance: &Instance, cell: &EnvyCell) -> Self {
        let above = [cell.largest, cell.smallest, cell.smallest_positive];
        Self::new(instance, cell.sum as i64, above, NO_REMOVALS)
    }

    /// Of a bundle with these stored values. Past its quota, an agent counts only the best items,
    /// and the next best takes the place of one that is removed.
    pub fn of(
        instance: &Instance,
        agent: usize,
        values: impl ExactSizeIterator<Item = u32> + Clone,
    ) -> Self {
        let (shift, quota, len) = (instance.shift(), instance.counted(agent), values.len());
        let cell = EnvyCell::of(values.clone(), quota);
        if shift == 0 {
            return Self::of_cell(instance, &cell);
        }
        let is_capped = len > quota;
        let base = if is_capped { values.clone().fold(0, u32::max) - cell.largest } else { shift };
        let (mut above, mut below) = (NO_REMOVALS, NO_REMOVALS);
        for value in values {
            let loss = value.saturating_sub(base);
            above[0] = above[0].max(loss);
            above[1] = above[1].min(if value >= shift { loss } else { u32::MAX });
            above[2] = above[2].min(if value > shift { loss } else { u32::MAX });
            if value < shift {
                let gain = if is_capped { 0 } else { shift - value };
                below = [below[0].max(gain), below[1].min(gain), below[2].min(gain)];
            }
        }
        let lift = i64::from(shift) * len.min(quota) as i64;
        Self::new(instance, cell.sum as i64 - lift, above, below)
    }

    /// The bundle `goods` as `agent` sees it.
    #[inline]
    pub fn seen_by(instance: &Instance, agent: usize, goods: &[u32]) -> Self {
        Self::of(instance, agent, goods.iter().map(|&good| instance.worth(agent, good as usize)))
    }

    /// The utility once the best good is removed.
    #[inline]
    pub fn without_best(&self) -> i64 {
        self.utility - i64::from(self.goods[0])
    }

    /// The utility once the worst chore is removed.
    #[inline]
    pub fn without_worst(&self) -> i64 {
        self.utility + i64::from(self.chores[0])
    }
}
