//! Value queries (Theorem 4), and the two-agent method of Oh, Procaccia and Suksompong on them.

use super::{Method, require_agents};
use crate::engine::{Cost, Engine, step};
use crate::kernels::reduce;
use crate::model::{Allocation, Error, Instance, NONE, Result, limits};
use rayon::prelude::*;
use std::ops::Range;

/// Valuations that are known only by asking what a set of goods is worth.
///
/// They need not be additive, only monotone: more goods are never worth less.
///
/// ```
/// use evenhand::{Result, ValueQueries, cut_and_choose};
/// use std::ops::Range;
///
/// /// Ten like goods. Agent 0 has a use for only four of them.
/// struct Sated;
/// impl ValueQueries for Sated {
///     fn goods(&self) -> usize { 10 }
///     fn value(&self, agent: usize, set: &[Range<usize>]) -> Result<u64> {
///         let count = set.iter().map(|run| run.len() as u64).sum();
///         Ok(if agent == 0 { u64::min(count, 4) } else { count })
///     }
/// }
/// assert!(cut_and_choose(&Sated)?.bundle(0).len() >= 3);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub trait ValueQueries {
    /// The number of goods.
    fn goods(&self) -> usize;

    /// What a set of goods is worth to an agent. The set is given as runs of goods, in rising
    /// order and without overlap.
    fn value(&self, agent: usize, set: &[Range<usize>]) -> Result<u64>;
}

/// Answers value queries about an instance with parallel sums, on either back end.
#[derive(Clone, Copy, Debug)]
pub struct AdditiveQueries<'a> {
    engine: &'a Engine,
    instance: &'a Instance,
}

impl<'a> AdditiveQueries<'a> {
    /// Queries about `instance`. A set is worth the sum of its goods, whatever the quotas.
    pub fn new(engine: &'a Engine, instance: &'a Instance) -> Self {
        Self { engine, instance }
    }
}

impl ValueQueries for AdditiveQueries<'_> {
    fn goods(&self) -> usize {
        self.instance.goods()
    }

    fn value(&self, agent: usize, set: &[Range<usize>]) -> Result<u64> {
        let bounds = set.iter().flat_map(|run| [run.start, run.end]).chain([self.goods()]);
        if agent >= self.instance.agents() || !bounds.is_sorted() {
            return Err(Error::input(
                "the query",
                "it needs an agent of the instance, and runs of its goods in rising order",
            ));
        }
        let cost = Cost {
            bytes: 0.0,
            instance: Some(self.instance),
            ..Cost::streaming(set.iter().map(Range::len).sum())
        };
        step!(
            self.engine,
            "a value query",
            cost,
            |stream| sum_on_gpu(stream, self.instance, agent, set),
            Ok(set.iter().map(|run| reduce::sum(&self.instance.row(agent)[run.clone()])).sum()),
        )
    }
}

#[cfg(feature = "gpu")]
fn sum_on_gpu(
    stream: &mut crate::device::Stream,
    instance: &Instance,
    agent: usize,
    set: &[Range<usize>],
) -> Result<u64> {
    let areas = stream.areas(instance.agents(), instance.goods());
    let mut results = Vec::new();
    for tile in areas.iter().filter(|tile| tile.rows.contains(&agent)) {
        let values = stream.tile(instance, tile)?;
        let Range { start, end } = tile.columns;
        let cell = |good: usize| {
            (agent - tile.rows.start) * (end - start) + good.clamp(start, end) - start
        };
        let runs: Vec<_> = set.iter().filter(|run| cell(run.start) < cell(run.end)).collect();
        for runs in runs.chunks(stream.capacity() / 32) {
            // The gaps between runs are segments too. An empty one at the end keeps them paired.
            let bounds =
                runs.iter().flat_map(|run| [run.start, run.end]).chain([runs[runs.len() - 1].end]);
            results.push(reduce::gpu::summarise(stream, &values, bounds.map(cell), 0)?);
        }
    }
    Ok(stream
        .read_all::<reduce::Record>(&results)?
        .iter()
        .step_by(2)
        .map(|record| record.sum)
        .sum())
}

/// An EF1 allocation for agents 0 and 1, in O(log m) queries.
///
/// Agent 0 finds the good at which a prefix passes the rest in value, and puts it on the side that
/// is lighter without it. Agent 1 takes the side that it prefers, the left one on a tie.
pub fn cut_and_choose(queries: &(impl ValueQueries + ?Sized)) -> Result<Allocation> {
    Ok(Allocation::from_owners(2, &owners(queries)?))
}

