//! Traces why there are no payments. Tracing is sequential, and runs on the host for both back ends.
//!
//! Each function returns the error that carries the explanation, unless it fails itself.

use super::{Payments, system::System, triggers::Cascade};
use crate::engine::Engine;
use crate::fairness::envy_graph::settle;
use crate::kernels::{Matrix, min_plus::cpu::shortest_paths};
use crate::model::{Amount, Cause, Error, Impasse, NONE, Obstacle, Result, Step};
use std::collections::HashMap;

pub(super) const UNCONFIRMED: Error = Error::Mismatch("whether payments exist");

/// One raise of an agent's payment.
#[derive(Clone, Copy)]
enum Link {
    Floor { agent: usize, rule: usize },
    Edge { agent: usize, other: usize },
    Trigger(usize),
}

pub(super) fn refusal(impasse: Impasse, steps: Vec<Step>, summary: String) -> Error {
    Error::NoPayments(Box::new(Obstacle { impasse, steps, summary }))
}

pub(super) fn cycle(engine: &Engine, system: &System) -> Result<Error> {
    let agents = system.graph.positive_cycle(engine)?.ok_or(UNCONFIRMED)?;
    let pairs = agents.iter().zip(agents.iter().cycle().skip(1));
    let (steps, lengths): (Vec<Step>, Vec<i64>) =
        pairs.map(|(&agent, &other)| system.edge(agent, other)).unzip();
    let names: Vec<_> = agents
        .iter()
        .chain(&agents[..1])
        .map(|&agent| system.graph.instance.agent_name(agent))
        .collect();
    let kind = if steps.iter().all(|step| step.cause == Cause::Envy) {
        "envy cycle"
    } else {
        "cycle of envies and rules"
    };
    let summary = format!(
        "No payments can remove the envy. Each time round the {kind} {} they would have to rise by another {}.",
        names.join(" → "),
        system.amount(lengths.iter().sum()),
    );
    Ok(refusal(Impasse::Cycle, steps, summary))
}

pub(super) fn ceiling(
    engine: &Engine,
    system: &System,
    (agent, _, rule): (usize, i64, usize),
    needed: i64,
) -> Result<Error> {
    let (name, needed) = (system.graph.instance.agent_name(agent), system.amount(needed));
    let summary = format!(
        "No payments obey the rules. {name} needs at least {needed}, which breaks {}.",
        system.cite(rule)
    );
    Ok(refusal(
        Impasse::Ceiling { agent, line: system.rules.lines[rule].0, needed },
        chain(engine, system, agent)?,
        summary,
    ))
}

pub(super) fn budget(
    engine: &Engine,
    system: &System,
    payments: &Payments,
    budget: Amount,
) -> Result<Error> {
    let needed = payments.total();
    let agent =
        (0..payments.counts.len()).min_by_key(|&agent| !payments.counts[agent]).unwrap_or(0);
    let name = system.graph.instance.agent_name(agent);
    let summary = format!(
        "No payments fit the budget of {budget}. The least ones add up to {needed}, and {name} needs the most."
    );
    Ok(refusal(Impasse::Budget { needed, budget }, chain(engine, system, agent)?, summary))
}

