//! The sentences that the text, HTML and JSON reports share. Names in them are not yet escaped.

use super::{Report, reading::Worth};
use crate::allocate::Method;
use crate::fairness::{Breach, Fairness, Property, Transfer, Witness};
use crate::model::{Allocation, Fraction, Instance, Limits, Slot, Words, listing};
use crate::solve::flow;

/// A property's short name, and what it means for goods.
fn for_goods(property: Property) -> (&'static str, &'static str) {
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
        Property::NonWasteful => ("no waste", "nobody would gain by taking a free place"),
    }
}

pub(super) fn name(property: Property) -> &'static str {
    for_goods(property).0
}

/// A property's short name, and what it means in this instance.
pub(super) fn property(instance: &Instance, property: Property) -> (&'static str, &'static str) {
    let (name, meaning) = for_goods(property);
    let meaning = match property {
        Property::Wef1 if instance.shares().is_some() => "EF1 in proportion to the shares",
        Property::Ef1 if instance.shift() > 0 => "any envy ends if one item leaves either bundle",
        _ if !instance.is_chores() => meaning,
        Property::Complete => "every chore is given to someone",
        Property::Ef1 => "any envy ends if one of one's own chores is removed",
        Property::Efx => "any envy ends whichever of one's own chores is removed",
        Property::EfxPositive => {
            return ("EFX (costly chores)", "the same, for the chores that cost something");
        }
        Property::Prop | Property::Wprop => "nobody bears more than their fair share",
        Property::Prop1 => "everyone is within one chore of their fair share",
        Property::Fpo => "no change does so even by splitting chores",
        _ => meaning,
    };
    (name, meaning)
}

/// Each agent's share as a fraction of the whole, if there are shares.
pub(super) fn fractions(instance: &Instance) -> Option<Vec<Fraction>> {
    let whole = instance.shares()?.iter().map(|&share| u64::from(share)).sum();
    Some(
        instance
            .shares()?
            .iter()
            .map(|&share| Fraction(Fraction::ratio(share.into(), whole)))
            .collect(),
    )
}

/// The shares by name.
pub(super) fn shares(instance: &Instance) -> Option<String> {
    let fractions = fractions(instance)?.into_iter().enumerate();
    Some(listing(
        fractions.map(|(agent, share)| format!("{} {share}", instance.agent_name(agent))),
        12,
    ))
}