fn owners(queries: &(impl ValueQueries + ?Sized)) -> Result<Vec<u32>> {
    let goods = queries.goods();
    limits::at_most(goods, limits::GOODS, "goods")?;
    if goods == 0 {
        return Ok(Vec::new());
    }
    let value = |agent, run: Range<usize>| queries.value(agent, std::slice::from_ref(&run));
    let (mut low, mut high) = (0, goods - 1);
    while low < high {
        let middle = (low + high) / 2;
        if value(0, 0..middle + 1)? > value(0, middle + 1..goods)? {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    let cut = low + usize::from(value(0, 0..low)? <= value(0, low + 1..goods)?);
    let left = u32::from(value(1, 0..cut)? >= value(1, cut..goods)?);
    Ok(Split { cut, left }.owners(goods))
}

/// The goods on the left of the cut, and the agent who gets them.
#[derive(PartialEq)]
struct Split {
    cut: usize,
    left: u32,
}

impl Split {
    fn owners(&self, goods: usize) -> Vec<u32> {
        let mut owners = vec![1 - self.left; goods];
        owners[..self.cut].fill(self.left);
        owners
    }

    /// With additive values, prefix sums answer all of the queries at once.
    fn on_cpu(instance: &Instance) -> Self {
        const RUN: usize = 1 << 14;
        let row = instance.row(0);
        let runs: Vec<u64> = row.par_chunks(RUN).map(reduce::sum).collect();
        let total: u64 = runs.iter().sum();
        let (mut good, mut before) = (0, 0);
        while good + RUN < row.len() && 2 * (before + runs[good / RUN]) <= total {
            (good, before) = (good + RUN, before + runs[good / RUN]);
        }
        while good + 1 < row.len() && 2 * (before + u64::from(row[good])) <= total {
            (good, before) = (good + 1, before + u64::from(row[good]));
        }
        let cut = good + usize::from(2 * before + u64::from(row[good]) <= total);
        let (left, right) = instance.row(1).split_at(cut);
        Self { cut, left: u32::from(reduce::sum(left) >= reduce::sum(right)) }
    }

    #[cfg(feature = "gpu")]
    fn on_gpu(stream: &mut crate::device::Stream, instance: &Instance) -> Result<Self> {
        use crate::kernels::{scan::Scan, shaders::CUT_AND_CHOOSE};
        stream.reserve(6 * instance.goods())?;
        let (cutter, chooser) =
            (Scan::new(stream, false, false)?, Scan::new(stream, false, false)?);
        let mut scanned = Vec::new();
        for area in stream.areas(2, instance.goods()) {
            let (values, width) = (stream.tile(instance, &area)?, area.columns.len());
            let sums = [
                cutter.extend(stream, &values, width, 0, 1)?,
                chooser.extend(stream, &values, width, width, 1)?,
            ];
            scanned.push((area.columns, values, sums));
        }
        let split = stream.scratch(2)?;
        for (goods, values, sums) in &scanned {
            let buffers = [values, &sums[0], &sums[1], &cutter.total, &chooser.total, &split];
            stream.each(
                &CUT_AND_CHOOSE,
                goods.len(),
                &[goods.len(), goods.start, instance.goods()],
                &buffers,
            )?;
        }
        let split: Vec<u32> = stream.read(&split)?;
        Ok(Self { cut: split[0] as usize, left: split[1] })
    }
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    require_agents(instance, 2, Method::CutAndChoose, Method::RoundRobin)?;
    let goods = instance.goods();
    if goods == 0 {
        return Ok(Allocation::from_owners(2, &[]));
    }
    let cost = Cost::passes(0.0, 10.0 * goods as f64, 0, 7.0).reading(instance);
    let split = step!(
        engine,
        "cut and choose",
        cost,
        |stream| Split::on_gpu(stream, instance),
        Ok(Split::on_cpu(instance))
    )?;
    let mut owners = split.owners(goods);
    // A barred good is worth nothing to its holder, so passing it on keeps EF1.
    for agent in 0..2 {
        for good in instance.conflicts_of(agent) {
            owners[good] =
                if instance.is_conflict(1 - agent, good) { NONE } else { 1 - agent as u32 };
        }
    }
    Ok(Allocation::from_owners(2, &owners))
}