/// The raises that lead to an agent's least payment, from the first to the last.
fn chain(engine: &Engine, system: &System, mut agent: usize) -> Result<Vec<Step>> {
    let lengths = system.graph.lengths::<i64>(engine)?;
    let mut links = Vec::new();
    if !system.triggers.is_empty() {
        let paths = shortest_paths(engine, lengths.clone())?.ok_or(UNCONFIRMED)?;
        let cascade = Cascade::run(engine, system, &paths)?;
        let (mut source, mut trees) = (cascade.sources[agent], HashMap::new());
        while let Some(trigger) = system.triggers.get(source as usize) {
            let target = trigger.other as usize;
            walk(
                &mut links,
                agent,
                trees.entry(target).or_insert_with(|| tree_towards(target, &lengths, &paths)),
            );
            links.push(Link::Trigger(source as usize));
            (agent, source) = (trigger.agent as usize, cascade.causes[source as usize]);
        }
    }
    let base = settle(engine, &lengths, &system.floors)?.map_err(|_| UNCONFIRMED)?;
    let agent = walk(&mut links, agent, &base.pushers);
    links.extend(system.floor_rules[agent].map(|rule| Link::Floor { agent, rule }));

    let mut paid = 0;
    let narrate = |link: Link| {
        let by_rule = |agent, other, rule: usize| Step {
            agent,
            other,
            cause: Cause::Rule(system.rules.lines[rule].0),
            sentence: format!("By {}", system.cite(rule)),
        };
        let mut step;
        (step, paid) = match link {
            Link::Floor { agent, rule } => (by_rule(agent, None, rule), system.floors[agent]),
            Link::Edge { agent, other } => {
                (system.edge(agent, other).0, paid - lengths.row(agent)[other])
            }
            Link::Trigger(index) => {
                let trigger = system.triggers[index];
                (
                    by_rule(
                        trigger.other as usize,
                        Some(trigger.agent as usize),
                        system.trigger_rules[index],
                    ),
                    trigger.demands,
                )
            }
        };
        step.sentence += &format!(
            ": {} needs at least {}",
            system.graph.instance.agent_name(step.agent),
            system.amount(paid)
        );
        step
    };
    Ok(links.into_iter().rev().map(narrate).collect())
}

/// Follows `next` from an agent to its end, which it returns.
fn walk(links: &mut Vec<Link>, mut agent: usize, next: &[u32]) -> usize {
    while next[agent] != NONE {
        links.push(Link::Edge { agent, other: next[agent] as usize });
        agent = next[agent] as usize;
    }
    agent
}

/// Each agent's next stop on a shortest path to `target`, with as few stops as there can be.
pub(super) fn tree_towards(target: usize, lengths: &Matrix<i64>, paths: &Matrix<i64>) -> Vec<u32> {
    let (mut next, mut reached, mut done) = (vec![NONE; paths.rows], vec![target], 0);
    let mut outside: Vec<usize> = (0..paths.rows).filter(|&agent| agent != target).collect();
    while let Some(&stop) = reached.get(done) {
        done += 1;
        for agent in outside.extract_if(.., |&mut agent| {
            lengths.row(agent)[stop] + paths.row(stop)[target] == paths.row(agent)[target]
        }) {
            next[agent] = stop as u32;
            reached.push(agent);
        }
    }
    next
}

impl System<'_> {
    pub(super) fn amount(&self, count: i64) -> Amount {
        self.unit.amount(count.unsigned_abs())
    }

    pub(super) fn cite(&self, rule: usize) -> String {
        let (line, rule) = self.rules.lines[rule];
        format!("line {line} ({})", rule.text(|agent| self.graph.instance.agent_name(agent)))
    }

    /// The tighter of the envy and the rule between two agents, and its length.
    pub(super) fn edge(&self, agent: usize, other: usize) -> (Step, i64) {
        let instance = self.graph.instance;
        let length = self.utility(agent, agent) - self.utility(agent, other);
        let step = |cause, sentence| Step { agent, other: Some(other), cause, sentence };
        if let Some(&(length, rule)) =
            self.edges.get(&(agent, other)).filter(|edge| edge.0 < length)
        {
            return (
                step(Cause::Rule(self.rules.lines[rule].0), format!("By {}", self.cite(rule))),
                length,
            );
        }
        let comparison = match length {
            0 => "the same as".to_owned(),
            ..0 => format!("{} above", self.amount(length)),
            _ => format!("only {} below", self.amount(length)),
        };
        let (name, other_name) = (instance.agent_name(agent), instance.agent_name(other));
        (
            step(
                Cause::Envy,
                format!("{name} values {other_name}'s bundle {comparison} their own"),
            ),
            length,
        )
    }
}
