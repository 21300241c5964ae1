//! Transfers among the participants, against every way to split the cents.

use crate::support::brute::{self, Case};
use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines};
use evenhand::formats::{Reader, Source};
use evenhand::{
    Allocation, Amount, Engine, Error, Family, Instance, Job, Method, Options, Pot, Relation, Rule,
    Rules, Settlement, Threshold, Unit,
};

fn cent() -> Unit {
    Unit::decimals(2)
}

/// No transfer in these small cases can be larger.
const FURTHEST: i64 = 40;

type Test = Box<dyn Fn(&[i64]) -> bool>;

fn cents(count: i64) -> Amount {
    cent().amount(count.unsigned_abs())
}

fn small_instance(rng: &mut Rng, agents: usize, goods: usize) -> Instance {
    let values = (0..agents * goods).map(|_| (rng.word() % 9).saturating_sub(2)).collect();
    Instance::from_values(agents, goods, values).unwrap().with_unit(cent())
}

/// A random rule, and its meaning.
fn rule(rng: &mut Rng, agents: usize) -> (Rule, Test) {
    use Relation::*;
    let (one, other) = (rng.below(agents), rng.below(agents));
    let (x, y) = (rng.below(5) as i64, rng.below(5) as i64);
    let relation = [Less, AtMost, AtMost, Equal, AtLeast, AtLeast, More][rng.below(7)];
    let holds = move |a: i64, b: i64| match relation {
        Less => a < b,
        AtMost => a <= b,
        Equal => a == b,
        AtLeast => a >= b,
        More => a > b,
    };
    match rng.below(4) {
        0 => (Rule::bound(one, relation, cents(x)), Box::new(move |t| holds(t[one], x))),
        1 => (Rule::pays(one, relation, cents(x)), Box::new(move |t| holds(-t[one], x))),
        2 => {
            let rule = Rule::compare(one, relation, other, cents(x));
            (rule, Box::new(move |t| holds(t[one], t[other] + x)))
        }
        _ => {
            let (reaches, demands) = (Threshold::AtLeast(cents(x)), Threshold::More(cents(y)));
            let rule = Rule::implies(one, reaches, other, demands);
            (rule, Box::new(move |t| t[one] < x || t[other] > y))
        }
    }
}

struct Split<'a> {
    /// Each agent's utility for each bundle.
    seen: Vec<Vec<i64>>,
    tests: &'a [Test],
    total: i64,
}

impl<'a> Split<'a> {
    fn new(instance: &Instance, bundles: &Bundles, tests: &'a [Test], total: i64) -> Self {
        let sign = if instance.is_chores() { -1 } else { 1 };
        let view = |agent| {
            bundles.iter().map(|one| sign * oracle::worth(instance, agent, one) as i64).collect()
        };
        Self { seen: (0..bundles.len()).map(view).collect(), tests, total }
    }

    fn envy(&self, transfers: &[i64]) -> i64 {
        let envy = |(agent, seen): (usize, &Vec<i64>)| {
            let best = seen.iter().zip(transfers).map(|(worth, money)| worth + money).max();
            best.unwrap() - seen[agent] - transfers[agent]
        };
        self.seen.iter().enumerate().map(envy).max().unwrap()
    }

    fn worst(&self, transfers: &[i64]) -> i64 {
        (0..transfers.len()).map(|agent| self.seen[agent][agent] + transfers[agent]).min().unwrap()
    }

    /// Every envy-free split that obeys the rules.
    fn all(&self) -> Vec<Vec<i64>> {
        let mut splits = vec![Vec::new()];
        for _ in 1..self.seen.len() {
            let grown = |split: &Vec<i64>| {
                (-FURTHEST..=FURTHEST).map(|one| [&split[..], &[one]].concat()).collect::<Vec<_>>()
            };
            splits = splits.iter().flat_map(grown).collect();
        }
        splits.iter_mut().for_each(|split| split.push(self.total - split.iter().sum::<i64>()));
        splits.retain(|split| self.tests.iter().all(|test| test(split)) && self.envy(split) == 0);
        splits
    }

