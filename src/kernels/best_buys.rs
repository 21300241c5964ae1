//! Each row's goods with the most value over their price: a top-k selection by lanes, in one pass.
//!
//! The goods are dealt into 256 lanes. The highest of the lanes' second-best surpluses bounds every
//! good but the lanes' best, and those that beat it are listed: about 20, unless values tie.

use super::simd::{grain, prefetch, vectorized};
use crate::engine::{Cost, Engine, step};
use crate::model::{Instance, Result};
use rayon::prelude::*;

/// Values and prices stay within this, so that a surplus fits 32 bits.
pub(crate) const LARGEST: i32 = (1 << 30) - 1;
const LANES: usize = 256;
const SLOTS: usize = 64;

/// The goods in order, and a bound on the surplus of all others.
pub(crate) type Buys = (Vec<u32>, i32);

/// Whether the values are a full matrix whose rows give every lane a few goods, and none too many for
/// one invocation.
pub(crate) fn suits(instance: &Instance) -> bool {
    (4 * LANES..=1 << 20).contains(&instance.goods())
        && instance.sparse().is_none()
        && instance.largest_value() <= LARGEST as u32
}

/// A row with more such goods than there are slots for gets `None`.
pub(crate) fn best_buys(
    engine: &Engine,
    instance: &Instance,
    prices: &[i32],
) -> Result<Vec<Option<Buys>>> {
    let cost = Cost::streaming(prices.len() + SLOTS * instance.agents()).reading(instance);
    let rows = (0..instance.agents()).into_par_iter().with_min_len(grain(prices.len()));
    step!(
        engine,
        "the best buys",
        cost,
        |stream| on_gpu(stream, instance, prices),
        Ok(rows.map(|agent| vectorized!(of_row(instance.row(agent), prices))).collect())
    )
}

#[inline(always)]
fn of_row(values: &[u32], prices: &[i32]) -> Option<Buys> {
    let (mut best, mut second) = ([-i32::MAX; LANES], [-i32::MAX; LANES]);
    for (values, prices) in values.chunks(LANES).zip(prices.chunks(LANES)) {
        (0..LANES).step_by(16).for_each(|line| prefetch(values, 4 * LANES + line));
        let lanes = best.iter_mut().zip(&mut second);
        for ((best, second), (&value, &price)) in lanes.zip(values.iter().zip(prices)) {
            let surplus = (value as i32).wrapping_sub(price);
            (*best, *second) = (surplus.max(*best), surplus.min(*best).max(*second));
        }
    }
    let rest = second.into_iter().fold(i32::MIN, i32::max);
    let find = |lane: usize| {
        let mut goods = (lane..values.len()).step_by(LANES);
        goods.find(|&good| values[good] as i32 - prices[good] > rest).map(|good| good as u32)
    };
    in_order((0..LANES).filter(|&lane| best[lane] > rest).filter_map(find).collect(), rest)
}

fn in_order(mut goods: Vec<u32>, rest: i32) -> Option<Buys> {
    goods.sort_unstable();
    (goods.len() + 2 <= SLOTS).then_some((goods, rest))
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    instance: &Instance,
    prices: &[i32],
) -> Result<Vec<Option<Buys>>> {
    let (goods, mut lists) = (prices.len(), Vec::new());
    let areas = stream.areas(instance.agents(), goods);
    let tile = instance.cell_count().min(stream.capacity());
    stream.reserve(2 * tile + goods + SLOTS * instance.agents())?;
    let prices = stream.upload(prices)?;
    for band in areas.chunk_by(|a, b| a.rows == b.rows) {
        let rows = band[0].rows.len();
        let carried = stream.scratch(3 * if band.len() > 1 { rows * LANES } else { 1 })?;
        let own = stream.scratch(rows * SLOTS)?;
        for area in band {
            let (values, width) = (stream.tile(instance, area)?, area.columns.len());
            stream.looping(8 + 2 * width / LANES).dispatch(
                &super::shaders::BEST_BUYS,
                rows,
                &[width, area.columns.start, goods, SLOTS],
                &[&values, &prices, &carried, &own],
            )?;
        }
        lists.push(own);
    }
    let words: Vec<u32> = stream.read_all(&lists)?;
    let buys = |row: &[u32]| in_order(row[2..].get(..row[0] as usize)?.to_vec(), row[1] as i32);
    Ok(words.chunks(SLOTS).map(buys).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Family;

    fn cases() -> Vec<(Instance, Vec<i32>)> {
        let drawn = |family, agents, goods| {
            let prices = (0..goods as i32).map(|good| good * 7919 % 1500 - 200);
            (Instance::generate(family, agents, goods, 3).unwrap(), prices.collect())
        };
        // The goods of the second row rise, so that each lane has one to list.
        let rising =
            Instance::from_rows([vec![LARGEST as u32; 1100], (0..1100).collect()]).unwrap();
        let extremes = (0..1100).map(|good| [-LARGEST, LARGEST].get(good).copied().unwrap_or(0));
        vec![
            drawn(Family::Topics, 70, 1031),
            drawn(Family::Binary, 9, 70_001),
            (rising.clone(), extremes.collect()),
            (rising, vec![0; 1100]),
        ]
    }

    #[test]
    fn exactly_the_goods_above_the_bound_are_listed() {
        let mut counts = Vec::new();
        for (instance, prices) in cases() {
            for (agent, buys) in
                best_buys(&Engine::cpu(), &instance, &prices).unwrap().iter().enumerate()
            {
                counts.push(buys.as_ref().map(|buys| buys.0.len()));
                let Some((goods, rest)) = buys else { continue };
                let surplus = |good: usize| instance.worth(agent, good) as i32 - prices[good];
                let above = (0..prices.len()).filter(|&good| surplus(good) > *rest);
                assert_eq!(*goods, Vec::from_iter(above.map(|good| good as u32)));
            }
        }
        assert!(counts.contains(&None) && counts.iter().any(|&count| count > Some(10)));
    }

    #[cfg(feature = "gpu")]
    #[test]
    fn the_back_ends_agree_in_one_tile_and_in_many() {
        crate::engine::testing::with_engines(|engine| {
            for (instance, prices) in cases() {
                let on = |engine| best_buys(engine, &instance, &prices).unwrap();
                assert_eq!(on(engine), on(&Engine::cpu()));
            }
        });
    }
}
