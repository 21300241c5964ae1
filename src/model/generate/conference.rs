//! A paper or a reviewer is one topic, plus half of another, plus 0.7 of noise, scaled to length 1.
//! A score is 0.45, plus 0.42 times their dot product, plus the reviewer's own normal 0.04.

use super::quantiles::{GAMMA_2, NORMAL, ONE};
use super::{agent_stream, best::Best, common_stream};
use crate::model::Random;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

const DIMENSIONS: usize = 32;
const PAPERS_PER_TOPIC: usize = 100;
/// Vectors have this length and whole coordinates, so that dot products are exact in an `f32`.
const LENGTH: i64 = 1 << 11;
/// Reviewers that are scored at once, and papers that meet them while they are in the cache.
const PANEL: usize = 64;
const BAND: usize = 64;
/// The three terms of a score, of 10,000.
const BASE: i64 = 4500;
const AFFINITY: i64 = 4200;
const GENEROSITY: i64 = 400;

type Vector = [f32; DIMENSIONS];

struct Panel {
    /// In the unit of a dot product.
    generosities: [f32; PANEL],
    coordinates: [[f32; PANEL]; DIMENSIONS],
}

fn normal_vector(random: &mut Random) -> [i64; DIMENSIONS] {
    [0; DIMENSIONS].map(|_| NORMAL.draw_signed(random).into())
}

/// The running sums of Dirichlet(2) weights, which end at 2²⁸.
fn popularity(topics: usize, random: &mut Random) -> Vec<u64> {
    let mut sums: Vec<u64> = (0..topics).map(|_| GAMMA_2.draw(random).into()).collect();
    (1..topics).for_each(|topic| sums[topic] += sums[topic - 1]);
    sums.iter().map(|sum| (sum << 28) / sums[topics - 1]).collect()
}

fn profile(topics: &[[i64; DIMENSIONS]], popularity: &[u64], random: &mut Random) -> Vector {
    let [main, minor] = [0; 2].map(|_| {
        let drawn = random.below(popularity[topics.len() - 1] as u32).into();
        &topics[popularity.partition_point(|&sum| sum <= drawn)]
    });
    let noise = normal_vector(random);
    let sum: [i64; DIMENSIONS] =
        std::array::from_fn(|axis| 10 * main[axis] + 5 * minor[axis] + 7 * noise[axis]);
    let norm = sum.iter().map(|coordinate| coordinate * coordinate).sum::<i64>().isqrt().max(1);
    sum.map(|coordinate| (2 * LENGTH * coordinate + norm).div_euclid(2 * norm) as f32)
}

pub(super) fn lists(papers: usize, reviewers: usize, listed: usize, seed: u64) -> Vec<(u32, u32)> {
    let (count, mut common) = ((papers / PAPERS_PER_TOPIC).max(1), common_stream(seed));
    let topics: Vec<_> = (0..count).map(|_| normal_vector(&mut common)).collect();
    let [of_papers, other] = [0; 2].map(|_| popularity(count, &mut common));
    let of_reviewers: Vec<_> = of_papers.iter().zip(other).map(|(a, b)| 3 * a + 2 * b).collect();
    let mut panels = Vec::new();
    for first in (0..reviewers).step_by(PANEL) {
        // An empty seat never passes a cutoff.
        let mut panel =
            Panel { generosities: [f32::MIN; PANEL], coordinates: [[0.0; PANEL]; DIMENSIONS] };
        for seat in 0..PANEL.min(reviewers - first) {
            let vector = profile(&topics, &of_reviewers, &mut common);
            (0..DIMENSIONS).for_each(|axis| panel.coordinates[axis][seat] = vector[axis]);
            let generosity = GENEROSITY * i64::from(NORMAL.draw_signed(&mut common));
            panel.generosities[seat] =
                (generosity * LENGTH * LENGTH / (AFFINITY * i64::from(ONE))) as f32;
        }
        panels.push(panel);
    }

    let mut lists = vec![(0, 0); papers * listed];
    lists.par_chunks_mut(BAND * listed).enumerate().for_each(|(band, lists)| {
        let own = |paper| profile(&topics, &of_papers, &mut agent_stream(seed, paper));
        let papers = (band * BAND..).take(lists.len() / listed);
        let mut papers: Vec<_> = papers.map(|paper| (own(paper), Best::new(listed))).collect();
        dispatch!(Level::new(), _ => score(&mut papers, &panels));
        for ((_, best), list) in papers.into_iter().zip(lists.chunks_mut(listed)) {
            best.write(list, |key, _| {
                (BASE + AFFINITY * i64::from(key) / (LENGTH * LENGTH)).clamp(1, 10_000) as u32
            });
        }
    });
    lists
}

#[inline(always)]
fn score(papers: &mut [(Vector, Best)], panels: &[Panel]) {
    for (first, panel) in (0..).step_by(PANEL).zip(panels) {
        for (paper, best) in papers.iter_mut() {
            let mut keys = panel.generosities;
            for (coordinate, others) in paper.iter().zip(&panel.coordinates) {
                for seat in 0..PANEL {
                    keys[seat] += coordinate * others[seat];
                }
            }
            let cutoff = best.cutoff as f32;
            if keys.iter().fold(false, |any, &key| any | (key > cutoff)) {
                for (reviewer, &key) in (first..).zip(&keys).filter(|(_, key)| **key > cutoff) {
                    best.offer(reviewer, key as i32);
                }
            }
        }
    }
}
