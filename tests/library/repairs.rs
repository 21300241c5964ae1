//! `fair-assignment` and `maximin` past the sizes that are enumerated: no waste, and then EF1.

use crate::support::oracle::{self, Bundles};
use crate::support::{Rng, engines, gpu, signed};
use evenhand::Property::{Ef1, Feasible, NonWasteful, Wef1};
use evenhand::{Engine, Error, Family, Instance, Limit, Method, Options, Outcome, Span};

fn outcome(engine: &Engine, instance: &Instance, method: Method) -> Option<Outcome> {
    match engine.allocate_with(instance, method, &Options::new()) {
        Err(Error::Unmet(_)) => None,
        other => Some(other.unwrap()),
    }
}

#[test]
fn nobody_is_kept_from_a_free_place_for_the_sake_of_ef1() {
    // Weighted EF1 would have agent 1 give up one of its two courses.
    for goods in [6, 60] {
        let row = |value| Vec::from_iter((0..goods).map(|good| if good < 2 { value } else { 0 }));
        let instance = Instance::from_rows([row(3), row(8)]).unwrap().with_quotas([6, 2]).unwrap();
        let instance = instance.with_copies(vec![50; goods]).unwrap();
        for method in [Method::FairAssignment, Method::Maximin] {
            let found = outcome(&Engine::cpu(), &instance, method).unwrap();
            assert_eq!(oracle::utilities(&instance, &found.allocation.to_bundles()), [6, 16]);
            assert!(!found.guarantees.contains(&Wef1));
        }
    }
}

/// Dense, sparse or signed values on which the agents largely agree, and whether quotas are filled.
fn contested(rng: &mut Rng, agents: usize, goods: usize) -> (Instance, bool) {
    let (style, worths) = (rng.below(3), Vec::from_iter((0..goods).map(|_| rng.below(40))));
    let mut value =
        |cell: usize| (worths[cell % goods] * (1 + cell / goods % 3) + rng.below(9)) as i64;
    let mut values = Vec::from_iter((0..agents * goods).map(&mut value));
    let instance = match style {
        0 => {
            values.iter_mut().for_each(|value| *value -= 30);
            (values[0], values[1]) = (-1, 1);
            signed::instance(agents, goods, &values)
        }
        _ => {
            let listed = |cell: usize| style == 1 || cell % goods < goods / 7;
            let values =
                values.iter().enumerate().map(|(cell, &one)| one as u32 * u32::from(listed(cell)));
            Instance::from_values(agents, goods, values.collect()).unwrap()
        }
    };
    let (differ, fill) = (rng.below(3) == 0, style == 0 || rng.below(2) == 0);
    let quotas =
        Vec::from_iter((0..agents).map(|_| if differ { 1 + rng.below(4) as u32 } else { 3 }));
    let instance = instance.with_quotas(quotas).unwrap().with_fill(fill);
    let instance = instance.with_copies((0..goods).map(|_| 1 + rng.below(3) as u32)).unwrap();
    let least = Vec::from_iter((0..goods).map(|_| u32::from(rng.below(9) == 0)));
    (instance.with_min_copies(least).unwrap(), fill)
}

#[test]
fn repairs_leave_no_waste_and_promise_ef1_exactly_when_it_holds() {
    let (mut fair, mut repaired, cases) = (0, 0, 60);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let (agents, goods) = (6 + rng.below(5), 28);
        let (instance, fill) = contested(&mut rng, agents, goods);
        let is_limited = seed % 3 == 0;
        let limit = Limit::new(Span::All, Span::Group(vec![0, 1, 2]), ..=4);
        let instance = instance.with_limits(is_limited.then_some(limit)).unwrap();
        let is_feasible = |bundles: &Bundles| {
            let within = bundles.iter().flatten().filter(|&&good| good < 3).count();
            oracle::feasible(&instance, bundles, fill) && (!is_limited || within <= 4)
        };
        let is_even = (0..agents).all(|agent| instance.quota(agent) == instance.quota(0));
        let property = if is_even { Ef1 } else { Wef1 };
        let method = if seed % 4 == 3 { Method::Maximin } else { Method::FairAssignment };
        let found = outcome(&Engine::cpu(), &instance, method).unwrap();
        let bundles = found.allocation.to_bundles();
        assert!(is_feasible(&bundles), "seed {seed}");
        assert_eq!(signed::first_wasted(&instance, &bundles, is_feasible), None, "seed {seed}");
        let holds = (0..agents * agents).all(|pair| {
            signed::content(&instance, &bundles, property, [pair / agents, pair % agents])
        });
        assert_eq!(found.guarantees.contains(&property), holds, "seed {seed}");
        fair += u64::from(holds);
        repaired +=
            u64::from(holds && found.optimum > Some(oracle::welfare(&instance, &bundles) as u64));
    }
    assert!(fair > cases * 3 / 4 && repaired > cases / 3, "{fair} fair, {repaired} by repairs");
}

