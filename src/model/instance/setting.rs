//! What kind of problem an instance is.

use crate::model::Instance;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    /// Each good goes to one agent, who may hold any number. Conflicts are the only constraint.
    Division,
    /// There are limits on what is held, so goods may be shared or left over.
    Assignment,
}

/// Something about an instance that not every method can take. It prints as a noun.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Chores,
    /// Goods and burdens, all of which must be given out.
    BothSigns,
    Shares,
    Copies,
    Quotas,
    Clashes,
    Demands,
    Forced,
    Limits,
}

impl Feature {
    /// Those that change what is fair.
    pub const TERMS: [Self; 3] = [Self::Chores, Self::BothSigns, Self::Shares];
    /// Those that make an instance an assignment.
    pub const CONSTRAINTS: [Self; 6] =
        [Self::Copies, Self::Quotas, Self::Clashes, Self::Demands, Self::Forced, Self::Limits];
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Chores => "chores",
            Self::BothSigns => "values of both signs",
            Self::Shares => "unequal shares",
            Self::Copies => "copies",
            Self::Quotas => "quotas",
            Self::Clashes => "clashes",
            Self::Demands => "demands",
            Self::Forced => "forced pairs",
            Self::Limits => "limits",
        })
    }
}

impl Instance {
    pub(crate) fn has(&self, feature: Feature) -> bool {
        match feature {
            Feature::Chores => self.is_chores(),
            Feature::BothSigns => self.shift() > 0 && !self.fills_every_quota(),
            Feature::Shares => self.unequal_shares().is_some(),
            Feature::Copies => self.has_copies(),
            Feature::Quotas => self.has_quotas(),
            Feature::Clashes => self.has_clashes(),
            Feature::Demands => self.has_demands(),
            Feature::Forced => self.has_forced(),
            Feature::Limits => self.has_limits(),
        }
    }

    /// The first kind of constraint that makes this an assignment.
    pub(crate) fn first_constraint(&self) -> Option<Feature> {
        Feature::CONSTRAINTS.into_iter().find(|&feature| self.has(feature))
    }

    pub(crate) fn setting(&self) -> Setting {
        self.first_constraint().map_or(Setting::Division, |_| Setting::Assignment)
    }

    pub(crate) fn is_division(&self) -> bool {
        self.setting() == Setting::Division
    }

    pub(crate) fn is_assignment(&self) -> bool {
        self.setting() == Setting::Assignment
    }

    pub(crate) fn is_constrained(&self) -> bool {
        self.has_conflicts() || self.quotas().is_some() || self.is_assignment()
    }
}
