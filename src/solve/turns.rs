//! Picking sequences for burdens, in which a turn cannot always be passed.

use super::goal::Level;
use crate::model::{Instance, Partial};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Double round-robin (Aziz, Caragiannis, Igarashi and Walsh), which is EF1 for values of both signs.
/// What nobody gains by is picked in `order`, after passes that make those rounds come out even.
/// The rest is picked in the reverse order, by those who gain.
pub(crate) fn double_round_robin<'a>(instance: &'a Instance, order: &[usize]) -> Partial<'a> {
    let mut partial = Partial::forced(instance);
    let is_wanted = |&good: &usize| order.iter().any(|&agent| instance.gain(agent, good) > 0);
    let (wanted, unwanted): (Vec<_>, Vec<_>) = (0..instance.goods()).partition(is_wanted);
    let copies: usize = unwanted.iter().map(|&good| partial.spare(good)).sum();
    let turns = order.iter().copied().cycle().skip(copies.next_multiple_of(order.len()) - copies);
    play(&mut partial, &unwanted, turns, i64::MIN);
    play(&mut partial, &wanted, order.iter().rev().copied().cycle(), 1);
    partial
}

/// The reversed weighted picking sequence (Wu, Zhang and Zhou), which is weighted EF1 for chores:
/// the turns go to whoever has had the fewest for its share, and are played backwards.
pub(crate) fn reversed_weighted<'a>(instance: &'a Instance, order: &[usize]) -> Partial<'a> {
    let (mut partial, goods) = (Partial::forced(instance), Vec::from_iter(0..instance.goods()));
    let entry = |place: usize, turns| Reverse((Level::new(instance, order[place], turns), place));
    let first = |place: usize| entry(place, partial.bundle(order[place]).len() as i64);
    let (mut queue, mut turns) = (BinaryHeap::from_iter((0..order.len()).map(first)), Vec::new());
    let copies: usize = goods.iter().map(|&good| partial.spare(good)).sum();
    while turns.len() < copies
        && let Some(Reverse((level, place))) = queue.pop()
    {
        if (level.utility as usize) < instance.capacity(order[place]) {
            turns.push(order[place]);
            queue.push(entry(place, level.utility + 1));
        }
    }
    play(
        &mut partial,
        &goods,
        turns.into_iter().rev().chain(order.iter().copied().cycle()),
        i64::MIN,
    );
    partial
}

/// In each turn an agent takes its best of `goods` that gains it `least` or more, until nobody can.
fn play(partial: &mut Partial, goods: &[usize], turns: impl Iterator<Item = usize>, least: i64) {
    let instance = partial.instance;
    let wishes = |agent: usize| {
        let gains = goods.iter().map(|&good| (instance.gain(agent, good), Reverse(good as u32)));
        Some(BinaryHeap::from_iter(gains.filter(|wish| wish.0 >= least)))
    };
    let mut wishes = Vec::from_iter((0..instance.agents()).map(wishes));
    let (mut active, mut copies) =
        (wishes.len(), goods.iter().map(|&good| partial.spare(good)).sum::<usize>());
    for agent in turns {
        if active == 0 || copies == 0 {
            break;
        }
        let Some(own) = &mut wishes[agent] else { continue };
        let mut best = std::iter::from_fn(|| own.pop()).map(|wish| wish.1.0 as usize);
        match best.find(|&good| partial.fits(agent, good)) {
            Some(good) => {
                partial.add(agent, good);
                copies -= 1;
            }
            None => (wishes[agent], active) = (None, active - 1),
        }
    }
}
