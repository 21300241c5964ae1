//! Estimates how often round-robin is envy-free, from a million random instances of 5 agents and 20 goods.

use evenhand::{Engine, Experiment, Family, Method, Property};

const INSTANCES: u64 = 1_000_000;

fn main() -> evenhand::Result<()> {
    let experiment = Experiment::new(Family::Uniform, INSTANCES, 5, 20, 0)?;
    let totals = Engine::auto().experiment(&experiment, Method::RoundRobin)?;
    let envy_free = totals.held(Property::Ef).unwrap_or(0);
    let share = envy_free as f64 / INSTANCES as f64;
    let margin = 1.96 * (share * (1.0 - share) / INSTANCES as f64).sqrt();
    println!(
        "Round-robin is envy-free on {:.2}% of instances (± {:.2}, at 95% confidence).",
        100.0 * share,
        100.0 * margin
    );
    Ok(())
}
