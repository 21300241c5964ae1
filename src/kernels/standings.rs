//! Folds each row of the envy table into the few numbers that decide every fairness property.

use super::envy_table::{Columns, EnvyCell, LANES, Row, Strip, for_each_strip};
use super::simd::vectorized;
use crate::engine::{Cost, Engine, step};
use crate::model::{Allocation, Instance, NONE, Result};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{mask32x16, prelude::*, u32x16};

/// How one agent fares. The layout is that of `shaders/standings.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Standing {
    pub own: u64,
    /// The proportional share times the number of agents.
    pub total: u64,
    /// The largest envy, or 0.
    pub envy: u64,
    /// For EF, EF1, EFX, EFX over valued goods, weighted EF1 and weighted EF, the first agent who
    /// breaks it.
    pub first: [u32; 6],
    /// The first agent who is envied the most.
    pub envied: u32,
    /// The value of the best good that the agent does not hold, or the cost of its worst chore.
    pub best_outside: u32,
}

pub(crate) fn standings(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    weights: Option<&[u32]>,
) -> Result<Vec<Standing>> {
    let columns = Columns::new(instance, allocation);
    step!(
        engine,
        "the fairness check",
        Cost::streaming(instance.goods()).reading(instance),
        |stream| on_gpu(stream, instance, &columns, weights),
        {
            let mut standings = vec![Standing::zeroed(); instance.agents()];
            let plain = !instance.has_copies() && !instance.caps_worths();
            for_each_strip(engine, instance, &columns, &mut standings, |strip, standings| {
                match instance.is_chores() {
                    true => vectorized!(simd => fold::<_, true>(simd, strip, &columns, standings)),
                    false => {
                        vectorized!(simd => fold::<_, false>(simd, strip, &columns, standings))
                    }
                }
                for (agent, standing) in strip.agents.clone().zip(standings) {
                    if !plain {
                        (standing.total, standing.best_outside) =
                            constrained_share(instance, allocation, agent);
                    }
                    if instance.is_chores() {
                        standing.best_outside =
                            strip.row(agent).cell(columns.of_agent[agent]).largest;
                    }
                    if let Some(weights) = weights {
                        weigh(&strip.row(agent), &columns, weights, standing);
                    }
                }
            })?;
            Ok(standings)
        },
    )
}

/// Runs the two weighted tests.
fn weigh(row: &Row, columns: &Columns, weights: &[u32], standing: &mut Standing) {
    let weighed = |sum: u64, agent: usize| u128::from(sum) * u128::from(weights[agent]);
    for (cell, &other) in row.cells().zip(&columns.holders) {
        let own = weighed(standing.own, other as usize);
        for (first, theirs) in standing.first[4..].iter_mut().zip([cell.without_best(), cell.sum]) {
            if own < weighed(theirs, row.agent) {
                *first = other.min(*first);
            }
        }
    }
}

