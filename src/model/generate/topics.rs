use super::{agent_stream, common_stream, each_row, quantiles::TABLES};
use crate::model::Random;

const TOPICS: usize = 16;
/// Goods whose mixtures are held at a time: few enough to stay in cache.
const BAND: usize = 4096;

/// A vector of length at most 100 × 256, so that a dot product is a value times 2¹⁶.
type Mixture = [i16; TOPICS];

/// Takes `TOPICS + 1` draws.
fn mixture(random: &mut Random) -> Mixture {
    let tables = &*TABLES;
    let interests: [u32; TOPICS] = std::array::from_fn(|_| tables.interest.draw(random));
    let length = tables.length.draw(random);
    let squares: u32 = interests.iter().map(|interest| interest * interest).sum();
    // Rounded up, which keeps the vector within its length.
    let norm = squares.saturating_sub(1).isqrt() + 1;
    interests.map(|interest| (interest * length / norm) as i16)
}

#[inline]
fn affinity(agent: &Mixture, good: &Mixture) -> u32 {
    let dot: i32 = agent.iter().zip(good).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
    (dot as u32 + (1 << 15)) >> 16
}

pub(super) fn fill(values: &mut [u32], goods: usize, seed: u64) {
    let mut common = common_stream(seed);
    for start in (0..goods).step_by(BAND) {
        let band: Vec<_> = (start..goods.min(start + BAND)).map(|_| mixture(&mut common)).collect();
        each_row(values, goods, |agent, row| {
            let own = mixture(&mut agent_stream(seed, agent));
            for (value, good) in row[start..].iter_mut().zip(&band) {
                *value = affinity(&own, good);
            }
        });
    }
}
