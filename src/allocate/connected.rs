//! EF1 for three agents, with each bundle a run of adjacent goods (Corollary 1).
//!
//! Bilò et al. show that some such allocation leaves no envy once an end good of the envied run
//! is removed. A trial is a left cut and an order of the agents. Its right cut comes from a binary
//! search on prefix sums, and the first trial that works is taken.

use super::{Method, require_agents, unsuitable};
use crate::engine::{Cost, Engine, step};
use crate::kernels::simd::grain;
use crate::model::{Allocation, Error, Instance, NONE, Result};
use rayon::prelude::*;

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    require_agents(instance, 3, Method::Connected, Method::RoundRobin)?;
    let goods = instance.goods();
    let cost =
        Cost::compute(200.0 * goods as f64, 2000.0 * goods as f64, 0, 12.0).reading(instance);
    let found = step!(
        engine,
        "connected bundles",
        cost,
        |stream| on_gpu(stream, instance),
        Ok(on_cpu(instance))
    )?;
    let (trial, right) = found.ok_or(Error::Mismatch("whether connected bundles exist"))?;
    let (left, [a, b, c]) = (trial / 6, ORDERS[trial % 6]);
    let mut owners = vec![b as u32; goods];
    owners[..left].fill(a as u32);
    owners[right..].fill(c as u32);
    for agent in 0..3 {
        for good in instance.conflicts_of(agent) {
            if (0..3).all(|anyone| instance.is_conflict(anyone, good)) {
                owners[good] = NONE;
            } else if owners[good] == agent as u32 {
                let why = format!(
                    "would give {:?} to {:?} despite a conflict",
                    instance.good_name(good),
                    instance.agent_name(agent)
                );
                return Err(unsuitable(Method::Connected, why, Method::Market));
            }
        }
    }
    Ok(Allocation::from_owners(3, &owners))
}

/// Goods between two stored prefix sums. Few sums are ever asked for, so most are not kept.
const SPACING: usize = 32;

/// The goods in a line, with each agent's prefix sums at every [`SPACING`] goods.
struct Line<'a> {
    instance: &'a Instance,
    sums: [Vec<u64>; 3],
}

fn sum(values: &[u32]) -> u64 {
    values.iter().map(|&value| u64::from(value)).sum()
}

/// The first of `low..high` that passes a test which, once passed, stays passed; or else `high`.
fn first_where(mut low: usize, mut high: usize, passes: impl Fn(usize) -> bool) -> usize {
    while low < high {
        let middle = (low + high) / 2;
        (low, high) = if passes(middle) { (low, middle) } else { (middle + 1, high) };
    }
    low
}

impl<'a> Line<'a> {
    fn new(instance: &'a Instance) -> Self {
        let sums = [0, 1, 2].map(|agent| {
            let mut sums: Vec<u64> = instance
                .row(agent)
                .par_chunks(SPACING)
                .with_min_len(grain(SPACING))
                .map(sum)
                .chain([0])
                .collect();
            sums.iter_mut().fold(0, |before, part| before + std::mem::replace(part, before));
            sums
        });
        Self { instance, sums }
    }

    fn worth(&self, agent: usize, start: usize, end: usize) -> u64 {
        let before = |cut: usize| {
            self.sums[agent][cut / SPACING]
                + sum(&self.instance.row(agent)[cut - cut % SPACING..cut])
        };
        before(end) - before(start)
    }

    /// Whether an agent who has `own` is content about a run, once one of its ends is removed.
    fn content(&self, agent: usize, own: u64, start: usize, end: usize) -> bool {
        let row = self.instance.row(agent);
        end - start < 2
            || own + u64::from(row[start].max(row[end - 1])) >= self.worth(agent, start, end)
    }

    fn right_cut(&self, trial: usize) -> Option<usize> {
        let (left, [a, b, c], end) = (trial / 6, ORDERS[trial % 6], self.instance.goods());
        let first = self.worth(a, 0, left);
        let cut = first_where(left, end + 1, |cut| {
            let second = self.worth(b, left, cut);
            self.content(a, first, cut, end)
                && self.content(b, second, 0, left)
                && self.content(b, second, cut, end)
        });
        let third = (cut <= end).then(|| self.worth(c, cut, end))?;
        (self.content(a, first, left, cut)
            && self.content(c, third, 0, left)
            && self.content(c, third, left, cut))
        .then_some(cut)
    }

    /// The first left cut at which an agent on the left can be content about both other runs.
    fn earliest_left(&self, agent: usize) -> usize {
        let end = self.instance.goods();
        first_where(0, end, |left| {
            let own = self.worth(agent, 0, left);
            self.content(
                agent,
                own,
                left,
                first_where(left, end, |cut| self.content(agent, own, cut, end)),
            )
        })
    }
}

/// The first trial that works, and its right cut.
fn on_cpu(instance: &Instance) -> Option<(usize, usize)> {
    let line = Line::new(instance);
    let earliest = [0, 1, 2].map(|agent| line.earliest_left(agent));
    let trials = 6 * earliest.iter().min().unwrap_or(&0)..6 * (instance.goods() + 1);
    let attempt = |trial: usize| {
        (trial / 6 >= earliest[trial % 6 / 2])
            .then(|| line.right_cut(trial))?
            .map(|right| (trial, right))
    };
    trials.into_par_iter().with_min_len(1024).by_exponential_blocks().find_map_first(attempt)
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    instance: &Instance,
) -> Result<Option<(usize, usize)>> {
    use crate::kernels::{scan, shaders::CONNECTED};
    let goods = instance.goods();
    stream.require_buffer(2 * goods)?;
    stream.reserve(9 * goods + 2 * goods.min(stream.tile_width()))?;
    let tiles = stream.resident(instance)?;
    let sums = [stream.scratch(2 * goods)?, stream.scratch(2 * goods)?, stream.scratch(2 * goods)?];
    for (agent, sums) in sums.iter().enumerate() {
        let scan = scan::Scan::new(stream, false, false)?;
        for tile in tiles.iter() {
            let part = scan.extend(
                stream,
                &tile.values,
                tile.columns.len(),
                agent * tile.columns.len(),
                1,
            )?;
            stream.copy(&part, 0, sums, 2 * tile.columns.start, part.words);
        }
    }
    let found = stream.upload(&[NONE; 2])?;
    let buffers = [&sums[0], &sums[1], &sums[2], &found];
    stream.looping_at_most(128).each(&CONNECTED, 6 * (goods + 1), &[goods, 0], &buffers)?;
    stream.each(&CONNECTED, 1, &[goods, 1], &buffers)?;
    let found: Vec<u32> = stream.read(&found)?;
    Ok((found[0] != NONE).then(|| (found[0] as usize, found[1] as usize)))
}
