//! Values that are a weighted sum of several files, such as affinities and bids (`--add`, `--weights`).

use super::input::Input;
use super::values::rounding_notice;
use crate::formats::read::roles::lookup::{Lookup, loose};
use crate::formats::read::{Reader, Source};
use crate::model::{
    Amount, Error, Instance, Names, PairSet, Result, Sparse, Unit, limits, listing, zeroed,
};
use rayon::prelude::*;
use std::sync::Arc;

/// Units further apart than this power of ten could overflow the exact sums.
const WIDEST_SCALE: u32 = 12;

/// One file, and where its agents and its goods are among those of the sum.
struct Term {
    instance: Instance,
    /// For each agent of the sum, that of this file.
    agents: Vec<Option<usize>>,
    /// For each good of this file, that of the sum.
    goods: Vec<u32>,
}

impl Reader {
    /// The sum of `first` and the other files, over all their names. A missing pair adds 0.
    pub(super) fn summed(
        &mut self,
        first: Instance,
        sources: &[Source],
        weights: Option<&str>,
    ) -> Result<Instance> {
        let (weights, weight_unit) = parse_weights(weights, sources.len() + 1)?;
        let (mut names, mut terms) =
            ([first.agent_names.clone(), first.good_names.clone()], Vec::new());
        terms.push(self.term(first.clone(), &mut names)?);
        for source in sources {
            terms.push(self.reading(source, |reader| {
                let instance = reader.added_values(source, &names)?;
                reader.term(instance, &mut names)
            })?);
        }
        for flag in ["--scores", "--decimal", "--encoding"] {
            let is_idle = |notice: &String| notice.contains(&format!("{flag} has no effect"));
            if self.notices.iter().filter(|notice| is_idle(notice)).count() < terms.len() {
                self.notices.retain(|notice| !is_idle(notice));
            }
        }
        let ([agents, goods], shape) = (names.clone(), names.map(|side| side.len()));
        let (values, shift) = self.add_up(&terms, &weights, weight_unit, shape)?;
        let all = [first.agents(), first.goods()].map(|count| Vec::from_iter(0..count));
        let mut sum = first.recast(agents, goods, &all[0], &all[1])?.with_unit(values.unit());
        sum.cells = values.cells;
        let is_whole =
            |term: &Term| term.instance.provenance().is_none_or(|known| known.listed.is_none());
        let listed = union(&terms, shape, |one| one.provenance()?.listed.as_deref());
        let declined = union(&terms, shape, |one| one.provenance()?.declined.as_deref());
        let known = sum.provenance_mut();
        (known.shift, known.ranks) = (shift, None);
        known.listed = (!terms.iter().any(is_whole)).then(|| Arc::new(listed));
        known.declined = (declined.len() > 0).then(|| Arc::new(declined));
        Ok(sum.with_barred(union(&terms, shape, Instance::barred)))
    }

    /// The flags that describe the first file's cells say nothing of another's, and its names tell
    /// which way round it is.
    fn added_values(&mut self, source: &Source, names: &[Names; 2]) -> Result<Instance> {
        let (scores, decimal_mark, encoding) =
            (self.scores.clone(), self.decimal_mark, self.encoding);
        let mut reader = Self { scores, decimal_mark, encoding, transposes: true, ..Self::new() };
        let read = reader.scored_values(&Input::new(source.clone()));
        self.notices.append(&mut reader.notices);
        let mut instance = read?.0;
        if instance.is_assignment() {
            self.notices.push("only its values and its conflicts were used".into());
        }
        let is_bare = |names: &Names| !matches!(names, Names::Listed(_));
        if is_bare(&instance.agent_names) && is_bare(&instance.good_names) {
            instance = if self.transposes { instance.transposed()? } else { instance };
            if [instance.agents(), instance.goods()] != names.each_ref().map(Names::len) {
                return Err(Error::input(
                    "",
                    "it has no names, so it must have the shape of the values",
                ));
            }
            [instance.agent_names, instance.good_names] = names.clone();
            return Ok(instance);
        }
        let lookups = names.each_ref().map(|side| Lookup::new(side, "name"));
        let shared = |side: usize, own: &Names| {
            (0..own.len()).filter(|&one| lookups[side].knows(&own.get(one))).count()
        };
        let fit = |agents, goods| shared(0, agents) * shared(1, goods);
        let (agents, goods) = (&instance.agent_names, &instance.good_names);
        match (fit(agents, goods), fit(goods, agents)) {
            (0, 0) => Err(Error::input(
                "",
                format!(
                    "it shares no pair with the values: it has {:?} and {:?}, where they have {:?} and {:?}",
                    agents.get(0),
                    goods.get(0),
                    names[0].get(0),
                    names[1].get(0)
                ),
            )),
            (straight, swapped)
                if swapped > straight || (swapped == straight && self.transposes) =>
            {
                instance.transposed()
            }
            _ => Ok(instance),
        }
    }

