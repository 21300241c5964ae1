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
        mut instance: Instance,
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
        let title = self.found.ranks_title.take();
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
        if let Some((agent, good)) = seen.first(|form, _| form == Form::Duration) {
            self.notices.push(format!(
                "{}: hours and minutes were read as minutes, here and below",
                place(agent, good)
            ));
        }
        let word = seen.first(|form, is_zero| form.is_word() && !is_zero);
        let is_scored =
            |form, is_zero: bool| matches!(form, Form::Word(_) | Form::Figure) && !is_zero;
        let is_poll = word.is_some()
            && seen.first(is_scored).is_none()
            && instance.shift() == 0
            && instance.unit().amount(instance.largest_value().into()) <= 2.into();
        if self.chores == Some(true) && is_poll {
            self.notices.push("a yes was read as a light chore, a maybe as a heavier one, and a no or no answer as one that is never assigned; --scores sets costs".into());
            instance = as_poll(instance)?;
        } else if let Some((agent, good)) = word.filter(|_| self.chores == Some(true)) {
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

/// The costs of chores that people said yes or maybe to. The others are barred.
fn as_poll(instance: Instance) -> Result<Instance> {
    let open = |agent| instance.valued(agent).map(|pair| pair.0).collect();
    let barred = PairSet::all_but((0..instance.agents()).map(open).collect(), instance.goods());
    let top = instance.largest_value() + 1;
    Ok(instance.with_mapped_values(|worth| (top - worth) % top)?.with_barred(barred))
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
/// perhaps one higher number to all the rest. A few ties or slips are allowed.
pub(crate) fn look_like_ranks(instance: &Instance) -> bool {
    /// So many values of a longer row show whether it repeats itself.
    const PROBE: usize = 1024;
    if instance.unit() != Unit::ONE || instance.shift() > 0 {
        return false;
    }
    let (mut ranked, mut tied, mut others, mut longest, mut twos) = (0, 0, 0, 0, 0);
    for agent in 0..instance.agents() {
        let row = instance.valued(agent).map(|pair| pair.1 as usize);
        let mut probe: Vec<usize> = row.clone().take(PROBE).collect();
        probe.sort_unstable();
        let is_varied =
            probe.len() < PROBE || 3 * probe.chunk_by(|a, b| a == b).count() > 2 * PROBE;
        let mut given = if probe.len() == PROBE && is_varied { row.collect() } else { probe };
        given.sort_unstable();
        let (top, len) = (given.last().copied().unwrap_or(0), given.len());
        let below = if top > 3 { given.partition_point(|&rank| rank < top) } else { len };
        if below > 0 && given[below - 1] > instance.goods() {
            return false;
        }
        let is_filled_up = below == len || below > 2 || (below == 2 && len > 3 && top > 9);
        let distinct = given.chunk_by(|a, b| a == b).count();
        if is_filled_up && given[..below].iter().copied().eq(1..=below) {
            ranked += usize::from(len > 0);
            longest = longest.max(below);
            twos += usize::from(below == 2);
        } else if given[0] == 1
            && top <= len + len / 8
            && distinct > 2
            && 4 * distinct >= 3 * len
            && (len > 8 || given.get(1) != Some(&1) || given[2] == 3)
        {
            tied += 1;
        } else {
            others += 1;
        }
        if 3 * others > instance.agents() {
            return false;
        }
    }
    // A 1 and a 2 are a weaker sign, unless many pick just two of more goods, and so are ties.
    let is_strict = ranked >= 2
        && ranked >= 2 * (others + tied)
        && (longest >= 3 || (twos >= 3 && instance.goods() > 2));
    is_strict || (tied > 0 && ranked + tied >= 4 && (others == 0 || instance.goods() > 8))
}
