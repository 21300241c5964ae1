use super::Probabilities;
use crate::engine::Engine;
use crate::fairness::Property;
use crate::kernels::assignment::Solution;
use crate::model::{
    Allocation, Fraction, Instance, Result, Slot, StatedChance, millionths, named_enum,
};
use crate::payments::Rules;
use crate::search::{Search, default_effort, work_in};
use crate::solve::flow;
use crate::solve::program::default_budget;

named_enum! {
    /// A way to divide the goods.
    Method, "method" {
        /// The strongest guarantee that the instance allows in reasonable time.
        Auto = "auto",
        /// The highest sum of utilities. Efficient and envy-freeable, and often far from fair.
        Welfare = "welfare",
        /// Two agents: EF1, in a logarithmic number of value queries.
        CutAndChoose = "cut-and-choose",
        /// Two agents: EF1 and fPO.
        AdjustedWinner = "adjusted-winner",
        /// Three agents: EF1, and each bundle is a run of adjacent goods.
        Connected = "connected",
        /// Agents with the same values: round-robin's allocation, by one sort.
        Identical = "identical",
        /// Agents take turns to pick their best remaining good: EF1.
        RoundRobin = "round-robin",
        /// Restricted additive values: EFX over valued goods, and PO, in near-linear time.
        Restricted = "restricted",
        /// Restricted additive values: EF1 and PO, by matrix inversion one price at a time.
        RestrictedMatching = "restricted-matching",
        /// Restricted additive values: the paper's Algorithm 1, for small instances.
        RestrictedWeighted = "restricted-weighted",
        /// Any additive agents: EF1 and fPO, with a certificate.
        Market = "market",
        /// EF1 and envy-freeable, with no payment above the largest value of one good.
        MatchingRounds = "matching-rounds",
        /// Copies, quotas and clashes: as full as it can be, EF1, and near the highest welfare.
        FairAssignment = "fair-assignment",
        /// EF1, and then envy-free, proportional, maximin shares and EFX over valued goods, each if
        /// it can be had; among those, the highest Nash welfare. For payments, the least money.
        Fairest = "fairest",
        /// As many positive utilities as can be, and then their highest product: EF1 and PO.
        Nash = "nash",
        /// The worst off as well off as can be, then the next, on the values as given.
        Leximin = "leximin",
        /// The highest minimum, then the fewest agents at it, then no waste, EF1 and the highest welfare.
        Maximin = "maximin",
        /// A draw from the [`Probabilities`] with the highest `Σ value·(x − A·x²)` under a cap.
        Randomized = "randomized",
    }
}

/// What a method needs beside the instance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) seed: Option<u64>,
    pub(crate) lottery: bool,
    pub(crate) order: Option<Vec<usize>>,
    pub(crate) for_payments: bool,
    pub(crate) effort: Option<u64>,
    /// The rules for the payments that follow, without their budget.
    pub(crate) rules: Option<Rules>,
    pub(crate) chance: StatedChance,
}

impl Options {
    /// Seed 0, agents in index order, and no payments to follow.
    pub fn new() -> Self {
        Self::default()
    }

    /// Seeds the randomized methods. A seed gives the same allocation on both back ends.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Breaks ties by a random order of the agents and of the goods (`--lottery`), which the seed
    /// decides. Without a seed one is drawn, and [`Outcome::lottery`] records it.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method, Options};
    /// let (engine, instance) = (Engine::cpu(), Instance::from_rows([[5], [5], [5]])?);
    /// let options = Options::new().with_lottery(true);
    /// let drawn = engine.allocate_with(&instance, Method::Auto, &options)?;
    /// let options = options.with_seed(drawn.lottery.unwrap());
    /// assert_eq!(engine.allocate_with(&instance, Method::Auto, &options)?, drawn);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_lottery(mut self, lottery: bool) -> Self {
        self.lottery = lottery;
        self
    }

    /// Sets the order of turns in [`Method::RoundRobin`]. It must name every agent once.
    #[must_use]
    pub fn with_order(mut self, order: impl IntoIterator<Item = usize>) -> Self {
        self.order = Some(order.into_iter().collect());
        self
    }

    /// Tells [`Method::Auto`] and [`Method::Fairest`] that payments will follow, so that they keep
    /// them small.
    #[must_use]
    pub fn with_payments(mut self, for_payments: bool) -> Self {
        self.for_payments = for_payments;
        self
    }

    /// Bounds a search to this many nodes (`--effort`). The default takes a few seconds at most.
    #[must_use]
    pub fn with_effort(mut self, nodes: u64) -> Self {
        self.effort = Some(nodes);
        self
    }

    /// Caps every pair's probability in [`Method::Randomized`] (`--max-probability`), to a whole
    /// millionth. Any of that method's options makes [`Method::Auto`] choose it. Without any the cap
    /// is 0.9 and the perturbation 0.1; with some, they are 1 and 0 unless they are given.
    #[must_use]
    pub fn with_max_probability(mut self, cap: f64) -> Self {
        self.chance.cap = Some(millionths(cap));
        self
    }

    /// Gives pairs caps of their own, as `(agent, good, cap)`, in place of the common one.
    #[must_use]
    pub fn with_max_probabilities(
        mut self,
        caps: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let caps = caps.into_iter().map(|(agent, good, cap)| (agent, good, millionths(cap)));
        self.chance.caps = Some(caps.collect());
        self
    }

    /// Sets the `A` of [`Method::Randomized`], from 0 to 1 (`--perturbation`). The higher it is, the
    /// more pairs share the probability.
    #[must_use]
    pub fn with_perturbation(mut self, perturbation: f64) -> Self {
        self.chance.perturbation = Some(millionths(perturbation));
        self
    }

    /// The method that these options make of the one that was asked for.
    pub(crate) fn select(&self, method: Method) -> Method {
        if method == Method::Auto && !self.chance.is_empty() { Method::Randomized } else { method }
    }

    pub(super) fn effort_for(&self, instance: &Instance) -> u64 {
        self.effort.unwrap_or_else(|| default_effort(instance))
    }

    /// The same effort, as steps of an integer program.
    pub(super) fn budget(&self, instance: &Instance) -> u64 {
        self.effort.map_or_else(|| default_budget(instance), |nodes| work_in(instance, nodes))
    }
}

