//! Turns exact decimals into counts of one unit: the coarsest that holds them all, or else the
//! finest in which the largest still fits 32 bits. If some are negative, all are shifted up.

use crate::formats::read::sheet::{numbers, numbers::Form, numbers::Value};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Amount, Instance, Result, Unit, limits, zeroed};
use rayon::prelude::*;

pub(crate) const POWERS: [u64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// A file's values, before its ranks are scored and its negative values are judged.
pub(crate) struct Parsed {
    pub instance: Instance,
    /// Whether the instance holds ranks.
    pub ranked: bool,
    /// Whether nothing has said that it does or that it does not.
    pub may_be_ranks: bool,
    /// The place of the first negative value, and that value.
    pub negative: Option<(String, String)>,
}

impl Parsed {
    /// Records how the file is arranged, and where its agents and its goods are.
    pub fn laid_out(mut self, layout: &'static str, sides: [&str; 2], headings: [&str; 2]) -> Self {
        let provenance = self.instance.provenance_mut();
        provenance.layout = layout;
        provenance.sides = sides.map(str::to_owned);
        provenance.headings = headings.map(str::to_owned);
        self
    }

    pub fn in_rows_and_columns(self, corner: &str) -> Self {
        self.laid_out("table", ["the rows", "the columns"], [corner, ""])
    }
}

/// An agent and a good.
type Cell = (usize, usize);

/// How the values were written.
#[derive(Default)]
pub(crate) struct Seen {
    /// A bit for each [`Form::Word`].
    pub words: u64,
    /// The first word that is worth something.
    pub first_word: Option<Cell>,
    pub first_ordinal: Option<Cell>,
    /// The first 0 that [`Sink::put`] was given, as opposed to an empty cell.
    pub first_zero: Option<Cell>,
    /// Each currency, and its first cell.
    pub currencies: Vec<(&'static str, Cell)>,
}

impl Seen {
    fn note(&mut self, cell: Cell, value: Value) {
        match (value.form, value.size == Amount::ZERO) {
            (Form::Word(index), is_zero) => {
                self.words |= 1 << index;
                self.first_word = self.first_word.or((!is_zero).then_some(cell));
            }
            (Form::Ordinal, _) => self.first_ordinal = self.first_ordinal.or(Some(cell)),
            (Form::Number, true) => self.first_zero = self.first_zero.or(Some(cell)),
            (Form::Money(index), _) => self.note_currency(numbers::currency(index), cell),
            _ => {}
        }
    }

    fn note_currency(&mut self, sign: &'static str, cell: Cell) {
        if self.currencies.iter().all(|known| known.0 != sign) {
            self.currencies.push((sign, cell));
        }
    }

    fn add(&mut self, later: &Self) {
        self.words |= later.words;
        self.first_word = self.first_word.or(later.first_word);
        self.first_ordinal = self.first_ordinal.or(later.first_ordinal);
        self.first_zero = self.first_zero.or(later.first_zero);
        later.currencies.iter().for_each(|&(sign, cell)| self.note_currency(sign, cell));
    }
}

/// Receives the cells of one row.
pub(crate) struct Sink<'a> {
    agent: usize,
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
    /// The goods with negative values, and how far below 0 each is.
    negatives: Vec<(u32, u32)>,
    seen: Seen,
}

impl Sink<'_> {
    /// Stores `digits / 10^places`.
    #[inline(always)]
    pub fn put_digits(&mut self, good: usize, digits: u64, places: u32) {
        // A file of whole numbers is spared the multiplication, which takes a quarter of its time.
        if (self.unit.exponent(), places, digits >> 32) == (0, 0, 0) {
            self.counts[good] = digits as u32;
            return;
        }
        let factor = POWERS.get((-self.unit.exponent() - places as i32) as usize);
        match factor.and_then(|factor| u32::try_from(digits.checked_mul(*factor)?).ok()) {
            Some(count) => self.counts[good] = count,
            None => self.put(good, Value::number(Amount::new(digits, -(places as i32)))),
        }
    }

    pub fn put(&mut self, good: usize, value: Value) {
        self.survey.seen.note((self.agent, good), value);
        if value.conflict {
            return self.survey.conflicts.push(good);
        }
        let amount = value.size;
        if amount.last_place() < self.survey.finest.unwrap_or(self.unit.exponent()) {
            self.survey.finest = Some(amount.last_place());
        }
        match amount.rounded(self.unit).and_then(|count| u32::try_from(count).ok()) {
            Some(count) if value.negative => self.survey.negatives.push((good as u32, count)),
            Some(count) => self.counts[good] = count,
            None => self.survey.overflow = self.survey.overflow.max(amount),
        }
    }
}

