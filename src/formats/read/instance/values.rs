//! Turns exact decimals into counts of one unit: the coarsest that holds them all, or else the
//! finest in which the largest still fits 32 bits. If some are negative, all are shifted up.

use super::scale::Place;
use crate::formats::read::sheet::digits::POWERS;
use crate::formats::read::{Form, Value};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Amount, Instance, PairSet, Result, Sparse, Unit, limits, zeroed};
use itertools::Itertools;
use rayon::prelude::*;
use std::sync::Arc;

/// An agent and a good.
type Cell = (usize, usize);

/// How the values were written: the first cell of each form, apart for those that are worth 0.
#[derive(Default)]
pub(crate) struct Seen(Vec<(Form, bool, Cell)>);

impl Seen {
    fn note(&mut self, form: Form, is_zero: bool, cell: Cell) {
        if !self.0.iter().any(|known| (known.0, known.1) == (form, is_zero)) {
            self.0.push((form, is_zero, cell));
        }
    }

    /// Whether some cell's form passes a test, which is also told whether the cell is worth 0.
    pub fn has(&self, test: impl Fn(Form, bool) -> bool) -> bool {
        self.0.iter().any(|known| test(known.0, known.1))
    }

    /// The place of the first such cell.
    pub fn first(&self, place: Place, test: impl Fn(Form, bool) -> bool) -> Option<String> {
        self.0.iter().find(|known| test(known.0, known.1)).map(|known| place(known.2.0, known.2.1))
    }

    /// Each currency, and its first cell.
    pub fn currencies(&self) -> impl Iterator<Item = (&'static str, Cell)> {
        let sign = |form| if let Form::Money(sign) = form { Some(sign) } else { None };
        self.0.iter().filter_map(move |one| Some((sign(one.0)?, one.2))).unique_by(|one| one.0)
    }
}

/// Receives the cells of one row, each at its slot: its good, or its place among the listed ones.
pub(crate) struct Sink<'a> {
    counts: &'a mut [u32],
    unit: Unit,
    survey: Survey,
}

/// What the values need of a unit, apart from those that the trial unit holds as they are.
#[derive(Default)]
struct Survey {
    /// The lowest power of ten that a digit stands at, if that is below the trial unit.
    finest: Option<i32>,
    /// The largest value, if it overflows the trial unit.
    overflow: Amount,
    largest_count: u32,
    conflicts: Vec<usize>,
    declined: Vec<u32>,
    /// The slots with negative values, and how far below 0 each is.
    negatives: Vec<(u32, u32)>,
    /// A bit for each empty cell, if there is any.
    blanks: Vec<u64>,
    seen: Seen,
}

impl Sink<'_> {
    /// Stores `digits / 10^places`.
    #[inline(always)]
    pub fn put_digits(&mut self, slot: usize, digits: u64, places: u32) {
        // A file of whole numbers is spared the multiplication, which takes a quarter of its time.
        if (self.unit.exponent(), places, digits >> 32) == (0, 0, 0) {
            self.counts[slot] = digits as u32;
            return;
        }
        let factor = POWERS.get((-self.unit.exponent() - places as i32) as usize);
        match factor.and_then(|factor| u32::try_from(digits.checked_mul(*factor)?).ok()) {
            Some(count) => self.counts[slot] = count,
            None => self.put(slot, Value::number(Amount::new(digits, -(places as i32)))),
        }
    }

    #[inline(always)]
    pub fn put_blank(&mut self, slot: usize) {
        if self.survey.blanks.is_empty() {
            self.survey.blanks = vec![0; self.counts.len().div_ceil(64)];
        }
        self.survey.blanks[slot / 64] |= 1 << (slot % 64);
    }

    pub fn put(&mut self, slot: usize, value: Value) {
        match (value.form, value.size == Amount::ZERO) {
            _ if value.conflict => {
                self.survey.seen.note(value.form, true, (0, slot));
                return self.survey.conflicts.push(slot);
            }
            (Form::Empty, _) => return self.put_blank(slot),
            (Form::Number, false) => {}
            (form, is_zero) => self.survey.seen.note(form, is_zero, (0, slot)),
        }
        self.survey.declined.extend((value.form == Form::No).then_some(slot as u32));
        let amount = value.size;
        if amount.last_place() < self.survey.finest.unwrap_or(self.unit.exponent()) {
            self.survey.finest = Some(amount.last_place());
        }
        match amount.rounded(self.unit).and_then(|count| u32::try_from(count).ok()) {
            Some(count) if value.negative => self.survey.negatives.push((slot as u32, count)),
            Some(count) => self.counts[slot] = count,
            None => self.survey.overflow = self.survey.overflow.max(amount),
        }
    }
}

