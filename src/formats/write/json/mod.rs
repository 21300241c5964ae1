//! The JSON report. Its keys are a promise: they may be added to, and never changed.

mod serialize;
pub(super) mod value;

use super::limits::Usage;
use super::overview::Overview;
use super::passed_over::PassedOver;
use super::reading::{self, Worth};
use super::{Checked, Report};
use crate::fairness::{Breach, Envy, Property, Witness};
use crate::formats::FORMAT_VERSION;
use crate::model::{Allocation, Cause, Impasse, Obstacle, Shortfall, ShortfallKind};
use std::io::{Result, Write};
use value::{Json, list, literal, null, object, text};

type Members<'a> = Vec<(&'static str, Json<'a>)>;

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    document(report).write(0, out)?;
    writeln!(out)
}

fn document<'a>(report: &'a Report) -> Json<'a> {
    let mut members = vec![("format_version", literal(FORMAT_VERSION))];
    members.extend(reading::input(report.instance).map(|input| ("input", input)));
    members.extend(report.instance.is_chores().then(|| ("chores", literal(true))));
    let shares = super::wording::fractions(report.instance);
    members.extend(shares.map(|shares| ("shares", report.by_agent(shares.into_iter().map(text)))));
    members.extend(report.findings.method.map(|method| ("method", text(method))));
    members.extend(
        report
            .outcome()
            .and_then(|outcome| outcome.reason.as_ref())
            .map(|reason| ("reason", text(reason))),
    );
    members.extend(report.lottery().map(|seed| ("lottery", object([("seed", literal(seed))]))));
    members.push(("backend", text(if report.findings.gpu.is_some() { "gpu" } else { "cpu" })));
    members.extend(
        report.outcome().map(|_| ("guarantees", list(report.guarantees().iter().map(text)))),
    );
    let search = report.standing_outcome().and_then(|outcome| outcome.search.as_ref());
    members.extend(search.map(|search| ("search", super::searched::json(search))));
    match report.result {
        Ok(checked) => members.extend(report.checked(checked)),
        Err(shortfall) => {
            members.extend([("allocation", null()), ("unmet", report.shortfall(shortfall))])
        }
    }
    members.extend(Overview::of(report).iter().flat_map(Overview::json));
    members.extend(Usage::of(report).iter().flat_map(|usage| usage.json(report)));
    members.extend(PassedOver::of(report).into_iter().flat_map(PassedOver::json));
    members.extend(report.chance_members());
    members.extend(report.maximin().map(|maximin| ("maximin", maximin)));
    members.extend(report.certificate().map(|certificate| ("certificate", certificate)));
    members.extend(
        report.findings.reassigned.as_ref().map(|agents| ("reassigned", report.agents(agents))),
    );
    match &report.findings.payments {
        Some(Ok(paid)) => members.extend([
            ("payments", report.by_agent(paid.amounts().map(literal))),
            ("total_payment", literal(paid.total())),
        ]),
        Some(Err(obstacle)) => {
            members.extend([("payments", null()), ("obstacle", report.obstacle(obstacle))])
        }
        None => {}
    }
    match &report.findings.settlement {
        Some(Ok(settlement)) => members.extend(report.settlement_json(settlement)),
        Some(Err(obstacle)) => {
            members.extend([("transfers", null()), ("obstacle", report.obstacle(obstacle))])
        }
        None => {}
    }
    members.extend(report.stats().map(|stats| ("stats", stats)));
    object(members)
}

