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
    /// Whether it sought the least payments.
    pub(crate) for_payments: bool,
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
            for_payments: false,
        }
    }

    /// `price` is a float's estimate. Whether it is 0 is for an exact comparison to say: `is_free`.
    pub(crate) fn with_price(self, price: Option<f64>, is_free: bool, is_proved: bool) -> Self {
        let parts = |price: f64| if is_free { 0 } else { ((price * WHOLE).round() as u32).max(1) };
        Self { price: price.map(parts), price_is_proved: is_proved, ..self }
    }

    /// Gives up the proof, where what was bounded is only this part of the result's true cost.
    pub(crate) fn scale_bound(&mut self, part: f64) {
        let gap = 1.0 - (1.0 - self.gap().unwrap_or(0.0)) * part;
        self.gap = Some(((gap * WHOLE).ceil() as u32).max(1));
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
