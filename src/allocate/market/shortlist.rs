//! The few goods that an agent could be next to take.

use super::state::MarketState;

#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub good: u32,
    pub value: u32,
}

pub(super) struct Shortlist {
    pub wishes: Vec<Wish>,
    /// Below this rate the agent's bid meets no other good's price. Prices never fall, so that
    /// stays true as long as each good that the agent gives up is added.
    pub ceiling: f64,
    pub length: usize,
}

impl Shortlist {
    /// The `length` goods of others whose prices the agent's bids would meet first. Goods that
    /// are held by agents who are not `active` have no price.
    pub fn new(state: &MarketState, active: &[bool], agent: usize, length: usize) -> Self {
        let (mut nearest, mut ceiling) = (Vec::new(), f64::INFINITY);
        let goods = state.instance.row(agent).iter().zip(&state.holdings);
        for (good, (&value, &holding)) in goods.enumerate() {
            let Some(rate) = state.rates.get(holding.agent as usize) else { continue };
            let price = rate * f64::from(holding.value);
            if price < ceiling * f64::from(value)
                && holding.agent as usize != agent
                && active[holding.agent as usize]
            {
                nearest.push((price / f64::from(value), good as u32));
                if nearest.len() > 4 * length {
                    ceiling = keep_nearest(&mut nearest, length);
                }
            }
        }
        if nearest.len() > length {
            ceiling = keep_nearest(&mut nearest, length);
        }
        nearest.sort_unstable_by(by_rate);
        let row = state.instance.row(agent);
        let wishes = nearest.iter().map(|&(_, good)| Wish { good, value: row[good as usize] });
        Self { wishes: wishes.collect(), ceiling, length }
    }

    pub fn add(&mut self, wish: Wish) {
        if self.wishes.iter().all(|listed| listed.good != wish.good) {
            self.wishes.push(wish);
        }
    }
}

fn by_rate(a: &(f64, u32), b: &(f64, u32)) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}

/// Returns the rate of the nearest good that is dropped.
fn keep_nearest(nearest: &mut Vec<(f64, u32)>, length: usize) -> f64 {
    let ceiling = nearest.select_nth_unstable_by(length, by_rate).1.0;
    nearest.truncate(length);
    ceiling
}
