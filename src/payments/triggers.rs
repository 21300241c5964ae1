//! The least solution of all lower bounds, on a graph with one vertex for each "if" rule.
//!
//! A fired rule puts a floor under one payment, and shortest paths say what that forces on all
//! others, and so which rules fire next. The GPU closes that graph by squaring. The CPU follows
//! it without building it.

use super::system::System;
use crate::engine::{Cost, Engine};
use crate::kernels::min_plus::cpu::shortest_paths;
use crate::kernels::{Matrix, simd::vectorized};
use crate::model::{NONE, Result};

pub(super) fn cost<'a>(system: &System<'a>) -> Cost<'a> {
    let mut cost = system.graph.cost();
    let (agents, rules) = (system.floors.len() as f64, system.triggers.len() as f64);
    if rules > 0.0 {
        let paths = system.graph.all_paths().1;
        cost.cpu_ops += 2.0 * agents.powi(3) + 16.0 * agents * rules;
        cost.dispatches += paths.dispatches;
        cost.gpu_ops += paths.gpu_ops + rules.powi(3) / 32.0 * (rules + 1.0).log2();
    }
    cost
}

pub(super) fn on_cpu(engine: &Engine, system: &System) -> Result<Option<Vec<i64>>> {
    if system.triggers.is_empty() {
        return Ok(system
            .graph
            .settle(engine, &system.floors)?
            .ok()
            .map(|settled| settled.payments));
    }
    let Some(paths) = shortest_paths(engine, system.graph.lengths::<i64>(engine)?)? else {
        return Ok(None);
    };
    Ok(Some(Cascade::run(engine, system, &paths)?.payments))
}

/// The payments once every rule that fires has fired, and what set each one.
pub(super) struct Cascade {
    pub payments: Vec<i64>,
    /// For each agent, the trigger that last raised its payment, or [`NONE`].
    pub sources: Vec<u32>,
    /// For each trigger that raised something, the source of its own agent when it fired.
    pub causes: Vec<u32>,
}

impl Cascade {
    pub fn run(engine: &Engine, system: &System, paths: &Matrix<i64>) -> Result<Self> {
        let (agents, triggers) = (paths.rows, &system.triggers);
        let inward: Vec<i64> =
            (0..agents).flat_map(|to| (0..agents).map(move |from| paths.row(from)[to])).collect();
        let base = |agent| {
            system
                .floors
                .iter()
                .zip(paths.row(agent))
                .map(|(floor, length)| floor - length)
                .fold(0, i64::max)
        };
        let mut cascade = Self {
            payments: (0..agents).map(base).collect(),
            sources: vec![NONE; agents],
            causes: vec![NONE; triggers.len()],
        };

        // Each agent's triggers, with the lowest threshold last.
        let mut waiting = vec![Vec::new(); agents];
        (0..).zip(triggers).for_each(|(index, trigger)| {
            waiting[trigger.agent as usize].push((trigger.reaches, index))
        });
        waiting.iter_mut().for_each(|list| list.sort_unstable_by(|a, b| b.cmp(a)));
        let (mut fired, mut fired_before) = (0, usize::MAX);
        while std::mem::replace(&mut fired_before, fired) != fired {
            engine.progress("payment rules", fired, triggers.len())?;
            for (agent, list) in waiting.iter_mut().enumerate() {
                while let Some((_, index)) =
                    list.pop_if(|(reaches, _)| *reaches <= cascade.payments[agent])
                {
                    fired += 1;
                    let trigger = triggers[index as usize];
                    if trigger.demands > cascade.payments[trigger.other as usize] {
                        cascade.causes[index as usize] = cascade.sources[agent];
                        vectorized!(cascade.raise(
                            index,
                            trigger.demands,
                            &inward[trigger.other as usize * agents..][..agents]
                        ));
                    }
                }
            }
        }
        Ok(cascade)
    }

    #[inline(always)]
    fn raise(&mut self, trigger: u32, floor: i64, lengths: &[i64]) {
        for ((payment, source), length) in
            self.payments.iter_mut().zip(&mut self.sources).zip(lengths)
        {
            *source = if floor - length > *payment { trigger } else { *source };
            *payment = (floor - length).max(*payment);
        }
    }
}

#[cfg(feature = "gpu")]
pub(super) fn on_gpu(
    stream: &mut crate::device::Stream,
    system: &System,
) -> Result<Option<Vec<i64>>> {
    use crate::fairness::envy_graph::{gpu::Paths, rounds};
    use crate::kernels::closure;
    use crate::kernels::shaders::{RULE_FLOORS, RULE_GRAPH};
    use crate::model::BitMatrix;

    let (agents, rules) = (system.floors.len(), system.triggers.len());
    if rules == 0 && system.graph.suits_rounds() {
        return rounds::settle(stream, &system.graph, &system.floors);
    }
    let stride = BitMatrix::stride_for(rules + 1);
    closure::require_room(stream, rules + 1)?;
    stream.require_buffer(size_of_val(&system.triggers[..]) / 4)?;
    let paths = Paths::new(stream, &system.graph, 2 * (rules + 1) * stride)?;
    let floors = stream.upload(&system.floors)?;
    let mut payments = paths.payments(stream, &floors)?;
    if rules > 0 {
        let (triggers, edges) =
            (stream.upload(&system.triggers)?, stream.zeros((rules + 1) * stride)?);
        for (rows, columns, lengths) in paths.blocks.iter() {
            let parameters = [
                rules,
                stride,
                rows.start,
                rows.len(),
                columns.start,
                columns.len(),
                paths.blocks.words - 1,
            ];
            stream.looping_at_most(64).each(
                &RULE_GRAPH,
                edges.words,
                &parameters,
                &[lengths, &payments, &triggers, &edges],
            )?;
        }
        let reachable = closure::on_gpu(stream, edges, rules + 1)?;
        stream.looping(32 + rules / 128).dispatch(
            &RULE_FLOORS,
            agents,
            &[rules, stride, agents],
            &[&reachable, &triggers, &floors],
        )?;
        payments = paths.payments(stream, &floors)?;
    }
    paths.read(stream, &payments)
}
