//! The arcs between the two sides. Each part of each agent keeps a shortlist of its best open goods,
//! and its whole row is read only to make that list again.

use super::network::Network;
use crate::engine::Engine;
use crate::kernels::assignment::{Assignment, CLOSED, Table, Weight, best_indexes};
use crate::kernels::best_buys::{self, Buys};
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{NONE, Result};
use rayon::prelude::*;

/// Longer shortlists make every search slower, and shorter ones run out sooner. A sparse row is soon
/// read again.
const LEAST_LISTED: usize = 24;
const LEAST_LISTED_OF_SPARSE: usize = 8;
/// The kernel's lists are mostly too short for an agent with more room than this.
const MOST_BOUGHT: i64 = 12;

pub(super) struct Pairs<'a, W> {
    pub sides: [Forest; 2],
    pub weights: Table<'a, W>,
    /// Whether each agent has been given a part for its pairs above 0.
    pub splits: bool,
    /// Whether some pairs that may be assigned are in no row.
    pub has_unlisted: bool,
    /// The goods whose innermost part is each of the agents' parts.
    pub columns: Vec<Vec<u32>>,
}

/// Prices only rise, so the bound stays true until the list is made again.
#[derive(Clone)]
pub(super) struct Shortlist<W> {
    /// Nodes of the goods' side, and the weights of the pairs.
    pub goods: Vec<(u32, W)>,
    /// No open good of the row that is left out has a larger surplus.
    pub rest: i64,
}

/// What the goods in one part of an agent's row would gain it at the present prices.
#[derive(Default)]
pub(super) struct Row<W> {
    /// The node of good 0, as this agent sees it.
    pub first: usize,
    /// The goods in order, with their weights. Empty if the row has every good.
    pub listed: Vec<(u32, W)>,
    pub surpluses: Vec<i64>,
}

impl<W> Row<W> {
    #[inline]
    pub fn node(&self, place: usize) -> usize {
        self.first + self.listed.get(place).map_or(place, |entry| entry.0 as usize)
    }
}

impl<'a, W: Weight> Pairs<'a, W> {
    pub fn new(problem: &Assignment, mut sides: [Forest; 2], weights: Table<'a, W>) -> Self {
        let goods = sides[GOODS].members;
        let splits = !problem.unserved.is_empty() && sides[AGENTS].parts == 1;
        if splits {
            add_part(&mut sides[AGENTS], goods as i64 + 1);
        }
        let has_unlisted = weights.pattern.is_some() && !problem.barred.is_complement();
        Self { columns: sides[AGENTS].by_part(goods), sides, weights, splits, has_unlisted }
    }

    /// The part of an agent that has a pair.
    pub fn part(&self, good: usize, weight: W) -> usize {
        if self.splits {
            usize::from(weight != W::default())
        } else {
            self.sides[AGENTS].part(good)
        }
    }

    pub fn weight(&self, agent: usize, good: usize) -> W {
        self.weights.get(agent, good, self.sides[GOODS].members)
    }
}

/// Gives each member of a forest that has no parts a second one, with no good of its own.
fn add_part(forest: &mut Forest, ceiling: i64) {
    let members = forest.members;
    let moved = forest.parents.iter_mut().filter(|parent| **parent != NONE);
    moved.for_each(|parent| *parent += members as u32);
    forest.parents.splice(members..members, 0..members as u32);
    forest.floors.splice(members..members, vec![0; members]);
    forest.ceilings.splice(members..members, vec![ceiling; members]);
    forest.parts = 2;
}