pub(crate) fn rounding_notice(unit: Unit) -> String {
    let cause = "the values do not fit 32 bits at their own precision";
    format!("{cause}, and were rounded to multiples of {}", unit.amount(1))
}

/// An instance with a value for every pair, whose rows `read_row` supplies.
pub(super) fn collect(
    [agents, goods]: [usize; 2],
    notices: &mut Vec<String>,
    read_row: impl Fn(usize, &mut Sink) -> Result<()> + Sync,
) -> Result<(Instance, Seen)> {
    let mut counts = zeroed(limits::cells(agents, goods)?)?;
    let found = count(&mut counts, (agents, &|_| goods), notices, &read_row)?;
    let instance = Instance::from_values(agents, goods, counts)?;
    let words = found.surveys.iter().flat_map(|survey| &survey.blanks);
    let blanks: usize = words.map(|bits| bits.count_ones() as usize).sum();
    let lists = |blank: bool| found.surveys.par_iter().map(move |one| one.slots(goods, blank));
    let listed = match 2 * blanks < agents * goods {
        true => PairSet::all_but(lists(true).collect(), goods),
        false => PairSet::of(lists(false).collect(), goods),
    };
    found.assemble(instance, listed, &|_, slot| slot)
}

/// An instance with values for some pairs. `value` is given what `pairs` holds for each.
pub(crate) fn collect_pairs(
    pairs: &Sparse,
    notices: &mut Vec<String>,
    value: impl Fn(usize) -> Result<Value> + Sync,
) -> Result<(Instance, Seen)> {
    let read_row = |agent: usize, sink: &mut Sink| {
        let mut keys = pairs.row(agent).1.iter().enumerate();
        keys.try_for_each(|(slot, &key)| value(key as usize).map(|value| sink.put(slot, value)))
    };
    let mut counts = zeroed(pairs.goods.len())?;
    let width = |agent| pairs.range(agent).len();
    let found = count(&mut counts, (pairs.rows(), &width), notices, &read_row)?;
    let good = |agent: usize, slot: usize| pairs.row(agent).0[slot] as usize;
    let listed = found.surveys.par_iter().enumerate().map(|(agent, survey)| {
        let (slots, goods) = (survey.slots(width(agent), false), pairs.row(agent).0);
        slots.into_iter().map(|slot| goods[slot as usize]).collect()
    });
    let row = |agent| pairs.range(agent).map(|at| (pairs.goods[at], counts[at]));
    let instance = Instance::scattered([pairs.rows(), pairs.columns()], row, found.shift)?;
    found.assemble(instance, PairSet::of(listed.collect(), pairs.columns()), &good)
}

struct Counted {
    unit: Unit,
    shift: u32,
    surveys: Vec<Survey>,
}

