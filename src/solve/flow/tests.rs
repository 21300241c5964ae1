//! The flows against brute force, and each storage against the other.

use super::*;
use crate::fairness::Certificate;
use crate::model::{Allocation, Error, Limit, Partial, Random, Span, Sparse};

struct Draw(Random);

impl Draw {
    fn below(&mut self, bound: usize) -> usize {
        self.0.below(bound as u32) as usize
    }

    fn pairs(&mut self, [agents, goods]: [usize; 2], in_12: usize) -> Vec<(usize, usize)> {
        let cells = (0..agents * goods).filter(|_| self.below(12) < in_12);
        cells.map(|cell| (cell / goods, cell % goods)).collect()
    }

    /// Runs of members nest more often than they cross.
    fn group(&mut self, len: usize) -> Span {
        let size = (len >> self.below(3)).max(2) / 2 + self.below(2) * usize::from(len < 5);
        let first = self.below(len) / size * size;
        Span::Group((first..len.min(first + size)).collect())
    }

    fn limit(&mut self, [agents, goods]: [usize; 2]) -> Limit {
        let (of_agents, of_goods) = (self.group(agents), self.group(goods));
        let (spans, scale) = match self.below(9) {
            0 | 1 => ((Span::Each, of_goods), 1),
            2 | 3 => ((of_agents, Span::Each), 1),
            4 => ((of_agents, Span::All), agents / 3),
            5 => ((Span::All, of_goods), goods / 3),
            6 => ((Span::Each, Span::All), 1),
            7 => ((Span::Group(vec![self.below(agents)]), of_goods), 1),
            _ => ((of_agents, Span::Group(vec![self.below(goods)])), 1),
        };
        let least = (self.below(5) / 3 * scale) as u64;
        let most = least + [0, 1, 1, 2, 1000][self.below(5)] * scale.max(1) as u64;
        let limit = Limit::new(spans.0, spans.1, least..=most);
        match self.below(20) {
            0 => limit.with_good_weights((0..goods).map(|_| self.below(3) as u32)),
            1 => limit.or_none(),
            _ => limit,
        }
    }

    fn instance(&mut self, shape: [usize; 2]) -> Instance {
        let ([agents, goods], is_small) = (shape, shape[0] < 5);
        let (density, top) = ([1, 2, 6, 12][self.below(4)], [1, 3, 1000][self.below(3)]);
        let listed = self.pairs(shape, density);
        let values = listed.iter().map(|&(agent, good)| (agent, good, 1 + self.below(top) as u32));
        let mut instance = Instance::from_pairs(agents, goods, values).unwrap();
        let (barred, forced) = ([0, 0, 1, 8][self.below(4)], self.below(4) / 3);
        instance = instance.with_conflicts(self.pairs(shape, barred)).unwrap();
        let forced = self.pairs([agents.min(4), goods.min(4)], forced);
        instance = instance.with_forced(forced).unwrap().with_fill(self.below(3) == 0);
        let copies = if is_small { 0 } else { 3 * agents / goods };
        let copies = Vec::from_iter((0..goods).map(|_| (copies + self.below(4)) as u32));
        let minimums = self.below(4) / 3;
        let minimums = copies.iter().map(|&most| most.min((minimums * self.below(2)) as u32));
        instance = instance.with_min_copies(minimums).unwrap().with_copies(copies).unwrap();
        let least = 1 + usize::from(!is_small);
        instance =
            instance.with_quotas((0..agents).map(|_| (least + self.below(3)) as u32)).unwrap();
        if self.below(6) == 0 {
            instance = instance.with_clashes(self.pairs([goods.min(5); 2], 2)).unwrap();
        }
        let limits = Vec::from_iter((0..self.below(5)).map(|_| self.limit(shape)));
        instance.with_limits(limits).unwrap()
    }
}

fn is_feasible(instance: &Instance, bundles: &Bundles) -> bool {
    let holds = |(agent, good): (usize, usize)| bundles[agent].contains(&(good as u32));
    let is_open = |agent: usize| {
        bundles[agent].iter().all(|&good| !instance.is_conflict(agent, good as usize))
    };
    (0..bundles.len()).all(is_open)
        && instance.forced_pairs().all(holds)
        && Partial::new(instance, bundles).violated().is_empty()
}

