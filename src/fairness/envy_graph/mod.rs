//! The envy graph, as a system of lower bounds on payments.
//!
//! The edge from `i` to `j` has length minus `i`'s envy of `j`, and says
//! `payment[i] ≥ payment[j] − length`. Rules between two payments are more edges of that kind.

#[cfg(feature = "gpu")]
pub(crate) mod gpu;
#[cfg(feature = "gpu")]
pub(crate) mod rounds;

use super::find_cycle;
use crate::engine::{Cost, Engine};
use crate::kernels::Matrix;
use crate::kernels::envy_table::{Columns, for_each_row};
use crate::kernels::min_plus::{Route, cpu::Length, needs_wide};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Instance, NONE, Result, limits, zeroed};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The lengths of extra edges, by their two ends.
pub(crate) type Edges = BTreeMap<(usize, usize), i64>;

pub(crate) struct EnvyGraph<'a> {
    pub instance: &'a Instance,
    columns: Columns<'a>,
    /// Units of payment in one unit of value.
    pub scale: u32,
    edges: Edges,
    /// No simple path is longer than this, either way.
    pub reach: u64,
    wide: bool,
}

/// The least payments above some floors.
pub(crate) struct Settled {
    pub payments: Vec<i64>,
    /// For each agent, the one whose payment forces its own, or [`NONE`] if its floor does.
    pub pushers: Vec<u32>,
}

/// The least payments, or a cycle along which they would rise for ever.
pub(crate) type Outcome = Result<Settled, Vec<usize>>;

impl<'a> EnvyGraph<'a> {
    pub fn plain(instance: &'a Instance, allocation: &'a Allocation) -> Result<Self> {
        Self::new(instance, allocation, 1, Edges::new())
    }

    pub fn new(
        instance: &'a Instance,
        allocation: &'a Allocation,
        scale: u32,
        edges: Edges,
    ) -> Result<Self> {
        limits::at_most(instance.agents(), limits::PAID_AGENTS, "agents for payments")?;
        // A simple path meets each bundle once, and leaves each agent once.
        let mut longest = vec![0; instance.agents()];
        edges.iter().for_each(|(&(agent, _), length)| {
            longest[agent] = length.unsigned_abs().max(longest[agent])
        });
        let goods = allocation.members.len() as u128
            * (u128::from(instance.largest_value()) + 2 * u128::from(instance.shift()))
            * u128::from(scale);
        let reach = goods + longest.into_iter().map(u128::from).sum::<u128>();
        let wide = needs_wide(reach)?;
        Ok(Self {
            instance,
            columns: Columns::new(instance, allocation),
            scale,
            edges,
            reach: reach as u64,
            wide,
        })
    }

    /// The words in a length.
    fn words(&self) -> usize {
        1 + usize::from(self.wide)
    }

    /// How the GPU would find all shortest paths, and what that costs on both back ends.
    pub fn all_paths(&self) -> (Route, Cost<'static>) {
        Route::pick(self.instance.agents(), self.words())
    }

    /// Bellman–Ford rounds, which together read the lengths a few times.
    fn rounds_cost(&self) -> Cost<'static> {
        let agents = self.instance.agents() as f64;
        let words = (agents + 2.0).log2() * agents * agents;
        Cost::passes(words, words, 0, 32.0)
    }

    /// Whether the GPU finds payments sooner by rounds than from all shortest paths.
    pub fn suits_rounds(&self) -> bool {
        self.rounds_cost().beats_on_gpu(&self.all_paths().1)
    }

    /// The cost of the least payments above some floors. The CPU always takes rounds.
    pub fn cost(&self) -> Cost<'a> {
        let rounds = self.rounds_cost();
        let on_gpu = if self.suits_rounds() { rounds } else { self.all_paths().1 };
        Cost::compute(
            rounds.cpu_ops,
            on_gpu.gpu_ops,
            self.instance.goods(),
            on_gpu.dispatches + 4.0,
        )
        .reading(self.instance)
    }

    pub fn lengths<T: Length>(&self, engine: &Engine) -> Result<Matrix<T>> {
        let agents = self.instance.agents();
        let mut cells: Vec<T> = zeroed(agents * agents)?;
        let mut rows: Vec<_> = cells.chunks_mut(agents).collect();
        for_each_row(engine, self.instance, &self.columns, &mut rows, |row, lengths| {
            let own = row.utility(row.agent);
            for (other, length) in lengths.iter_mut().enumerate() {
                *length = T::narrow((own - row.utility(other)) * i64::from(self.scale));
            }
        })?;
        for (&(agent, other), &length) in &self.edges {
            rows[agent][other] = T::narrow(length).min(rows[agent][other]);
        }
        Matrix::new(agents, agents, cells)
    }

    /// The least payments, on the CPU.
    pub fn settle(&self, engine: &Engine, floors: &[i64]) -> Result<Outcome> {
        if self.wide {
            settle(engine, &self.lengths::<i64>(engine)?, floors)
        } else {
            settle(engine, &self.lengths::<i32>(engine)?, floors)
        }
    }

    /// A cycle whose envies add up to more than zero, if there is one.
    pub fn positive_cycle(&self, engine: &Engine) -> Result<Option<Vec<usize>>> {
        Ok(self.settle(engine, &vec![0; self.instance.agents()])?.err())
    }
}

/// Bellman–Ford rounds. Any cycle among the pushers is a positive one, and stops the rounds.
pub(crate) fn settle<T: Length>(
    engine: &Engine,
    lengths: &Matrix<T>,
    floors: &[i64],
) -> Result<Outcome> {
    #[inline(always)]
    fn highest<T: Length>(payments: &[i64], row: &[T]) -> i64 {
        payments
            .iter()
            .zip(row)
            .fold(0, |most, (payment, length)| most.max(payment - length.widen()))
    }
    let agents = floors.len();
    let (mut payments, mut pushers) = (floors.to_vec(), vec![NONE; agents]);
    let mut raised: Vec<usize> = (0..agents).collect();
    while !raised.is_empty() {
        engine.progress("payments", agents - raised.len(), agents)?;
        let raise = |agent: usize| {
            let row = lengths.row(agent);
            let bound = |other: usize| payments[other] - row[other].widen();
            let needed = match raised.len() < agents / 8 {
                true => raised.iter().map(|&other| bound(other)).fold(0, i64::max),
                false => vectorized!(highest(&payments, row)),
            };
            let pusher = (needed > payments[agent])
                .then(|| raised.iter().find(|&&other| bound(other) == needed))??;
            Some((agent, needed, *pusher))
        };
        let raises: Vec<_> = (0..agents)
            .into_par_iter()
            .with_min_len(grain(raised.len()))
            .filter_map(raise)
            .collect();
        raised.clear();
        for (agent, needed, pusher) in raises {
            (payments[agent], pushers[agent]) = (needed, pusher as u32);
            raised.push(agent);
        }
        if let Some(cycle) = find_cycle(&pushers) {
            return Ok(Err(cycle));
        }
    }
    Ok(Ok(Settled { payments, pushers }))
}
