//! Rules in whole units, sorted into floors, ceilings, edges and triggers.

use super::rules::{Bound, Form, Relation, Rules};
use crate::fairness::envy_graph::EnvyGraph;
use crate::kernels::Appraisal;
use crate::model::{Allocation, Amount, Error, Instance, Result, Unit, limits};
use std::collections::BTreeMap;

/// No payment reaches this, so any larger amount in a ceiling or a condition acts the same.
const OUT_OF_REACH: u64 = 1 << 61;

/// The floor of a transfer that no rule bounds.
pub(super) const NO_FLOOR: i64 = i64::MIN;

/// Once `agent` is paid `reaches` or more, `other` must be paid `demands` or more.
/// The layout is that of `shaders/lib/trigger.wgsl`.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Trigger {
    pub reaches: i64,
    pub demands: i64,
    pub agent: u32,
    pub other: u32,
}

/// Wherever a rule is named here, it is by its index in the set.
pub(super) struct System<'a> {
    pub graph: EnvyGraph<'a>,
    pub allocation: &'a Allocation,
    pub rules: &'a Rules,
    pub unit: Unit,
    pub floors: Vec<i64>,
    pub floor_rules: Vec<Option<usize>>,
    /// `(agent, most, rule)`.
    pub ceilings: Vec<(usize, i64, usize)>,
    /// The shortest edge that a rule puts between two agents, and that rule.
    pub edges: BTreeMap<(usize, usize), (i64, usize)>,
    pub triggers: Vec<Trigger>,
    pub trigger_rules: Vec<usize>,
}

/// The least and the most that a difference may be, to stand in `relation` to `count`.
fn range(relation: Relation, count: i64) -> (Option<i64>, Option<i64>) {
    match relation {
        Relation::Less => (None, Some(count - 1)),
        Relation::AtMost => (None, Some(count)),
        Relation::Equal => (Some(count), Some(count)),
        Relation::AtLeast => (Some(count), None),
        Relation::More => (Some(count + 1), None),
    }
}

/// The finest decimal place in the values, the rules and `coarsest`, and how many of it make a
/// unit of value.
fn common_unit(instance: &Instance, rules: &Rules, coarsest: Unit) -> Result<(Unit, u32)> {
    let scale_of =
        |unit: Unit| 10u32.checked_pow(instance.unit().exponent().abs_diff(unit.exponent()));
    let mut unit = instance.unit().min(coarsest);
    let mut scale = scale_of(unit).ok_or_else(|| {
        Error::input("the money", "it has over nine decimal places more than the values")
    })?;
    for (line, rule) in &rules.lines {
        let (agents, amounts) = match rule.0 {
            Form::Bound(bound) => ([bound.agent; 2], [bound.amount; 2]),
            Form::Compare { agent, other, amount, .. } => ([agent, other], [amount; 2]),
            Form::Implies { reaches, demands } => {
                ([reaches.agent, demands.agent], [reaches.amount, demands.amount])
            }
        };
        let invalid = |cause: String| Error::input(format!("the rule on line {line}"), cause);
        if let Some(agent) = agents.iter().find(|&&agent| agent >= instance.agents()) {
            return Err(invalid(format!("there is no agent {agent} among {}", instance.agents())));
        }
        unit = amounts.into_iter().map(Amount::finest_unit).fold(unit, Unit::min);
        scale = scale_of(unit).ok_or_else(|| {
            invalid("it has over nine decimal places more than the values".into())
        })?;
    }
    Ok((unit, scale))
}

impl<'a> System<'a> {
    /// For payments from outside, which are never negative.
    pub fn new(
        instance: &'a Instance,
        allocation: &'a Allocation,
        rules: &'a Rules,
    ) -> Result<Self> {
        instance.require_equal_shares()?;
        if let Some((line, _)) = rules.lines.iter().find(|(_, rule)| rule.has_payer()) {
            let cause = "nobody pays when the money comes from outside; use --settle or --rent";
            return Err(Error::input(format!("the rule on line {line}"), cause));
        }
        Self::build(instance, allocation, rules, instance.unit(), 0)
    }

    /// For transfers of either sign, in a unit that is `coarsest` or finer.
    pub fn of_transfers(
        instance: &'a Instance,
        allocation: &'a Allocation,
        rules: &'a Rules,
        coarsest: Unit,
    ) -> Result<Self> {
        Self::build(instance, allocation, rules, coarsest, NO_FLOOR)
    }

    /// What `holder`'s bundle is worth to `agent`, in the unit of the money.
    pub fn utility(&self, agent: usize, holder: usize) -> i64 {
        let seen = Appraisal::seen_by(self.graph.instance, agent, self.allocation.held(holder));
        seen.utility * i64::from(self.graph.scale)
    }

    fn build(
        instance: &'a Instance,
        allocation: &'a Allocation,
        rules: &'a Rules,
        coarsest: Unit,
        floor: i64,
    ) -> Result<Self> {
        allocation.validate(instance)?;
        limits::at_most(rules.lines.len(), limits::RULES, "rules")?;
        let (unit, scale) = common_unit(instance, rules, coarsest)?;
        let count = |amount: Amount| {
            amount.floored(unit).map_or(OUT_OF_REACH, |count| count.min(OUT_OF_REACH)) as i64
        };
        let received =
            |bound: Bound| if bound.pays { -count(bound.amount) } else { count(bound.amount) };
        let (mut floors, mut floor_rules) =
            (vec![floor; instance.agents()], vec![None; instance.agents()]);
        let (mut ceilings, mut edges, mut triggers, mut trigger_rules) =
            (Vec::new(), BTreeMap::new(), Vec::new(), Vec::new());
        for (index, (line, rule)) in rules.lines.iter().enumerate() {
            let demanded = |least: i64| match least < 1 << 59 {
                true => Ok(least),
                false => Err(Error::input(
                    format!("the rule on line {line}"),
                    "its amount is too large to pay exactly",
                )),
            };
            match rule.0 {
                Form::Bound(bound @ Bound { agent, .. }) => {
                    let (least, most) = range(bound.on_receipt(), received(bound));
                    if let Some(least) = least.filter(|&least| least > floors[agent]) {
                        (floors[agent], floor_rules[agent]) = (demanded(least)?, Some(index));
                    }
                    ceilings.extend(most.map(|most| (agent, most, index)));
                }
                Form::Compare { agent, relation, other, amount } => {
                    let (least, most) = range(relation, demanded(count(amount))?);
                    let both = least
                        .map(|least| ((agent, other), -least))
                        .into_iter()
                        .chain(most.map(|most| ((other, agent), most)));
                    for (ends, length) in both {
                        let edge = edges.entry(ends).or_insert((length, index));
                        *edge = (length, index).min(*edge);
                    }
                }
                Form::Implies { reaches, demands } => {
                    let level = |floor: Bound| {
                        received(floor) + i64::from(floor.on_receipt() == Relation::More)
                    };
                    triggers.push(Trigger {
                        reaches: level(reaches),
                        demands: demanded(level(demands))?,
                        agent: reaches.agent as u32,
                        other: demands.agent as u32,
                    });
                    trigger_rules.push(index);
                }
            }
        }
        let graph = EnvyGraph::new(
            instance,
            allocation,
            scale,
            edges.iter().map(|(&ends, edge)| (ends, edge.0)).collect(),
        )?;
        Ok(Self {
            graph,
            allocation,
            rules,
            unit,
            floors,
            floor_rules,
            ceilings,
            edges,
            triggers,
            trigger_rules,
        })
    }
}
