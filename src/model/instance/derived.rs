//! Instances that follow from others: with more names, with fewer pairs, or as a weighted sum.

use super::Instance;
use crate::model::{Error, Names, PairSet, Result, Sparse, Unit, limits, zeroed};
use rayon::prelude::*;
use std::sync::Arc;

/// Units further apart than this power of ten could overflow the exact sums.
const WIDEST_SCALE: u32 = 12;

/// One part of a sum, and where its agents and its goods are among those of the sum.
pub(crate) struct Term {
    pub instance: Instance,
    /// For each agent of the sum, that of this part.
    pub agents: Vec<Option<usize>>,
    /// For each good of this part, that of the sum.
    pub goods: Vec<u32>,
    /// What it counts for, in a unit that all parts share.
    pub weight: i64,
}

impl Instance {
    /// Those of the agents and of the goods.
    pub(crate) fn names(&self) -> [Names; 2] {
        [self.agent_names.clone(), self.good_names.clone()]
    }

    /// An instance whose rows list `(good, count)` in rising order. Other cells hold `missing`.
    pub(crate) fn scattered<R: Iterator<Item = (u32, u32)>>(
        [agents, goods]: [usize; 2],
        row: impl Fn(usize) -> R + Sync,
        missing: u32,
    ) -> Result<Self> {
        if missing == 0 {
            return Self::from_sparse(Sparse::from_rows(goods, (0..agents).map(row)));
        }
        let mut cells = zeroed(limits::cells(agents, goods)?)?;
        cells.par_chunks_mut(goods.max(1)).enumerate().for_each(|(agent, cells)| {
            cells.fill(missing);
            row(agent).for_each(|(good, count)| cells[good as usize] = count);
        });
        Self::from_values(agents, goods, cells)
    }

    /// The instance with these names, of which its own come first. The new pairs are worth 0.
    pub(crate) fn extended(&self, [agents, goods]: [Names; 2]) -> Result<Self> {
        let kept = [self.agents(), self.goods()].map(|count| Vec::from_iter(0..count));
        self.recast(agents, goods, &kept[0], &kept[1])
    }

    /// Bars all but the goods that `open` gives for each agent. Conflicts stay.
    pub(crate) fn allowing_only(self, open: impl Fn(&Self, usize) -> Vec<u32>) -> Self {
        let allowed = |agent| {
            let mut goods = open(&self, agent);
            goods.retain(|&good| !self.is_conflict(agent, good as usize));
            goods
        };
        let barred = PairSet::all_but((0..self.agents()).map(allowed).collect(), self.goods());
        self.with_barred(barred)
    }

    /// The sum in the finest unit that fits it, and whether that rounded it. It has the constraints
    /// of the first term, and the conflicts of all.
    pub(crate) fn weighted_sum(
        terms: &[Term],
        weight_unit: Unit,
        names: [Names; 2],
    ) -> Result<(Self, bool)> {
        let shape = names.each_ref().map(Names::len);
        let exponents = terms.iter().map(|term| term.instance.unit().exponent());
        let finest = exponents.clone().min().unwrap_or(0);
        if exponents.into_iter().any(|exponent| exponent.abs_diff(finest) > WIDEST_SCALE) {
            return Err(Error::input(
                "--add",
                "the files' values are too far apart in size to add up",
            ));
        }
        let row = |agent: usize| {
            let mut cells = Vec::new();
            for term in terms {
                let scale = 10i128.pow(term.instance.unit().exponent().abs_diff(finest));
                let factor = i128::from(term.weight) * scale;
                term.for_each_value(agent, |good, value| {
                    cells.push((good, factor * i128::from(value)))
                });
            }
            cells.sort_by_key(|cell| cell.0);
            let sum = |same: &[(u32, i128)]| (same[0].0, same.iter().map(|cell| cell.1).sum());
            cells.chunk_by(|one, next| one.0 == next.0).map(sum).collect::<Vec<(u32, i128)>>()
        };
        let sums = || (0..shape[0]).into_par_iter().flat_map_iter(row).map(|cell| cell.1);
        let widen = |a: (i128, i128), b: (i128, i128)| (a.0.min(b.0), a.1.max(b.1));
        let (lowest, highest) = sums().map(|sum| (sum, sum)).reduce(|| (0, 0), widen);
        let rounded = |sum: i128, step: i128| (sum + step / 2).div_euclid(step);
        let fits = |step: i128| rounded(highest, step) - rounded(lowest, step) <= u32::MAX.into();
        let coarser = (0..38).find(|&power| fits(10i128.pow(power))).unwrap_or(38);
        let step = 10i128.pow(coarser);
        let shift = -rounded(lowest, step);
        let count = move |(good, sum)| (good, (rounded(sum, step) + shift) as u32);
        let values =
            Self::scattered(shape, |agent| row(agent).into_iter().map(count), shift as u32)?;

        let unit = Unit::power(finest + weight_unit.exponent() + coarser as i32);
        let mut sum = terms[0].instance.extended(names)?.with_unit(unit);
        sum.cells = values.cells;
        let is_whole =
            |term: &Term| term.instance.provenance().is_none_or(|known| known.listed.is_none());
        let listed = union(terms, shape, |one| one.provenance()?.listed.as_deref());
        let declined = union(terms, shape, |one| one.provenance()?.declined.as_deref());
        let known = sum.provenance_mut();
        (known.shift, known.ranks) = (shift as u32, None);
        known.listed = (!terms.iter().any(is_whole)).then(|| Arc::new(listed));
        known.declined = (declined.len() > 0).then(|| Arc::new(declined));
        let is_rounded = coarser > 0 && sums().any(|sum| sum % step != 0);
        Ok((sum.with_barred(union(terms, shape, Self::barred)), is_rounded))
    }
}

impl Term {
    fn own(&self, agent: usize) -> Option<usize> {
        *self.agents.get(agent)?
    }

    /// An agent's values other than 0, with their signs, by the sum's numbering.
    fn for_each_value(&self, agent: usize, mut visit: impl FnMut(u32, i64)) {
        let (Some(agent), instance) = (self.own(agent), &self.instance) else { return };
        if instance.shift() == 0 {
            return instance
                .valued(agent)
                .for_each(|(good, value)| visit(self.goods[good as usize], value.into()));
        }
        let gains = (0..instance.goods()).map(|good| (good, instance.gain(agent, good)));
        let open = gains.filter(|&(good, gain)| gain != 0 && !instance.is_conflict(agent, good));
        open.for_each(|(good, gain)| visit(self.goods[good], gain));
    }
}

fn union(
    terms: &[Term],
    [agents, goods]: [usize; 2],
    set: impl Fn(&Instance) -> Option<&PairSet>,
) -> PairSet {
    let list = |agent| {
        let sets =
            terms.iter().filter_map(|term| Some((term, term.own(agent)?, set(&term.instance)?)));
        sets.flat_map(|(term, own, set)| {
            set.goods_of(own, true).map(|good| term.goods[good as usize])
        })
        .collect()
    };
    PairSet::of((0..agents).map(list).collect(), goods)
}
