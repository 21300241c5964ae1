//! The random families have the shapes that their docs state, and never change.

use evenhand::formats::{InstanceFormat, write_instance};
use evenhand::{Batch, Family, Instance};

#[test]
fn heirs_spread_exactly_a_thousand_points() {
    let batch = Batch::generate(Family::Estate, 2000, 3, 12, 0).unwrap();
    let mut zeros = 0;
    for index in 0..batch.len() {
        for row in batch.instance(index).unwrap().values().chunks(12) {
            assert_eq!(row.iter().sum::<u32>(), 1000);
            zeros += row.iter().filter(|&&value| value == 0).count();
        }
    }
    let share = zeros as f64 / (2000.0 * 36.0);
    assert!((0.145..0.16).contains(&share), "{share}");
}

#[test]
fn topics_have_the_mean_and_median_of_the_continuous_model() {
    let mut values = Instance::generate(Family::Topics, 1500, 5000, 0).unwrap().values().to_vec();
    let mean = values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64;
    let middle = values.len() / 2;
    let median = *values.select_nth_unstable(middle).1;
    // NumPy's own Dirichlet and Beta samplers give 1046 and 608.
    assert!((mean - 1046.0).abs() < 40.0 && median.abs_diff(608) < 40, "{mean} {median}");
    assert!(values.iter().all(|&value| value <= 10_000));
}

#[test]
fn a_list_holds_the_best_of_all_the_scores() {
    let scores =
        |listed| Instance::generate_listed(Family::Conference, 230, 700, listed, 4).unwrap();
    let (all, best) = (scores(700), Instance::generate(Family::Conference, 230, 700, 4).unwrap());
    assert_eq!(best.values(), scores(100).values());
    for (all, best) in all.values().chunks(700).zip(best.values().chunks(700)) {
        let cutoff = best.iter().copied().filter(|&score| score > 0).min().unwrap();
        assert_eq!(best.iter().filter(|&&score| score > 0).count(), 100);
        assert!(all.iter().zip(best).all(|(&a, &b)| a == b || (b == 0 && a <= cutoff)));
    }
    assert!(Instance::generate_listed(Family::Topics, 5, 5, 2, 0).is_err());
}

#[test]
fn pupils_rank_twelve_schools_and_some_schools_are_popular() {
    let instance = Instance::generate(Family::Schools, 4000, 100, 0).unwrap();
    let mut applicants = [0; 100];
    for row in instance.values().chunks(100) {
        let mut points: Vec<_> = row.iter().copied().filter(|&points| points > 0).collect();
        points.sort_unstable();
        assert!(points.into_iter().eq(1..=12));
        (0..100).for_each(|school| applicants[school] += usize::from(row[school] > 0));
    }
    applicants.sort_unstable();
    assert!(applicants[95] > 4 * applicants[5], "{applicants:?}");
}

#[test]
fn agreeing_agents_have_the_mean_of_the_continuous_model() {
    let instance = Instance::generate(Family::Agree, 10, 20_000, 0).unwrap();
    let mean = instance.values().iter().map(|&value| f64::from(value)).sum::<f64>() / 2e5;
    assert!((mean - 10_000.0 * (0.4 * 0.75 + 0.05)).abs() < 30.0, "{mean}");
}

#[test]
fn the_families_like_users_values_never_change() {
    let digests = [Family::Agree, Family::Conference, Family::Schools].map(|family| {
        let instance = Instance::generate(family, 300, 700, 3).unwrap();
        let mix = |digest: u64, &value| digest.wrapping_mul(31).wrapping_add(u64::from(value));
        instance.values().iter().fold(0, mix)
    });
    assert_eq!(
        digests,
        [15_511_063_936_616_311_331, 10_382_128_130_584_188_430, 4_799_490_856_397_990_862]
    );
}

#[test]
fn a_list_names_every_agent_and_good() {
    let (instance, mut file) = (Instance::from_rows([[0, 4, 0], [0; 3]]).unwrap(), Vec::new());
    write_instance(&instance, InstanceFormat::List, &mut file).unwrap();
    assert_eq!(file, b"agent,good,value\n0,1,4\n1,0,0\n0,2,0\n");
}
