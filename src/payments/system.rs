//! Rules in whole units, sorted into floors, ceilings, edges and triggers.

use super::rules::{Form, Relation, Rules};
use crate::fairness::envy_graph::EnvyGraph;
use crate::model::{Allocation, Amount, Error, Instance, Result, Unit, limits};
use std::collections::BTreeMap;

/// No payment reaches this, so any larger amount in a ceiling or a condition acts the same.
const OUT_OF_REACH: u64 = 1 << 61;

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

/// The finest decimal place in the values and the rules, and how many of it make a unit of value.
fn common_unit(instance: &Instance, rules: &Rules) -> Result<(Unit, u32)> {
    let (mut unit, mut scale) = (instance.unit(), 1);
    for (line, rule) in &rules.lines {
        let (agents, amounts) = match rule.0 {
            Form::Compare { agent, other, amount, .. } => {
                ([agent, other.unwrap_or(agent)], [amount; 2])
            }
            Form::Implies { agent, reaches, other, demands } => {
                ([agent, other], [reaches.parts().1, demands.parts().1])
            }
        };
        let invalid = |cause: String| Error::input(format!("the rule on line {line}"), cause);
        if let Some(agent) = agents.iter().find(|&&agent| agent >= instance.agents()) {
            return Err(invalid(format!("there is no agent {agent} among {}", instance.agents())));
        }
        unit = amounts.into_iter().map(Amount::finest_unit).fold(unit, Unit::min);
        scale = (10u32.checked_pow(instance.unit().exponent().abs_diff(unit.exponent())))
            .ok_or_else(|| {
                invalid("it has over nine decimal places more than the values".into())
            })?;
    }
    Ok((unit, scale))
}

impl<'a> System<'a> {
    pub fn new(
        instance: &'a Instance,
        allocation: &'a Allocation,
        rules: &'a Rules,
    ) -> Result<Self> {
        allocation.validate(instance)?;
        limits::at_most(rules.lines.len(), limits::RULES, "rules")?;
        let (unit, scale) = common_unit(instance, rules)?;
        let count = |amount: Amount| {
            amount.floored(unit).map_or(OUT_OF_REACH, |count| count.min(OUT_OF_REACH)) as i64
        };
        let (mut floors, mut floor_rules) =
            (vec![0; instance.agents()], vec![None; instance.agents()]);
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
                Form::Compare { agent, relation, other: None, amount } => {
                    let (least, most) = range(relation, count(amount));
                    if let Some(least) = least.filter(|&least| least > floors[agent]) {
                        (floors[agent], floor_rules[agent]) = (demanded(least)?, Some(index));
                    }
                    ceilings.extend(most.map(|most| (agent, most, index)));
                }
                Form::Compare { agent, relation, other: Some(other), amount } => {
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
                Form::Implies { agent, reaches, other, demands } => {
                    let level =
                        |(relation, amount)| count(amount) + i64::from(relation == Relation::More);
                    let (reaches, demands) =
                        (level(reaches.parts()), demanded(level(demands.parts()))?);
                    triggers.push(Trigger {
                        reaches,
                        demands,
                        agent: agent as u32,
                        other: other as u32,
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
