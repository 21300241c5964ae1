//! Small instances that combine every feature, with the definitions on the values as given.

use super::Rng;
use super::oracle::{self, Bundles};
use evenhand::Property::{self, *};
use evenhand::formats::{Input, Reader};
use evenhand::{Instance, Limit, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signs {
    Goods,
    Chores,
    Both,
}

/// A limit on one set of pairs.
#[derive(Debug)]
struct Set {
    agents: Vec<usize>,
    goods: Vec<usize>,
    weights: Vec<u32>,
    bounds: std::ops::RangeInclusive<u64>,
    or_none: bool,
}

#[derive(Debug)]
pub struct Drawn {
    pub instance: Instance,
    pub signs: Signs,
    fill: bool,
    sets: Vec<Set>,
}

impl Drawn {
    /// The `padding` goods have no copies. They change no answer, but make the instance too large
    /// for trying everything.
    pub fn new(rng: &mut Rng, padding: usize) -> Self {
        let (agents, real) = (2 + rng.below(2), 2 + rng.below(3));
        let signs = [Signs::Goods, Signs::Goods, Signs::Chores, Signs::Both][rng.below(4)];
        let (goods, low) = (real + padding, if signs == Signs::Both { -5 } else { 0 });
        let value =
            |cell| if cell % goods < real { (rng.below(12) as i32 + low).min(9) } else { 0 };
        let mut values = Vec::from_iter((0..agents * goods).map(value));
        if signs == Signs::Both {
            (values[0], values[goods + 1]) = (4, -2);
        }
        let input = Input::array(agents, goods, &values).with_chores(signs == Signs::Chores);
        let mut instance = Reader::new().read(&input).unwrap();
        let mut sometimes = |odds: usize| rng.below(odds) == 0;
        let [copies, quotas, fill, conflicts, clashes, forced, shares] =
            [2, 3, 3, 4, 5, 6, 3].map(&mut sometimes);
        let fill = quotas && (fill || signs == Signs::Both);
        let count =
            |good| u32::from(good < real) + u32::from(good < real && copies && sometimes(2));
        instance = instance.with_copies((0..goods).map(count)).unwrap();
        if quotas {
            instance = instance
                .with_quotas(vec![1 + rng.below(2) as u32; agents])
                .unwrap()
                .with_fill(fill);
        }
        let odds = |is_drawn| if is_drawn { 6 } else { 10_000 };
        instance = instance.with_conflicts(rng.pairs(agents, real, odds(conflicts))).unwrap();
        instance = instance.with_clashes(rng.pairs(real, real, odds(clashes))).unwrap();
        instance = instance.with_forced(rng.pairs(agents, real, odds(forced))).unwrap();
        if shares {
            instance = instance.with_shares((0..agents).map(|_| 1 + rng.below(3) as u32)).unwrap();
        }
        let mut drawn = Self { instance, signs, fill, sets: Vec::new() };
        (0..rng.below(4).max(padding.min(1))).for_each(|_| drawn.add_limit(rng, real));
        drawn
    }

    fn add_limit(&mut self, rng: &mut Rng, real: usize) {
        let (agents, goods) = (self.instance.agents(), self.instance.goods());
        let mut some = |len: usize| Span::Group((0..len).filter(|_| rng.below(3) > 0).collect());
        let (of_agents, of_goods) = (some(agents), some(real));
        let spans = match rng.below(5) {
            0 | 1 => (Span::Each, of_goods),
            2 => (of_agents, Span::Each),
            3 => (Span::All, of_goods),
            _ => (of_agents, of_goods),
        };
        let (is_weighted, or_none) = (rng.below(4) == 0, rng.below(4) == 0);
        let weights =
            Vec::from_iter((0..goods).map(|_| 1 + rng.below(3) as u32 * u32::from(is_weighted)));
        let least = if or_none { 2 } else { u64::from(rng.below(4) == 0 && spans.1 != Span::Each) };
        let bounds = least..=least.max(1) + rng.below(if is_weighted { 4 } else { 2 }) as u64;
        let members = |span: &Span, len: usize| match span {
            Span::Group(members) => vec![members.clone()],
            Span::Each => (0..len).map(|one| vec![one]).collect(),
            _ => vec![(0..len).collect()],
        };
        for agents in members(&spans.0, agents) {
            for goods in members(&spans.1, real) {
                let (agents, weights, bounds) = (agents.clone(), weights.clone(), bounds.clone());
                self.sets.push(Set { agents, goods, weights, bounds, or_none });
            }
        }
        let mut limit = Limit::new(spans.0, spans.1, bounds);
        if is_weighted {
            limit = limit.with_good_weights(weights);
        }
        let limit = if or_none { limit.or_none() } else { limit };
        self.instance = self.instance.clone().with_limits([limit]).unwrap();
    }

    pub fn feasible(&self) -> Vec<Bundles> {
        let instance = &self.instance;
        let real = (0..instance.goods()).filter(|&good| instance.copies(good) > 0).count();
        let shape =
            Instance::from_values(instance.agents(), real, vec![0; instance.agents() * real])
                .unwrap();
        let is_feasible = |bundles: &Bundles| {
            let obeys = |set: &Set| {
                let held = set.agents.iter().flat_map(|&agent| &bundles[agent]);
                let used: u32 = held
                    .filter(|good| set.goods.contains(good))
                    .map(|&good| set.weights[good])
                    .sum();
                set.bounds.contains(&used.into()) || (set.or_none && used == 0)
            };
            self.sets.iter().all(obeys) && oracle::feasible(instance, bundles, self.fill)
        };
        oracle::every_assignment(&shape).filter(is_feasible).collect()
    }

    pub fn utility(&self, agent: usize, bundle: &[usize]) -> i128 {
        let sign = if self.signs == Signs::Chores { -1 } else { 1 };
        let stored = |&good: &usize| i128::from(self.instance.value(agent, good).unwrap());
        bundle.iter().map(|good| sign * (stored(good) - i128::from(self.instance.shift()))).sum()
    }

    pub fn utilities(&self, bundles: &Bundles) -> Vec<i128> {
        bundles.iter().enumerate().map(|(agent, bundle)| self.utility(agent, bundle)).collect()
    }

    pub fn share(&self, agent: usize) -> i128 {
        self.instance.shares().map_or(1, |shares| shares[agent].into())
    }

    /// Each utility over its share, times 6, from the lowest up.
    pub fn levels(&self, bundles: &Bundles) -> Vec<i128> {
        let levels = self.utilities(bundles).into_iter().enumerate();
        let mut levels = Vec::from_iter(levels.map(|(agent, own)| own * 6 / self.share(agent)));
        levels.sort_unstable();
        levels
    }

    /// The least total payment, by raising each until nobody envies anybody.
    pub fn payment(&self, bundles: &Bundles) -> Option<i128> {
        let (own, mut paid) = (self.utilities(bundles), vec![0; bundles.len()]);
        for _ in 0..=bundles.len() {
            let wants =
                |agent: usize, other: usize| self.utility(agent, &bundles[other]) + paid[other];
            let needed =
                |agent| (0..own.len()).map(|other| wants(agent, other) - own[agent]).max().unwrap();
            let raised = Vec::from_iter((0..own.len()).map(needed));
            if std::mem::replace(&mut paid, raised) == paid {
                return Some(paid.iter().sum());
            }
        }
        None
    }

    /// The verdict, for the properties that are defined here.
    pub fn holds(
        &self,
        feasible: &[Bundles],
        bundles: &Bundles,
        property: Property,
    ) -> Option<bool> {
        let is_content = |agent: usize, other: usize| {
            let weight = |one| if matches!(property, Wef | Wef1) { self.share(one) } else { 1 };
            let without = |holder: usize, good| {
                let kept = bundles[holder].iter().copied().filter(|&kept| Some(kept) != good);
                self.utility(agent, &Vec::from_iter(kept))
            };
            let prefers = |own, theirs| {
                without(agent, own) * weight(other) >= without(other, theirs) * weight(agent)
            };
            prefers(None, None)
                || (matches!(property, Ef1 | Wef1)
                    && (bundles[agent].iter().any(|&good| prefers(Some(good), None))
                        || bundles[other].iter().any(|&good| prefers(None, Some(good)))))
        };
        let (agents, own) = (0..bundles.len(), self.utilities(bundles));
        let dominates =
            |other: Vec<i128>| other != own && other.iter().zip(&own).all(|(a, b)| a >= b);
        Some(match property {
            Feasible => feasible.contains(bundles),
            Po => !feasible.iter().any(|other| dominates(self.utilities(other))),
            EnvyFreeable => self.payment(bundles).is_some(),
            Ef | Ef1 | Wef | Wef1 => {
                agents.clone().all(|one| agents.clone().all(|other| is_content(one, other)))
            }
            _ => return None,
        })
    }
}
