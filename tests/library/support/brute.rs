//! Small instances with all their feasible allocations, and the best of those by the definitions.

use super::oracle::{self, Bundles};
use super::{Rng, tuples};
use evenhand::Property::{self, *};
use evenhand::{Instance, Method};
use num_bigint::BigInt;

pub struct Case {
    pub instance: Instance,
    pub feasible: Vec<Bundles>,
    /// Maximin shares, as utilities.
    pub shares: Vec<i128>,
}

/// Values rich in zeros and ties, and now and then with equal agents or equal goods.
pub fn values(rng: &mut Rng, agents: usize, goods: usize) -> Instance {
    let mut values = rng.values(agents * goods);
    for cell in (0..values.len()).filter(|_| goods > 1) {
        match (values.len() + values[0] as usize) % 5 {
            0 if cell >= goods && cell / goods != 2 => values[cell] = values[cell % goods],
            1 if cell % goods % 2 == 1 => values[cell] = values[cell - 1],
            _ => {}
        }
    }
    Instance::from_values(agents, goods, values).unwrap()
}

pub fn plain_instance(rng: &mut Rng) -> Instance {
    let agents = 1 + rng.below(4);
    let goods = rng.below([4, 9, 7, 6][agents - 1]);
    let (instance, odds) = (values(rng, agents, goods), [6, 1000, 1000][rng.below(3)]);
    instance.with_conflicts(rng.pairs(agents, goods, odds)).unwrap()
}

/// An instance, and whether its quotas must be filled.
pub fn constrained_instance(rng: &mut Rng) -> (Instance, bool) {
    let (agents, goods) = (2 + rng.below(2), 2 + rng.below(3));
    let mut instance = values(rng, agents, goods);
    let counts = |rng: &mut Rng, len: usize| {
        let common = [Some(1), Some(2), None][rng.below(3)];
        (0..len).map(|_| common.unwrap_or(rng.below(4) as u32)).collect::<Vec<u32>>()
    };
    instance = instance.with_copies(counts(rng, goods)).unwrap();
    let (kinds, fill) = (rng.word(), rng.below(4) == 0);
    if kinds & 3 > 0 {
        instance = instance.with_quotas(counts(rng, agents)).unwrap().with_fill(fill);
    }
    if kinds & 12 == 0 {
        instance = instance.with_min_copies((0..goods).map(|_| rng.word() % 2)).unwrap();
    }
    let odds = |mask: u32, odds| if kinds & mask == 0 { odds } else { 1000 };
    instance = instance.with_conflicts(rng.pairs(agents, goods, odds(16, 6))).unwrap();
    instance = instance.with_clashes(rng.pairs(goods, goods, odds(32, 5))).unwrap();
    (instance.with_forced(rng.pairs(agents, goods, odds(192, 8))).unwrap(), fill)
}

pub fn plain(rng: &mut Rng) -> Case {
    Case::new(plain_instance(rng), false)
}

pub fn constrained(rng: &mut Rng) -> Case {
    let (instance, fill) = constrained_instance(rng);
    Case::new(instance, fill)
}

/// Every way to give each good to at most as many agents as it has copies, and each chore to just
/// that many.
fn distributions(instance: &Instance) -> Vec<Bundles> {
    let (agents, mut all) = (instance.agents(), vec![vec![Vec::new(); instance.agents()]]);
    for good in 0..instance.goods() {
        let most = agents.min(instance.copies(good) as usize);
        let least = if instance.is_chores() { most } else { 0 };
        let sets = tuples(agents, 2).filter(|set| (least..=most).contains(&set.iter().sum()));
        let grow = |set: Vec<usize>| {
            all.iter().cloned().map(move |mut bundles: Bundles| {
                (0..agents).filter(|&one| set[one] == 1).for_each(|one| bundles[one].push(good));
                bundles
            })
        };
        all = sets.flat_map(grow).collect();
    }
    all
}

