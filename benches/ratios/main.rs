//! Ratios within one run: `cargo bench --bench ratios [-- SECTION...]`, where a section is
//! `device`, `vectors`, `tiling`, `rules`, `alike`, `market`, `assignments`, `randomized`,
//! `growth` or `traffic`.

mod assignments;
#[path = "../common/mod.rs"]
mod common;
mod device;
mod randomized;
mod tiling;
mod traffic;

use common::{METHODS, best, instance_for, lengths};
use evenhand::{Engine, Family, Instance, Method, Rule, Rules, Threshold, Unit, kernels};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if wanted == ["min-plus-seconds"] {
        let edges = lengths(1536);
        return println!("{}", best(|| kernels::min_plus(&Engine::cpu(), &edges, &edges)).0);
    }
    let sections: [(&str, fn()); 10] = [
        ("device", device::run),
        ("vectors", vectors),
        ("tiling", tiling::run),
        ("rules", rules),
        ("alike", alike),
        ("market", market),
        ("assignments", assignments::run),
        ("randomized", randomized::run),
        ("growth", growth),
        ("traffic", traffic::run),
    ];
    for (name, section) in sections
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|one| one == name))
    {
        println!("\n## {name}");
        section();
    }
}

/// A job's seconds, and the megabytes that it allocates at its peak.
fn measured<T>(job: impl Fn() -> evenhand::Result<T>) -> (f64, f64) {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let (seconds, ()) = best(|| drop(job().unwrap()));
    (seconds, (HEAP.peak_usage() - before) as f64 / 1e6)
}

/// The instruction set is chosen once in a process, so each one gets a process.
fn vectors() {
    let seconds = ["baseline", "avx2", "widest"].map(|level| {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .arg("min-plus-seconds")
            .env("EVENHAND_SIMD", level)
            .output();
        (level, String::from_utf8(child.unwrap().stdout).unwrap().trim().parse::<f64>().unwrap())
    });
    for (level, time) in seconds {
        println!(
            "min-plus product, side 1536, {level}: {:.1} G steps/s, {:.1}x the baseline",
            1536f64.powi(3) / time / 1e9,
            seconds[0].1 / time
        );
    }
}

fn rules() {
    let [small, large] =
        [(100, Unit::ONE), (100_000_000, Unit::decimals(2))].map(|(top, unit): (u32, Unit)| {
            let values = common::values(500 * 1000, 1)
                .into_iter()
                .map(|value| (u64::from(value) * u64::from(top) / 1000) as u32);
            let instance =
                Instance::from_values(500, 1000, values.collect()).unwrap().with_unit(unit);
            let allocation = Engine::cpu().allocate(&instance, Method::MatchingRounds).unwrap();
            let level =
                |step: usize| Threshold::More(unit.amount(step as u64 * u64::from(top) / 100));
            let rules: Rules = (0..5000)
                .map(|rule| {
                    Rule::implies(rule * 7 % 500, level(rule), rule * 11 % 500, level(rule + 150))
                })
                .collect();
            let (seconds, megabytes) =
                measured(|| Engine::cpu().payments_with(&instance, &allocation, &rules));
            println!(
                "500 agents, 5000 rules, values up to {top} units: {:.1} ms, {megabytes:.1} MB",
                seconds * 1e3
            );
            (seconds, megabytes)
        });
    println!("ratio: {:.2}x the time, {:.2}x the memory", large.0 / small.0, large.1 / small.1);
}

fn alike() {
    let seconds = [Family::Uniform, Family::Correlated, Family::Identical].map(|family| {
        let instance = Instance::generate(family, 2000, 50_000, 1).unwrap();
        (family, best(|| Engine::cpu().allocate(&instance, Method::RoundRobin)).0)
    });
    for (family, time) in seconds {
        println!(
            "round-robin, 2000 x 50000, {family}: {:.0} ms, {:.1}x uniform",
            time * 1e3,
            time / seconds[0].1
        );
    }
}

/// The market as both sides grow, beside round-robin, which is only EF1.
fn market() {
    println!("| values | size | ms | ns a cell | round-robins | MB |\n|---|---|---|---|---|---|");
    for family in [Family::Topics, Family::Uniform] {
        for (agents, goods) in [(632, 6320), (2000, 20_000)] {
            let instance = Instance::generate(family, agents, goods, 1).unwrap();
            let [(seconds, megabytes), (picking, _)] = [Method::Market, Method::RoundRobin]
                .map(|method| measured(|| Engine::cpu().allocate(&instance, method)));
            let (each, ratio) = (seconds * 1e9 / (agents * goods) as f64, seconds / picking);
            println!(
                "| {family} | {agents} x {goods} | {:.0} | {each:.0} | {ratio:.0} | {megabytes:.0} |",
                seconds * 1e3
            );
        }
    }
}

/// Each method at a size, and with ten times the cells.
fn growth() {
    println!(
        "| method | values | size | ms | 10x size | ms | time | memory |\n|---|---|---|---|---|---|---|---|"
    );
    for (method, family, agents, goods) in METHODS {
        let larger = match method {
            Method::FairAssignment => (632, 632),
            _ => (agents, 10 * goods),
        };
        let [small, large] = [(agents, goods), larger].map(|(agents, goods)| {
            let instance = instance_for(method, family, agents, goods);
            measured(|| Engine::cpu().allocate(&instance, method))
        });
        let sizes = format!(
            "{agents} x {goods} | {:.1} | {} x {} | {:.1}",
            small.0 * 1e3,
            larger.0,
            larger.1,
            large.0 * 1e3
        );
        println!(
            "| `{method}` | {family} | {sizes} | {:.1}x | {:.1}x |",
            large.0 / small.0,
            large.1 / small.1
        );
    }
}