/// Fills rows of these widths, on all cores. The unit is guessed from the first row, and the rows
/// are read again only if that guess was wrong.
fn count(
    mut counts: &mut [u32],
    (agents, width): (usize, &dyn Fn(usize) -> usize),
    notices: &mut Vec<String>,
    read_row: &(dyn Fn(usize, &mut Sink) -> Result<()> + Sync),
) -> Result<Counted> {
    let least = grain(counts.len() / agents.max(1));
    let mut all = (0..agents).filter_map(|one| counts.split_off_mut(..width(one))).collect_vec();
    // `too_fine` is the coarsest unit that is known to overflow.
    let (mut unit, mut too_fine, mut rows) = (Unit::ONE, i32::MIN, agents.min(1));
    loop {
        let survey = |(agent, counts): (usize, &mut &mut [u32])| {
            let mut sink = Sink { counts, unit, survey: Survey::default() };
            read_row(agent, &mut sink)?;
            let largest_count = vectorized!(sink.counts.iter().fold(0, |a, &b| b.max(a)));
            Ok(Survey { largest_count, ..sink.survey })
        };
        // Collected in two steps, so that the error is always that of the first bad row.
        let surveys = all[..rows].par_iter_mut().with_min_len(least).enumerate().map(survey);
        let surveys = surveys.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
        let finest = surveys.iter().filter_map(|survey| survey.finest).min();
        let depths = surveys.iter().flat_map(|survey| &survey.negatives);
        let shift = depths.map(|&(_, depth)| depth).max().unwrap_or(0);
        let highest = surveys.iter().map(|survey| survey.largest_count).max().unwrap_or(0);
        let largest = u64::from(highest) + u64::from(shift);
        let overflow = unit.amount(if largest > u32::MAX.into() { largest } else { 0 });
        let overflow = surveys.iter().map(|survey| survey.overflow).fold(overflow, Amount::max);
        let fits = |amount: Amount, exponent: i32| {
            amount.rounded(Unit::power(exponent)).is_some_and(|count| count <= u32::MAX.into())
        };
        let next = if overflow > Amount::ZERO {
            too_fine =
                (unit.exponent()..).take_while(|&at| !fits(overflow, at)).last().unwrap_or(0);
            too_fine + 1
        } else {
            // Rounding hides up to half a unit of the largest value, so this errs on the fine side.
            let at_least = Amount::new((10 * largest).saturating_sub(5), unit.exponent() - 1);
            let mut finer = finest.unwrap_or(unit.exponent()).max(too_fine + 1)..unit.exponent();
            finer.find(|&exponent| fits(at_least, exponent)).unwrap_or(unit.exponent())
        };
        if next != unit.exponent() {
            unit = Unit::power(next);
        } else if rows < agents {
            rows = agents;
        } else {
            notices.extend(finest.map(|_| rounding_notice(unit)));
            for (row, survey) in all.iter_mut().zip(&surveys).filter(|_| shift > 0) {
                row.iter_mut().for_each(|count| *count += shift);
                survey.negatives.iter().for_each(|&(slot, depth)| row[slot as usize] -= depth);
            }
            return Ok(Counted { unit, shift, surveys });
        }
    }
}

impl Survey {
    /// The slots that are blank, or else the others.
    fn slots(&self, width: usize, blank: bool) -> Vec<u32> {
        let mut slots = Vec::new();
        for word in 0..width.div_ceil(64) {
            let mut bits = self.blanks.get(word).unwrap_or(&0) ^ if blank { 0 } else { u64::MAX };
            while bits != 0 && 64 * word + (bits.trailing_zeros() as usize) < width {
                slots.push(64 * word as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        slots
    }
}

impl Counted {
    /// Adds what the surveys hold apart from the counts. `good` is that of an agent's slot.
    fn assemble(
        &self,
        mut instance: Instance,
        listed: PairSet,
        good: &dyn Fn(usize, usize) -> usize,
    ) -> Result<(Instance, Seen)> {
        let (mut seen, mut conflicts, mut declined) = (Seen::default(), Vec::new(), Vec::new());
        for (agent, survey) in self.surveys.iter().enumerate() {
            for &(form, is_zero, (_, slot)) in &survey.seen.0 {
                seen.note(form, is_zero, (agent, good(agent, slot)));
            }
            conflicts.extend(survey.conflicts.iter().map(|&slot| (agent, good(agent, slot))));
            declined
                .push(survey.declined.iter().map(|&at| good(agent, at as usize) as u32).collect());
        }
        let declined = Some(PairSet::of(declined, instance.goods())).filter(|set| set.len() > 0);
        let provenance = instance.provenance_mut();
        (provenance.shift, provenance.listed) = (self.shift, Some(Arc::new(listed)));
        provenance.declined = declined.map(Arc::new);
        Ok((instance.with_unit(self.unit).with_conflicts(conflicts)?, seen))
    }
}
