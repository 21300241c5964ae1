//! The table is made for a strip of agents at a time, which stays in the cache for its reader.

use super::sweep::{FULL, LANES, LARGEST, SMALLEST, SUM_HIGH, SUM_LOW, UNDER_POSITIVE};
use super::sweep::{Sweep, Tally};
use super::{Columns, EnvyCell, Scatter};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, Result};
use either::Either;
use rayon::prelude::*;
use std::ops::Range;

impl<const FIELDS: usize> Tally<FIELDS> {
    #[inline(always)]
    fn field(&self, field: usize, lane: usize) -> Option<u32> {
        self.0.get(field).map(|lanes| lanes[lane])
    }

    #[inline(always)]
    pub fn sum(&self, lane: usize) -> u64 {
        u64::from(self.field(SUM_HIGH, lane).unwrap_or(0)) << 32 | u64::from(self.0[SUM_LOW][lane])
    }

    #[inline(always)]
    pub fn largest(&self, lane: usize) -> u32 {
        self.0[LARGEST][lane]
    }

    /// The fields that this tally does not keep are 0.
    #[inline(always)]
    pub fn cell(&self, lane: usize) -> EnvyCell {
        let under_positive = self.field(UNDER_POSITIVE, lane);
        EnvyCell {
            sum: self.sum(lane),
            largest: self.largest(lane),
            smallest: self.field(SMALLEST, lane).unwrap_or(0).min(self.largest(lane)),
            smallest_positive: under_positive.map_or(0, |under| under.wrapping_add(1)),
        }
    }

    fn set(&mut self, lane: usize, cell: EnvyCell) {
        let EnvyCell { sum, largest, smallest, smallest_positive } = cell;
        let fields =
            [sum as u32, largest, (sum >> 32) as u32, smallest, smallest_positive.wrapping_sub(1)];
        self.0.iter_mut().zip(fields).for_each(|(lanes, field)| lanes[lane] = field);
    }
}

/// Tallies some bundles for one strip of agents after another, without regard to quotas.
pub(crate) struct Strips<'a> {
    instance: &'a Instance,
    pub bundles: Vec<&'a [u32]>,
    /// `None` where the agents are too few to repay sorting the members.
    sweep: Option<Sweep>,
}

impl<'a> Strips<'a> {
    pub fn new(instance: &'a Instance, bundles: Vec<&'a [u32]>) -> Self {
        let sweeps = instance.agents() >= LANES;
        Self { instance, sweep: sweeps.then(|| Sweep::new(instance.goods(), &bundles)), bundles }
    }

    /// Whether a tally with fewer fields is quicker to make.
    pub fn sweeps(&self) -> bool {
        self.sweep.is_some()
    }

    /// Calls `visit` with each strip and its agents' slots of `results`, on all cores. The strips of
    /// one task share a `Scratch`.
    pub fn for_each<T: Send, Scratch: Default>(
        &self,
        engine: &Engine,
        results: &mut [T],
        visit: impl Fn(&mut Scratch, Range<usize>, &mut [T]) + Sync,
    ) -> Result<()> {
        let strips = (results.len() / (LANES * 16 * rayon::current_num_threads()))
            .max(grain(LANES * self.instance.goods()));
        results.par_chunks_mut(LANES * strips).enumerate().try_for_each(|(task, results)| {
            let mut scratch = Scratch::default();
            for (strip, results) in (task * strips..).zip(results.chunks_mut(LANES)) {
                visit(&mut scratch, LANES * strip..LANES * strip + results.len(), results);
                engine.progress("the envy table", 0, 0)?;
            }
            Ok(())
        })
    }

    /// Replaces `tallies` with one for each bundle.
    pub fn tally<const FIELDS: usize>(
        &self,
        agents: Range<usize>,
        tallies: &mut Vec<Tally<FIELDS>>,
    ) {
        let instance = self.instance;
        tallies.clear();
        tallies.resize(self.bundles.len(), Tally::empty());
        if let Some(sweep) = &self.sweep {
            // A short strip repeats its last row.
            let rows =
                std::array::from_fn(|lane| instance.row((agents.start + lane).min(agents.end - 1)));
            return vectorized!(simd => sweep.run(simd, rows, tallies));
        }
        let gather = |agent: usize| -> Vec<EnvyCell> {
            let row = instance.row(agent);
            let cell =
                |goods: &[u32]| EnvyCell::uncapped(goods.iter().map(|&good| row[good as usize]));
            self.bundles.iter().copied().map(cell).collect()
        };
        let rows: Vec<_> =
            agents.into_par_iter().with_min_len(grain(instance.goods())).map(gather).collect();
        for (lane, cells) in rows.into_iter().enumerate() {
            tallies.iter_mut().zip(cells).for_each(|(tally, cell)| tally.set(lane, cell));
        }
    }
}

/// One agent's row of the table.
pub(crate) struct Row<'a> {
    pub agent: usize,
    instance: &'a Instance,
    columns: &'a Columns<'a>,
    cells: Either<&'a [Tally<FULL>], &'a Scatter<'a>>,
}

impl Row<'_> {
    /// The cell in a column, or an empty one for `NONE`.
    #[inline(always)]
    pub fn cell(&self, column: u32) -> EnvyCell {
        match self.cells {
            Either::Left(tallies) => (tallies.get(column as usize))
                .map_or_else(EnvyCell::default, |tally| tally.cell(self.agent % LANES)),
            Either::Right(scatter) => scatter.cell(column),
        }
    }

    /// What the bundle of `holder` would give the agent.
    #[inline(always)]
    pub fn utility(&self, holder: usize) -> i64 {
        let sum = self.cell(self.columns.of_agent[holder]).sum;
        self.columns.utility(self.instance, self.agent, holder, sum)
    }
}

/// Calls `visit` with each agent's row and its slot of `results`, on all cores.
pub(crate) fn for_each_row<T: Send>(
    engine: &Engine,
    instance: &Instance,
    columns: &Columns,
    results: &mut [T],
    visit: impl Fn(&Row, &mut T) + Sync,
) -> Result<()> {
    if let Some(values) = instance.sparse() {
        let visit = |row: &mut Scatter, result: &mut T| {
            row.sum();
            visit(&Row { agent: row.agent, instance, columns, cells: Either::Right(row) }, result);
        };
        return Scatter::for_each(engine, (instance, values), &columns.bundles(), results, visit);
    }
    let strips = Strips::new(instance, columns.bundles());
    strips.for_each(engine, results, |tallies: &mut Vec<Tally<FULL>>, agents, results| {
        strips.tally(agents.clone(), tallies);
        for (agent, result) in agents.zip(results) {
            if columns.capped {
                let quota = instance.counted(agent);
                let cells = tallies.iter_mut().zip(&strips.bundles);
                for (tally, goods) in cells.filter(|(_, goods)| goods.len() > quota) {
                    tally.set(agent % LANES, EnvyCell::seen_by(instance, agent, goods));
                }
            }
            visit(&Row { agent, instance, columns, cells: Either::Left(tallies) }, result);
        }
    })
}
