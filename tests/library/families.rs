//! The random families have the shapes that their docs state, and never change.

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
