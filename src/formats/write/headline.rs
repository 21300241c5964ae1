//! One plain sentence on why a result is fair, for a reader who knows none of the terms.

use super::{Checked, Report, wording};
use crate::fairness::{Fairness, Property};

impl Report<'_> {
    /// Whether a property that was decided holds, and what that means or what shows that it fails.
    pub(super) fn verdict(&self, fairness: &Fairness, property: Property) -> (bool, String) {
        match fairness.witness(property) {
            Some(witness) => (false, wording::witness(self.instance, property, witness)),
            None => (true, wording::property(self.instance, property).1.to_owned()),
        }
    }

    /// The strongest thing that was checked, of what people end with.
    pub(super) fn headline(&self, Checked { fairness, .. }: Checked) -> String {
        use Property::{Ef, Ef1, Feasible, Fpo, Po, Prop, Wef, Wef1, Wprop};
        let (instance, holds) = (self.instance, |property| fairness.holds(property) == Some(true));
        let are_equals = instance.unequal_shares().is_none();
        if fairness.holds(Feasible) == Some(false) {
            return format!("This breaks a constraint: {}.", self.verdict(fairness, Feasible).1);
        } else if self.has_money() {
            let slack =
                self.settled().filter(|one| !one.is_exact()).map(|one| one.unit().amount(1));
            let slack = slack.map_or(String::new(), |unit| format!(", to within {unit}"));
            let or_less =
                if instance.is_assignment() { ", or the most that they could hold" } else { "" };
            return match are_equals {
                true => format!(
                    "Once the money is paid, nobody would rather be in anyone else's place, by their own values{slack}."
                ),
                false => format!(
                    "Once the money is paid, everyone has at least their share, by their own values{or_less}{slack}."
                ),
            };
        }
        let one_each = (0..instance.agents()).all(|agent| self.held(agent) <= 1);
        let thing = instance.words().thing;
        let is_best_for_worst = self
            .minimum_and_bound()
            .is_some_and(|(one, _)| one.minimum == one.bound && one.set_aside.is_empty());
        let fair = [
            (are_equals && holds(Ef), "nobody would rather have what someone else got".to_owned()),
            (holds(Wef), "share for share, nobody would rather have what someone else got".into()),
            (is_best_for_worst, "the worst off are as well off as they could be".into()),
            (
                holds(if are_equals { Prop } else { Wprop }),
                "nobody does worse than their fair share".into(),
            ),
            (
                are_equals && !one_each && holds(Ef1),
                format!("nobody envies anybody by more than the worth of one {thing}"),
            ),
            (
                !one_each && holds(Wef1),
                format!("in proportion, all envy is within the worth of one {thing}"),
            ),
        ];
        let fair = fair.into_iter().find(|one| one.0).map(|one| one.1);
        let efficient = (holds(Po) || holds(Fpo))
            .then(|| "no change could help one without hurting another".to_owned());
        let parts = Vec::from_iter(fair.into_iter().chain(efficient));
        match (parts.is_empty(), fairness.largest_envy()) {
            (false, _) => format!("By everyone's own values, {}.", parts.join(", and ")),
            (_, Some(envy)) => format!(
                "Not everyone is content: {} would rather have what {} got.",
                instance.agent_name(envy.agent),
                instance.agent_name(envy.other)
            ),
            _ => "It was checked as shown below.".into(),
        }
    }
}
