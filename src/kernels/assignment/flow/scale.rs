//! How the aims are ranked in one number: floors, the number of pairs if that comes first, weight,
//! and then the tie-breaks. Each is worth more than a cycle can gain in all that follow it.

use crate::kernels::assignment::Assignment;
use crate::kernels::forest::Forest;
use crate::model::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// More than any path can gain in weight.
    pub overriding: i64,
    /// What a pair earns in a set that is below its floor.
    pub floor: i64,
    /// Weights are shifted left by this much, which leaves room for the tie-breaks.
    pub shift: u32,
    /// What an unserved agent's first good earns.
    pub first_good: i64,
    /// What any pair earns, to outweigh the evenness that could be lost within groups of goods.
    pub pair: i64,
    /// What a good's first holder earns. Each further one earns 1 less, down to 1.
    pub first_holder: i64,
}

impl Scale {
    pub fn new(problem: &Assignment, sides: &[Forest; 2], heaviest: i64) -> Result<Self> {
        let [agents, goods] = sides;
        let longest_path = agents.nodes().min(goods.nodes()) as i128 + 1;
        let groups = (goods.nodes() - goods.first_group()) as i128;
        let is_flat = agents.is_flat() && goods.is_flat();
        // A path can cross a floor at each depth.
        let floors_crossed = if is_flat { 1 } else { (agents.depth() + goods.depth()) as i128 };
        let loads = goods.ceilings.iter().zip(&problem.taken).map(|(&a, &b)| a + b as i64);
        let mut first_holder = loads.max().filter(|_| problem.breaks_ties).unwrap_or(0);
        let mut serves = !problem.unserved.is_empty();
        loop {
            let evenness = (2 * groups + 1) * i128::from(first_holder);
            let first_good = if serves { evenness + 1 } else { 0 };
            let shift = i128::BITS - (evenness + first_good * longest_path).leading_zeros();
            let overriding = (i128::from(heaviest) + 1) * longest_path;
            if shift < 57 && overriding * floors_crossed < 1 << (57 - shift) {
                let overriding = (overriding << shift) as i64;
                let (first_good, pair) = (first_good as i64, groups as i64 * first_holder);
                // Only under nested sets can a further pair cost a floor.
                let floor = if is_flat { overriding } else { 2 * overriding };
                return Ok(Self { overriding, floor, shift, first_good, pair, first_holder });
            }
            // The tie-breaks give way. At first that only stops telling the higher loads apart.
            if first_holder > i64::from(groups == 0) {
                first_holder /= 2;
            } else if !std::mem::take(&mut serves) {
                let cause = "the values add up to more than an exact assignment can hold";
                return Err(Error::TooLarge(cause.into()));
            }
        }
    }

    /// Makes whole prices of potentials. Rounding them all up at one place drops the tie-breaks and
    /// keeps every inequality between whole weights, if that place is not among the potentials at
    /// which a good ties with the hub or with its group.
    pub fn rounding(self, hub: i64, groups: &[i64]) -> impl Fn(i64) -> i64 {
        let below_hub = (0..=groups.len() as i64).map(|step| hub - step * self.first_holder);
        let unit = 1 << self.shift;
        let mut places: Vec<i64> =
            below_hub.chain(groups.iter().copied()).map(|top| top & (unit - 1)).collect();
        places.sort_unstable();
        places.push(places[0] + unit);
        let widest_gap = places.windows(2).max_by_key(|pair| pair[1] - pair[0]);
        let place = widest_gap.map_or(hub, |pair| pair[0]);
        move |potential| ((place - hub) >> self.shift) - ((place - potential) >> self.shift)
    }
}