#[test]
fn both_back_ends_repair_alike() {
    for family in [Family::Agree, Family::Schools] {
        let instance =
            Instance::generate(family, 64, 100, 1).unwrap().with_quotas([3; 64]).unwrap();
        let instance = instance.with_copies([2; 100]).unwrap();
        let found = |engine: &Engine| outcome(engine, &instance, Method::FairAssignment).unwrap();
        let on_cpu = found(&Engine::cpu());
        assert!(on_cpu.guarantees.contains(&Ef1));
        assert_eq!(on_cpu, found(engines().last().unwrap()), "{family}");
    }
}

#[test]
fn sparse_values_are_repaired_without_a_full_matrix() {
    // The optimum gives the first of two agents both goods that they share.
    let side = 34_000;
    let pairs = (0..side).flat_map(|agent| {
        let (first, is_contested) = (agent / 2 * 2, agent < 200);
        let value = |good: usize| match is_contested {
            true => 9 - 4 * (agent % 2) as u32,
            false => u32::from(good == agent),
        };
        [first, first + 1].map(|good| (agent, good, value(good)))
    });
    let instance =
        Instance::from_pairs(side, side, pairs).unwrap().with_quotas(vec![2; side]).unwrap();
    let found = outcome(&Engine::cpu(), &instance, Method::FairAssignment).unwrap();
    let fairness = Engine::cpu().check(&instance, &found.allocation).unwrap();
    assert_eq!((fairness.holds(Ef1), fairness.utilitarian_welfare()), (Some(true), 33_800 + 1400));
}

#[test]
#[ignore = "large"]
fn agents_who_agree_get_ef1_near_the_optimum() {
    let instance = Instance::generate(Family::Agree, 5000, 3750, 1).unwrap().with_fill(true);
    let instance = instance.with_quotas([3; 5000]).unwrap().with_copies([4; 3750]).unwrap();
    let found = outcome(&Engine::cpu(), &instance, Method::Auto).unwrap();
    let wanted = [Feasible, NonWasteful, Ef1];
    let fairness = Engine::cpu().check_with(&instance, &found.allocation, &wanted).unwrap();
    assert_eq!(wanted.map(|property| fairness.holds(property)), [Some(true); 3]);
    assert!(100 * fairness.utilitarian_welfare() >= 96 * found.optimum.unwrap());
}

#[test]
fn many_envious_agents_are_raised_by_further_auctions() {
    let scores = Instance::generate(Family::Topics, 1650, 1024, 1).unwrap();
    let instance = scores.with_quotas([3; 1650]).unwrap().with_copies([5; 1024]).unwrap();
    let instance = instance.with_fill(true).with_forced([(0, 5)]).unwrap();
    let (engine, options) = (Engine::cpu(), Options::new());
    let found = engine.allocate_with(&instance, Method::FairAssignment, &options).unwrap();
    let auctions = engine.step_stats().into_iter().find(|step| step.name == "the auction");
    assert!(auctions.unwrap().runs > 1);
    let required = [Feasible, Ef1, NonWasteful];
    let fairness = engine.check_with(&instance, &found.allocation, &required).unwrap();
    assert_eq!(required.map(|property| fairness.holds(property)), [Some(true); 3]);
    assert!(100 * fairness.utilitarian_welfare() >= 99 * found.optimum.unwrap());
    if let Some(gpu) = gpu() {
        assert_eq!(gpu.allocate_with(&instance, Method::FairAssignment, &options).unwrap(), found);
    }
}
