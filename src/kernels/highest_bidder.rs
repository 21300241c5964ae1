//! The argmax of each column of an instance.

use super::simd::{grain, vectorized};
use crate::engine::{Cost, Engine, step};
use crate::model::{Instance, NONE, Result, Sparse};
use rayon::prelude::*;

/// For each good, the first agent who values it most, or [`NONE`] if nobody values it.
pub(crate) fn highest_bidders(engine: &Engine, instance: &Instance) -> Result<Vec<u32>> {
    // One pass over the listed pairs is over before an upload would be.
    if let Some(sparse) = instance.cells.kept_sparse() {
        return Ok(among_listed(sparse));
    }
    let cost = Cost::streaming(instance.goods()).reading(instance);
    step!(
        engine,
        "the highest bidders",
        cost,
        |stream| on_gpu(stream, instance),
        Ok(on_cpu(instance))
    )
}

fn among_listed(sparse: &Sparse) -> Vec<u32> {
    let mut best = vec![(0, NONE); sparse.columns()];
    for agent in 0..sparse.rows() {
        for (good, value) in sparse.pairs(agent) {
            if value > best[good as usize].0 {
                best[good as usize] = (value, agent as u32);
            }
        }
    }
    best.into_iter().map(|(_, agent)| agent).collect()
}

fn on_cpu(instance: &Instance) -> Vec<u32> {
    let (agents, goods) = (instance.agents(), instance.goods());
    // Long runs of a row suit the prefetcher, and the best bids so far still fit the cache.
    let width = goods.div_ceil(rayon::current_num_threads()).clamp(1024, 32_768);
    let mut bidders = vec![NONE; goods];
    bidders.par_chunks_mut(width).with_min_len(grain(width * agents)).enumerate().for_each(
        |(index, bidders)| {
            let mut highest = vec![0; bidders.len()];
            for agent in (0..agents).step_by(4) {
                // Past the last agent its row is repeated, and a repeat never wins.
                let rows = std::array::from_fn(|offset| {
                    &instance.row((agent + offset).min(agents - 1))[index * width..]
                        [..bidders.len()]
                });
                vectorized!(outbid(rows, agent as u32, &mut highest, bidders));
            }
        },
    );
    bidders
}

#[inline(always)]
fn outbid([a, b, c, d]: [&[u32]; 4], first: u32, highest: &mut [u32], bidders: &mut [u32]) {
    let bids = a.iter().zip(b).zip(c).zip(d);
    for ((highest, bidder), (((&a, &b), &c), &d)) in highest.iter_mut().zip(bidders).zip(bids) {
        let (mut best, mut winner) = (*highest, *bidder);
        for (offset, bid) in [(0, a), (1, b), (2, c), (3, d)] {
            winner = if bid > best { first + offset } else { winner };
            best = best.max(bid);
        }
        (*highest, *bidder) = (best, winner);
    }
}

#[cfg(feature = "gpu")]
fn on_gpu(stream: &mut crate::device::Stream, instance: &Instance) -> Result<Vec<u32>> {
    use super::shaders::{HIGHEST_BIDDER, HIGHEST_BIDDER_MERGE};
    /// With at most a million agents, this keeps the merging loop within 4,000 rounds.
    const BAND_ROWS: usize = 256;
    let (areas, goods) = (stream.areas(instance.agents(), instance.goods()), instance.goods());
    let across = areas.iter().take_while(|area| area.rows.start == 0).count();
    let tile = instance.cell_count().min(stream.capacity());
    stream.reserve(2 * tile + 4 * goods.min(stream.tile_width()))?;
    let mut results = crate::model::zeroed(goods)?;
    for strip in 0..across {
        let width = areas[strip].columns.len();
        let (highest, bidders) = (stream.scratch(width)?, stream.scratch(width)?);
        for area in areas[strip..].iter().step_by(across) {
            let (values, rows) = (stream.tile(instance, area)?, area.rows.len());
            let bands = rows.div_ceil(BAND_ROWS);
            // The bids for all goods of a flat tile would take as much memory as its values.
            for part in crate::device::ranges(width, stream.tile_width() / 8) {
                let bids = stream.scratch(2 * bands * part.len())?;
                stream.looping(4 + rows.min(BAND_ROWS)).each(
                    &HIGHEST_BIDDER,
                    bands * part.len(),
                    &[rows, part.len(), BAND_ROWS, area.rows.start, part.start, width],
                    &[&values, &bids],
                )?;
                stream.looping(4 + bands).each(
                    &HIGHEST_BIDDER_MERGE,
                    part.len(),
                    &[bands, part.len(), area.rows.start, part.start],
                    &[&bids, &highest, &bidders],
                )?;
            }
        }
        stream.read_into(&[&bidders], &mut results[areas[strip].columns.clone()])?;
    }
    Ok(results)
}
