//! The sentences that the text, HTML and JSON reports share. Names in them are not yet escaped.

use super::{Report, reading::Worth};
use crate::fairness::{Breach, Fairness, Property, Transfer, Witness};
use crate::model::{Allocation, Instance, listing};

/// A property's short name, and what it means.
pub(super) fn property(property: Property) -> (&'static str, &'static str) {
    match property {
        Property::Complete => ("complete", "every good is given to someone"),
        Property::Feasible => ("feasible", "every constraint is respected"),
        Property::Ef => ("envy-free", "nobody prefers another's bundle"),
        Property::Ef1 => ("EF1", "any envy ends if one good is removed"),
        Property::Efx => ("EFX", "any envy ends whichever good is removed"),
        Property::EfxPositive => {
            ("EFX (valued goods)", "any envy ends whichever valued good is removed")
        }
        Property::Wef1 => ("weighted EF1", "EF1 in proportion to the quotas"),
        Property::Prop => ("proportional", "everyone gets their fair share"),
        Property::Prop1 => ("PROP1", "everyone is within one good of their fair share"),
        Property::Po => ("Pareto optimal", "no change helps someone and hurts nobody"),
        Property::Fpo => ("fPO", "no change does so even by splitting goods"),
        Property::EnvyFreeable => ("envy-freeable", "payments can remove all envy"),
        Property::Mms => {
            ("maximin shares", "nobody could be sure of better by splitting and choosing last")
        }
        Property::Wef => ("weighted envy-free", "nobody prefers another's bundle, share for share"),
        Property::Wprop => ("weighted proportional", "everyone gets their share of the whole"),
    }
}

