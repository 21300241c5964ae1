//! A large conference by chance, against the same without.

use super::measured;
use evenhand::{Engine, Family, Instance, Method, Options};

pub fn run() {
    println!(
        "| papers x reviewers | `welfare`, ms | `randomized`, ms | ratio | in kernels, but for the draw | one more draw, ms | heap, MB |"
    );
    println!("|---|---|---|---|---|---|---|");
    for (papers, reviewers) in [(2000, 1500), (20_000, 15_000)] {
        let make = || {
            let scores = Instance::generate_listed(Family::Conference, papers, reviewers, 1000, 1)?;
            scores.with_quotas(vec![4; papers])?.with_fill(true).with_copies(vec![6; reviewers])
        };
        let (instance, engine) = (make().unwrap(), Engine::cpu());
        let options = Options::new().with_max_probability(0.9).with_perturbation(0.1).with_seed(1);
        let solve = |engine: &Engine| engine.allocate_with(&instance, Method::Randomized, &options);
        let (welfare, _) = measured(|| engine.allocate(&instance, Method::Welfare));
        let (whole, megabytes) = measured(|| solve(&engine));
        let probabilities = solve(&engine).unwrap().probabilities.unwrap();
        let (draw, _) = measured(|| Ok(probabilities.draw(2)));
        let (fresh, started) = (Engine::cpu(), std::time::Instant::now());
        solve(&fresh).unwrap();
        let in_kernels: f64 = fresh.step_stats().iter().map(|step| step.time.as_secs_f64()).sum();
        let share = in_kernels / (started.elapsed().as_secs_f64() - draw);
        let heap = megabytes + super::HEAP.current_usage() as f64 / 1e6;
        println!(
            "| {papers} x {reviewers} | {:.0} | {:.0} | {:.1}x | {:.0}% | {:.0} | {heap:.0} |",
            welfare * 1e3,
            whole * 1e3,
            whole / welfare,
            share * 100.0,
            draw * 1e3,
        );
    }
}