impl Case {
    pub fn new(instance: Instance, fill: bool) -> Self {
        let (agents, goods) = (instance.agents(), instance.goods());
        let mut case = Self { instance, feasible: Vec::new(), shares: Vec::new() };
        let (instance, all) = (&case.instance, distributions(&case.instance));
        let could_hold = |agent: usize, bundle: &Vec<usize>| {
            let clashes = |one: &usize| bundle.iter().any(|&other| instance.is_clash(*one, other));
            instance.is_chores()
                || (instance.quota(agent).is_none_or(|quota| bundle.len() <= quota as usize)
                    && !bundle.iter().any(clashes))
        };
        let share = |agent| {
            let splits = all.iter().filter(|split| split.iter().all(|one| could_hold(agent, one)));
            let worst = |split: &Bundles| split.iter().map(|one| case.utility(agent, one)).min();
            splits.filter_map(worst).max().unwrap()
        };
        let shares = (0..agents).map(share).collect();
        let is_feasible = |bundles: &Bundles| {
            let keeps = |agent: usize, good| {
                !instance.is_forced(agent, good) || bundles[agent].contains(&good)
            };
            let is_done = |good| !instance.is_chores() || instance.copies(good) as usize <= agents;
            oracle::feasible(instance, bundles, fill)
                && (0..goods).all(|good| is_done(good) && (0..agents).all(|one| keeps(one, good)))
        };
        let feasible = all.into_iter().filter(is_feasible).collect();
        (case.feasible, case.shares) = (feasible, shares);
        case
    }

    pub fn suits(&self, method: Method, pays: bool) -> bool {
        let shares = self.instance.shares().unwrap_or(&[]);
        match shares.iter().any(|&share| share != 1) {
            true => method != Method::Leximin && !pays,
            false => method != Method::Nash || !self.instance.is_chores(),
        }
    }

    pub fn utility(&self, agent: usize, bundle: &[usize]) -> i128 {
        let worth = oracle::worth(&self.instance, agent, bundle) as i128;
        if self.instance.is_chores() { -worth } else { worth }
    }

    pub fn utilities(&self, bundles: &Bundles) -> Vec<i128> {
        bundles.iter().enumerate().map(|(agent, bundle)| self.utility(agent, bundle)).collect()
    }

    pub fn dominates(&self, one: &Bundles, other: &Bundles) -> bool {
        let (one, other) = (self.utilities(one), self.utilities(other));
        one != other && one.iter().zip(&other).all(|(a, b)| a >= b)
    }

    pub fn holds(&self, bundles: &Bundles, property: Property) -> bool {
        match property {
            Feasible => self.feasible.contains(bundles),
            Po => !self.feasible.iter().any(|other| self.dominates(other, bundles)),
            Mms => {
                self.utilities(bundles).iter().zip(&self.shares).all(|(own, share)| own >= share)
            }
            EnvyFreeable => self.payments(bundles).is_some(),
            _ => oracle::holds(&self.instance, bundles, property),
        }
    }

    /// The least payments, by raising them until nobody envies anybody.
    pub fn payments(&self, bundles: &Bundles) -> Option<Vec<i128>> {
        let (own, mut paid) = (self.utilities(bundles), vec![0; bundles.len()]);
        for _ in 0..=bundles.len() {
            let needed = |agent: usize| {
                let wants = |other: usize| self.utility(agent, &bundles[other]) + paid[other];
                (0..bundles.len()).map(wants).max().unwrap() - own[agent]
            };
            let raised: Vec<i128> = (0..bundles.len()).map(needed).collect();
            if std::mem::replace(&mut paid, raised) == paid {
                return Some(paid);
            }
        }
        None
    }

    /// The higher, the better by the method's own measure.
    pub fn rank(&self, method: Method, pays: bool, bundles: &Bundles) -> (Vec<i128>, BigInt) {
        let mut utilities = self.utilities(bundles);
        if method == Method::Leximin {
            utilities.sort_unstable();
            return (utilities, 0.into());
        }
        let mut rank = Vec::new();
        if method == Method::Fairest {
            rank.push(bundles.iter().map(Vec::len).sum::<usize>() as i128);
            let preferences: &[Property] = match (pays, self.suits(Method::Leximin, false)) {
                (true, _) => &[],
                (false, true) => &[Ef1, Ef, Prop, Mms, EfxPositive],
                (false, false) => &[Wef1, Wef, Wprop],
            };
            rank.extend(preferences.iter().map(|&one| i128::from(self.holds(bundles, one))));
        }
        if pays {
            rank.push(self.payments(bundles).map_or(i128::MIN, |paid| -paid.iter().sum::<i128>()));
        }
        if self.instance.is_chores() {
            return (rank, utilities.iter().sum::<i128>().into());
        }
        rank.push(utilities.iter().filter(|&&utility| utility > 0).count() as i128);
        let share = |agent: usize| self.instance.shares().map_or(1, |shares| shares[agent]);
        let power = |(agent, own): (usize, &i128)| BigInt::from(*own.max(&1)).pow(share(agent));
        (rank, utilities.iter().enumerate().map(power).product())
    }
}
