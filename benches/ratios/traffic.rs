//! What each job asks of a GPU. These counts are the same on a card as on a software driver.

use crate::common::{instance_for, values};
use evenhand::kernels::DeviceVector;
use evenhand::{Batch, Engine, Experiment, Family, Method, Result, Rule, Rules, Threshold};

/// The least that a job could move is its input once, and one word for each good or two for each agent.
fn row<T>(
    engine: &Engine,
    name: &str,
    (least_up, least_down): (usize, usize),
    job: impl FnOnce() -> Result<T>,
) {
    let before = engine.gpu_stats().unwrap();
    job().unwrap();
    let after = engine.gpu_stats().unwrap();
    let (dispatches, readbacks) =
        (after.dispatches - before.dispatches, after.readbacks - before.readbacks);
    let (up, down) = (after.bytes_up - before.bytes_up, after.bytes_down - before.bytes_down);
    let kilobytes = |bytes: f64| format!("{:.*}", usize::from(bytes < 1e4), bytes / 1e3);
    let bytes =
        [up as f64, least_up as f64, down as f64, least_down as f64].map(kilobytes).join(" | ");
    println!("| {name} | {dispatches} | {readbacks} | {bytes} |");
}

pub fn run() {
    let Ok(engine) = Engine::gpu() else { return println!("skipped: no adapter") };
    println!(
        "| job | dispatches | readbacks | kB up | least | kB down | least |\n|---|---|---|---|---|---|---|"
    );
    let instance = instance_for(Method::Welfare, Family::Uniform, 200, 5000);
    let allocation = Engine::cpu().allocate(&instance, Method::Welfare).unwrap();
    row(&engine, "`welfare`, 200 x 5000", (4_000_000, 20_000), || {
        engine.allocate(&instance, Method::Welfare)
    });
    row(&engine, "then `check`", (20_000, 1600), || engine.check(&instance, &allocation));
    row(&engine, "then `pay`", (20_000, 1600), || engine.payments(&instance, &allocation));
    let level = |amount: usize| Threshold::More((amount as u64).into());
    let rules: Rules = (0..1000)
        .map(|rule| Rule::implies(rule % 200, level(rule), rule * 7 % 200, level(2 * rule)))
        .collect();
    row(&engine, "then `pay` with 1000 rules", (44_000, 1600), || {
        engine.payments_with(&instance, &allocation, &rules)
    });
    for (method, family, agents, goods, rows_read, answer) in [
        (Method::CutAndChoose, Family::Uniform, 2, 1_000_000, 2, 8),
        (Method::AdjustedWinner, Family::Uniform, 2, 1_000_000, 2, 8),
        (Method::Connected, Family::Uniform, 3, 1_000_000, 3, 8),
        (Method::Identical, Family::Identical, 2, 1_000_000, 1, 4_000_000),
        (Method::RestrictedMatching, Family::Binary, 50, 500, 50, 2000),
        (Method::RestrictedWeighted, Family::Binary, 5, 30, 5, 120),
    ] {
        let instance = instance_for(method, family, agents, goods);
        row(
            &engine,
            &format!("`{method}`, {agents} x {goods}"),
            (4 * rows_read * goods, answer),
            || engine.allocate(&instance, method),
        );
    }
    let batch = Batch::generate(Family::Uniform, 100_000, 5, 20, 1).unwrap();
    row(&engine, "a batch, 100000 of 5 x 20", (40_000_000, 8_400_000), || {
        engine.allocate_batch(&batch, Method::RoundRobin)
    });
    let experiment = Experiment::new(Family::Uniform, 100_000, 5, 20, 1).unwrap();
    row(&engine, "an experiment, 100000 of 5 x 20", (0, 64), || {
        engine.experiment(&experiment, Method::RoundRobin)
    });
    row(&engine, "sort, scan and sum of a `DeviceVector`, 1000000", (4_000_000, 12), || {
        let vector = DeviceVector::upload(&engine, &values(1_000_000, 1))?;
        vector.gather(&vector.sort_by_value()?)?.prefix_sums()?.sum()
    });
}
