//! Values and the constraints on them, and the order in which these apply.

use super::array::{Array, ArrayElement};
use super::terms::Unlisted;
use crate::formats::read::side::capacities::{Count, Counts};
use crate::formats::read::{Parsed, Reader, Source};
use crate::model::{Instance, Result};

/// Everything that makes up an instance: values, rosters and constraints. [`Reader::read`] applies
/// them in one fixed order, whichever order they are given in. Each is named after its flag.
///
/// ```
/// use evenhand::formats::{Input, Reader, Source};
/// let bids = Source::bytes("bids.csv", "reviewer,paper,bid\nAda,A,yes\nBen,A,maybe\nBen,B,yes\n");
/// let input = Input::new(bids)
///     .with_transpose(true)
///     .with_agents(Source::rows("papers", [["A"], ["B"], ["C"]]))
///     .with_quota(1)
///     .with_fill(true)
///     .with_copies(2)
///     .with_copies(Source::rows("loads", [["Ada", "1"]]));
/// let instance = Reader::new().read(&input)?;
/// assert_eq!((instance.agents(), instance.copies(0), instance.copies(1)), (3, 1, 2));
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input<'a> {
    values: Values<'a>,
    terms: Terms,
}

/// All that is said beside the values.
#[derive(Clone, Debug, Default)]
struct Terms {
    labels: [Option<Vec<String>>; 2],
    transpose: bool,
    rosters: [Option<Source>; 2],
    counts: Counts,
    added: Vec<Source>,
    weights: Option<String>,
    values_for: Option<String>,
    conflicts: Vec<Source>,
    forced: Option<Source>,
    unlisted: Option<Unlisted>,
    eligible: Option<Source>,
    /// `None` leaves it to the signs.
    chores: Option<bool>,
    shares: Option<Source>,
}

#[derive(Clone, Debug)]
enum Values<'a> {
    File(Source),
    Array(Array<'a>),
    Ready(Instance),
}

impl From<Instance> for Input<'_> {
    /// Starts from an instance, to add to its constraints.
    fn from(instance: Instance) -> Self {
        Self::of(Values::Ready(instance))
    }
}

impl<'a> Input<'a> {
    fn of(values: Values<'a>) -> Self {
        Self { values, terms: Terms::default() }
    }

    /// What messages call the values.
    pub(crate) fn name(&self) -> &str {
        if let Values::File(source) = &self.values { source.name() } else { "the values" }
    }

    /// Starts from a file of values, in any format.
    pub fn new(values: Source) -> Self {
        Self::of(Values::File(values))
    }

    /// Starts from `rows × columns` numbers, row by row, which are rounded as those of a file are.
    ///
    /// ```
    /// use evenhand::formats::{Input, Reader};
    /// let input = Input::array(2, 2, &[0.25, -1.0, 3.0, 0.5]).with_quota(1).with_fill(true);
    /// let instance = Reader::new().read(&input.with_row_names(["Ann", "Bob"]))?;
    /// assert_eq!((instance.values(), instance.shift()), (&[125, 0, 400, 150][..], 100));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn array<T: ArrayElement>(rows: usize, columns: usize, values: &'a [T]) -> Self {
        Self::of(Values::Array(Array::in_memory([rows, columns], values)))
    }

    /// Starts from some pairs of a matrix of this shape: the row, the column and the value of each,
    /// in any order. The other pairs are [unlisted](Self::with_unlisted).
    ///
    /// ```
    /// use evenhand::formats::{Input, Reader};
    /// let input = Input::pairs([40_000, 40_000], &[7, 9], &[39_999, 0], &[0.5, 2.0]);
    /// assert_eq!(Reader::new().read(&input)?.value(7, 39_999), Some(5));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn pairs<T: ArrayElement>(
        shape: [usize; 2],
        rows: &'a [u32],
        columns: &'a [u32],
        values: &'a [T],
    ) -> Self {
        let pairs = Some([rows, columns]);
        Self::of(Values::Array(Array { pairs, ..Array::in_memory(shape, values) }))
    }

    setters! {
        /// Names the rows of the values, which are the agents unless they are transposed.
        with_row_names(names: impl IntoIterator<Item = impl Into<String>>) {
            terms.labels[0] = Some(names.into_iter().map(Into::into).collect())
        }
        /// Names the columns of the values.
        with_column_names(names: impl IntoIterator<Item = impl Into<String>>) {
            terms.labels[1] = Some(names.into_iter().map(Into::into).collect())
        }
        /// Swaps agents and goods, before the rosters and constraints apply (`--transpose`).
        with_transpose(transpose: bool) { terms.transpose = transpose }
        /// A roster of agents, who take part even if the values leave them out (`--agents`).
        with_agents(roster: Source) { terms.rosters[0] = Some(roster) }
        /// A roster of goods (`--goods`).
        with_goods(roster: Source) { terms.rosters[1] = Some(roster) }
        /// Adds a further file of values to the first, pair by pair (`--add`). A missing pair adds 0.
        with_add(values: Source) { terms.added.push(values) }
        /// What the first values and each that are added count for, as in `1,0.5` (`--weights`).
        with_weights(weights: impl Into<String>) { terms.weights = Some(weights.into()) }
        /// The values name what this column of the [goods](Self::with_goods) holds, such as
        /// activities, and each good takes the value of its own (`--values-for`).
        with_values_for(column: impl Into<String>) { terms.values_for = Some(column.into()) }
        /// How many goods an agent may hold (`--quota`). It may be given twice: as a number for
        /// everyone, and as a file of exceptions.
        with_quota(quota: impl Into<Count>) { terms.counts.quota.push(quota.into()) }
        /// How many agents may hold a good (`--copies`), as a number, a file or both.
        with_copies(copies: impl Into<Count>) { terms.counts.copies.push(copies.into()) }
        /// How many agents must hold a good (`--min-copies`), as a number, a file or both. The number
        /// yields to a good's own lower maximum.
        with_min_copies(least: impl Into<Count>) { terms.counts.min_copies.push(least.into()) }
        /// Makes each quota a demand (`--fill`). An agent without a quota demands nothing.
        with_fill(fill: bool) { terms.counts.fill = fill }
        /// Pairs that are never assigned, or OpenReview's constraints (`--conflicts`). Several add up.
        with_conflicts(pairs: Source) { terms.conflicts.push(pairs) }
        /// Pairs that are always assigned, in any form that an allocation may have (`--forced`).
        with_forced(pairs: Source) { terms.forced = Some(pairs) }
        /// Who may have what: a grid of ticks, or any other values, where a 0 bars the pair (`--eligible`).
        with_eligible(grid: Source) { terms.eligible = Some(grid) }
        /// Whether a pair that a list, a form or an empty cell leaves out may be assigned (`--unlisted`).
        with_unlisted(unlisted: Unlisted) { terms.unlisted = Some(unlisted) }
        /// The values are costs, and every chore must be done (`--chores`). Values of which none is
        /// positive and some are negative are read as chores even without this.
        with_chores(chores: bool) { terms.chores = chores.then_some(true) }
        /// Rows of `agent,share`, with shares such as `2`, `1/4` or `25%` (`--shares`).
        with_shares(shares: Source) { terms.shares = Some(shares) }
    }

    /// Keeps values that are all negative from being taken for chores.
    pub(crate) fn never_chores(mut self) -> Self {
        self.terms.chores = Some(false);
        self
    }
}