pub(crate) fn rounding_notice(unit: Unit) -> String {
    format!(
        "the values do not fit 32 bits at their own precision, and were rounded to multiples of {}",
        unit.amount(1)
    )
}

/// An instance whose rows `read_row` supplies, on all cores. The unit is guessed from the first
/// row, and the rows are read again only if that guess was wrong.
pub(crate) fn collect(
    (agents, goods): (usize, usize),
    notices: &mut Vec<String>,
    read_row: impl Fn(usize, &mut Sink) -> Result<()> + Sync,
) -> Result<(Instance, Seen)> {
    let mut counts = zeroed(limits::cells(agents, goods)?)?;
    let pass = |counts: &mut [u32], unit: Unit| -> Result<Vec<Survey>> {
        let rows = counts.par_chunks_mut(goods.max(1)).with_min_len(grain(goods)).enumerate();
        let surveys: Vec<Result<Survey>> = rows
            .map(|(agent, counts)| {
                let mut sink = Sink { agent, counts, unit, survey: Survey::default() };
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
                &mut Sink { agent, counts: &mut [], unit: Unit::ONE, survey: Survey::default() },
            )
        })?;
    }
    // `too_fine` is the coarsest unit that is known to overflow.
    let (mut unit, mut too_fine, mut rows) = (Unit::ONE, i32::MIN, goods);
    loop {
        let surveys = pass(&mut counts[..rows], unit)?;
        let finest = surveys.iter().filter_map(|survey| survey.finest).min();
        let depths = surveys.iter().flat_map(|survey| &survey.negatives);
        let shift = depths.map(|&(_, depth)| depth).max().unwrap_or(0);
        let highest = surveys.iter().map(|survey| survey.largest_count).max().unwrap_or(0);
        let largest = u64::from(highest) + u64::from(shift);
        let overflow = (surveys.iter().map(|survey| survey.overflow))
            .chain((largest > u32::MAX.into()).then(|| unit.amount(largest)))
            .max()
            .filter(|&amount| amount > Amount::ZERO);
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
                let at_least = Amount::new((10 * largest).saturating_sub(5), unit.exponent() - 1);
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
            return assemble(
                Instance::from_values(agents, goods, counts)?.with_unit(unit),
                shift,
                &surveys,
            );
        }
    }
}

/// Adds what the surveys hold apart from the counts: negative values and conflicts.
fn assemble(mut instance: Instance, shift: u32, surveys: &[Survey]) -> Result<(Instance, Seen)> {
    if shift > 0 {
        let goods = instance.goods();
        instance.values_mut().par_chunks_mut(goods).zip(surveys).for_each(|(row, survey)| {
            row.iter_mut().for_each(|count| *count += shift);
            survey.negatives.iter().for_each(|&(good, depth)| row[good as usize] -= depth);
        });
        instance.provenance_mut().shift = shift;
    }
    let mut seen = Seen::default();
    surveys.iter().for_each(|survey| seen.add(&survey.seen));
    let conflicts = (surveys.iter().enumerate())
        .flat_map(|(agent, survey)| survey.conflicts.iter().map(move |&good| (agent, good)));
    Ok((instance.with_conflicts(conflicts)?, seen))
}