    fn assert_best(&self, found: Option<&Settlement>, is_rent: bool, context: &str) {
        let mut all = self.all();
        let Some(found) = found else { return assert!(all.is_empty(), "{context}") };
        let transfers = found.counts();
        assert_eq!(transfers.iter().sum::<i64>(), self.total, "{context}");
        assert!(self.tests.iter().all(|test| test(transfers)), "{context}");
        assert!(self.envy(transfers) <= i64::from(!found.is_exact()), "{context}");
        let is_paid_up = |split: &[i64]| split.iter().all(|&count| count <= 0);
        if is_rent && (is_paid_up(transfers) || all.iter().any(|split| is_paid_up(split))) {
            assert!(is_paid_up(transfers), "{context}");
            all.retain(|split| is_paid_up(split));
        }
        let best = all.iter().map(|split| self.worst(split)).max();
        assert_eq!(best, found.is_exact().then(|| self.worst(transfers)), "{context}");

        let mut balances = vec![0; transfers.len()];
        let handovers = found.handovers();
        for handover in &handovers {
            let count = (handover.amount.to_f64() * 100.0).round() as i64;
            handover.from.inspect(|&agent| balances[agent] -= count);
            handover.to.inspect(|&agent| balances[agent] += count);
        }
        let between = handovers.iter().filter(|one| one.from.and(one.to).is_some());
        assert!(balances == transfers && between.count() < transfers.len(), "{context}");
    }
}

fn terms(rng: &mut Rng, agents: usize) -> (Rules, Vec<Test>) {
    let (rules, tests): (Vec<Rule>, Vec<Test>) =
        (0..rng.below(4)).map(|_| rule(rng, agents)).unzip();
    (rules.into_iter().collect(), tests)
}

pub fn assert_settles(engine: &Engine, seed: u64, chores: bool) -> bool {
    let mut rng = Rng::new(seed);
    let (agents, is_rent) = (1 + rng.below(3), !chores && rng.below(3) == 0);
    let goods = if is_rent { agents } else { rng.below(4) };
    let instance = small_instance(&mut rng, agents, goods).with_chores(chores);
    let allocation = match is_rent {
        true => engine.allocate(
            &instance.clone().with_quotas(vec![1; agents]).unwrap().with_fill(true),
            Method::Welfare,
        ),
        false if seed.is_multiple_of(5) => Ok(rng.allocation(&instance)),
        false => engine.allocate(&instance, Method::Welfare),
    }
    .unwrap();
    let (money, (rules, tests)) = (rng.below(12).saturating_sub(3) as i64, terms(&mut rng, agents));
    let (pot, total) =
        if is_rent { (Pot::Rent(cents(money)), -money) } else { (Pot::Cash(cents(money)), money) };
    let found = match engine.settle(&instance, &allocation, pot, &rules) {
        Err(Error::NoPayments(_)) => None,
        other => Some(other.unwrap()),
    };
    let context = format!("seed {seed}: {found:?} for {pot:?} {rules:?} {instance:?}");
    let split = Split::new(&instance, &allocation.to_bundles(), &tests, total);
    split.assert_best(found.as_ref(), is_rent, &context);
    found.is_some()
}

#[test]
fn transfers_equal_brute_force_with_and_without_rules() {
    for (engine, cases) in engines().into_iter().zip([2500, 200, 40]) {
        let settled = (0..cases).filter(|&seed| assert_settles(&engine, seed, false)).count();
        assert!((cases / 4..cases * 9 / 10).contains(&(settled as u64)), "{settled}");
    }
}

#[test]
fn the_worst_off_gives_up_a_cent_sooner_than_leave_envy() {
    let rooms = Instance::from_rows([[100, 200, 200], [300, 200, 300], [300, 100, 300]]).unwrap();
    let job = Job::allocate(Method::Auto).with_settlement(Pot::Rent(1000.into()));
    let report = Engine::cpu().run(&rooms, &job).unwrap();
    assert_eq!(report.settlement().unwrap().counts(), [-26_668, -36_666, -36_666]);
}

#[test]
fn conditions_on_what_is_paid_equal_brute_force() {
    let (engine, mut binding) = (Engine::cpu(), 0);
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let rooms = small_instance(&mut rng, 3, 3).with_quotas(vec![1; 3]).unwrap().with_fill(true);
        let allocation = engine.allocate(&rooms, Method::Welfare).unwrap();
        let (one, other) = (rng.below(3), rng.below(3));
        let (x, y) = (rng.below(8) as i64, rng.below(8) as i64);
        let (below, most) = (cents(x), cents(y));
        let text = format!("if {one} pays less than {below} then {other} pays at most {most}");
        let rules = Reader::new().rules(&Source::bytes("rules.txt", text), &rooms).unwrap();
        let tests: [Test; 1] = [Box::new(move |t| -t[one] >= x || -t[other] <= y)];
        let settle = |rules| engine.settle(&rooms, &allocation, Pot::Rent(cents(12)), rules).ok();
        let (found, no_rules) = (settle(&rules), Rules::new());
        let split = Split::new(&rooms, &allocation.to_bundles(), &tests, -12);
        split.assert_best(found.as_ref(), true, &format!("seed {seed}"));
        binding += usize::from(found != settle(&no_rules));
        assert!(engine.payments_with(&rooms, &allocation, &rules).is_err());
    }
    assert!(binding > 50, "{binding}");
}

