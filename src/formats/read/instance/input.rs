//! Values and the constraints on them, and the order in which these apply.

use super::unlisted::Unlisted;
use crate::formats::read::instance::{array::Array, array::ArrayElement, scale, values::Parsed};
use crate::formats::read::side::{capacities::Count, capacities::Counts};
use crate::formats::read::{Reader, Source};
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
        Self {
            values,
            labels: [None, None],
            transpose: false,
            rosters: [None, None],
            counts: Counts::default(),
            added: Vec::new(),
            weights: None,
            values_for: None,
            conflicts: Vec::new(),
            forced: None,
            unlisted: None,
            eligible: None,
            chores: None,
            shares: None,
        }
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
        Self::of(Values::Array(Array {
            pairs: Some([rows, columns]),
            ..Array::in_memory(shape, values)
        }))
    }

    /// Names the rows of the values, which are the agents unless they are transposed.
    #[must_use]
    pub fn with_row_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.labels[0] = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Names the columns of the values.
    #[must_use]
    pub fn with_column_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.labels[1] = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Swaps agents and goods, before the rosters and constraints apply (`--transpose`).
    #[must_use]
    pub fn with_transpose(self, transpose: bool) -> Self {
        Self { transpose, ..self }
    }

    /// A roster of agents, who take part even if the values leave them out (`--agents`).
    #[must_use]
    pub fn with_agents(mut self, roster: Source) -> Self {
        self.rosters[0] = Some(roster);
        self
    }

    /// A roster of goods (`--goods`).
    #[must_use]
    pub fn with_goods(mut self, roster: Source) -> Self {
        self.rosters[1] = Some(roster);
        self
    }

    /// Adds a further file of values to the first, pair by pair (`--add`). A missing pair adds 0.
    #[must_use]
    pub fn with_add(mut self, values: Source) -> Self {
        self.added.push(values);
        self
    }

    /// What the first values and each that are added count for, as in `1,0.5` (`--weights`).
    #[must_use]
    pub fn with_weights(self, weights: impl Into<String>) -> Self {
        Self { weights: Some(weights.into()), ..self }
    }

    /// The values name what this column of the [goods](Self::with_goods) holds, such as activities,
    /// and each good takes the value of its own (`--values-for`).
    #[must_use]
    pub fn with_values_for(self, column: impl Into<String>) -> Self {
        Self { values_for: Some(column.into()), ..self }
    }

    /// How many goods an agent may hold (`--quota`). It may be given twice: as a number for
    /// everyone, and as a file of exceptions.
    #[must_use]
    pub fn with_quota(mut self, quota: impl Into<Count>) -> Self {
        self.counts.quota.push(quota.into());
        self
    }

    /// How many agents may hold a good (`--copies`), as a number, a file or both.
    #[must_use]
    pub fn with_copies(mut self, copies: impl Into<Count>) -> Self {
        self.counts.copies.push(copies.into());
        self
    }

    /// How many agents must hold a good (`--min-copies`), as a number, a file or both. The number
    /// yields to a good's own lower maximum.
    #[must_use]
    pub fn with_min_copies(mut self, least: impl Into<Count>) -> Self {
        self.counts.min_copies.push(least.into());
        self
    }

    /// Makes each quota a demand (`--fill`). An agent without a quota demands nothing.
    #[must_use]
    pub fn with_fill(mut self, fill: bool) -> Self {
        self.counts.fill = fill;
        self
    }

    /// Pairs that are never assigned, or OpenReview's constraints (`--conflicts`). Several add up.
    #[must_use]
    pub fn with_conflicts(mut self, pairs: Source) -> Self {
        self.conflicts.push(pairs);
        self
    }

    /// Pairs that are always assigned, in any form that an allocation may have (`--forced`).
    #[must_use]
    pub fn with_forced(self, pairs: Source) -> Self {
        Self { forced: Some(pairs), ..self }
    }

    /// Who may have what: a grid of ticks, or any other values, where a 0 bars the pair (`--eligible`).
    #[must_use]
    pub fn with_eligible(self, grid: Source) -> Self {
        Self { eligible: Some(grid), ..self }
    }

    /// Whether a pair that a list, a form or an empty cell leaves out may be assigned (`--unlisted`).
    #[must_use]
    pub fn with_unlisted(self, unlisted: Unlisted) -> Self {
        Self { unlisted: Some(unlisted), ..self }
    }

    /// The values are costs, and every chore must be done (`--chores`). Values of which none is
    /// positive and some are negative are read as chores even without this.
    #[must_use]
    pub fn with_chores(self, chores: bool) -> Self {
        Self { chores: chores.then_some(true), ..self }
    }

    /// Keeps values that are all negative from being taken for chores.
    pub(crate) fn never_chores(self) -> Self {
        Self { chores: Some(false), ..self }
    }

    /// Rows of `agent,share`, with shares such as `2`, `1/4` or `25%` (`--shares`).
    #[must_use]
    pub fn with_shares(self, shares: Source) -> Self {
        Self { shares: Some(shares), ..self }
    }
}

