//! Vectors sum the bundles for a strip of agents, and pass over those that can change no standing.
//! The few that are left are compared one by one.

use super::{Appraisal, Check, Standing};
use crate::engine::Engine;
use crate::kernels::envy_table::Strips;
use crate::kernels::envy_table::sweep::{FULL, LANES, NARROW, Tally, WIDE};
use crate::kernels::simd::vectorized;
use crate::model::{Instance, NONE, Result};
use std::ops::Range;

type Scratch = (Vec<Tally<NARROW>>, Vec<Tally<WIDE>>, Vec<Tally<FULL>>);

pub(super) fn standings(engine: &Engine, check: &Check) -> Result<Vec<Standing>> {
    let strips = Strips::new(check.instance, check.bundles());
    let longest = strips.bundles.iter().map(|goods| goods.len()).max().unwrap_or(0);
    let (instance, bundles) = (check.instance, &strips.bundles[..]);
    let quota = (0..instance.agents()).map(|agent| instance.counted(agent)).min().unwrap_or(0);
    let lift = |goods: &&[u32]| i64::from(instance.shift()) * goods.len().min(quota) as i64;
    let lifts = &Vec::from_iter(bundles.iter().map(lift))[..];
    let mut standings = vec![Standing::CONTENT; check.instance.agents()];
    strips.for_each(engine, &mut standings, |scratch: &mut Scratch, agents, standings| {
        let (narrow, wide, full) = scratch;
        if !strips.sweeps() {
            strips.tally(agents.clone(), full);
            return Strip { check, bundles, lifts, agents, tallies: full }.judge(standings);
        }
        // Sums are tried in 32 bits until those of one strip may have wrapped.
        if wide.is_empty() {
            strips.tally(agents.clone(), narrow);
            if u64::from(vectorized!(largest(narrow))) * longest as u64 <= u32::MAX.into() {
                return Strip { check, bundles, lifts, agents, tallies: narrow }.judge(standings);
            }
        }
        strips.tally(agents.clone(), wide);
        Strip { check, bundles, lifts, agents, tallies: wide }.judge(standings);
    })?;
    Ok(standings)
}

#[inline(always)]
fn largest(tallies: &[Tally<NARROW>]) -> u32 {
    let mut largest = [0; LANES];
    for tally in tallies {
        for (lane, largest) in largest.iter_mut().enumerate() {
            *largest = tally.largest(lane).max(*largest);
        }
    }
    largest.into_iter().fold(0, u32::max)
}

/// For each agent of a strip, the utilities that a bundle must exceed to change its standing.
/// A tally ignores quotas, and so errs only towards a closer look.
struct Thresholds {
    /// For a bundle of several items, and for a single one, which cannot break EFX among goods.
    whole: [[i64; LANES]; 2],
    without_best: [i64; LANES],
}

impl Thresholds {
    fn set(&mut self, lane: usize, instance: &Instance, own: &Appraisal, standing: &Standing) {
        // Among chores alone, what is forgiven does not depend on the other bundle.
        let is_fixed = instance.is_chores() && instance.shift() == 0;
        let breaks = |test: usize| match standing.first[test] {
            NONE => own.utility + i64::from(if is_fixed { own.chores[test - 1] } else { 0 }),
            _ => i64::MAX,
        };
        let most_envied = own.utility + standing.envy;
        self.whole[0][lane] = most_envied.min(breaks(2)).min(breaks(3));
        self.whole[1][lane] =
            if instance.has_burdens() { self.whole[0][lane] } else { most_envied };
        self.without_best[lane] = standing.threshold.min(breaks(1));
    }
}

struct Strip<'a, const FIELDS: usize> {
    check: &'a Check<'a>,
    bundles: &'a [&'a [u32]],
    /// The least that the shift adds to each bundle's sum, for any agent.
    lifts: &'a [i64],
    agents: Range<usize>,
    tallies: &'a [Tally<FIELDS>],
}

