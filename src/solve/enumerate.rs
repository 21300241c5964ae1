//! Backtracking over every feasible allocation of a tiny instance. It is exact at any scale of
//! values, which the integer program's floats are not. It is sequential, on the host.

use crate::model::{Instance, Partial, Result};

/// The most cells at which trying everything is worth an attempt.
pub(crate) const TINY_CELLS: usize = 64;
/// A fraction of a second's worth.
pub(crate) const MOST_STEPS: u64 = 200_000;

pub(crate) trait Visitor {
    /// Whether nothing of interest can come of `partial` by handing out the goods from `next` on.
    fn prunes(&self, partial: &Partial, next: usize) -> bool;
    /// Takes a feasible allocation, and says whether to go on.
    fn visit(&mut self, partial: &Partial) -> Result<bool>;
}

/// Shows the allocations to a visitor. If they must be `complete`, each good that somebody may hold
/// is given out. Returns the steps that this took, unless `most_steps` were too few.
pub(crate) fn enumerate(
    instance: &Instance,
    complete: bool,
    most_steps: u64,
    visitor: &mut impl Visitor,
) -> Result<Option<u64>> {
    let closed = instance.barred_to_all();
    let needed = |good: usize| match complete && closed.binary_search(&good).is_err() {
        true => instance.supply(good) as u32,
        false => instance.min_copies(good),
    };
    let needed = (0..instance.goods()).map(needed).collect();
    let partial = Partial::forced(instance);
    let mut search = Backtracking { partial, needed, visitor, steps_left: most_steps };
    Ok(search.open(0)?.then(|| most_steps - search.steps_left))
}

struct Backtracking<'a, V> {
    partial: Partial<'a>,
    /// The fewest holders for each good.
    needed: Vec<u32>,
    visitor: &'a mut V,
    steps_left: u64,
}

impl<V: Visitor> Backtracking<'_, V> {
    /// Hands out `good` and all later ones. False if it had to stop.
    fn open(&mut self, good: usize) -> Result<bool> {
        let (instance, partial) = (self.partial.instance, &self.partial);
        let Some(steps_left) = self.steps_left.checked_sub(1) else { return Ok(false) };
        self.steps_left = steps_left;
        let is_short =
            |agent| partial.bundle(agent).len() + instance.goods() - good < instance.demand(agent);
        if (0..instance.agents()).any(is_short) || self.visitor.prunes(partial, good) {
            Ok(true)
        } else if good < instance.goods() {
            self.hand_out(good, 0)
        } else {
            Ok(!partial.violated().is_empty() || self.visitor.visit(partial)?)
        }
    }

    /// Picks further holders of `good` among the agents from `first` on.
    fn hand_out(&mut self, good: usize, first: usize) -> Result<bool> {
        for agent in first..self.partial.instance.agents() {
            if self.partial.spare(good) > 0 && self.partial.fits(agent, good) {
                self.partial.add(agent, good);
                let finished = self.hand_out(good, agent + 1)?;
                self.partial.remove(agent, good);
                if !finished {
                    return Ok(false);
                }
            }
        }
        Ok(self.partial.loads()[good] < self.needed[good] || self.open(good + 1)?)
    }
}

/// The most further pairs that the goods from `next` on can make.
pub(crate) fn reachable_size(partial: &Partial, next: usize) -> usize {
    let instance = partial.instance;
    let room = |agent| instance.capacity(agent).saturating_sub(partial.bundle(agent).len());
    let spare = (next..instance.goods()).map(|good| partial.spare(good));
    partial.size() + spare.sum::<usize>().min((0..instance.agents()).map(room).sum())
}

/// The best allocation of a tiny instance by `rank` and then by the costlier `merit`, and whether
/// all were seen. `least_size` gives the pairs that it takes to match a rank.
pub(crate) fn best_by<'a, R: Ord, M: Ord>(
    instance: &'a Instance,
    rank: impl Fn(&Partial) -> R,
    merit: impl Fn(&Partial) -> Result<M>,
    least_size: impl Fn(&R) -> usize,
) -> Result<(Option<Partial<'a>>, bool)> {
    struct Best<R, M, F>(Option<(R, M, Vec<Vec<u32>>)>, F);
    impl<R: Ord, M: Ord, A, B, C> Visitor for Best<R, M, (A, B, C)>
    where
        A: Fn(&Partial) -> R,
        B: Fn(&Partial) -> Result<M>,
        C: Fn(&R) -> usize,
    {
        fn prunes(&self, partial: &Partial, next: usize) -> bool {
            self.0.as_ref().is_some_and(|best| reachable_size(partial, next) < self.1.2(&best.0))
        }

        fn visit(&mut self, partial: &Partial) -> Result<bool> {
            let rank = self.1.0(partial);
            if self.0.as_ref().is_none_or(|best| rank >= best.0) {
                let merit = self.1.1(partial)?;
                if self.0.as_ref().is_none_or(|best| (&rank, &merit) > (&best.0, &best.1)) {
                    self.0 = Some((rank, merit, partial.bundles().to_vec()));
                }
            }
            Ok(true)
        }
    }
    if !is_tiny(instance) {
        return Ok((None, false));
    }
    let mut best = Best(None, (rank, merit, least_size));
    let finished = enumerate(instance, false, MOST_STEPS, &mut best)?.is_some();
    Ok((best.0.map(|best| Partial::new(instance, best.2)), finished))
}

pub(crate) fn is_tiny(instance: &Instance) -> bool {
    instance.cell_count().max(instance.agents()) <= TINY_CELLS
}
