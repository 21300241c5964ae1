//! What the numbers mean: values, of which some may be negative, or ranks.

use crate::formats::read::Reader;
use crate::formats::read::instance::{values, values::Parsed, values::Seen};
use crate::formats::read::sheet::{numbers::Form, numbers::Value, scores::Given};
use crate::model::{Error, Instance, PairSet, Result, Unit};
use std::sync::Arc;

pub(crate) type Place<'a> = &'a dyn Fn(usize, usize) -> String;

/// The first cell that is not a conflict and whose count passes a test. Zeros do if they are shifted.
fn first_cell(instance: &Instance, test: impl Fn(u32) -> bool) -> Option<(usize, usize)> {
    (0..instance.agents()).find_map(|agent| {
        let passes =
            |&good: &usize| test(instance.worth(agent, good)) && !instance.is_conflict(agent, good);
        let good = match instance.shift() {
            0 => instance.valued(agent).map(|pair| pair.0 as usize).find(passes),
            _ => (0..instance.goods()).find(passes),
        };
        Some((agent, good?))
    })
}

/// The place of the first negative value, and that value.
pub(crate) fn first_negative(instance: &Instance, place: Place) -> Option<(String, String)> {
    let shift = Some(instance.shift()).filter(|&shift| shift > 0)?;
    let (agent, good) = first_cell(instance, |count| count < shift)?;
    let size = instance.unit().amount((shift - instance.worth(agent, good)).into());
    Some((place(agent, good), format!("-{size}")))
}

/// The place of a cell that cannot be a rank, and why not.
fn first_non_rank(instance: &Instance, seen: &Seen, place: Place) -> Option<(String, String)> {
    if let Some((agent, good)) = seen.first(|form, is_zero| form.is_word() && !is_zero) {
        return Some((place(agent, good), "this word has a score, and is not a rank".into()));
    }
    let found = first_negative(instance, place).or_else(|| {
        let amount = |count: u32| instance.unit().amount(count.into());
        let is_odd =
            |count| amount(count).last_place() < 0 || amount(count) > u64::from(u32::MAX).into();
        let (agent, good) =
            first_cell(instance, |count| instance.unit() != Unit::ONE && is_odd(count))?;
        Some((place(agent, good), amount(instance.worth(agent, good)).to_string()))
    });
    found.map(|(place, value)| (place, format!("{value} is not a rank, a whole number from 1")))
}

impl Reader {
    /// Decides whether the numbers are ranks. `heading` is the text that says so, if any does.
    pub(crate) fn interpret(
        &mut self,
        instance: Instance,
        seen: &Seen,
        heading: Option<&str>,
        place: Place,
    ) -> Result<Parsed> {
        if let Some((one, _)) = seen.currency_but("")
            && let Some((other, (agent, good))) = seen.currency_but(one)
        {
            self.notices.push(format!(
                "{}: the currency here is {other}, and earlier it is {one}; the amounts were read as if they were in one currency",
                place(agent, good)
            ));
        }
        self.apply(&["--ranks", "--scores"]);
        let title = self.ranks_title.take();
        let ranked = self.are_ranks(&instance, seen, heading.or(title.as_deref()), place)?;
        if !(ranked && matches!(self.scores.given, Given::InOrder(_))) {
            let is_used = |index| seen.first(|form, _| form == Form::Word(index as u32)).is_some();
            self.notices.extend(self.scores.unused(is_used));
        }
        let zero = seen.first(|form, is_zero| form == Form::Number && is_zero);
        if let Some((agent, good)) = zero.filter(|_| ranked) {
            let cause = "0 was read as no rank, and so as the worst; ranks count from 1";
            self.notices.push(format!("{}: {cause}", place(agent, good)));
        }
        let word = seen.first(|form, is_zero| form.is_word() && !is_zero);
        if let Some((agent, good)) = word.filter(|_| self.chores == Some(true)) {
            let cause = "this word's score was read as a cost, so a higher one is worse; --scores sets others";
            self.notices.push(format!("{}: {cause}", place(agent, good)));
        }
        let negative = first_negative(&instance, place);
        let may_be_ranks =
            !ranked && self.ranks.is_none() && seen.first(|form, _| form.is_word()).is_none();
        Ok(Parsed { instance, ranked, may_be_ranks, negative })
    }