/// Sixteen 64-bit numbers, in halves.
#[derive(Clone, Copy)]
struct Wide<S: Simd> {
    low: u32x16<S>,
    high: u32x16<S>,
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    fn plus(self, low: u32x16<S>) -> Self {
        let sum = self.low + low;
        Self { low: sum, high: sum.simd_lt(low).select(self.high + 1, self.high) }
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> mask32x16<S> {
        self.high.simd_gt(other.high)
            | (self.high.simd_eq(other.high) & self.low.simd_gt(other.low))
    }

    #[inline(always)]
    fn lane(self, lane: usize) -> u64 {
        u64::from(self.high[lane]) << 32 | u64::from(self.low[lane])
    }
}

/// The standings of a strip's agents, as if there were no copies and no quotas. With chores, the
/// two bundles trade places in every test.
#[inline(always)]
fn fold<S: Simd, const CHORES: bool>(
    simd: S,
    strip: &Strip,
    columns: &Columns,
    standings: &mut [Standing],
) {
    let load = |lanes: [u32; LANES]| u32x16::load_array(simd, lanes);
    let (none, agents) =
        (load([NONE; LANES]), load(std::array::from_fn(|lane| (strip.agents.start + lane) as u32)));
    let mut cells = [EnvyCell::default(); LANES];
    for (cell, agent) in cells.iter_mut().zip(strip.agents.clone()) {
        *cell = strip.row(agent).cell(columns.of_agent[agent]);
    }
    let owns = cells.map(|cell| cell.sum);
    let own_allowances = [
        [0; LANES],
        cells.map(|cell| cell.largest),
        cells.map(|cell| cell.smallest),
        cells.map(|cell| cell.smallest_positive),
    ];
    let own = Wide {
        low: load(owns.map(|own| own as u32)),
        high: load(owns.map(|own| (own >> 32) as u32)),
    };
    let mut total = Wide { low: load(strip.unallocated.low), high: load(strip.unallocated.high) };
    let (mut best_outside, mut favourite, mut envied, mut first) =
        (load(strip.unallocated.largest), own, none, [none; 4]);
    for (tally, &other) in strip.columns.iter().zip(&columns.holders) {
        let (worth, other) =
            (Wide { low: load(tally.low), high: load(tally.high) }, u32x16::splat(simd, other));
        total = Wide { high: total.high + worth.high, ..total }.plus(worth.low);
        best_outside =
            agents.simd_eq(other).select(best_outside, best_outside.max(load(tally.largest)));
        let (more, less, allowances) = match CHORES {
            true => (own, worth, own_allowances),
            false => {
                (worth, own, [[0; LANES], tally.largest, tally.smallest, tally.smallest_positive])
            }
        };
        for (first, allowance) in first.iter_mut().zip(allowances) {
            *first = more.exceeds(less.plus(load(allowance))).select(other.min(*first), *first);
        }
        let better = if CHORES { favourite.exceeds(worth) } else { worth.exceeds(favourite) };
        favourite = Wide {
            low: better.select(worth.low, favourite.low),
            high: better.select(worth.high, favourite.high),
        };
        envied = better.select(other, envied);
    }
    for (lane, standing) in standings.iter_mut().enumerate() {
        let [ef, ef1, efx, efx_positive] = first.map(|first| first[lane]);
        *standing = Standing {
            own: owns[lane],
            total: total.lane(lane),
            envy: favourite.lane(lane).abs_diff(owns[lane]),
            first: [ef, ef1, efx, efx_positive, NONE, NONE],
            envied: envied[lane],
            best_outside: best_outside[lane],
        };
    }
}

/// The worth of the best `agents × quota` copies, and of the best good that the agent lacks.
fn constrained_share(instance: &Instance, allocation: &Allocation, agent: usize) -> (u64, u32) {
    let row = instance.row(agent);
    let mut offers: Vec<(u32, u32)> =
        (0..row.len()).map(|good| (row[good], instance.supply(good) as u32)).collect();
    let outside = |good: usize| {
        offers[good].1 > 0 && allocation.held(agent).binary_search(&(good as u32)).is_err()
    };
    let best = (0..row.len())
        .fold(0, |best, good| if row[good] > best && outside(good) { row[good] } else { best });
    (best_copies(&mut offers, (instance.counted(agent) * instance.agents()) as u64), best)
}

/// What the best `places` copies are worth, among offers of a value and its copies. It selects, as
/// a sort of each row would take longer than the rest of the check.
fn best_copies(mut offers: &mut [(u32, u32)], mut places: u64) -> u64 {
    let count = |offers: &[(u32, u32)]| offers.iter().map(|offer| u64::from(offer.1)).sum::<u64>();
    let worth = |offers: &[(u32, u32)]| {
        offers.iter().map(|&(value, copies)| u64::from(value) * u64::from(copies)).sum::<u64>()
    };
    let (copies, mut total) = (count(offers), 0);
    if copies <= places {
        return worth(offers);
    }
    // The first cut is the last if all goods have as many copies.
    let mut cut = (places * offers.len() as u64 / copies) as usize;
    loop {
        let (better, &mut (value, copies), worse) =
            offers.select_nth_unstable_by_key(cut, |offer| !offer.0);
        match places.checked_sub(count(better)) {
            None => offers = better,
            Some(left) => {
                let taken = left.min(copies.into());
                total += worth(better) + taken * u64::from(value);
                (offers, places) = (worse, left - taken);
                if places == 0 {
                    return total;
                }
            }
        }
        cut = offers.len() / 2;
    }
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    instance: &Instance,
    columns: &Columns,
    weights: Option<&[u32]>,
) -> Result<Vec<Standing>> {
    const STANDING_WORDS: usize = size_of::<Standing>() / 4;
    // Without copies and quotas, a column for the goods that nobody holds completes each row's share.
    let plain = !instance.has_copies() && !instance.caps_worths();
    let mut rest = Vec::new();
    if plain && columns.allocation.members.len() < instance.goods() {
        rest.extend(columns.allocation.unallocated(instance).into_iter().map(|good| good as u32));
    }
    let source = super::envy_table::gpu::Source::new(stream, instance, columns, &rest)?;
    stream.reserve(source.working_words(stream) + (3 + STANDING_WORDS) * instance.agents())?;
    let shares = (!plain).then(|| source.prepare_shares(stream)).transpose()?;
    let (of_agent, holders) = (stream.upload(&columns.of_agent)?, stream.upload(&columns.holders)?);
    let (weighted, weights) =
        (usize::from(weights.is_some()), stream.upload(weights.unwrap_or_default())?);
    let mut results = Vec::new();
    for band in source.bands(stream) {
        let table = source.table(stream, &band)?;
        let totals = match &shares {
            Some(shares) => source.shares(stream, shares, &band)?,
            None => table.clone(),
        };
        let rows = band.agents.len();
        let result = stream.scratch(rows * STANDING_WORDS)?;
        let (first_agent, chores) = (band.agents.start, instance.is_chores().into());
        let parameters =
            [columns.len(), source.width(), first_agent, weighted, plain.into(), chores];
        stream.looping(32 + source.width() / 32).dispatch(
            &super::shaders::STANDINGS,
            rows,
            &parameters,
            &[&table, &totals, &of_agent, &holders, &weights, &result],
        )?;
        results.push(result);
    }
    stream.read_all(&results)
}
