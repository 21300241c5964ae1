use super::*;
use crate::model::{Family, MILLION, NONE};

/// Every pair has a score, so that the bounds can be met without pairs at 0.
fn conference(papers: usize, reviewers: usize) -> Instance {
    Instance::generate_listed(Family::Conference, papers, reviewers, reviewers, 1).unwrap()
}

/// Three reviewers for each paper, of whom one or more are senior: every third is.
fn with_seniors(papers: usize, reviewers: usize) -> Forest {
    let each = |whole: i64, part: i64| [vec![whole; papers], vec![part; papers]].concat();
    Forest {
        members: papers,
        parts: 2,
        part_of: (0..reviewers).map(|good| u32::from(good % 3 == 0)).collect(),
        parents: std::iter::repeat_n(NONE, papers).chain(0..papers as u32).collect(),
        floors: each(3, 1),
        ceilings: each(3, 3),
    }
}

/// Five papers for each reviewer, and eighteen for each lab of four.
fn with_labs(reviewers: usize) -> Forest {
    let (mut forest, labs) = (Forest::flat(vec![5; reviewers]), reviewers.div_ceil(4));
    forest.parents = (0..reviewers).map(|good| (reviewers + good / 4) as u32).collect();
    forest.parents.extend(vec![NONE; labs]);
    forest.floors.extend(vec![0; labs]);
    forest.ceilings.extend(vec![18; labs]);
    forest
}

fn ramp<'a>() -> Ramp<'a> {
    Ramp { perturbation: MILLION / 10, zero: 0, cap: MILLION / 10 * 9, caps: None }
}

#[test]
fn a_ramps_levels_meet_every_nested_bound() {
    let (papers, reviewers) = (200, 152);
    let (weights, sides) =
        (conference(papers, reviewers), [with_seniors(papers, reviewers), with_labs(reviewers)]);
    let levels =
        levels(&Engine::cpu(), Market::new(&weights, sides.each_ref(), false, Some(ramp())), 16)
            .unwrap();
    let mut sums = sides.each_ref().map(|side| vec![0.0; side.nodes()]);
    for agent in 0..papers {
        for (good, value) in weights.valued(agent) {
            let leaves = [sides[0].leaf(agent, good as usize), sides[1].leaf(good as usize, agent)];
            let level = (levels[0][leaves[0]] + levels[1][leaves[1]]) as f64 / 65_536.0;
            let share = ((f64::from(value) - level) / (0.2 * f64::from(value))).clamp(0.0, 0.9);
            for side in 0..2 {
                sides[side].path(leaves[side]).for_each(|node| sums[side][node] += share);
            }
        }
    }
    let mut misplaced = 0.0;
    for (side, sums) in sides.iter().zip(sums) {
        for (node, sum) in sums.into_iter().enumerate() {
            misplaced +=
                (sum - sum.clamp(side.floors[node] as f64, side.ceilings[node] as f64)).abs();
        }
    }
    assert!(misplaced < 0.1, "{misplaced} of 600 pairs");
}

#[cfg(feature = "gpu")]
mod on_the_device {
    use super::*;
    use crate::engine::testing::with_engines;

    /// A verifying engine fails a step whose two back ends differ.
    fn assert_agrees(engine: &Engine, weights: &Instance, sides: [&Forest; 2], ramp: Ramp) {
        for ramp in [None, Some(ramp)] {
            let on = |engine| levels(engine, Market::new(weights, sides, true, ramp), 25).unwrap();
            assert!(on(engine) == on(&Engine::cpu()));
        }
    }

    #[test]
    fn every_layout_and_response_agrees_with_the_cpu() {
        let dense = conference(60, 48);
        let listed = (0..130).flat_map(|agent| {
            (0..9).map(move |rank| {
                (agent, (agent * rank * rank) % 11 * 9 + rank, (agent * 7 + rank * 31) as u32 % 97)
            })
        });
        let sparse = Instance::from_pairs(130, 100, listed).unwrap();
        assert!(sparse.sparse().is_some() && dense.sparse().is_none());
        with_engines(|engine| {
            for weights in [&dense, &sparse] {
                let (agents, goods) = (weights.agents(), weights.goods());
                let flat = [Forest::flat(vec![3; agents]), Forest::flat(vec![5; goods])];
                assert_agrees(engine, weights, flat.each_ref(), ramp());
                assert_agrees(
                    engine,
                    weights,
                    [&flat[0], &with_labs(goods)],
                    Ramp { zero: 40, ..ramp() },
                );
                let caps = |agent, good| (agent + good) as u32 % 5 * (MILLION / 5);
                let sides = [&with_seniors(agents, goods), &with_labs(goods)];
                assert_agrees(engine, weights, sides, Ramp { caps: Some(&caps), ..ramp() });
            }
        });
    }

    /// Only the CPU leaves out the pairs that can no longer bid.
    #[test]
    fn long_lists_agree_though_the_cpu_prunes_them() {
        for (goods, copies) in [(700, 2), (500, 3)] {
            let weights = Instance::generate_listed(Family::Conference, 500, goods, 60, 1).unwrap();
            let sides = [Forest::flat(vec![3; 500]), Forest::flat(vec![copies; goods])];
            assert!(weights.sparse().is_some());
            with_engines(|engine| assert_agrees(engine, &weights, sides.each_ref(), ramp()));
        }
    }

    #[test]
    #[ignore = "large"]
    fn long_columns_agree_past_65_535_rows_and_past_the_budget() {
        let weights = Instance::generate(Family::Schools, 70_000, 100, 1).unwrap();
        let sides = [Forest::flat(vec![1; 70_000]), Forest::flat(vec![735; 100])];
        crate::engine::testing::with_device(|device, queue| {
            let engine = Engine::from_device(device, queue).verifying().with_gpu_memory(12 << 20);
            assert_agrees(&engine, &weights, sides.each_ref(), ramp());
        });
    }

    #[test]
    fn a_card_gets_only_a_large_assignment() {
        let goes_to_the_card = |agents: usize, goods: usize| {
            let weights = Instance::from_values(agents, goods, vec![0; agents * goods]).unwrap();
            cost_of(None, agents * goods, [agents, goods], false)
                .reading(&weights)
                .goes_to_a_mid_range_card()
        };
        assert!(goes_to_the_card(20_000, 15_000));
        assert!(!goes_to_the_card(2000, 1500));
    }

    #[test]
    fn a_card_gets_only_a_large_conference() {
        let goes_to_the_card = |papers: usize, reviewers: usize, listed: usize| {
            cost_of(Some(papers * listed), papers * reviewers, [papers, reviewers], true)
                .goes_to_a_mid_range_card()
        };
        assert!(goes_to_the_card(20_000, 15_000, 1000));
        assert!(!goes_to_the_card(1000, 750, 100));
    }
}
