use crate::fairness::Property;

/// Parts in a billion, so that an [`Outcome`](crate::Outcome) can be compared exactly.
const WHOLE: f64 = 1e9;

/// How far a search got, and what it ruled out on the way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    nodes: u64,
    gap: Option<u32>,
    pub(crate) ruled_out: Vec<Property>,
    price: Option<u32>,
    /// Whether the welfare that the price refers to is proved to be the highest.
    pub(crate) price_is_proved: bool,
    pub(crate) sought: Sought,
    uses_floats: bool,
}

/// What a search was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sought {
    /// The best by the method's own measure.
    Measure,
    LeastPayments {
        under_rules: bool,
    },
    /// The highest total among the allocations that payments can make envy-free.
    AnyPayments,
}

impl Search {
    pub(crate) fn new(nodes: u64, proved: bool, gap: f64) -> Self {
        let gap = (!proved).then_some((gap * WHOLE).ceil() as u32);
        Self {
            nodes,
            gap,
            ruled_out: Vec::new(),
            price: None,
            price_is_proved: false,
            sought: Sought::Measure,
            uses_floats: false,
        }
    }

    /// `price` is a float's estimate. Whether it is 0 is for an exact comparison to say: `is_free`.
    pub(crate) fn with_price(self, price: Option<f64>, is_free: bool, is_proved: bool) -> Self {
        let parts = |price: f64| if is_free { 0 } else { ((price * WHOLE).round() as u32).max(1) };
        Self { price: price.map(parts), price_is_proved: is_proved, ..self }
    }

    pub(crate) fn resting_on_floats(self, uses_floats: bool) -> Self {
        Self { uses_floats, ..self }
    }

    /// Whether what is proved or ruled out rests on the word of the integer programs' solver, which
    /// works in floats. The allocation itself is always checked exactly.
    pub fn rests_on_floats(&self) -> bool {
        self.uses_floats && (self.proved() || !self.ruled_out.is_empty())
    }

    /// Whether the allocation is proved to be the best by the method's measure.
    pub fn proved(&self) -> bool {
        self.gap.is_none()
    }

    /// The nodes that were bounded. It is 0 if the instance is too large to search.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// Unless it is proved, the part by which the result may fall short of the best: from 0 to 1.
    /// It is about the Nash welfare, the lowest utility, the total cost or the total payment,
    /// whichever the method goes by.
    pub fn gap(&self) -> Option<f64> {
        self.gap.map(|gap| f64::from(gap) / WHOLE)
    }

    /// The properties that no allocation has together with those that the method puts before them.
    pub fn ruled_out(&self) -> &[Property] {
        &self.ruled_out
    }

    /// What fairness cost: the part of the highest Nash welfare found that was given up, or with
    /// chores the part of the total cost that could have been saved.
    pub fn price_of_fairness(&self) -> Option<f64> {
        self.price.map(|price| f64::from(price) / WHOLE)
    }
}