/// A float with enough decimals to compare it with amounts of this instance.
pub(super) fn approximate(instance: &Instance, value: f64) -> String {
    let places = (2 - instance.unit().exponent()).max(2) as usize;
    format!("{value:.places$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(super) fn share(instance: &Instance, agent: usize, total: u64) -> String {
    let total = Worth::of(instance, total, instance.agents() * instance.demand(agent));
    approximate(instance, total.to_f64() / instance.agents() as f64)
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few bundles, each in brackets after its label.
fn bundles(
    instance: &Instance,
    allocation: &Allocation,
    label: impl Fn(usize) -> String,
) -> String {
    let bundle = |holder| {
        let goods = allocation.bundle(holder).map(|good| instance.good_name(good));
        format!("[{}{}]", label(holder), listing(goods, 8))
    };
    listing((0..allocation.agents()).map(bundle), 8)
}

pub(super) fn witness(instance: &Instance, property: Property, witness: &Witness) -> String {
    let (agent, good, amount) = (
        |index| instance.agent_name(index),
        |index| instance.good_name(index),
        |count| instance.unit().amount(count),
    );
    let quota = |index| instance.quota(index).unwrap_or(0);
    match witness {
        &Witness::Unallocated(index) => format!("nobody gets {}", good(index)),
        Witness::Envy(envy) => {
            let view = format!(
                "{} values {}'s bundle at {} and their own at {}",
                agent(envy.agent),
                agent(envy.other),
                Worth::to(instance, envy.agent, envy.theirs),
                Worth::to(instance, envy.agent, envy.own)
            );
            let quotas = if property == Property::Wef1 {
                format!(", with quotas of {} and {}", quota(envy.other), quota(envy.agent))
            } else {
                String::new()
            };
            format!(
                "{view}{quotas}{}",
                envy.good.map_or(String::new(), |index| format!(
                    ", and removing {} is not enough",
                    good(index)
                ))
            )
        }
        &Witness::BelowShare { agent: index, own, total, best_missing } => {
            let extra = if property == Property::Prop1 {
                format!(", and one more good adds at most {}", amount(best_missing.into()))
            } else {
                String::new()
            };
            format!(
                "{} gets {} of a fair share of {}{extra}",
                agent(index),
                Worth::to(instance, index, own),
                share(instance, index, total)
            )
        }
        Witness::BelowMaximinShare { agent: index, own, share, partition } => format!(
            "{} gets {}, and could be sure of {} by the split {}",
            agent(*index),
            Worth::to(instance, *index, *own),
            Worth::to(instance, *index, *share),
            bundles(instance, partition, |_| String::new())
        ),
        Witness::Improvement(better) => {
            let named = |holder| format!("{}: ", agent(holder));
            format!("it would help to give {}", bundles(instance, better, named))
        }
        Witness::Cycle(agents) => {
            format!(
                "{} would gain in total if each took the next one's bundle",
                listing(agents.iter().map(|&index| agent(index)), 12)
            )
        }
        Witness::Trade(transfers) => {
            let step = |transfer: &Transfer| {
                let part = if transfer.part.0.is_integer() {
                    String::new()
                } else {
                    format!("{} of ", transfer.part)
                };
                let from =
                    transfer.from.map_or(String::new(), |from| format!(" from {}", agent(from)));
                format!("{part}{}{from} to {}", good(transfer.good), agent(transfer.to))
            };
            format!("it would help to move {}", listing(transfers.iter().map(step), 6))
        }
        &Witness::Breach(breach) => match breach {
            Breach::Conflict { agent: holder, good: index } => {
                format!("{} holds {} despite a conflict", agent(holder), good(index))
            }
            Breach::Clash { agent: holder, goods } => format!(
                "{} holds {} and {}, which clash",
                agent(holder),
                good(goods[0]),
                good(goods[1])
            ),
            Breach::Forced { agent: holder, good: index } => {
                format!("{} lacks {}, though the pair is forced", agent(holder), good(index))
            }
            Breach::OverQuota(holder) => {
                format!("{} holds more than the quota of {}", agent(holder), quota(holder))
            }
            Breach::UnderQuota(holder) => format!(
                "{} holds less than the quota of {}, which must be filled",
                agent(holder),
                quota(holder)
            ),
            Breach::OverCopies(index) => format!(
                "{} has more holders than its {} copies",
                good(index),
                instance.copies(index)
            ),
            Breach::UnderCopies(index) => format!(
                "{} has fewer holders than its minimum of {}",
                good(index),
                instance.min_copies(index)
            ),
        },
    }
}

impl Report<'_> {
    /// What was divided, and how.
    pub(super) fn introduction(&self) -> Vec<String> {
        let size = format!(
            "{} and {}",
            counted(self.instance.agents(), "agent"),
            counted(self.instance.goods(), "good")
        );
        let mut lines = vec![self.outcome.map_or(format!("{size}."), |outcome| {
            format!("{size}, divided by {}.", outcome.method)
        })];
        if let Some(outcome) = self.outcome {
            lines.extend(
                outcome
                    .reason
                    .as_ref()
                    .map(|reason| format!("That method was chosen because {reason}.")),
            );
            let names = outcome.guarantees.iter().map(|&one| property(one).0);
            if names.len() > 0 {
                lines.push(format!("It guarantees: {}.", listing(names, usize::MAX)));
            }
        }
        lines.extend(self.lottery().map(|seed| {
            format!("Ties were broken by lottery; --lottery --seed {seed} repeats the draw.")
        }));
        lines.extend(self.search_lines());
        lines.extend(self.advice.clone());
        lines.extend(self.reassigned.as_ref().map(|agents| match agents.len() {
            0 => "No bundle was reassigned.".to_owned(),
            _ => format!(
                "The bundles of {} were reassigned.",
                listing(agents.iter().map(|&agent| self.instance.agent_name(agent)), 12)
            ),
        }));
        lines
    }

    /// The payments in all, the welfare measures and the largest envy.
    pub(super) fn measures(&self, fairness: &Fairness) -> Vec<String> {
        let mut lines: Vec<_> = self
            .paid()
            .map(|paid| {
                format!(
                    "The payments add up to {}. With them, nobody envies anybody.",
                    paid.total()
                )
            })
            .into_iter()
            .collect();
        lines.extend(self.settled().into_iter().flat_map(|one| self.settlement_lines(one)));
        lines.extend(self.rank_summary());
        lines.push(format!(
            "Welfare: {} in total, {} for the worst off, {} as a geometric mean (Nash).",
            self.in_all(fairness.utilitarian_welfare()),
            self.lowest_utility(fairness.egalitarian_welfare()),
            approximate(self.instance, fairness.nash_welfare()),
        ));
        let is_folded = self.instance.capacity_constraint().is_some()
            && !self.required.contains(&Property::Mms);
        if let Some(shares) = fairness.maximin_shares().filter(|_| !is_folded) {
            let named = shares.iter().enumerate().map(|(agent, &share)| {
                format!(
                    "{} {}",
                    self.instance.agent_name(agent),
                    Worth::to(self.instance, agent, share)
                )
            });
            lines.push(format!("Maximin shares: {}.", listing(named, 12)));
        }
        let bound = if self.instance.has_clashes() {
            "without regard to fairness or clashes"
        } else {
            "without regard to fairness"
        };
        lines.extend(self.optimum().map(|(optimum, share)| {
            format!(
                "That is {:.2}% of the {optimum} that is possible {bound}.",
                (share * 1e4).floor() / 100.0
            )
        }));
        lines.extend(self.maximin_lines());
        lines.extend(fairness.largest_envy().map(|envy| {
            let (agent, other) =
                (self.instance.agent_name(envy.agent), self.instance.agent_name(envy.other));
            format!(
                "Largest envy{}: {agent} envies {other} by {}.",
                if self.has_money() { " before payments" } else { "" },
                self.amount(envy.theirs - envy.own)
            )
        }));
        lines
    }

    /// How near `maximin` came to its bound, and whom the minimum leaves out.
    fn maximin_lines(&self) -> Vec<String> {
        let Some((worst_off, [minimum, bound])) = self.minimum_and_bound() else {
            return Vec::new();
        };
        let mut lines = vec![match worst_off.minimum == worst_off.bound {
            true => format!("The minimum of {minimum} is the highest that can be had."),
            false => format!("The minimum is {minimum}, and none above {bound} can be had."),
        }];
        if !worst_off.set_aside.is_empty() {
            let names = worst_off.set_aside.iter().map(|&agent| self.instance.agent_name(agent));
            lines.push(format!(
                "It leaves out those who value nothing that they could get: {}.",
                listing(names, 12)
            ));
        }
        lines
    }

    /// Why there are no payments: a summary and its steps, of which a long chain keeps both ends.
    pub(super) fn refusal(&self) -> Option<(&str, Vec<String>)> {
        const ENDS: usize = 15;
        let obstacle =
            self.payments.and_then(Result::err).or(self.settlement.and_then(Result::err))?;
        let mut steps: Vec<String> = obstacle.steps.iter().map(ToString::to_string).collect();
        if steps.len() > 2 * ENDS + 1 {
            let note =
                format!("({} more steps, which the JSON report lists)", steps.len() - 2 * ENDS);
            steps.splice(ENDS..steps.len() - ENDS, [note]);
        }
        Some((&obstacle.summary, steps))
    }
}