impl Reader {
    /// Reads values from CSV, TSV, `.xlsx`, JSON, `.npy` or PrefLib, with any constraints in them.
    /// They are always of goods: for chores, see [`read`](Self::read).
    pub fn instance(&mut self, source: &Source) -> Result<Instance> {
        self.read(&Input::new(source.clone()).never_chores())
    }

    /// Reads values, and applies rosters and constraints. The instance remembers how it was read,
    /// and reports on it say so.
    pub fn read(&mut self, input: &Input) -> Result<Instance> {
        let (earlier, name, terms) = (self.notices.len(), input.name(), &input.terms);
        (self.transposes, self.chores) = (terms.transpose, terms.chores);
        let mut parsed = self.reading(name, |reader| reader.scored_values(input))?;
        if !terms.added.is_empty() || terms.weights.is_some() {
            let sum = self.summed(parsed.instance, &terms.added, terms.weights.as_deref())?;
            parsed = Parsed::made_by("the sum", sum);
        }
        parsed.instance = self.constrained(parsed.instance, terms)?;
        let mut instance = self.reading(name, |reader| reader.judge_signs(parsed))?;
        if let Some(source) = &terms.shares {
            let shares = self.reading(source.name(), |reader| reader.shares(source, &instance))?;
            instance = instance.with_shares(shares)?;
        }
        // Without the name of the values, a report is the same wherever they came from.
        let prefix = format!("{name}: ");
        let notices =
            self.notices[earlier..].iter().map(|one| one.strip_prefix(&prefix).unwrap_or(one));
        notices.for_each(|notice| instance.provenance_mut().notices.push(notice.to_owned()));
        Ok(instance)
    }

    /// The values the right way round, with ranks as points.
    pub(crate) fn scored_values(&mut self, Input { values, terms }: &Input) -> Result<Parsed> {
        self.applied.clear();
        let mut parsed = match values {
            Values::File(source) => self.parse_or_advise(source)?,
            Values::Array(array) => array.read(self)?,
            Values::Ready(instance) => Parsed::plain(instance.clone(), None),
        };
        for flag in self.stated_flags() {
            self.say_if(
                !self.applied.contains(&flag),
                format!("{flag} has no effect on these values"),
            );
        }
        if let Some(names) = &terms.labels[0] {
            parsed.instance = parsed.instance.with_agent_names(names)?;
        }
        if let Some(names) = &terms.labels[1] {
            parsed.instance = parsed.instance.with_good_names(names)?;
        }
        self.scored(parsed, terms.transpose)
    }

    fn constrained(&mut self, mut instance: Instance, terms: &Terms) -> Result<Instance> {
        let mut rosters = terms.rosters.each_ref().map(Option::as_ref);
        terms.counts.columns().for_each(|column| self.expect_attributes(column));
        if let Some(column) = &terms.values_for {
            self.expect_attributes(column);
            let Some(source) = rosters[1].take() else {
                bail!("--values-for", "it names a column of --goods FILE, which was not given");
            };
            instance =
                self.reading(source.name(), |reader| reader.sessions(instance, source, column))?;
        }
        for (side, source) in (0..2).filter_map(|side| Some((side, rosters[side]?))) {
            instance =
                self.reading(source.name(), |reader| reader.enrol(instance, source, side))?;
        }
        instance = self.apply_counts(instance, &terms.counts)?;
        for source in &terms.conflicts {
            let [barred, forced] = self.pair_constraints(source, &instance)?;
            instance.note_overruled(&barred);
            instance = instance.with_conflicts(barred)?.with_forced(forced)?;
        }
        if let Some(source) = &terms.eligible {
            instance = self.reading(source.name(), |reader| reader.restricted(instance, source))?;
        }
        if let Some(source) = &terms.forced {
            let pairs = self.reading(source.name(), |reader| reader.forced(source, &instance))?;
            instance = instance.with_forced(pairs)?;
        }
        terms
            .unlisted
            .into_iter()
            .try_fold(instance, |instance, rule| self.unlisted(instance, rule))
    }
}