    fn are_ranks(
        &mut self,
        instance: &Instance,
        seen: &Seen,
        heading: Option<&str>,
        place: Place,
    ) -> Result<bool> {
        let ordinal =
            seen.first(|form, _| form == Form::Ordinal).map(|(agent, good)| place(agent, good));
        if let (Some(place), Some(false)) = (&ordinal, self.ranks) {
            return Err(Error::input(place, "this is a rank, which --ranks=no rules out"));
        }
        let is_certain = ordinal.is_some() || self.ranks == Some(true);
        let Some(heading) = heading.filter(|_| self.ranks.is_none()).or(is_certain.then_some(""))
        else {
            return Ok(false);
        };
        match first_non_rank(instance, seen, place) {
            Some((place, cause)) if is_certain => return Err(Error::input(place, cause)),
            Some((place, cause)) => {
                self.notices.push(format!(
                    "{heading:?} suggests ranks, but more was read as better, because of {place}: {cause}; --ranks=no confirms that"
                ));
                return Ok(false);
            }
            None if self.ranks.is_some() => {}
            None if is_certain => self.notices.push("the values were read as ranks, with 1 the best".into()),
            None => self.notices.push(format!(
                "{heading:?} says that the values are ranks, with 1 the best; if more is better, pass --ranks=no"
            )),
        }
        Ok(true)
    }

    /// Replaces ranks by their points, and keeps them for the report.
    pub(crate) fn score_ranks(&mut self, instance: Instance) -> Result<Instance> {
        let last = instance.largest_value();
        let Given::InOrder(listed) = &self.scores.given else {
            let points = |rank: u32| if rank == 0 { 0 } else { last - rank + 1 };
            return with_points(instance, points);
        };
        if listed.iter().any(|value| value.conflict) {
            return Err(Error::input("--scores", "the points of a rank must be a number"));
        }
        let (row, _) = values::collect((1, listed.len()), &mut self.notices, |_, sink| {
            let number = |value: &Value| value.with_form(Form::Number);
            listed.iter().map(number).enumerate().for_each(|(rank, value)| sink.put(rank, value));
            Ok(())
        })?;
        if last as usize > listed.len() {
            let count = listed.len();
            self.notices.push(format!(
                "--scores gives points to {count} ranks, so the others, up to {last}, score 0"
            ));
        }
        let points =
            |rank: u32| row.value(0, (rank as usize).wrapping_sub(1)).unwrap_or(row.shift());
        let mut instance = with_points(instance, points)?.with_unit(row.unit());
        instance.provenance_mut().shift = row.shift();
        Ok(instance)
    }
}

/// What has no rank is unlisted, though its cell may have held a 0.
fn with_points(mut instance: Instance, points: impl Fn(u32) -> u32 + Sync) -> Result<Instance> {
    let ranked = |agent| instance.valued(agent).map(|pair| pair.0).collect();
    let listed = PairSet::of((0..instance.agents()).map(ranked).collect(), instance.goods());
    let ranks = instance.bare();
    let provenance = instance.provenance_mut();
    (provenance.ranks, provenance.listed) = (Some(ranks), Some(Arc::new(listed)));
    instance.with_mapped_values(points)
}

/// Whether most agents give each of the numbers from 1 to some k once, and nothing else but
/// perhaps one higher number to all the rest.
pub(crate) fn look_like_ranks(instance: &Instance) -> bool {
    const PROBE: usize = 1024;
    if instance.unit() != Unit::ONE || instance.shift() > 0 {
        return false;
    }
    let (mut ranked, mut others, mut longest, mut twos, mut given) = (0, 0, 0, 0, Vec::new());
    for agent in 0..instance.agents() {
        given.clear();
        let (row, mut fillers) = (instance.valued(agent).map(|pair| pair.1), 0);
        let top = row.clone().max().unwrap_or(0);
        for count in row {
            if count == top && top > 3 {
                fillers += 1;
                continue;
            }
            if count as usize > instance.goods() {
                return false;
            }
            given.push(count);
            // A repeat shows early, and spares a long row the sort.
            if given.len() == PROBE && has_repeats(&mut given) {
                break;
            }
        }
        given.sort_unstable();
        let is_filled_up = given.len() > 2 || (given.len() == 2 && fillers > 1 && top > 9);
        if (fillers == 0 || is_filled_up) && given.iter().copied().eq(1..=given.len() as u32) {
            ranked += usize::from(!given.is_empty());
            longest = longest.max(given.len());
            twos += usize::from(given.len() == 2);
        } else {
            others += 1;
        }
        if 3 * others > instance.agents() {
            return false;
        }
    }
    // A 1 and a 2 are a weaker sign, unless many pick just two of more goods.
    ranked >= 2 && ranked >= 2 * others && (longest >= 3 || (twos >= 3 && instance.goods() > 2))
}

fn has_repeats(counts: &mut [u32]) -> bool {
    counts.sort_unstable();
    counts.windows(2).any(|pair| pair[0] == pair[1])
}