/// The total, the agents with something of value, the number of pairs and the evenness.
fn merit(instance: &Instance, bundles: &Bundles) -> (i64, usize, usize, Reverse<u64>) {
    let partial = Partial::new(instance, bundles);
    let served = partial.utilities().iter().filter(|&&own| own > 0).count();
    (partial.welfare(), served, partial.size(), Reverse(partial.unevenness()))
}

fn is_proved(instance: &Instance, bundles: &Bundles, solution: &Solution) -> bool {
    let limits = limit_prices(instance, solution);
    Certificate::Prices(&solution.prices, &limits)
        .proves(instance, &Allocation::from_lists(bundles.clone()))
}

#[test]
fn the_flows_equal_brute_force_where_the_limits_nest_and_bound_it_elsewhere() {
    let (engine, mut seen) = (Engine::cpu(), [0; 3]);
    for seed in 0..1500 {
        let mut draw = Draw(Random::new(seed, 0));
        let [agents, goods] = [[3, 3], [2, 4], [4, 2], [2, 5]][draw.below(4)];
        let instance = draw.instance([agents, goods]);
        if instance.validate_forced().is_err() {
            continue;
        }
        let bundle =
            |set: usize| Vec::from_iter((0..goods as u32).filter(|good| set >> good & 1 == 1));
        let all = (0..1 << (agents * goods))
            .map(|sets| Vec::from_iter((0..agents).map(|agent| bundle(sets >> (agent * goods)))));
        let all = Vec::from_iter(all.filter(|bundles| is_feasible(&instance, bundles)));
        let merits = all.iter().map(|bundles| merit(&instance, bundles));
        let found = match optimum(&engine, &instance) {
            Err(Error::Unmet(short)) => {
                assert!(all.is_empty() && short.needed > short.available, "seed {seed}: {short}");
                seen[0] += 1;
                continue;
            }
            other => other.unwrap(),
        };
        let (own, best) = (merit(&instance, &found.bundles), merits.clone().max());
        for bundles in &all {
            let is_best = merit(&instance, bundles).0 == own.0;
            assert_eq!(is_proved(&instance, bundles, &found), is_best, "seed {seed}");
        }
        if !holds_all_limits(&instance) {
            assert!(best.is_none_or(|best| best.0 <= own.0), "seed {seed}");
            seen[1] += 1;
            continue;
        }
        let (best, sides) = (best.unwrap(), problem(&instance).sides);
        assert!(is_feasible(&instance, &found.bundles) && own.0 == best.0, "seed {seed}");
        if sides[AGENTS].parts == 1 {
            assert_eq!(own, best, "seed {seed}");
        } else if sides.iter().all(|side| side.floors.iter().all(|&floor| floor == 0)) {
            assert_eq!(own.1, best.1, "seed {seed}");
        }
        let full = fullest(&engine, &instance).unwrap().bundles;
        let (own, best) = (merit(&instance, &full), merits.map(|one| (one.2, one.0)).max());
        assert!(is_feasible(&instance, &full) && Some((own.2, own.0)) == best, "seed {seed}");
        seen[2] += 1;
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

#[test]
fn both_storages_reach_one_proved_optimum_from_any_prices() {
    let (engine, mut solved) = (Engine::cpu(), 0);
    for seed in 0..500 {
        let mut draw = Draw(Random::new(seed, 1));
        let shape = [5 + draw.below(50), 5 + draw.below(70)];
        let instance = draw.instance(shape);
        if instance.validate_forced().is_err() {
            continue;
        }
        let best = match heaviest(&engine, &instance, &instance, false) {
            Err(Error::Unmet(short)) => {
                assert!(short.needed > short.available, "seed {seed}: {short}");
                continue;
            }
            other => other.unwrap(),
        };
        if holds_all_limits(&instance) {
            assert!(is_feasible(&instance, &best.bundles), "seed {seed}");
            assert!(is_proved(&instance, &best.bundles, &best), "seed {seed}");
            solved += 1;
        }
        let sparse = Sparse::from_rows(shape[1], (0..shape[0]).map(|agent| instance.valued(agent)));
        let listed = Table { cells: &sparse.values, pattern: Some(&sparse), source: None };
        let prices = Vec::from_iter((0..draw.below(3) * 50).map(|_| draw.below(9) as i64 - 2));
        let fill_first = draw.below(2) == 0;
        let problem = Assignment { fill_first, ..problem(&instance) };
        let [one, other] = [Table::dense(instance.values()), listed].map(|table| {
            let solution = problem.solve_from(&engine, table, &prices).unwrap();
            assert!(problem.meets_floors(&solution.bundles), "seed {seed}");
            let (total, _, size, evenness) =
                merit(&instance, &with_forced(&instance, solution).bundles);
            (total, size, evenness)
        });
        assert_eq!(one, other, "seed {seed}");
        assert!(fill_first || one.0 == merit(&instance, &best.bundles).0, "seed {seed}");
    }
    assert!(solved > 100, "{solved}");
}

/// Many ties make deep trees, whose pieces are adopted. Wide rows start from the kernel's best buys.
#[test]
fn large_flows_equal_the_plain_search_from_no_prices() {
    use crate::model::Family::{Binary, Schools, Topics};
    let jobs = [
        (Schools, [1500, 90], 1, 17),
        (Schools, [900, 200], 3, 13),
        (Topics, [400, 1100], 3, 1),
        (Binary, [300, 1030], 2, 1),
    ];
    for (seed, (family, [agents, goods], quota, copies)) in (0..).zip(jobs) {
        let conflicts = Draw(Random::new(seed, 1)).pairs([agents / 10, goods], 1);
        let instance = Instance::generate(family, agents, goods, seed).unwrap();
        let instance = instance.with_quotas(vec![quota; agents]).unwrap();
        let instance =
            instance.with_copies(vec![copies; goods]).unwrap().with_conflicts(conflicts).unwrap();
        let (engine, problem) = (Engine::cpu(), problem(&instance));
        let found = problem.solve(&engine, &instance).unwrap();
        let plain = problem.solve_from(&engine, Table::dense(instance.values()), &[]).unwrap();
        assert!(is_proved(&instance, &found.bundles, &found), "{family}");
        let [one, other] = [found, plain].map(|one| merit(&instance, &one.bundles));
        assert_eq!((one.0, one.2, one.3), (other.0, other.2, other.3), "{family}");
    }
}

#[test]
fn no_prices_prove_a_lower_total() {
    let (engine, mut proved) = (Engine::cpu(), 0);
    for seed in 0..1500 {
        let mut draw = Draw(Random::new(seed, 2));
        let instance = draw.instance([4, 6]);
        let noise = instance.reweighted(|agent, good, value| value ^ u32::from(agent == good));
        let solve = |weights| heaviest(&engine, &instance, weights, false);
        let noise = noise.unwrap();
        let Ok((best, other)) =
            instance.validate_forced().and_then(|()| Ok((solve(&instance)?, solve(&noise)?)))
        else {
            continue;
        };
        if is_proved(&instance, &other.bundles, &other)
            || is_proved(&instance, &other.bundles, &best)
        {
            let totals = [best, other].map(|one| merit(&instance, &one.bundles).0);
            assert_eq!(totals[0], totals[1], "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved > 100, "{proved}");
}

#[test]
fn a_period_with_too_few_seats_is_named() {
    let period = |goods| Limit::new(Span::Each, Span::Group(goods), 1..=1);
    let limits = [period(vec![0, 1]).with_name("one in the morning"), period(vec![2, 3])];
    let instance = Instance::from_values(100, 4, vec![1; 400]).unwrap();
    let instance = instance.with_copies([40, 48, 60, 60]).unwrap().with_limits(limits).unwrap();
    assert_eq!(
        optimum(&Engine::cpu(), &instance).err().unwrap().to_string(),
        "The limits cannot all be met: 100 places are needed for one in the morning (0, 1, 2, 3 and \
         96 more), and there is room for at most 88 under the copies (0, 1)."
    );
}