/// A float with enough decimals to compare it with amounts of this instance.
pub(super) fn approximate(instance: &Instance, value: f64) -> String {
    let places = (2 - instance.unit().exponent()).max(2) as usize;
    format!("{value:.places$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A fair share, which is given in units.
pub(super) fn share(instance: &Instance, share: &Fraction) -> String {
    approximate(instance, share.to_f64() * instance.unit().amount(1).to_f64())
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
    let words = instance.words();
    let gets = words.gets;
    match witness {
        &Witness::Unallocated(index) => format!("nobody gets {}", good(index)),
        Witness::Envy(envy) => {
            let (one, other) = (agent(envy.agent), agent(envy.other));
            let [own, theirs] = [envy.signed_own(), envy.signed_theirs()]
                .map(|one| Worth::of_utility(instance, one));
            let view = match instance.is_chores() {
                true => format!("{one} bears {own}, and would bear {theirs} with {other}'s bundle"),
                false => {
                    format!("{one} values {other}'s bundle at {theirs} and their own at {own}")
                }
            };
            let weights = match fractions(instance) {
                Some(shares) if matches!(property, Property::Wef | Property::Wef1) => {
                    format!(", with shares of {} and {}", shares[envy.other], shares[envy.agent])
                }
                None if property == Property::Wef1 && instance.quotas_differ() => {
                    format!(", with quotas of {} and {}", quota(envy.other), quota(envy.agent))
                }
                _ => String::new(),
            };
            format!(
                "{view}{weights}{}",
                envy.good.map_or(String::new(), |index| format!(
                    ", and removing {} is not enough",
                    good(index)
                ))
            )
        }
        &Witness::BelowShare { agent: index, utility, share: ref due, best_missing, .. } => {
            let step = amount(best_missing.into());
            let extra = match property {
                Property::Prop1 if instance.shift() > 0 => {
                    format!(", and one item more or less helps by at most {step}")
                }
                Property::Prop1 => format!(", and {} at most {step}", words.one_step),
                _ => String::new(),
            };
            format!(
                "{} {gets} {} {} a fair share of {}{extra}",
                agent(index),
                Worth::of_utility(instance, utility),
                words.out_of,
                share(instance, due)
            )
        }
        Witness::BelowMaximinShare { agent: index, own, share, partition } => format!(
            "{} {gets} {}, and could be sure of {} by the split {}",
            agent(*index),
            Worth::to(instance, *index, *own),
            Worth::to(instance, *index, *share),
            bundles(instance, partition, |_| String::new())
        ),
        &Witness::FreePlace { agent: index, good: free, drops } => format!(
            "{} would gain by taking a free place in {}{}",
            agent(index),
            good(free),
            drops.map_or(String::new(), |held| format!(" instead of {}", good(held)))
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
            Breach::Limit { limit, index, used } => {
                let slot = Slot { limit: Limits::STATED + limit as u32, index: index as u32 };
                let used = instance.limits().of(slot).unit.amount(used);
                format!("{} is broken, with {used}", instance.slot_name(slot))
            }
        },
    }
}

impl Report<'_> {
    /// What was divided, and how.
    pub(super) fn introduction(&self) -> Vec<String> {
        let size = format!(
            "{} and {}",
            counted(self.instance.agents(), "agent"),
            counted(self.instance.goods(), self.instance.words().noun)
        );
        let mut lines = vec![self.outcome().map_or(format!("{size}."), |outcome| {
            format!("{size}, divided by {}.", outcome.method)
        })];
        lines.extend(shares(self.instance).map(|shares| format!("Their shares: {shares}.")));
        if let Some(outcome) = self.outcome() {
            lines.extend(
                outcome
                    .reason
                    .as_ref()
                    .map(|reason| format!("That method was chosen because {reason}.")),
            );
            let names = self.guarantees().iter().map(|&one| property(self.instance, one).0);
            if names.len() > 0 {
                lines.push(format!("It guarantees: {}.", listing(names, usize::MAX)));
            }
        }
        lines.extend(self.lottery().map(|seed| match self.probabilities() {
            Some(_) => {
                format!("The assignment was drawn by chance; --seed {seed} repeats the draw.")
            }
            None => {
                format!("Ties were broken by lottery; --lottery --seed {seed} repeats the draw.")
            }
        }));
        lines.extend(self.chance_lines());
        lines.extend(self.search_lines());
        lines.extend(self.advice.clone());
        lines.extend(self.findings.reassigned.as_ref().map(|agents| match agents.len() {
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
        let (total, worst) =
            (self.in_all(fairness.utilitarian_welfare()), self.worst_off(fairness));
        // A geometric mean says nothing where utilities can be negative.
        let nash = (!self.instance.has_burdens()).then(|| {
            let mean = approximate(self.instance, fairness.nash_welfare());
            format!(", {mean} as a geometric mean (Nash)")
        });
        let (name, nash) = (self.instance.words().welfare, nash.unwrap_or_default());
        let when = self.before_payments();
        lines.push(format!("{name}{when}: {total} in total, {worst} for the worst off{nash}."));
        // The rest takes the agents to be equals.
        if self.instance.unequal_shares().is_some() {
            return lines;
        }
        let is_folded =
            self.instance.is_assignment() && !self.findings.required.contains(&Property::Mms);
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
        let is_welfare = self.outcome().is_some_and(|one| one.method == Method::Welfare);
        let bound = match (is_welfare, flow::holds_all_limits(self.instance)) {
            (true, _) => "without the constraints that do not nest",
            (_, true) => "without regard to fairness",
            _ if self.instance.has_limits() => {
                "without regard to fairness or to the limits that do not nest"
            }
            _ => "without regard to fairness or clashes",
        };
        lines.extend(self.optimum().map(|(optimum, [part, whole])| {
            if self.instance.shift() > 0 && total.to_f64() <= 0.0 {
                return format!("A total of {optimum} is possible {bound}.");
            }
            // Rounded down, so that only the optimum itself is 100%.
            let share = u128::from(part) * 10_000 / u128::from(whole);
            let (percent, hundredths) = (share / 100, share % 100);
            format!("That is {percent}.{hundredths:02}% of the {optimum} that is possible {bound}.")
        }));
        lines.extend(self.maximin_lines());
        lines.extend(fairness.largest_envy().map(|envy| {
            let (agent, other) =
                (self.instance.agent_name(envy.agent), self.instance.agent_name(envy.other));
            format!(
                "Largest envy{}: {agent} envies {other} by {}.",
                self.before_payments(),
                self.amount(envy.size())
            )
        }));
        lines
    }

    pub(super) fn before_payments(&self) -> &'static str {
        if self.has_money() { " before payments" } else { "" }
    }

    /// Whether each thing has one holder and nobody a quota, as in an estate with a bequest. There are then
    /// no places to fill, whatever else constrains it.
    pub(super) fn is_estate(&self) -> bool {
        let instance = self.instance;
        instance.quotas().is_none()
            && self.rank_summary().is_none()
            && (0..instance.goods()).all(|good| instance.copies(good) == 1)
    }

    /// How near `maximin` came to its bound, and whom the minimum leaves out.
    fn maximin_lines(&self) -> Vec<String> {
        let Some((worst_off, [minimum, bound])) = self.minimum_and_bound() else {
            return Vec::new();
        };
        let Words { minimum: name, best, beyond, .. } = self.instance.words();
        let mut lines = vec![match worst_off.signed_minimum() == worst_off.signed_bound() {
            true => format!("The {name} of {minimum} is the {best} that can be had."),
            false => format!("The {name} is {minimum}, and none {beyond} {bound} can be had."),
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
        let obstacle = self.findings.obstacle()?;
        let mut steps: Vec<String> = obstacle.steps.iter().map(ToString::to_string).collect();
        if steps.len() > 2 * ENDS + 1 {
            let note =
                format!("({} more steps, which the JSON report lists)", steps.len() - 2 * ENDS);
            steps.splice(ENDS..steps.len() - ENDS, [note]);
        }
        Some((&obstacle.summary, steps))
    }
}