/// An allocation and how it came about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The allocation.
    pub allocation: Allocation,
    /// The method that ran, which is never [`Method::Auto`].
    pub method: Method,
    /// Why that method ran, if [`Method::Auto`] chose it.
    pub reason: Option<String>,
    /// What the method promises for this instance.
    pub guarantees: Vec<Property>,
    /// From [`Method::Market`], a proof of fPO: each good is held by an agent whose rate times
    /// value is the largest.
    pub rates: Option<Vec<Fraction>>,
    /// From [`Method::FairAssignment`] and [`Method::Maximin`], the highest welfare under the same
    /// constraints, and from [`Method::Welfare`] where it falls short of that. Limits and clashes that do
    /// not nest are left out of it, so it is then an upper bound.
    pub optimum: Option<u64>,
    /// From [`Method::Fairest`], [`Method::Nash`] and [`Method::Leximin`], how far the search got.
    /// [`Method::Welfare`] has it where the limits do not nest.
    pub search: Option<Search>,
    /// Under capacities, a proof that no feasible allocation has a higher welfare, where that is so.
    /// Beside its forced goods, each agent holds those with the most value over these prices. A good
    /// above 0 has no spare copy, and one below 0 has no holder beyond its minimum.
    pub prices: Option<Vec<i64>>,
    /// The rest of that proof, under limits.
    pub(crate) limit_prices: Vec<(Slot, i64)>,
    /// From [`Method::Maximin`], the minimum that it reached and how high any could be.
    pub worst_off: Option<WorstOff>,
    /// The seed that repeats the [lottery](Options::with_lottery), or the draw of
    /// [`Method::Randomized`], if there was one.
    pub lottery: Option<u64>,
    /// From [`Method::Randomized`], what the allocation was drawn from.
    pub probabilities: Option<Probabilities>,
}

/// How well [`Method::Maximin`] did by the worst off.
///
/// ```
/// use evenhand::{Engine, Instance, Method, Options};
/// let instance = Instance::from_rows([[9, 4, 0], [3, 1, 0], [0, 0, 0]])?.with_quotas([1; 3])?;
/// let outcome = Engine::cpu().allocate_with(&instance, Method::Maximin, &Options::new())?;
/// let worst_off = outcome.worst_off.unwrap();
/// assert_eq!((worst_off.minimum, worst_off.bound, worst_off.set_aside), (3, 3, vec![2]));
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorstOff {
    /// The lowest utility among the agents who are not set aside, or with chores the highest cost.
    pub minimum: u64,
    /// No feasible allocation does better than this. Where the two are equal, it is proved the best.
    pub bound: u64,
    /// The agents who value nothing that they could be given.
    pub set_aside: Vec<usize>,
    pub(crate) amounts: [i64; 2],
}

impl WorstOff {
    /// The utility of the worst off on the input's scale, where a cost is negative. Under unequal
    /// shares, that is the agent with the least for its share.
    pub fn signed_minimum(&self) -> i64 {
        self.amounts[0]
    }

    /// The bound, on the same scale and for the same share.
    pub fn signed_bound(&self) -> i64 {
        self.amounts[1]
    }
}

impl Outcome {
    pub(super) fn new(instance: &Instance, method: Method, allocation: Allocation) -> Self {
        Self {
            allocation,
            method,
            reason: None,
            guarantees: method.guarantees(instance),
            rates: None,
            optimum: None,
            search: None,
            prices: None,
            limit_prices: Vec::new(),
            worst_off: None,
            lottery: None,
            probabilities: None,
        }
    }

    /// Hands on the prices of a flow whose welfare the allocation reaches.
    pub(super) fn with_proof(self, instance: &Instance, optimum: &Solution) -> Self {
        let limit_prices = flow::limit_prices(instance, optimum);
        Self { prices: Some(optimum.prices.clone()), limit_prices, ..self }
    }

    pub(super) fn searched(
        instance: &Instance,
        method: Method,
        allocation: Allocation,
        guarantees: Vec<Property>,
        search: Search,
    ) -> Self {
        let mut outcome = Self { search: Some(search), ..Self::new(instance, method, allocation) };
        outcome.guarantee(guarantees);
        outcome
    }

    /// Guarantees those of `hoped` that the checker finds, and none of the rest of them.
    pub(super) fn verify(
        &mut self,
        engine: &Engine,
        instance: &Instance,
        hoped: &[Property],
    ) -> Result<()> {
        let fairness = engine.check_directly(instance, &self.allocation, hoped, None)?;
        self.guarantees.retain(|property| !hoped.contains(property));
        self.guarantee(
            hoped.iter().copied().filter(|&one| fairness.holds(one) == Some(true)).collect(),
        );
        Ok(())
    }

    pub(super) fn guarantee(&mut self, more: Vec<Property>) {
        self.guarantees.extend(more);
        self.guarantees.sort_unstable();
        self.guarantees.dedup();
    }
}