impl Reader {
    /// Reads values from CSV, TSV, `.xlsx`, JSON, `.npy` or PrefLib, with any constraints in them.
    /// They are always of goods: for chores, see [`read`](Self::read).
    pub fn instance(&mut self, source: &Source) -> Result<Instance> {
        self.read(&Input { chores: Some(false), ..Input::new(source.clone()) })
    }

    /// Reads values, and applies rosters and constraints. The instance remembers how it was read,
    /// and reports on it say so.
    pub fn read(&mut self, input: &Input) -> Result<Instance> {
        let earlier = self.notices.len();
        (self.transposes, self.chores) = (input.transpose, input.chores);
        let name = input.name();
        let (mut instance, mut negative) =
            self.named(name, |reader| reader.scored_values(input))?;
        if !input.added.is_empty() || input.weights.is_some() {
            let found = self.found.clone();
            instance = self.summed(instance, &input.added, input.weights.as_deref())?;
            self.found = found;
            let lowest = instance.unit().amount(instance.shift().into());
            negative = (instance.shift() > 0).then(|| ("the sum".into(), format!("-{lowest}")));
        }
        let instance = self.constrained(instance, input)?;
        let mut instance = self.named(name, |reader| reader.judge_signs(instance, negative))?;
        if let Some(source) = &input.shares {
            let shares = self.shares(source, &instance)?;
            instance = instance.with_shares(shares)?;
        }
        // Without the name of the values, a report is the same wherever they came from.
        let prefix = format!("{name}: ");
        for notice in &self.notices[earlier..] {
            let notice = notice.strip_prefix(&prefix).unwrap_or(notice).to_owned();
            instance.provenance_mut().notices.push(notice);
        }
        Ok(instance)
    }

    /// The values the right way round, with ranks as points, and the first that is negative.
    pub(super) fn scored_values(
        &mut self,
        input: &Input,
    ) -> Result<(Instance, Option<(String, String)>)> {
        self.applied.clear();
        let Parsed { mut instance, ranked, may_be_ranks, mut negative } = match &input.values {
            Values::File(source) => self.parse_or_advise(source)?,
            Values::Array(array) => array.read(self)?,
            Values::Ready(instance) => Parsed {
                instance: instance.clone(),
                ranked: false,
                may_be_ranks: false,
                negative: None,
            },
        };
        self.note_idle_settings();
        if let Some(names) = &input.labels[0] {
            instance = instance.with_agent_names(names)?;
        }
        if let Some(names) = &input.labels[1] {
            instance = instance.with_good_names(names)?;
        }
        let mut like_ranks = may_be_ranks && scale::look_like_ranks(&instance);
        if input.transpose {
            instance = instance.transposed()?;
            like_ranks |= may_be_ranks && scale::look_like_ranks(&instance);
        }
        if like_ranks && input.chores != Some(true) {
            let cause = "the values look like ranks, but more was read as better; if 1 is the best, pass --ranks, and if not, --ranks=no";
            self.notices.push(cause.into());
        }
        let is_small =
            instance.agents() > 2 && instance.goods() > 3 && instance.cell_count() < 1 << 16;
        if may_be_ranks
            && !like_ranks
            && is_small
            && input.chores != Some(true)
            && scale::look_like_ranks(&instance.bare().transposed()?)
        {
            self.notices.push("each column looks like someone's ranks; if so, pass --transpose and --ranks, and if not, --ranks=no".into());
        }
        if ranked {
            instance = self.score_ranks(instance)?;
            let lowest = instance.unit().amount(instance.shift().into());
            negative = (instance.shift() > 0).then(|| ("--scores".into(), format!("-{lowest}")));
        }
        Ok((instance, negative))
    }

    fn constrained(&mut self, mut instance: Instance, input: &Input) -> Result<Instance> {
        let mut rosters = input.rosters.clone();
        input.counts.columns().for_each(|column| self.expect_attributes(column));
        if let Some(column) = &input.values_for {
            self.expect_attributes(column);
            instance = self.sessions(instance, rosters[1].take().as_ref(), column)?;
        }
        instance = self.enrol(instance, &rosters)?;
        instance = self.apply_counts(instance, &input.counts)?;
        for source in &input.conflicts {
            let pairs = self.pair_constraints(source, &instance)?;
            instance.note_overruled(&pairs.barred);
            instance = instance.with_conflicts(pairs.barred)?.with_forced(pairs.forced)?;
        }
        if let Some(source) = &input.eligible {
            instance = self.restricted(instance, source)?;
        }
        if let Some(source) = &input.forced {
            let pairs = self.forced(source, &instance)?;
            instance = instance.with_forced(pairs)?;
        }
        self.apply_unlisted(instance, input.unlisted)
    }
}