impl Report<'_> {
    pub(super) fn agent(&self, agent: usize) -> Json<'_> {
        Json::Agent(self.instance.agent_name(agent))
    }

    pub(super) fn good(&self, good: usize) -> Json<'_> {
        Json::Good(self.instance.good_name(good))
    }

    fn agents<'s>(&'s self, agents: &'s [usize]) -> Json<'s> {
        list(agents.iter().map(|&agent| self.agent(agent)))
    }

    pub(super) fn goods<'s>(&'s self, goods: impl IntoIterator<Item = usize> + 's) -> Json<'s> {
        list(goods.into_iter().map(|good| self.good(good)))
    }

    pub(super) fn by_agent<'s>(&'s self, values: impl Iterator<Item = Json<'s>> + 's) -> Json<'s> {
        object(values.enumerate().map(|(agent, value)| (self.agent(agent), value)))
    }

    fn bundles<'s>(&'s self, allocation: &'s Allocation) -> impl Iterator<Item = Json<'s>> + 's {
        (0..allocation.agents()).map(|agent| self.goods(allocation.bundle(agent)))
    }

    fn amounts<'s>(&'s self, counts: &'s [u64]) -> Json<'s> {
        self.by_agent(
            counts
                .iter()
                .enumerate()
                .map(|(agent, &count)| literal(Worth::to(self.instance, agent, count))),
        )
    }

    fn maximin(&self) -> Option<Json<'_>> {
        let (worst_off, [minimum, bound]) = self.minimum_and_bound()?;
        Some(object([
            ("minimum", literal(minimum)),
            ("bound", literal(bound)),
            ("set_aside", self.agents(&worst_off.set_aside)),
        ]))
    }

    fn certificate(&self) -> Option<Json<'_>> {
        let outcome = self.standing_outcome()?;
        if let Some(rates) = &outcome.rates {
            return Some(object([("rates", self.by_agent(rates.iter().map(text)))]));
        }
        let prices =
            outcome.prices.as_ref()?.iter().enumerate().map(|(good, &price)| {
                (self.good(good), literal(Worth::signed(self.instance, price)))
            });
        let of_limits = outcome.limit_prices.iter().map(|&(slot, price)| {
            let price = literal(Worth::signed(self.instance, price));
            object([("limit", text(self.instance.slot_name(slot))), ("price", price)])
        });
        let mut members = vec![("prices", object(prices))];
        if !outcome.limit_prices.is_empty() {
            members.push(("limit_prices", list(of_limits)));
        }
        Some(object(members))
    }

    fn checked<'s>(&'s self, Checked { allocation, fairness }: Checked<'s>) -> Members<'s> {
        let instance = self.instance;
        let mut members = vec![
            ("allocation", self.by_agent(self.bundles(allocation))),
            ("unallocated", self.goods(allocation.unallocated(instance))),
        ];
        if instance.has_copies() {
            let spare = allocation
                .loads(instance.goods())
                .into_iter()
                .enumerate()
                .map(|(good, load)| (good, instance.copies(good).saturating_sub(load)));
            members.push((
                "spare_copies",
                object(
                    spare
                        .filter(|&(_, spare)| spare > 0)
                        .map(|(good, spare)| (self.good(good), literal(spare))),
                ),
            ));
        }
        // Ten digits leave out the noise of the logarithms.
        let float = |value: f64| literal(format!("{value:.9e}").parse().unwrap_or(value));
        let utility = move |worth: Worth| literal(worth.as_utility(instance));
        let mut welfare = vec![
            ("utilitarian", utility(self.in_all(fairness.utilitarian_welfare()))),
            ("egalitarian", utility(self.worst_off(fairness))),
        ];
        let worths =
            fairness.utilities().iter().enumerate().map(|(agent, &own)| self.utility(agent, own));
        match instance.is_chores() {
            true => members.push(("costs", self.by_agent(worths.clone().map(literal)))),
            false => welfare.push(("nash", float(fairness.nash_welfare()))),
        }
        welfare.extend(self.optimum().into_iter().flat_map(|(optimum, [part, whole])| {
            let share =
                if part < whole { (part as f64 / whole as f64).min(1.0 - 1e-10) } else { 1.0 };
            [("optimum", literal(optimum)), ("share_of_optimum", float(share))]
        }));
        let utilities = worths.map(utility);
        let witnesses = fairness.properties().filter_map(|(property, _)| {
            Some((property.name(), self.witness(property, fairness.witness(property)?)))
        });
        members.extend([
            ("utilities", self.by_agent(utilities)),
            ("welfare", object(welfare)),
            (
                "largest_envy",
                fairness.largest_envy().map_or_else(null, |envy| object(self.envy(envy))),
            ),
            (
                "properties",
                object(
                    fairness
                        .properties()
                        .map(|(property, holds)| (property.name(), literal(holds))),
                ),
            ),
            ("witnesses", object(witnesses)),
        ]);
        members.extend(self.ranks().map(|ranks| ("ranks", ranks)));
        members.extend(fairness.maximin_shares().map(|all| ("maximin_shares", self.amounts(all))));
        members
    }

    fn envy(&self, envy: &Envy) -> Members<'_> {
        let mut members =
            vec![("agent", self.agent(envy.agent)), ("other", self.agent(envy.other))];
        let worth = |utility| literal(Worth::of_utility(self.instance, utility));
        members
            .extend([("own", worth(envy.signed_own())), ("theirs", worth(envy.signed_theirs()))]);
        members.push(("envy", literal(self.amount(envy.size()))));
        members.extend(envy.good.map(|good| ("good", self.good(good))));
        members
    }

    fn witness<'s>(&'s self, property: Property, witness: &'s Witness) -> Json<'s> {
        let breach = |constraint: &str, members: Members<'s>| {
            [("constraint", text(constraint))].into_iter().chain(members).collect()
        };
        let mut members: Members = match witness {
            &Witness::Unallocated(good) => vec![("good", self.good(good))],
            Witness::Envy(envy) => self.envy(envy),
            &Witness::BelowShare { agent, utility, total, best_missing, .. } => {
                let goods = crate::fairness::copies_counted(self.instance)(agent) as usize;
                vec![
                    ("agent", self.agent(agent)),
                    ("own", literal(Worth::of_utility(self.instance, utility))),
                    ("total", literal(Worth::of(self.instance, total, goods))),
                    ("best_missing", literal(self.amount(best_missing))),
                ]
            }
            Witness::BelowMaximinShare { agent, own, share, partition } => vec![
                ("agent", self.agent(*agent)),
                ("own", literal(Worth::to(self.instance, *agent, *own))),
                ("share", literal(Worth::to(self.instance, *agent, *share))),
                ("partition", list(self.bundles(partition))),
            ],
            &Witness::FreePlace { agent, good, drops } => {
                let drops = drops.map_or_else(null, |good| self.good(good));
                vec![("agent", self.agent(agent)), ("good", self.good(good)), ("drops", drops)]
            }
            Witness::Improvement(better) => {
                vec![("allocation", self.by_agent(self.bundles(better)))]
            }
            Witness::Cycle(agents) => vec![("cycle", self.agents(agents))],
            Witness::Trade(transfers) => {
                let transfers = transfers.iter().map(|one| {
                    let from = one.from.map_or_else(null, |from| self.agent(from));
                    object([
                        ("good", self.good(one.good)),
                        ("from", from),
                        ("to", self.agent(one.to)),
                        ("part", text(&one.part)),
                    ])
                });
                vec![("trade", list(transfers))]
            }
            &Witness::Breach(Breach::Conflict { agent, good }) => {
                breach("conflict", vec![("agent", self.agent(agent)), ("good", self.good(good))])
            }
            &Witness::Breach(Breach::Clash { agent, goods }) => {
                breach("clash", vec![("agent", self.agent(agent)), ("goods", self.goods(goods))])
            }
            &Witness::Breach(Breach::Forced { agent, good }) => {
                breach("forced", vec![("agent", self.agent(agent)), ("good", self.good(good))])
            }
            &Witness::Breach(Breach::OverQuota(agent)) => {
                breach("quota", vec![("agent", self.agent(agent))])
            }
            &Witness::Breach(Breach::UnderQuota(agent)) => {
                breach("fill", vec![("agent", self.agent(agent))])
            }
            &Witness::Breach(Breach::OverCopies(good)) => {
                breach("copies", vec![("good", self.good(good))])
            }
            &Witness::Breach(Breach::UnderCopies(good)) => {
                breach("min_copies", vec![("good", self.good(good))])
            }
            &Witness::Breach(Breach::Limit { limit, used, .. }) => {
                let limit = &self.instance.stated_limits()[limit];
                let used = literal(limit.unit.amount(used));
                breach("limit", vec![("limit", text(&limit.name)), ("used", used)])
            }
        };
        members
            .push(("explanation", text(super::wording::witness(self.instance, property, witness))));
        object(members)
    }

    fn obstacle<'s>(&'s self, obstacle: &'s Obstacle) -> Json<'s> {
        let mut members = match obstacle.impasse {
            Impasse::Cycle => vec![
                ("kind", text("cycle")),
                ("cycle", list(obstacle.steps.iter().map(|step| self.agent(step.agent)))),
            ],
            Impasse::Ceiling { agent, line, needed } => {
                vec![
                    ("kind", text("ceiling")),
                    ("agent", self.agent(agent)),
                    ("line", literal(line)),
                    ("needed", literal(needed)),
                ]
            }
            Impasse::Budget { needed, budget } => vec![
                ("kind", text("budget")),
                ("needed", literal(needed)),
                ("budget", literal(budget)),
            ],
            Impasse::Limit { agent, line } => {
                vec![("kind", text("limit")), ("agent", self.agent(agent)), ("line", literal(line))]
            }
            Impasse::Total => vec![("kind", text("total"))],
        };
        let steps = obstacle.steps.iter().map(|step| {
            let (cause, line) = if let Cause::Rule(line) = step.cause {
                ("rule", literal(line))
            } else {
                ("envy", null())
            };
            let other = step.other.map_or_else(null, |other| self.agent(other));
            object([
                ("agent", self.agent(step.agent)),
                ("other", other),
                ("cause", text(cause)),
                ("line", line),
                ("explanation", text(step)),
            ])
        });
        members.extend([("explanation", text(&obstacle.summary)), ("steps", list(steps))]);
        object(members)
    }

    fn shortfall<'s>(&'s self, shortfall: &'s Shortfall) -> Json<'s> {
        let kind = match shortfall.kind {
            ShortfallKind::Quotas => "quotas",
            ShortfallKind::MinCopies => "min_copies",
            ShortfallKind::Clashes => "clashes",
            ShortfallKind::ClashesUnproved => "clashes_unproved",
            ShortfallKind::Forced => "forced",
            ShortfallKind::Limits => "limits",
            ShortfallKind::LimitsUnproved => "limits_unproved",
        };
        object([
            ("kind", text(kind)),
            ("agents", self.agents(&shortfall.agents)),
            ("goods", self.goods(shortfall.goods.iter().copied())),
            ("needed", literal(shortfall.needed)),
            ("available", literal(shortfall.available)),
            ("explanation", text(shortfall)),
        ])
    }

    fn stats(&self) -> Option<Json<'_>> {
        let stages =
            self.findings.timings.as_ref()?.iter().map(|(stage, time)| {
                (&stage[..], literal(format!("{:.3}", time.as_secs_f64() * 1e3)))
            });
        let gpu = self.findings.gpu.as_ref().map(|gpu| {
            let counts = [
                ("dispatches", gpu.dispatches),
                ("slices", gpu.slices),
                ("submissions", gpu.submissions),
                ("readbacks", gpu.readbacks),
                ("bytes_up", gpu.bytes_up),
                ("bytes_down", gpu.bytes_down),
                ("peak_bytes", gpu.peak_bytes),
            ];
            let adapter = [
                ("adapter", text(&gpu.adapter.name)),
                ("api", text(&gpu.adapter.api)),
                ("software", literal(gpu.adapter.software)),
            ];
            (
                "gpu",
                object(adapter.into_iter().chain(counts.map(|(key, count)| (key, literal(count))))),
            )
        });
        let steps = self.findings.steps.iter().map(|step| {
            object([
                ("step", text(step.name)),
                ("backend", text(if step.on_gpu { "gpu" } else { "cpu" })),
                ("runs", literal(step.runs)),
                ("ms", literal(format!("{:.3}", step.time.as_secs_f64() * 1e3))),
            ])
        });
        Some(object([("ms", object(stages)), ("steps", list(steps))].into_iter().chain(gpu)))
    }
}
