//! What an organiser asks first of an assignment, that is, an allocation under capacities.

use super::json::value::{Json, list, literal, object};
use super::reading::Worth;
use super::spread::Spread;
use super::wording::counted;
use super::{Checked, Report};
use crate::fairness::Property;
use crate::model::listing;
use crate::payments::Pot;

/// The most of the worst off who are named.
const MOST_NAMED: usize = 5;

pub(super) struct Overview<'a> {
    report: &'a Report<'a>,
    pub checked: Checked<'a>,
    /// The agents who hold each good.
    pub holders: Vec<Vec<usize>>,
    /// The agents who may hold anything, from the worst off up, and their worths on the input's scale.
    ranking: Vec<(usize, i64)>,
}

impl<'a> Overview<'a> {
    /// `None` unless the report is on an assignment. Under a rent, the money evens things out.
    pub fn of(report: &'a Report<'a>) -> Option<Self> {
        let (instance, checked) = (report.instance, report.result.ok()?);
        let is_rent = report.settled().is_some_and(|one| matches!(one.pot(), Pot::Rent(_)));
        instance.first_constraint().filter(|_| !is_rent)?;
        let (mut holders, mut ranking) = (vec![Vec::new(); instance.goods()], Vec::new());
        for (agent, &own) in checked.fairness.utilities().iter().enumerate() {
            let bundle = checked.allocation.bundle(agent);
            if instance.capacity(agent) > 0 {
                ranking
                    .push((agent, own as i64 - i64::from(instance.shift()) * bundle.len() as i64));
            }
            bundle.for_each(|good| holders[good].push(agent));
        }
        ranking.sort_by_key(|&(_, worth)| instance.sign() * worth);
        Some(Self { report, checked, holders, ranking })
    }

    /// The few at the bottom: all at the lowest worth, and then any below the median.
    pub fn worst_off(&self) -> Vec<usize> {
        let [Some(lowest), Some(median), Some(highest)] = self.quantiles() else {
            return Vec::new();
        };
        if lowest == highest {
            return Vec::new();
        }
        let count = match lowest == median {
            true => self.at_the_bottom().count(),
            false => self.ranking.iter().take_while(|one| one.1 != median).count(),
        };
        self.ranking[..count.min(MOST_NAMED)].iter().map(|one| one.0).collect()
    }

    /// The worths of the worst off, of the middle agent, and of the best off.
    fn quantiles(&self) -> [Option<i64>; 3] {
        let last = self.ranking.len().saturating_sub(1);
        [0, last / 2, last].map(|place| self.ranking.get(place).map(|one| one.1))
    }

    fn at_the_bottom(&self) -> impl Iterator<Item = usize> + '_ {
        self.ranking.iter().take_while(|one| one.1 == self.ranking[0].1).map(|one| one.0)
    }

    /// How many more are as badly off as all of the [`worst_off`](Self::worst_off).
    pub fn unnamed_at_the_bottom(&self) -> usize {
        self.at_the_bottom().count().saturating_sub(MOST_NAMED)
    }

    fn amount(&self, worth: i64) -> String {
        Worth::signed(self.report.instance, worth).to_string()
    }

    pub fn worths(&self) -> Spread {
        Spread::new(self.ranking.iter().map(|one| one.1), |worth| self.amount(worth))
    }

    /// How many goods have each number of holders.
    pub fn loads(&self) -> Spread {
        Spread::new(self.holders.iter().map(|holders| holders.len() as i64), |load| {
            load.to_string()
        })
    }

    /// Sentences on the worst off, and on the spreads.
    pub fn summary(&self) -> Vec<String> {
        let mut lines = Vec::from_iter(self.worst_off_line());
        lines.extend(self.worths_line());
        lines.extend(self.loads_line());
        lines
    }

    fn worst_off_line(&self) -> Option<String> {
        let (report, worst) = (self.report, self.worst_off());
        let named = worst.iter().map(|&agent| {
            let worth = report.utility(agent, self.checked.fairness.utilities()[agent]);
            format!("{} ({worth})", report.instance.agent_name(agent))
        });
        let rest = match self.unnamed_at_the_bottom() {
            0 => String::new(),
            count => format!(", and {count} more at the same"),
        };
        let when = report.before_payments();
        (!worst.is_empty())
            .then(|| format!("Worst off{when}: {}{rest}.", listing(named, MOST_NAMED)))
    }

    fn worths_line(&self) -> Option<String> {
        let ([Some(worst), Some(median), Some(best)], verb) =
            (self.quantiles(), self.report.instance.words().is_worth)
        else {
            return None;
        };
        let [lowest, median, highest] =
            [worst.min(best), median, worst.max(best)].map(|worth| self.amount(worth));
        Some(match lowest == highest {
            true => format!("Each bundle {verb} {lowest} to its holder."),
            false => format!(
                "To its holder, a bundle {verb} from {lowest} to {highest}, and {median} at the median."
            ),
        })
    }

    fn loads_line(&self) -> Option<String> {
        let (bars, noun) = (self.loads().bars, self.report.instance.words().noun);
        let used = bars.iter().filter(|bar| bar.count > 0);
        let parts: Vec<_> =
            used.map(|bar| format!("{} with {}", counted(bar.count, noun), bar.label)).collect();
        (!parts.is_empty()).then(|| format!("Loads, as holders of a {noun}: {}.", parts.join(", ")))
    }

    /// The members that the JSON report gains.
    pub fn json(&self) -> Vec<(&'static str, Json<'a>)> {
        let report = self.report;
        let names = move |agents: Vec<usize>| {
            list(agents.into_iter().map(move |agent| report.agent(agent)))
        };
        let by_good = self.holders.clone().into_iter().enumerate();
        let mut loads = std::collections::BTreeMap::new();
        self.holders.iter().for_each(|holders| *loads.entry(holders.len()).or_insert(0usize) += 1);
        vec![
            (
                "holders",
                object(by_good.map(move |(good, agents)| (report.good(good), names(agents)))),
            ),
            (
                "loads",
                object(loads.into_iter().map(|(load, goods)| (load.to_string(), literal(goods)))),
            ),
            ("worst_off", names(self.at_the_bottom().collect())),
        ]
    }
}

impl Report<'_> {
    /// The properties that were decided: those to show, and those that say little here.
    pub(super) fn triage(&self, Checked { allocation, fairness }: Checked) -> [Vec<Property>; 2] {
        use Property::{Complete, Ef, Ef1, Efx, EfxPositive, EnvyFreeable, Mms, Prop, Prop1, Wef1};
        let instance = self.instance;
        let one_each = (0..instance.agents()).all(|agent| allocation.held(agent).len() <= 1);
        let says_little = |property| match property {
            _ if self.findings.required.contains(&property) => false,
            Ef | Ef1 | Efx | EfxPositive | Prop | Prop1 | Mms | EnvyFreeable
                if instance.unequal_shares().is_some() =>
            {
                true
            }
            _ if instance.is_division() => false,
            // A reviewer or a course that is not needed is no failure.
            Complete | Efx | EfxPositive | Mms => true,
            Ef1 | Wef1 => one_each && fairness.holds(property) == Some(true),
            Prop1 => one_each || fairness.holds(Prop) == Some(true),
            EnvyFreeable => !self.asks_for_money(),
            _ => false,
        };
        let mut decided = Vec::from_iter(fairness.properties().map(|(property, _)| property));
        // Waste is a graver fault than envy.
        decided.sort_by_key(|&one| one > Property::Feasible && one != Property::NonWasteful);
        let (folded, shown) = decided.into_iter().partition(|&property| says_little(property));
        [shown, folded]
    }
}
