//! What the numbers mean: values, of which some may be negative, or ranks.

use super::values::{self, Seen};
use crate::formats::read::roles::vocabulary::Usage;
use crate::formats::read::{Form, Given, Reader, numbers};
use crate::model::{Amount, Instance, PairSet, Result, Unit};
use itertools::Itertools;

/// Where an agent's value for a good stands in the file.
pub(super) type Place<'a> = &'a dyn Fn(usize, usize) -> String;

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
    /// Values that are no ranks.
    pub fn plain(instance: Instance, negative: Option<(String, String)>) -> Self {
        Self { instance, ranked: false, may_be_ranks: false, negative }
    }

    /// The same for values that stand in no file, and that `maker` has computed.
    pub fn made_by(maker: &str, instance: Instance) -> Self {
        let lowest = instance.unit().amount(instance.shift().into());
        Self::plain(instance, (lowest > Amount::ZERO).then(|| (maker.into(), format!("-{lowest}"))))
    }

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

/// The first cell that is not a conflict and whose count passes a test. Zeros do if they are shifted.
fn first_cell(instance: &Instance, test: impl Fn(u32) -> bool) -> Option<(usize, usize)> {
    (0..instance.agents()).find_map(|agent| {
        let passes =
            |&at: &usize| test(instance.worth(agent, at)) && !instance.is_conflict(agent, at);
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
    if let Some(place) = seen.first(place, |form, is_zero| form.is_word() && !is_zero) {
        return Some((place, "this word has a score, and is not a rank".into()));
    }
    let amount = |count: u32| instance.unit().amount(count.into());
    let is_odd = |one| instance.unit() != Unit::ONE && numbers::whole_count(amount(one)).is_err();
    let found = first_negative(instance, place).or_else(|| {
        let (agent, good) = first_cell(instance, is_odd)?;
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
        if let Some(((one, _), (other, (agent, good)))) = seen.currencies().next_tuple() {
            let cause = format!("the currency here is {other}, and earlier it is {one}");
            let reading = "the amounts were read as if they were in one currency";
            self.say(format!("{}: {cause}; {reading}", place(agent, good)));
        }
        self.applied.extend(["--ranks", "--scores"]);
        let title = self.found.ranks_title.take();
        let ranked = self.are_ranks(&instance, seen, heading.or(title.as_deref()), place)?;
        if !(ranked && matches!(self.scores.given, Given::InOrder(_))) {
            let is_used = |index| seen.has(|form, _| form == Form::Word(index as u32));
            self.notices.extend(self.scores.unused(is_used));
        }
        let is_word = |form: Form, is_zero: bool| form.is_word() && !is_zero;
        let is_poll = seen.has(is_word)
            && !seen.has(|form, is_zero| matches!(form, Form::Word(_) | Form::Figure) && !is_zero)
            && instance.shift() == 0
            && instance.unit().amount(instance.largest_value().into()) <= 2.into();
        let are_costs = self.chores == Some(true);
        let mut say_at = |test: &dyn Fn(Form, bool) -> bool, what: &str| {
            self.notices.extend(seen.first(place, test).map(|place| format!("{place}: {what}")))
        };
        let zero = "0 was read as no rank, and so as the worst; ranks count from 1";
        say_at(&|form, is_zero| ranked && form == Form::Number && is_zero, zero);
        let minutes = "hours and minutes were read as minutes, here and below";
        say_at(&|form, _| form == Form::Duration, minutes);
        let cost =
            "this word's score was read as a cost, so a higher one is worse; --scores sets others";
        say_at(&|form, is_zero| are_costs && !is_poll && is_word(form, is_zero), cost);
        if are_costs && is_poll {
            self.say("a yes was read as a light chore, a maybe as a heavier one, and a no or no answer as one that is never assigned; --scores sets costs");
            let top = instance.largest_value() + 1;
            instance = instance.with_mapped_values(|one| (top - one) % top)?.allowing_only(valued);
        }
        let may_be_ranks = !ranked && self.ranks.is_none() && !seen.has(|form, _| form.is_word());
        Ok(Parsed { negative: first_negative(&instance, place), instance, ranked, may_be_ranks })
    }

    fn are_ranks(
        &mut self,
        values: &Instance,
        seen: &Seen,
        heading: Option<&str>,
        place: Place,
    ) -> Result<bool> {
        let ordinal = seen.first(place, |form, _| form == Form::Ordinal);
        let is_certain = ordinal.is_some() || self.ranks == Some(true);
        if let (Some(place), Some(false)) = (ordinal, self.ranks) {
            bail!(place, "this is a rank, which --ranks=no rules out");
        }
        let said = heading.filter(|_| self.ranks.is_none()).or(is_certain.then_some(""));
        let Some(said) = said else { return Ok(false) };
        let fault = first_non_rank(values, seen, place);
        self.say(match &fault {
            Some((place, cause)) if is_certain => bail!(place, "{cause}"),
            Some((place, cause)) => format!("{said:?} suggests ranks, but more was read as better, because of {place}: {cause}; --ranks=no confirms that"),
            None if self.ranks.is_some() => return Ok(true),
            None if is_certain => "the values were read as ranks, with 1 the best".into(),
            None => format!("{said:?} says that the values are ranks, with 1 the best; if more is better, pass --ranks=no"),
        });
        Ok(fault.is_none())
    }

    /// Transposes the values if that is asked for, and then scores ranks or looks for signs of them.
    pub(super) fn scored(&mut self, mut parsed: Parsed, transpose: bool) -> Result<Parsed> {
        let is_open = parsed.may_be_ranks && self.chores != Some(true);
        let mut like_ranks = is_open && look_like_ranks(&parsed.instance);
        if transpose {
            parsed.instance = parsed.instance.transposed()?;
            like_ranks |= is_open && look_like_ranks(&parsed.instance);
        }
        let values = &parsed.instance;
        let is_small = values.agents() > 2 && values.goods() > 3 && values.cell_count() < 1 << 16;
        if parsed.ranked {
            return Ok(Parsed::made_by("--scores", self.score_ranks(parsed.instance)?));
        } else if like_ranks {
            self.say("the values look like ranks, but more was read as better; if 1 is the best, pass --ranks, and if not, --ranks=no");
        } else if is_open && is_small && look_like_ranks(&values.bare().transposed()?) {
            self.say("each column looks like someone's ranks; if so, pass --transpose and --ranks, and if not, --ranks=no");
        } else if is_open && is_small {
            self.notices.extend(doubt_columns(values));
        }
        Ok(parsed)
    }

    /// Replaces ranks by their points, and keeps them for the report.
    fn score_ranks(&mut self, mut instance: Instance) -> Result<Instance> {
        let (last, ranks) = (instance.largest_value(), instance.bare());
        // What has no rank is unlisted, though its cell may have held a 0.
        let listed = (0..ranks.agents()).map(|agent| valued(&ranks, agent)).collect();
        instance.provenance_mut().listed = Some(PairSet::of(listed, ranks.goods()).into());
        instance.provenance_mut().ranks = Some(ranks);
        let Given::InOrder(listed) = &self.scores.given else {
            return instance.with_mapped_values(|rank| if rank == 0 { 0 } else { last - rank + 1 });
        };
        if listed.iter().any(|value| value.conflict) {
            bail!("--scores", "the points of a rank must be a number");
        }
        let (row, _) = values::collect([1, listed.len()], &mut self.notices, |_, sink| {
            listed.iter().enumerate().for_each(|(rank, &value)| sink.put(rank, value));
            Ok(())
        })?;
        let notice = format!("--scores gives points to {} ranks, so the others", row.goods());
        self.say_if(last as usize > row.goods(), format!("{notice}, up to {last}, score 0"));
        let points = |at: u32| row.value(0, (at as usize).wrapping_sub(1)).unwrap_or(row.shift());
        let mut instance = instance.with_mapped_values(points)?.with_unit(row.unit());
        instance.provenance_mut().shift = row.shift();
        Ok(instance)
    }
}

/// Agents may stand in the columns of a table, if those avoid repeats and the rows do not.
fn doubt_columns(table: &Instance) -> Option<String> {
    let (agents, goods) = (table.agents(), table.goods());
    let known = table.provenance().filter(|known| known.layout == "table" && !known.transposed)?;
    let is_headed = known.roles.as_ref().is_some_and(|roles| roles.header_rows > 0);
    let is_numbered = !is_headed && (0..goods).all(|at| table.worth(0, at) as usize == at + 1);
    let rows = usize::from(is_numbered)..agents;
    let cell = |agent, good| Some(table.worth(agent, good)).filter(|&count| count > 0);
    let down = (0..goods).map(|good| rows.clone().filter_map(|row| cell(row, good)).collect());
    let across = rows.clone().map(|row| (0..goods).filter_map(|good| cell(row, good)).collect());
    let is_whole = table.unit() == Unit::ONE && table.shift() == 0;
    let header = if is_numbered { "--header yes " } else { "" };
    (is_whole && Usage::of_rows(down).avoids_repeats() && !Usage::of_rows(across).is_of_choices())
        .then(|| format!("each row was read as an agent, though it is the columns that hardly have a number twice; if each column is someone's ranks, pass {header}--transpose --ranks, and if it is their choices, save the sheet with a row for each and pass --layout choices"))
}

/// The goods to which an agent gives more than 0.
fn valued(instance: &Instance, agent: usize) -> Vec<u32> {
    instance.valued(agent).map(|pair| pair.0).collect()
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
        let probe = row.clone().take(PROBE).sorted_unstable().collect_vec();
        let goes_on = probe.len() == PROBE && 3 * probe.iter().dedup().count() > 2 * PROBE;
        let given = if goes_on { row.sorted_unstable().collect() } else { probe };
        let (top, len) = (given.last().copied().unwrap_or(0), given.len());
        let below = if top > 3 { given.partition_point(|&rank| rank < top) } else { len };
        if below > 0 && given[below - 1] > instance.goods() {
            return false;
        }
        let is_filled_up = below == len || below > 2 || (below == 2 && len > 3 && top > 9);
        let distinct = given.iter().dedup().count();
        let is_spread = top <= len + len / 8 && distinct > 2 && 4 * distinct >= 3 * len;
        if is_filled_up && given[..below].iter().copied().eq(1..=below) {
            ranked += usize::from(len > 0);
            longest = longest.max(below);
            twos += usize::from(below == 2);
        } else if is_spread && given[0] == 1 && (len > 8 || given[1] != 1 || given[2] == 3) {
            tied += 1;
        } else {
            others += 1;
        }
        if 3 * others > instance.agents() {
            return false;
        }
    }
    // A 1 and a 2 are a weaker sign, unless many pick just two of more goods, and so are ties.
    let is_long = longest >= 3 || (twos >= 3 && instance.goods() > 2);
    let is_strict = is_long && ranked >= 2 * (others + tied).max(1);
    is_strict || (tied > 0 && ranked + tied >= 4 && (others == 0 || instance.goods() > 8))
}
