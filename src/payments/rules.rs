use crate::model::Amount;

/// How a payment compares with something. "More" and "less" are by at least one unit: the finest
/// decimal place in the values and the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `>=`
    AtLeast,
    /// `>`
    More,
}

impl Relation {
    pub(crate) const SYMBOLS: [(&'static str, Self); 5] = [
        ("<", Self::Less),
        ("<=", Self::AtMost),
        ("=", Self::Equal),
        (">=", Self::AtLeast),
        (">", Self::More),
    ];

    pub(crate) const WORDS: [(&'static str, Self); 5] = [
        ("less than", Self::Less),
        ("at most", Self::AtMost),
        ("exactly", Self::Equal),
        ("at least", Self::AtLeast),
        ("more than", Self::More),
    ];

    pub(crate) fn symbol(self) -> &'static str {
        Self::SYMBOLS[self as usize].0
    }

    /// The same relation, read from right to left.
    pub(crate) fn reversed(self) -> Self {
        Self::SYMBOLS[4 - self as usize].1
    }
}

/// A level that a payment may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Threshold {
    /// This amount or more.
    AtLeast(Amount),
    /// More than this amount.
    More(Amount),
}

impl Threshold {
    fn of(self, agent: usize) -> Bound {
        let (relation, amount) = match self {
            Self::AtLeast(amount) => (Relation::AtLeast, amount),
            Self::More(amount) => (Relation::More, amount),
        };
        Bound { agent, pays: false, relation, amount }
    }
}

/// Compares what an agent receives, or what it pays, with an amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bound {
    pub agent: usize,
    pub pays: bool,
    pub relation: Relation,
    pub amount: Amount,
}

impl Bound {
    /// How the amount received compares with the amount, which is negative for one who pays.
    pub(super) fn on_receipt(self) -> Relation {
        if self.pays { self.relation.reversed() } else { self.relation }
    }

    /// Whether it holds from some amount received upwards.
    pub fn is_floor(self) -> bool {
        matches!(self.on_receipt(), Relation::AtLeast | Relation::More)
    }
}

/// A condition on payments. Agents go by their indexes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule(pub(super) Form);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Bound(Bound),
    Compare { agent: usize, relation: Relation, other: usize, amount: Amount },
    Implies { reaches: Bound, demands: Bound },
}

impl Rule {
    /// Compares an agent's payment with an amount, as in `Ann <= 10`.
    pub fn bound(agent: usize, relation: Relation, amount: impl Into<Amount>) -> Self {
        Self::of(Bound { agent, pays: false, relation, amount: amount.into() })
    }

    /// Compares what an agent pays when [settling up](crate::Engine::settle) with an amount, as in
    /// `Ann pays at most 900`. The other rules are about what an agent receives.
    pub fn pays(agent: usize, relation: Relation, amount: impl Into<Amount>) -> Self {
        Self::of(Bound { agent, pays: true, relation, amount: amount.into() })
    }

    /// Compares an agent's payment with another's plus an amount, as in `Ann <= Bob + 5`.
    /// For a negative amount, swap the agents: `Ann <= Bob - 5` is `Bob >= Ann + 5`.
    pub fn compare(
        agent: usize,
        relation: Relation,
        other: usize,
        plus: impl Into<Amount>,
    ) -> Self {
        Self(Form::Compare { agent, relation, other, amount: plus.into() })
    }

    /// If one agent's payment reaches a level then so must another's, as in `if Ann > 3 then Bob > 7`.
    pub fn implies(agent: usize, reaches: Threshold, other: usize, demands: Threshold) -> Self {
        Self::between_floors(reaches.of(agent), demands.of(other))
    }

    pub(crate) fn of(bound: Bound) -> Self {
        Self(Form::Bound(bound))
    }

    pub(crate) fn between_floors(reaches: Bound, demands: Bound) -> Self {
        debug_assert!(reaches.is_floor() && demands.is_floor());
        Self(Form::Implies { reaches, demands })
    }

    /// Whether it speaks of someone who pays.
    pub(super) fn has_payer(&self) -> bool {
        match self.0 {
            Form::Bound(bound) => bound.pays,
            Form::Compare { .. } => false,
            Form::Implies { reaches, demands } => reaches.pays || demands.pays,
        }
    }

    /// The rule as a rules file would have it.
    pub(super) fn text<'a>(&self, name: impl Fn(usize) -> std::borrow::Cow<'a, str>) -> String {
        let said = |Bound { agent, pays, relation, amount }| match pays {
            true => {
                format!("{} pays {} {amount}", name(agent), Relation::WORDS[relation as usize].0)
            }
            false => format!("{} {} {amount}", name(agent), relation.symbol()),
        };
        match self.0 {
            Form::Bound(bound) => said(bound),
            Form::Compare { agent, relation, other, amount } => {
                let plus = if amount == Amount::default() {
                    String::new()
                } else {
                    format!(" + {amount}")
                };
                format!("{} {} {}{plus}", name(agent), relation.symbol(), name(other))
            }
            Form::Implies { reaches, demands } => {
                format!("if {} then {}", said(reaches), said(demands))
            }
        }
    }
}

/// A set of rules, and perhaps a budget.
///
/// An explanation cites a rule by its line: in the file that it was read from, or else its place
/// in the set, counted from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rules {
    pub(super) lines: Vec<(usize, Rule)>,
    pub(super) budget: Option<Amount>,
}

impl Rules {
    /// No rules and no budget.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a rule.
    #[must_use]
    pub fn with(mut self, rule: Rule) -> Self {
        self.push(self.lines.last().map_or(1, |(line, _)| line + 1), rule);
        self
    }

    /// Caps the sum of the payments.
    #[must_use]
    pub fn with_budget(mut self, budget: impl Into<Amount>) -> Self {
        self.budget = Some(budget.into());
        self
    }

    /// The rules without the budget, unless there are none.
    pub(crate) fn without_budget(&self) -> Option<Self> {
        (!self.lines.is_empty()).then(|| Self { lines: self.lines.clone(), budget: None })
    }

    /// The same rules for agents at other `places`.
    pub(crate) fn renumbered(mut self, places: &[usize]) -> Self {
        for (_, Rule(form)) in &mut self.lines {
            let (agent, other) = match form {
                Form::Bound(bound) => (&mut bound.agent, None),
                Form::Compare { agent, other, .. } => (agent, Some(other)),
                Form::Implies { reaches, demands } => {
                    (&mut reaches.agent, Some(&mut demands.agent))
                }
            };
            for agent in other.into_iter().chain([agent]) {
                *agent = places.get(*agent).map_or(*agent, |&place| place);
            }
        }
        self
    }

    pub(crate) fn push(&mut self, line: usize, rule: Rule) {
        self.lines.push((line, rule));
    }
}

impl FromIterator<Rule> for Rules {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        rules.into_iter().fold(Self::new(), Self::with)
    }
}
