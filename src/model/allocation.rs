use super::{Error, Instance, NONE, Result, limits};
use rayon::prelude::*;

/// One bundle of goods for each agent. Goods may be left out, and a good with copies may be in
/// several bundles.
///
/// ```
/// let allocation = evenhand::Allocation::from_bundles([vec![2, 0], vec![], vec![1]])?;
/// assert_eq!(allocation.bundle(0).collect::<Vec<_>>(), [0, 2]);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Allocation {
    /// Agent `i` holds `members[starts[i]..starts[i + 1]]`, in rising order.
    pub(crate) starts: Vec<usize>,
    pub(crate) members: Vec<u32>,
}

impl Allocation {
    /// An allocation from each agent's goods, in any order.
    pub fn from_bundles<B: AsRef<[usize]>>(bundles: impl IntoIterator<Item = B>) -> Result<Self> {
        let mut lists = Vec::new();
        for bundle in bundles {
            if let Some(good) = bundle.as_ref().iter().find(|&&good| good >= limits::GOODS) {
                return Err(Error::input(
                    format!("bundle {}", lists.len()),
                    format!("there is no good {good}"),
                ));
            }
            lists.push(bundle.as_ref().iter().map(|&good| good as u32).collect());
        }
        let allocation = Self::from_lists(lists);
        for agent in 0..allocation.agents() {
            if let Some(pair) = allocation.held(agent).windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::input(
                    format!("bundle {agent}"),
                    format!("good {} is given twice", pair[0]),
                ));
            }
        }
        Ok(allocation)
    }

    pub(crate) fn from_lists(lists: impl IntoIterator<Item = Vec<u32>>) -> Self {
        let (mut starts, mut members) = (vec![0], Vec::new());
        for mut list in lists {
            list.sort_unstable();
            members.append(&mut list);
            starts.push(members.len());
        }
        Self { starts, members }
    }

    /// The allocation in which `owners[g]` holds good `g`, unless that is [`NONE`].
    pub(crate) fn from_owners(agents: usize, owners: &[u32]) -> Self {
        let part_len = owners.len().div_ceil(rayon::current_num_threads()).max(1 << 16).max(agents);
        let counts: Vec<Vec<usize>> = (owners.par_chunks(part_len))
            .map(|part| {
                let mut counts = vec![0; agents];
                part.iter()
                    .filter(|&&owner| owner != NONE)
                    .for_each(|&owner| counts[owner as usize] += 1);
                counts
            })
            .collect();
        let mut starts = vec![0; agents + 1];
        for agent in 0..agents {
            starts[agent + 1] =
                starts[agent] + counts.iter().map(|part| part[agent]).sum::<usize>();
        }
        let mut members = vec![0; starts[agents]];
        let slots = carve(&mut members, &counts);
        slots.into_par_iter().zip(owners.par_chunks(part_len)).enumerate().for_each(
            |(index, (mut slots, part))| {
                for (&owner, good) in part.iter().zip((index * part_len) as u32..) {
                    if let Some(slot) = slots.get_mut(owner as usize).and_then(Iterator::next) {
                        *slot = good;
                    }
                }
            },
        );
        Self { starts, members }
    }

    /// The number of bundles.
    pub fn agents(&self) -> usize {
        self.starts.len() - 1
    }

    /// An agent's goods, in rising order. An agent past the last has none.
    pub fn bundle(&self, agent: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        let held = if agent < self.agents() { self.held(agent) } else { &[] };
        held.iter().map(|&good| good as usize)
    }

    /// Every agent's goods.
    pub fn to_bundles(&self) -> Vec<Vec<usize>> {
        (0..self.agents()).map(|agent| self.bundle(agent).collect()).collect()
    }

    /// The goods of `instance` that nobody holds.
    pub fn unallocated(&self, instance: &Instance) -> Vec<usize> {
        let loads = self.loads(instance.goods());
        (0..loads.len()).filter(|&good| loads[good] == 0).collect()
    }

    #[inline]
    pub(crate) fn held(&self, agent: usize) -> &[u32] {
        &self.members[self.starts[agent]..self.starts[agent + 1]]
    }

    /// Each `(agent, good)`, and whether it is the agent's first row. An empty bundle has one too.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (usize, Option<usize>, bool)> + '_ {
        (0..self.agents()).flat_map(|agent| {
            let goods =
                self.bundle(agent).map(Some).chain(self.held(agent).is_empty().then_some(None));
            goods.enumerate().map(move |(place, good)| (agent, good, place == 0))
        })
    }

    /// Without the goods that [`Instance::padded`] added to `instance`.
    pub(crate) fn unpadded(&self, instance: &Instance) -> Self {
        let real = |agent| {
            let held = self.held(agent);
            held[..held.partition_point(|&good| (good as usize) < instance.goods())].to_vec()
        };
        Self::from_lists((0..self.agents()).map(real))
    }

    /// How many agents hold each of the first `goods` goods.
    pub(crate) fn loads(&self, goods: usize) -> Vec<u32> {
        let mut loads = vec![0; goods];
        self.members
            .iter()
            .filter(|&&good| (good as usize) < goods)
            .for_each(|&good| loads[good as usize] += 1);
        loads
    }

    /// A bit for each good that is held, and the lowest good that is held twice.
    fn marks(&self, goods: usize) -> (Vec<u64>, Option<usize>) {
        let (mut held, mut repeated) = (vec![0u64; goods.div_ceil(64)], NONE);
        for &good in &self.members {
            let (word, bit) = (&mut held[good as usize / 64], 1 << (good % 64));
            if *word & bit != 0 {
                repeated = repeated.min(good);
            }
            *word |= bit;
        }
        (held, (repeated != NONE).then_some(repeated as usize))
    }

    /// The lowest good that nobody holds, in a valid allocation of `goods` goods.
    pub(crate) fn first_unallocated(&self, goods: usize) -> Option<usize> {
        let held = self.marks(goods).0;
        let word = held.iter().position(|&word| word != u64::MAX)?;
        Some(64 * word + held[word].trailing_ones() as usize).filter(|&good| good < goods)
    }

    /// Refuses an allocation that is not one of `instance`. Broken constraints are left to the
    /// checker, except that in an instance without copies a good given twice is a mistake.
    pub(crate) fn validate(&self, instance: &Instance) -> Result<()> {
        let invalid = |cause: String| Err(Error::input("the allocation", cause));
        if self.agents() != instance.agents() {
            return invalid(format!(
                "it has {} bundles for {} agents",
                self.agents(),
                instance.agents()
            ));
        }
        if let Some(good) = self.members.iter().find(|&&good| good as usize >= instance.goods()) {
            return invalid(format!("there is no good {good} among {} goods", instance.goods()));
        }
        if !instance.has_copies()
            && let Some(good) = self.marks(instance.goods()).1
        {
            let holders =
                (0..self.agents()).filter(|&agent| self.held(agent).contains(&(good as u32)));
            let names: Vec<_> =
                holders.take(2).map(|agent| format!("{:?}", instance.agent_name(agent))).collect();
            return invalid(format!(
                "{:?} is given twice, to {}",
                instance.good_name(good),
                names.join(" and ")
            ));
        }
        Ok(())
    }
}

/// Splits `target` bucket by bucket, and each bucket part by part, into `counts[part][bucket]`
/// slots. Each part can then scatter into its own slots in parallel, and the result is stable.
pub(crate) fn carve<'a, T>(
    mut target: &'a mut [T],
    counts: &[Vec<usize>],
) -> Vec<Vec<std::slice::IterMut<'a, T>>> {
    let buckets = counts.first().map_or(0, Vec::len);
    let mut slots: Vec<Vec<_>> = counts.iter().map(|_| Vec::with_capacity(buckets)).collect();
    for bucket in 0..buckets {
        for (part, counts) in slots.iter_mut().zip(counts) {
            let (head, rest) = target.split_at_mut(counts[bucket]);
            part.push(head.iter_mut());
            target = rest;
        }
    }
    slots
}
