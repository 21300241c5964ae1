//! What the reports say about settling up.

use super::json::value::{Json, list, literal, null, object};
use super::{Checked, Report};
use crate::kernels::Appraisal;
use crate::model::{Fraction, Unit, listing};
use crate::payments::{Handover, Pot, Settlement};

/// Up to this many people, each is shown every other's place; with more, only the best one.
const ALL_PLACES: usize = 6;

/// An exact signed amount, for programs.
pub(super) fn signed(unit: Unit, count: i64) -> String {
    format!("{}{}", if count < 0 { "-" } else { "" }, unit.amount(count.unsigned_abs()))
}

/// An amount as people write money: whole, or with at least two decimals.
fn money(mut text: String) -> String {
    if text.rfind('.').is_some_and(|point| point + 2 == text.len()) {
        text.push('0');
    }
    text
}

/// What one agent does, as in "pays 12.50".
pub(super) fn transfer(settlement: &Settlement, agent: usize) -> String {
    let count = settlement.counts()[agent];
    let amount = money(settlement.unit().amount(count.unsigned_abs()).to_string());
    match count {
        0 => "pays nothing".into(),
        ..0 => format!("pays {amount}"),
        _ => format!("receives {amount}"),
    }
}

impl Report<'_> {
    /// What each agent ends with, by its own values and with its money.
    pub(super) fn ends(&self) -> Vec<String> {
        let (Ok(checked), Some((counts, unit))) = (self.result, self.received()) else {
            return Vec::new();
        };
        let scale = 10i128.pow(self.instance.unit().exponent().abs_diff(unit.exponent()).min(18));
        let end = |(agent, count): (usize, i64)| {
            let own: i64 =
                checked.allocation.bundle(agent).map(|good| self.instance.gain(agent, good)).sum();
            let end = i64::try_from(i128::from(own) * scale + i128::from(count));
            end.map_or_else(|_| String::new(), |end| money(signed(unit, end)))
        };
        counts.into_iter().enumerate().map(end).collect()
    }

    /// What the transfers achieve.
    pub(super) fn settlement_lines(&self, settlement: &Settlement) -> Vec<String> {
        let sum = match settlement.pot() {
            Pot::Rent(rent) => format!("The rents add up to {}.", money(rent.to_string())),
            Pot::Cash(cash) if cash == 0.into() => "The transfers add up to 0.".into(),
            Pot::Cash(cash) => format!("The transfers hand out {}.", money(cash.to_string())),
        };
        let unit = settlement.unit().amount(1);
        let is_rent = matches!(settlement.pot(), Pot::Rent(_));
        // Only a rent of 0 can have been held back from going below it.
        let is_held_back =
            is_rent && settlement.counts().iter().max().is_some_and(|&most| most == 0);
        let terms = match (self.findings.has_rules, is_held_back) {
            (true, true) => " within the rules and without a negative rent",
            (true, false) => " within the rules",
            (false, true) => " without a negative rent",
            (false, false) => "",
        };
        let is_limited = self.instance.is_assignment();
        let or_less = if is_limited { ", or the most that they could hold" } else { "" };
        let effect = match (self.instance.unequal_shares(), settlement.is_exact()) {
            (None, true) => format!(
                "With them, nobody envies anybody, and the worst off is as well off as this division allows without envy{terms}."
            ),
            (None, false) => {
                format!("They do not divide evenly, so some envy is left, but none above {unit}.")
            }
            (_, true) => format!(
                "With them, everyone has at least their share of the whole, by their own values{or_less}."
            ),
            (_, false) => format!(
                "They do not divide evenly, so everyone has their share only to within {unit}."
            ),
        };
        let mut lines = vec![format!("{sum} {effect}")];
        let paid_to_stay: Vec<_> = (0..self.instance.agents())
            .filter(|&agent| settlement.counts()[agent] > 0)
            .map(|agent| self.instance.agent_name(agent))
            .collect();
        if is_rent && !paid_to_stay.is_empty() {
            lines.push(format!(
                "Envy-freeness{} forces a negative rent: the others pay {} to take that room.",
                if self.findings.has_rules { " within the rules" } else { "" },
                listing(paid_to_stay.iter(), 12)
            ));
        }
        lines
    }

    /// Why an agent would swap with nobody, or under unequal shares how it has its share.
    fn assurance(&self, checked: Checked, settlement: &Settlement, agent: usize) -> String {
        let (instance, unit) = (self.instance, settlement.unit());
        let scale = 10i64.pow(instance.unit().exponent().abs_diff(unit.exponent()));
        let place = |holder: usize| {
            let seen = Appraisal::seen_by(instance, agent, checked.allocation.held(holder));
            seen.utility * scale + settlement.counts()[holder]
        };
        let (name, own) = (instance.agent_name(agent), money(signed(unit, place(agent))));
        if let Some(shares) = instance.unequal_shares() {
            let whole: u64 = shares.iter().map(|&share| u64::from(share)).sum();
            let share = Fraction(Fraction::ratio(shares[agent].into(), whole));
            let estate = checked.fairness.fair_share(instance, agent, true).whole * scale;
            let estate = estate + settlement.counts().iter().sum::<i64>();
            let is_capped = i128::from(place(agent) + 1) * i128::from(whole)
                < i128::from(estate) * i128::from(shares[agent]);
            let (estate, excess) =
                (money(signed(unit, estate)), ", which is more than they could hold");
            let excess = if is_capped { excess } else { "" };
            return format!("{name} ends with {own}, for a share of {share} of {estate}{excess}.");
        }
        let mut others: Vec<usize> = (0..instance.agents()).filter(|&one| one != agent).collect();
        others.sort_by_cached_key(|&other| -place(other));
        let shown = if instance.agents() <= ALL_PLACES { others.len() } else { 1 };
        let places = others[..shown].iter().map(|&other| {
            format!(
                "{} in {}'s place",
                money(signed(unit, place(other))),
                instance.agent_name(other)
            )
        });
        match listing(places, shown) {
            places if places.is_empty() => format!("{name} ends with {own}."),
            places if shown < others.len() => {
                format!("{name} ends with {own}, and would have at best {places}.")
            }
            places => format!("{name} ends with {own}, and would have {places}."),
        }
    }

    /// Headed lists, of at most `most` lines and a note on the rest.
    pub(super) fn settlement_sections(
        &self,
        checked: Checked,
        settlement: &Settlement,
        most: usize,
    ) -> Vec<(&'static str, Vec<String>)> {
        let abridged = |count: usize, line: &dyn Fn(usize) -> String| {
            let rest = (count > most).then(|| format!("... and {} more.", count - most));
            (0..count.min(most)).map(line).chain(rest).collect::<Vec<_>>()
        };
        let (handovers, mut sections) = (settlement.handovers(), Vec::new());
        // Where everyone just pays their own rent, the table has said it all.
        if handovers.iter().any(|one| one.from.and(one.to).is_some()) {
            let line = |index: usize| self.handover(handovers[index]);
            sections.push(("To settle it all", abridged(handovers.len(), &line)));
        }
        let heading = match self.instance.unequal_shares() {
            Some(_) => "Everyone's share, by their own values and with the money",
            None => "Why nobody would swap, by their own values and with the money",
        };
        let line = |agent| self.assurance(checked, settlement, agent);
        sections.push((heading, abridged(self.instance.agents(), &line)));
        sections
    }

    fn handover(&self, Handover { from, to, amount }: Handover) -> String {
        let (name, amount) = (|agent| self.instance.agent_name(agent), money(amount.to_string()));
        match (from, to) {
            (Some(from), Some(to)) => format!("{} pays {} {amount}.", name(from), name(to)),
            (Some(from), None) => format!("{} pays {amount} of the rent.", name(from)),
            (_, to) => format!("{} receives {amount} of the cash.", name(to.unwrap_or(0))),
        }
    }

    pub(super) fn settlement_json<'s>(
        &'s self,
        settlement: &'s Settlement,
    ) -> Vec<(&'static str, Json<'s>)> {
        let by_agent = |sign: i64| {
            let counts = settlement.counts().iter();
            self.by_agent(counts.map(move |count| literal(signed(settlement.unit(), sign * count))))
        };
        let party = |agent: Option<usize>| agent.map_or_else(null, |agent| self.agent(agent));
        let handovers = settlement.handovers().into_iter().map(move |one| {
            object([
                ("from", party(one.from)),
                ("to", party(one.to)),
                ("amount", literal(one.amount)),
            ])
        });
        let mut members = vec![("transfers", by_agent(1))];
        members.extend(matches!(settlement.pot(), Pot::Rent(_)).then(|| ("rents", by_agent(-1))));
        members.push(("transfers_exact", literal(settlement.is_exact())));
        members.push(("handovers", list(handovers)));
        members
    }
}
