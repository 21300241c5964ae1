use super::quantiles::{GUMBEL, NORMAL, ONE};
use super::{GRAIN, agent_stream, best::Best, common_stream};
use crate::model::Random;
use rayon::prelude::*;

/// What crossing the unit square takes from a school's appeal.
const DISTANCE_COST: i32 = 12;

fn place(random: &mut Random) -> [f64; 2] {
    [0; 2].map(|_| random.below(ONE as u32).into())
}

pub(super) fn lists(pupils: usize, schools: usize, listed: usize, seed: u64) -> Vec<(u32, u32)> {
    let (mut common, gumbel) = (common_stream(seed), &*GUMBEL);
    let schools: Vec<_> =
        (0..schools).map(|_| (place(&mut common), NORMAL.draw_signed(&mut common))).collect();
    let mut lists = vec![(0, 0); pupils * listed];
    let rows = lists.par_chunks_mut(listed).with_min_len(GRAIN.div_ceil(schools.len()));
    rows.enumerate().for_each(|(pupil, list)| {
        let mut own = agent_stream(seed, pupil);
        let (home, mut best) = (place(&mut own), Best::new(listed));
        for (school, &(site, quality)) in schools.iter().enumerate() {
            let (east, north) = (site[0] - home[0], site[1] - home[1]);
            let distance = (east * east + north * north).sqrt() as i32;
            best.offer(school, quality - DISTANCE_COST * distance + gumbel.draw_signed(&mut own));
        }
        best.write(list, |_, rank| (listed - rank) as u32);
    });
    lists
}