impl<const FIELDS: usize> Strip<'_, FIELDS> {
    /// A bundle as an agent sees it. Its least removals are right only if they are `needed`.
    fn appraise(&self, lane: usize, column: usize, needed: bool) -> Appraisal {
        let (instance, agent) = (self.check.instance, self.agents.start + lane);
        let Some(goods) = self.bundles.get(column) else {
            return Appraisal::seen_by(instance, agent, &[]);
        };
        let is_capped = self.check.columns.capped && goods.len() > instance.counted(agent);
        if is_capped || instance.shift() > 0 || (needed && FIELDS < FULL) {
            return Appraisal::seen_by(instance, agent, goods);
        }
        Appraisal::of_cell(instance, &self.tallies[column].cell(lane))
    }

    fn judge(&self, standings: &mut [Standing]) {
        let Check { instance, columns, weights, supply, .. } = self.check;
        let chores = instance.is_chores();
        let mut own_columns = [NONE; LANES];
        own_columns[..self.agents.len()].copy_from_slice(&columns.of_agent[self.agents.clone()]);
        let owns: [Appraisal; LANES] =
            std::array::from_fn(|lane| self.appraise(lane, own_columns[lane] as usize, chores));
        let mut thresholds =
            Thresholds { whole: [[i64::MAX; LANES]; 2], without_best: [i64::MAX; LANES] };
        for (lane, standing) in standings.iter_mut().enumerate() {
            standing.utility = owns[lane].utility;
            thresholds.set(lane, instance, &owns[lane], standing);
        }
        let mut next = 0;
        while let Some((column, lanes)) = vectorized!(self.next_of_note(next, &thresholds)) {
            for lane in (0..LANES).filter(|&lane| lanes[lane] < 0) {
                if column as u32 == self.check.sole_column(self.agents.start + lane) {
                    continue;
                }
                let (own, standing) = (&owns[lane], &mut standings[lane]);
                // EFX over valued goods is the last to fall, and it falls with EF1.
                let cell = self.tallies[column].cell(lane);
                let needed = !chores
                    && standing.first[3] == NONE
                    && (cell.without_best() as i64..cell.sum as i64).contains(&own.utility);
                standing.compare(
                    own,
                    &self.appraise(lane, column, needed),
                    columns.holders[column],
                );
                thresholds.set(lane, instance, own, standing);
            }
            next = column + 1;
        }
        let sums = supply.is_none().then(|| vectorized!(self.shares(own_columns)));
        for (lane, (agent, standing)) in self.agents.clone().zip(standings).enumerate() {
            if let Some((totals, best)) = sums {
                (standing.total, standing.best_outside) = (totals[lane], best[lane]);
            } else if let Some(supply) = supply {
                let held = columns.allocation.held(agent);
                (standing.total, standing.best_outside) =
                    vectorized!(supply.share(instance, agent, held));
            }
            if chores {
                standing.best_outside = owns[lane].chores[0];
            }
            if let Some(weights) = weights {
                self.weigh(lane, &owns[lane], weights, standing);
            }
        }
    }

    /// The first column from `start` on that passes a threshold, and a negative number in each
    /// lane where it does.
    #[inline(always)]
    fn next_of_note(&self, start: usize, thresholds: &Thresholds) -> Option<(usize, [i64; LANES])> {
        let instance = self.check.instance;
        // All bits are set where the values are costs, and then no item is a good.
        let flip = instance.sign() >> 1;
        let zero = instance.shift() | flip as u32;
        for column in start..self.check.columns.len() {
            let (tally, lift, mut lanes) = (&self.tallies[column], self.lifts[column], [0; LANES]);
            let whole = &thresholds.whole[usize::from(self.bundles[column].len() == 1)];
            for (lane, passes) in lanes.iter_mut().enumerate() {
                let utility = ((tally.sum(lane) as i64 - lift) ^ flip) - flip;
                let without_best = utility - i64::from(tally.largest(lane).saturating_sub(zero));
                *passes = -i64::from(utility > whole[lane])
                    | -i64::from(without_best > thresholds.without_best[lane]);
            }
            if lanes.iter().fold(0, |any, passes| any | passes) < 0 {
                return Some((column, lanes));
            }
        }
        None
    }

    /// The sum of each row, and its largest value outside the agent's own column.
    #[inline(always)]
    fn shares(&self, own_columns: [u32; LANES]) -> ([u64; LANES], [u32; LANES]) {
        let (mut totals, mut best) = ([0; LANES], [0; LANES]);
        for (column, tally) in (0..).zip(self.tallies) {
            for lane in 0..LANES {
                totals[lane] += tally.sum(lane);
                let outside = if own_columns[lane] == column { 0 } else { tally.largest(lane) };
                best[lane] = best[lane].max(outside);
            }
        }
        (totals, best)
    }

    /// Runs the two weighted tests.
    fn weigh(&self, lane: usize, own: &Appraisal, weights: &[u32], standing: &mut Standing) {
        let instance = self.check.instance;
        for (column, &other) in self.check.columns.holders.iter().enumerate() {
            let weights = [weights[self.agents.start + lane], weights[other as usize]];
            let open = usize::from(standing.first[5] == NONE);
            let uncapped = Appraisal::of_cell(instance, &self.tallies[column].cell(lane));
            if instance.shift() > 0 || Standing::weighted_envy(own, &uncapped, weights)[open] {
                standing.weigh(own, &self.appraise(lane, column, false), other, weights);
                if standing.first[4] != NONE {
                    return;
                }
            }
        }
    }
}
