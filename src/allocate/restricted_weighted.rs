//! The paper's Algorithm 1 (Theorem 9): one minimum-weight matching of goods to places.
//!
//! With `m` goods and `t` prices, a good of the `f`-th highest price weighs `m^(t−f) · c` in an
//! agent's `c`-th place. An agent needs only as many places as goods that it values.

use super::{Method, restricted::price_classes};
use crate::engine::Engine;
use crate::kernels::{Matching, Matrix, min_matching::points_for, min_weight_matching};
use crate::model::{Allocation, Error, Instance, NONE, Result};
use crate::solve::leftovers;

pub(super) fn allocate(engine: &Engine, instance: &Instance, seed: u64) -> Result<Allocation> {
    let classes = price_classes(instance, Method::RestrictedWeighted)?;
    let valued = classes.iter().map(Vec::len).sum::<usize>() as u64;
    let mut goods: Vec<(usize, u64)> = Vec::new();
    for (cheaper_classes, class) in (0..).zip(classes.iter().rev()) {
        goods.extend(
            class.iter().map(|&good| (good as usize, valued.saturating_pow(cheaper_classes))),
        );
    }
    let counts: Vec<usize> = (0..instance.agents())
        .map(|agent| instance.row(agent).iter().filter(|&&value| value > 0).count())
        .collect();
    let side = counts.iter().sum();
    let spread = |&(good, unit): &(usize, u64)| {
        let longest = (0..counts.len())
            .filter(|&agent| instance.row(agent)[good] > 0)
            .map(|agent| counts[agent] - 1)
            .max();
        unit.saturating_mul(longest.unwrap_or(0) as u64)
    };
    points_for(side, 0)
        .and_then(|_| points_for(side, goods.iter().map(spread).fold(0, u64::saturating_add)))
        .map_err(|cause| Error::TooLarge(format!("restricted-weighted is for small instances: {cause}; use restricted-matching or restricted")))?;

    // Counting places from 0 takes the same amount off every matching.
    let places: Vec<(usize, u64)> = (0..)
        .zip(&counts)
        .flat_map(|(agent, &count)| (0..count as u64).map(move |place| (agent, place)))
        .collect();
    let mut weights = Vec::new();
    for &(good, unit) in &goods {
        weights.extend(
            places.iter().map(|&(agent, place)| {
                (instance.row(agent)[good] > 0).then(|| (unit * place) as u32)
            }),
        );
    }
    // Dummy goods fill the places that stay empty.
    weights.resize(side * side, Some(0));
    let Matching::Perfect(partners) =
        min_weight_matching(engine, &Matrix::new(side, side, weights)?, seed)?
    else {
        return Err(Error::Mismatch("whether the goods can be matched"));
    };
    let mut owners = vec![NONE; instance.goods()];
    goods
        .iter()
        .zip(partners)
        .for_each(|(&(good, _), place)| owners[good] = places[place].0 as u32);
    Ok(leftovers::complete(instance, owners))
}