impl<W: Weight> Network<'_, W> {
    /// The agent and the part that a node stands for.
    #[inline]
    pub fn agent_and_part(&self, node: usize) -> (usize, usize) {
        let (index, agents) = (node - self.first_agent, self.bundles.len());
        if index < agents { (index, 0) } else { (index % agents, index / agents) }
    }

    /// Every part's shortlist at the first prices. The kernel's list serves where it is long enough.
    pub fn first_shortlists(&self, engine: &Engine) -> Result<Vec<Shortlist<W>>> {
        let (buys, [_, goods]) = (self.best_buys(engine)?, self.problem.shape());
        let list = |row: &mut Row<W>, index: usize| {
            let node = self.first_agent + index;
            let room =
                self.path(node).map(|set| self.nodes[set].ceiling).min().unwrap_or(0) as usize;
            let bought =
                buys.get(index).and_then(|buys| Some(self.open_buys(index, buys.as_ref()?)));
            match bought.filter(|list| list.goods.len() > room) {
                _ if room == 0 => Shortlist { goods: Vec::new(), rest: CLOSED },
                Some(list) => list,
                None => self.shortlist(node, room, row),
            }
        };
        let parts = (0..self.pairs.sides[AGENTS].first_group()).into_par_iter();
        Ok(parts.with_min_len(grain(goods)).map_init(Row::default, list).collect())
    }

    /// What the first potentials of the goods lie below their prices.
    fn discount(&self) -> i64 {
        self.scale.pair + self.scale.first_holder
    }

    /// Nothing, unless every agent has a whole row of a full matrix, and most take few goods.
    fn best_buys(&self, engine: &Engine) -> Result<Vec<Option<Buys>>> {
        let (Pairs { sides, weights, .. }, [agents, goods]) = (&self.pairs, self.problem.shape());
        let suits = !self.problem.barred.is_complement()
            && sides.iter().all(|side| side.parts == 1)
            && sides[AGENTS].places() <= MOST_BOUGHT * agents as i64;
        let largest = i64::from(best_buys::LARGEST);
        // A price that is cut down only loosens the bound.
        let price =
            |potential: &i64| ((potential + self.discount()) >> self.scale.shift).min(largest);
        let prices = self.potentials[..goods].iter().map(price);
        match weights.source.filter(|one| suits && best_buys::suits(one)) {
            Some(instance) if prices.clone().all(|price| price >= -largest) => {
                best_buys::best_buys(
                    engine,
                    instance,
                    &Vec::from_iter(prices.map(|one| one as i32)),
                )
            }
            _ => Ok(Vec::new()),
        }
    }

    fn open_buys(&self, agent: usize, (goods, rest): &Buys) -> Shortlist<W> {
        let rest = (i64::from(*rest) << self.scale.shift) + self.discount();
        let surplus =
            |&(good, weight): &(u32, W)| self.gain(weight) - self.potentials[good as usize];
        let is_open = |entry: &(u32, W)| {
            let is_wanted = entry.1 != W::default() || !self.problem.needs_weight(agent);
            is_wanted
                && surplus(entry) > rest
                && !self.problem.barred.contains(agent, entry.0 as usize)
        };
        let entries = goods.iter().map(|&good| (good, self.pairs.weight(agent, good as usize)));
        let mut goods = Vec::from_iter(entries.filter(is_open));
        goods.sort_by_key(|entry| -surplus(entry));
        Shortlist { goods, rest }
    }

    /// Lists a node's best open goods, `more` than is usual, and leaves all its surpluses in `row`.
    pub fn shortlist(&self, node: usize, more: usize, row: &mut Row<W>) -> Shortlist<W> {
        let (agent, part) = self.agent_and_part(node);
        self.read_row(agent, part, row);
        let least = self.pairs.weights.pattern.map_or(LEAST_LISTED, |_| LEAST_LISTED_OF_SPARSE);
        let len = least + more + (more + self.nodes[node].flow as usize) / 16;
        let (places, rest) = best_indexes(&row.surpluses, len.min(row.surpluses.len()), agent);
        let entry = |place: u32| {
            let listed = row.listed.get(place as usize);
            let weight = listed.map_or_else(|| self.pairs.weight(agent, place as usize), |e| e.1);
            (row.node(place as usize) as u32, weight)
        };
        Shortlist { goods: places.into_iter().map(entry).collect(), rest }
    }

    pub fn read_row(&self, agent: usize, part: usize, row: &mut Row<W>) {
        let Pairs { sides: [of_agents, of_goods], weights, splits, columns, .. } = &self.pairs;
        let (barred, cells) = (&*self.problem.barred, weights.row(agent, of_goods.members));
        row.first = of_goods.leaf(0, agent);
        let (prices, shift) = (&self.potentials[row.first..], self.scale.shift);
        let Row { listed, surpluses, .. } = row;
        listed.clear();

        let is_in_part = |good: u32| *splits || of_agents.part(good as usize) == part;
        let with_weight = |&good: &u32| (good, self.pairs.weight(agent, good as usize));
        let mut is_whole = false;
        if barred.is_complement() {
            let allowed = barred.listed(agent).iter();
            listed.extend(allowed.filter(|&&good| is_in_part(good)).map(with_weight));
        } else if let Some(pattern) = weights.pattern {
            let entries = pattern.row(agent).0.iter().copied().zip(cells.iter().copied());
            listed.extend(entries.filter(|entry| is_in_part(entry.0)));
        } else if of_agents.parts > 1 && !splits {
            listed.extend(columns[part].iter().map(|&good| (good, cells[good as usize])));
        } else {
            is_whole = true;
        }

        let takes_zeros = !(self.problem.needs_weight(agent) || (*splits && part == 1));
        let takes_others = !(*splits && part == 0);
        let is_taken = |weight: W| if weight == W::default() { takes_zeros } else { takes_others };
        let surplus = |weight: W, price: i64| (weight.into() << shift) - price;
        if is_whole {
            surpluses.resize(cells.len(), 0);
            vectorized!(
                for ((own, &weight), &price) in surpluses.iter_mut().zip(cells).zip(prices) {
                    *own = if is_taken(weight) { surplus(weight, price) } else { CLOSED };
                }
            );
        } else {
            if !(takes_zeros && takes_others) {
                listed.retain(|entry| is_taken(entry.1));
            }
            surpluses.clear();
            surpluses.extend(listed.iter().map(|&(good, w)| surplus(w, prices[good as usize])));
        }

        let conflicts = if barred.is_complement() { &[] } else { barred.listed(agent) };
        for &good in self.bundles[agent].iter().chain(conflicts) {
            if is_whole {
                surpluses[good as usize] = CLOSED;
            } else if let Ok(place) = listed.binary_search_by_key(&good, |entry| entry.0) {
                surpluses[place] = CLOSED;
            }
        }
    }
}
