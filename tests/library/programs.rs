//! The integer program, on instances that are too large to try in full but whose optimum is planted.

use crate::support::{Rng, oracle};
use evenhand::{Engine, Error, Instance, Limit, Method, Options, Property, ShortfallKind, Span};

/// Each pupil can have a different activity in each of three periods, at 9 points each. Other
/// sessions of those activities are worth 9 too, and the rest less.
fn activity_day(pupils: usize, activities: usize) -> Instance {
    let mut rng = Rng::new(1);
    let row = |pupil: usize| {
        let worth = |activity| {
            if (activity + activities - pupil % activities) % activities < 3 {
                9
            } else {
                rng.below(9) as u32
            }
        };
        Vec::from_iter((0..activities).map(worth)).repeat(3)
    };
    let instance = Instance::from_rows(Vec::from_iter((0..pupils).map(row))).unwrap();
    let each = |goods: Vec<usize>, bounds, name| {
        Limit::new(Span::Each, Span::Group(goods), bounds).with_name(name)
    };
    let periods = (0..3).map(|period| {
        each((0..activities).map(|one| period * activities + one).collect(), 1..=1, "periods")
    });
    let once = (0..activities)
        .map(|one| each((0..3).map(|period| period * activities + one).collect(), 0..=1, "once"));
    let seats = vec![(pupils / activities) as u32; 3 * activities];
    instance.with_copies(seats).unwrap().with_limits(periods.chain(once)).unwrap()
}

#[test]
fn neighbourhoods_reach_a_planted_optimum_at_any_thread_count() {
    let instance = activity_day(96, 8);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Engine::cpu().allocate_with(&instance, Method::Welfare, &Options::new()))
            .unwrap()
    };
    let outcome = on(1);
    let search = outcome.search.as_ref().unwrap();
    assert_eq!(oracle::welfare(&instance, &outcome.allocation.to_bundles()), 96 * 27);
    assert!(
        search.proved() && !search.rests_on_floats() && outcome.guarantees.contains(&Property::Po)
    );
    let fairness = Engine::cpu().check(&instance, &outcome.allocation).unwrap();
    assert_eq!(fairness.holds(Property::Feasible), Some(true));
    assert_eq!(on(3), outcome);
}

#[test]
fn limits_that_collide_are_named_without_the_others() {
    let credits =
        |bounds| Limit::new(Span::Each, Span::All, bounds).with_good_weights([4, 8].repeat(6));
    let limits = [
        credits(9..=100).with_name("at least 9 credits"),
        Limit::new(Span::Each, Span::Group(vec![0, 1]), ..=1).with_name("harmless"),
        credits(0..=11).with_name("at most 11 credits"),
    ];
    let instance = Instance::from_rows([[3; 12]; 8]).unwrap().with_copies([8; 12]).unwrap();
    let instance = instance.with_limits(limits).unwrap();
    let unmet = |options: &Options| match Engine::cpu().allocate_with(
        &instance,
        Method::Welfare,
        options,
    ) {
        Err(Error::Unmet(shortfall)) => (shortfall.kind, shortfall.to_string()),
        other => panic!("{other:?}"),
    };
    let (kind, why) = unmet(&Options::new());
    assert!(
        kind == ShortfallKind::Limits && why.contains("at least 9 credits; at most 11 credits"),
        "{why}"
    );
    assert!(!why.contains("harmless"), "{why}");
    let (kind, why) = unmet(&Options::new().with_effort(0));
    assert!(kind == ShortfallKind::LimitsUnproved && why.contains("None found"), "{why}");
}

#[test]
#[ignore = "large"]
fn rotas_are_envy_free() {
    for seed in 0..10 {
        let mut rng = Rng::new(seed);
        let shifts = Vec::from_iter((0..36).map(|_| 3 + rng.below(5)));
        let costs =
            (0..12 * 36).map(|cell| (shifts[cell % 36] + rng.below(5) - 2) as u32).collect();
        let rota = Instance::from_values(12, 36, costs)
            .unwrap()
            .with_chores(true)
            .with_copies([2; 36])
            .unwrap();
        let bundles = Engine::cpu().allocate(&rota, Method::Fairest).unwrap().to_bundles();
        assert!(
            oracle::feasible(&rota, &bundles, false)
                && oracle::holds(&rota, &bundles, Property::Ef),
            "{seed}"
        );
    }
}