#[test]
fn a_no_comes_only_after_every_allocation_of_the_highest_welfare() {
    let mut rescued = 0;
    for seed in 0..500 {
        let mut rng = Rng::new(seed);
        let (agents, is_rent) = (2 + rng.below(2), seed % 2 == 0);
        let values = (0..agents * 3).map(|_| rng.word() % 2 * 3 + 1).collect();
        let instance = Instance::from_values(agents, 3, values).unwrap().with_unit(cent());
        let (pot, total) =
            if is_rent { (Pot::Rent(cents(6)), -6) } else { (Pot::Cash(0.into()), 0) };
        let (rules, tests) = terms(&mut rng, agents);
        let job = Job::allocate(Method::Auto).with_settlement(pot).with_rules(rules.clone());
        let report = Engine::cpu().run(&instance, &job).unwrap();
        let feasible = Case::new(report.instance().clone(), is_rent).feasible;
        let highest = feasible.iter().map(|bundles| oracle::welfare(&instance, bundles)).max();
        let is_highest = |bundles: &Bundles| Some(oracle::welfare(&instance, bundles)) == highest;
        let chosen = report.allocation().unwrap().to_bundles();
        assert!(is_highest(&chosen));
        if let Some(settlement) = report.settlement() {
            let split = Split::new(&instance, &chosen, &tests, total);
            split.assert_best(Some(settlement), is_rent, &format!("seed {seed}"));
            let unruled = Job::allocate(Method::Auto).with_settlement(pot);
            let first = Engine::cpu().run(&instance, &unruled).unwrap();
            rescued += usize::from(first.allocation() != report.allocation());
            continue;
        }
        for bundles in feasible.iter().filter(|bundles| is_highest(bundles)) {
            assert!(Split::new(&instance, bundles, &tests, total).all().is_empty(), "seed {seed}");
        }
    }
    assert!(rescued > 10, "{rescued}");
}

#[test]
fn many_rooms_get_envy_free_rents_on_every_back_end() {
    let rooms = Instance::generate(Family::Correlated, 300, 100, 1).unwrap();
    let rooms = rooms.with_copies([3; 100]).unwrap();
    let job = Job::allocate(Method::Auto).with_settlement(Pot::Rent(cents(20_000_001)));
    let report = Engine::cpu().run(&rooms, &job).unwrap();
    let (allocation, rents) = (report.allocation().unwrap(), report.settlement().unwrap());
    let in_cents =
        Instance::from_values(300, 100, rooms.values().iter().map(|v| v * 100).collect());
    let split = Split::new(&in_cents.unwrap(), &allocation.to_bundles(), &[], 0);
    assert!(rents.is_exact() && split.envy(rents.counts()) == 0);
    assert_eq!(rents.counts().iter().sum::<i64>(), -20_000_001);
    let budget = Rules::new().with(Rule::pays(0, Relation::AtMost, 100_000));
    for engine in engines() {
        assert_eq!(
            &engine.settle(report.instance(), allocation, rents.pot(), &budget).unwrap(),
            rents
        );
    }
}

#[test]
fn auto_returns_an_allocation_with_payments_where_the_highest_welfare_has_them() {
    let (engine, mut mended) = (Engine::cpu(), 0);
    for seed in 0..3000 {
        let (instance, _) = brute::constrained_instance(&mut Rng::new(seed));
        let pays = |allocation: &Allocation| engine.payments(&instance, allocation).is_ok();
        if !engine.allocate(&instance, Method::Welfare).is_ok_and(|highest| pays(&highest)) {
            continue;
        }
        let options = Options::new().with_payments(true);
        let outcome = engine.allocate_with(&instance, Method::Auto, &options).unwrap();
        assert!(pays(&outcome.allocation), "seed {seed}");
        let fairness =
            engine.check_with(&instance, &outcome.allocation, &outcome.guarantees).unwrap();
        assert!(outcome.guarantees.iter().all(|&one| fairness.holds(one) == Some(true)), "{seed}");
        mended += usize::from(!pays(&engine.allocate(&instance, Method::FairAssignment).unwrap()));
    }
    assert!(mended > 5, "{mended}");
}
