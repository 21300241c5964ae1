//! Turns exact decimals into counts of one unit: the coarsest that holds them all, or else the
//! finest in which the largest still fits 32 bits.

use crate::kernels::simd::{grain, vectorized};
use crate::model::{Amount, Instance, Result, Unit, limits, zeroed};
use rayon::prelude::*;

pub(super) const POWERS: [u64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// Receives the cells of one row.
pub(super) struct Sink<'a> {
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
}

impl Sink<'_> {
    /// Stores `digits / 10^places`.
    #[inline(always)]
    pub fn put_digits(&mut self, good: usize, digits: u64, places: u32) {
        let factor = POWERS.get((-self.unit.exponent() - places as i32) as usize);
        match factor.and_then(|factor| u32::try_from(digits.checked_mul(*factor)?).ok()) {
            Some(count) => self.counts[good] = count,
            None => self.put(good, Some(Amount::new(digits, -(places as i32)))),
        }
    }

    /// Stores a value, or a conflict for `None`.
    pub fn put(&mut self, good: usize, value: Option<Amount>) {
        let Some(amount) = value else { return self.survey.conflicts.push(good) };
        if amount.last_place() < self.survey.finest.unwrap_or(self.unit.exponent()) {
            self.survey.finest = Some(amount.last_place());
        }
        match amount.rounded(self.unit).and_then(|count| u32::try_from(count).ok()) {
            Some(count) => self.counts[good] = count,
            None => self.survey.overflow = self.survey.overflow.max(amount),
        }
    }
}

pub(super) fn rounding_notice(unit: Unit) -> String {
    format!(
        "the values do not fit 32 bits at their own precision, and were rounded to multiples of {}",
        unit.amount(1)
    )
}

/// An instance whose rows `read_row` supplies, on all cores. The unit is guessed from the first
/// row, and the rows are read again only if that guess was wrong.
pub(super) fn collect(
    (agents, goods): (usize, usize),
    notices: &mut Vec<String>,
    read_row: impl Fn(usize, &mut Sink) -> Result<()> + Sync,
) -> Result<Instance> {
    let mut counts = zeroed(limits::cells(agents, goods)?)?;
    let pass = |counts: &mut [u32], unit: Unit| -> Result<Vec<Survey>> {
        let rows = counts.par_chunks_mut(goods.max(1)).with_min_len(grain(goods)).enumerate();
        let surveys: Vec<Result<Survey>> = rows
            .map(|(agent, counts)| {
                let mut sink = Sink { counts, unit, survey: Survey::default() };
                read_row(agent, &mut sink)?;
                Ok(Survey {
                    largest_count: vectorized!(sink.counts.iter().fold(0, |a, &b| b.max(a))),
                    ..sink.survey
                })
            })
            .collect();
        // Collected in two steps, so that the error is always that of the first bad row.
        surveys.into_iter().collect()
    };
    if goods == 0 {
        (0..agents).try_for_each(|agent| {
            read_row(
                agent,
                &mut Sink { counts: &mut [], unit: Unit::ONE, survey: Survey::default() },
            )
        })?;
    }
    // `too_fine` is the coarsest unit that is known to overflow.
    let (mut unit, mut too_fine, mut rows) = (Unit::ONE, i32::MIN, goods);
    loop {
        let surveys = pass(&mut counts[..rows], unit)?;
        let finest = surveys.iter().filter_map(|survey| survey.finest).min();
        let overflow = surveys
            .iter()
            .map(|survey| survey.overflow)
            .max()
            .filter(|&amount| amount > Amount::default());
        let largest = surveys.iter().map(|survey| survey.largest_count).max().unwrap_or(0);
        let fits = |amount: Amount, exponent: i32| {
            amount.rounded(Unit::power(exponent)).is_some_and(|count| count <= u32::MAX.into())
        };
        let next = match (overflow, finest) {
            (Some(amount), _) => {
                let exponent = (unit.exponent()..)
                    .take_while(|&exponent| !fits(amount, exponent))
                    .last()
                    .unwrap_or(0);
                too_fine = exponent;
                exponent + 1
            }
            // Rounding hides up to half a unit of the largest value, so this errs on the fine side.
            (None, Some(finest)) => {
                let at_least =
                    Amount::new((10 * u64::from(largest)).saturating_sub(5), unit.exponent() - 1);
                (finest.max(too_fine + 1)..unit.exponent())
                    .find(|&exponent| fits(at_least, exponent))
                    .unwrap_or(unit.exponent())
            }
            (None, None) => unit.exponent(),
        };
        if next != unit.exponent() {
            unit = Unit::power(next);
        } else if rows < counts.len() {
            rows = counts.len();
        } else {
            notices.extend(finest.map(|_| rounding_notice(unit)));
            let conflicts = surveys.iter().enumerate().flat_map(|(agent, survey)| {
                survey.conflicts.iter().map(move |&good| (agent, good))
            });
            return Instance::from_values(agents, goods, counts)?
                .with_unit(unit)
                .with_conflicts(conflicts);
        }
    }
}