    /// Finds a file's names among `names`, and adds those that are new.
    fn term(&mut self, instance: Instance, names: &mut [Names; 2]) -> Result<Term> {
        let mut places = [Vec::new(), Vec::new()];
        for (side, own) in [&instance.agent_names, &instance.good_names].into_iter().enumerate() {
            let (noun, known) = (["agent", "good"][side], names[side].clone());
            let (lookup, mut added, mut taken) =
                (Lookup::new(&known, noun), Vec::new(), foldhash::HashSet::default());
            for name in (0..own.len()).map(|one| own.get(one)) {
                let place = lookup.index(&name).unwrap_or_else(|| {
                    added.push(name.to_string());
                    known.len() + added.len() - 1
                });
                if !taken.insert(place) {
                    return Err(Error::input(
                        "",
                        format!("it spells the {noun} {:?} in two ways", loose(&name)),
                    ));
                }
                places[side].push(place as u32);
            }
            if !added.is_empty() {
                let new = listing(added.iter().map(|name| format!("{name:?}")), 12);
                self.notices.push(format!("{noun}s that the values do not have take part: {new}"));
                let old = (0..known.len()).map(|one| known.get(one).into_owned());
                names[side] = Names::Listed(old.chain(added).collect());
            }
        }
        let ([own, goods], mut agents) = (places, vec![None; names[0].len()]);
        own.into_iter().enumerate().for_each(|(agent, place)| agents[place as usize] = Some(agent));
        Ok(Term { instance, agents, goods })
    }

    /// The bare sums in the finest unit that fits them, and how far they were shifted up to 0.
    fn add_up(
        &mut self,
        terms: &[Term],
        weights: &[i64],
        weight_unit: Unit,
        [agents, goods]: [usize; 2],
    ) -> Result<(Instance, u32)> {
        let exponents = terms.iter().map(|term| term.instance.unit().exponent());
        let finest = exponents.clone().min().unwrap_or(0);
        if exponents.clone().any(|exponent| exponent.abs_diff(finest) > WIDEST_SCALE) {
            return Err(Error::input(
                "--add",
                "the files' values are too far apart in size to add up",
            ));
        }
        let factors = exponents
            .zip(weights)
            .map(|(exponent, &weight)| i128::from(weight) * 10i128.pow(exponent.abs_diff(finest)));
        let factors = Vec::from_iter(factors);
        let row = |agent: usize| {
            let mut cells = Vec::new();
            for (term, factor) in terms.iter().zip(&factors) {
                term.for_each_value(agent, |good, value| {
                    cells.push((good, factor * i128::from(value)))
                });
            }
            cells.sort_by_key(|cell| cell.0);
            let sums = cells
                .chunk_by(|one, next| one.0 == next.0)
                .map(|same| (same[0].0, same.iter().map(|cell| cell.1).sum()));
            sums.collect::<Vec<(u32, i128)>>()
        };
        let widen =
            |one: (i128, i128), other: (i128, i128)| (one.0.min(other.0), one.1.max(other.1));
        let range = |agent| row(agent).into_iter().map(|cell| (cell.1, cell.1)).fold((0, 0), widen);
        let (lowest, highest) = (0..agents).into_par_iter().map(range).reduce(|| (0, 0), widen);
        let rounded = |sum: i128, step: i128| (sum + step / 2).div_euclid(step);
        let fits = |step: i128| rounded(highest, step) - rounded(lowest, step) <= u32::MAX.into();
        let coarser = (0..38).find(|&power| fits(10i128.pow(power))).unwrap_or(38);
        let (step, unit) =
            (10i128.pow(coarser), Unit::power(finest + weight_unit.exponent() + coarser as i32));
        if coarser > 0
            && (0..agents)
                .into_par_iter()
                .any(|agent| row(agent).iter().any(|cell| cell.1 % step != 0))
        {
            self.notices.push(format!("--add: {}", rounding_notice(unit)));
        }
        let shift = -rounded(lowest, step);
        let counts = |agent| {
            row(agent)
                .into_iter()
                .map(move |(good, sum)| (good, (rounded(sum, step) + shift) as u32))
        };
        if shift == 0 {
            return Ok((
                Instance::from_sparse(Sparse::from_rows(goods, (0..agents).map(counts)))?
                    .with_unit(unit),
                0,
            ));
        }
        let mut cells = zeroed(limits::cells(agents, goods)?)?;
        cells.par_chunks_mut(goods).enumerate().for_each(|(agent, cells)| {
            cells.fill(shift as u32);
            counts(agent).for_each(|(good, count)| cells[good as usize] = count);
        });
        Ok((Instance::from_values(agents, goods, cells)?.with_unit(unit), shift as u32))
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

/// A signed count for each file, and their unit.
fn parse_weights(list: Option<&str>, files: usize) -> Result<(Vec<i64>, Unit)> {
    let Some(list) = list else { return Ok((vec![1; files], Unit::ONE)) };
    let (invalid, items) =
        (|cause| Error::input("--weights", cause), Vec::from_iter(list.split(',').map(str::trim)));
    if items.len() != files {
        let count = items.len();
        return Err(invalid(format!(
            "it has {count}, and needs {files}: one for the values, and one for each --add"
        )));
    }
    let sizes = items.iter().map(|item| Amount::parse(item.strip_prefix('-').unwrap_or(item)));
    let sizes = sizes.collect::<Result<Vec<_>, _>>().map_err(invalid)?;
    let (counts, unit) =
        Amount::in_one_unit(&sizes).ok_or_else(|| invalid("they have too many digits".into()))?;
    let signed = |(item, count): (&&str, u32)| {
        if item.starts_with('-') { -i64::from(count) } else { count.into() }
    };
    Ok((items.iter().zip(counts).map(signed).collect(), unit))
}
