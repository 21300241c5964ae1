//! Assignments on values like users', each at a size and at a larger one.

use super::{common::values, measured};
use evenhand::{Engine, Family, Instance, Method, Options};

type Maker = fn(usize, usize) -> Instance;

fn filled(instance: Instance, quota: usize, copies: usize) -> Instance {
    let (quotas, copies) =
        (vec![quota as u32; instance.agents()], vec![copies as u32; instance.goods()]);
    instance.with_quotas(quotas).unwrap().with_fill(true).with_copies(copies).unwrap()
}

fn generated(family: Family, agents: usize, goods: usize) -> Instance {
    Instance::generate(family, agents, goods, 1).unwrap()
}

/// The k-th most popular course is worth 1/k as much as the first, on average.
fn courses(students: usize, courses: usize) -> Instance {
    let tastes = values(students * courses, 1).into_iter().enumerate();
    let values = tastes.map(|(cell, taste)| taste / (1 + cell % courses) as u32).collect();
    filled(Instance::from_values(students, courses, values).unwrap(), 5, 5 * students / courses)
}

fn proportional(agents: usize, goods: usize) -> Instance {
    let (factors, worths) = (values(agents, 1), values(goods, 2));
    let values = (0..agents * goods).map(|cell| factors[cell / goods] * worths[cell % goods]);
    Instance::from_values(agents, goods, values.collect()).unwrap()
}

pub fn run() {
    let topics: Maker = |agents, goods| filled(generated(Family::Topics, agents, goods), 3, 5);
    let uniform: Maker = |agents, goods| filled(generated(Family::Uniform, agents, goods), 3, 5);
    let long: Maker =
        |agents, goods| filled(generated(Family::Uniform, agents, goods), goods / agents, 1);
    let jobs = [
        (Method::Welfare, "topics", topics, [(2000, 1500), (6000, 4000)]),
        (Method::FairAssignment, "topics", topics, [(6000, 4000), (20_000, 15_000)]),
        (Method::FairAssignment, "uniform", uniform, [(2000, 1500), (6000, 4000)]),
        (Method::FairAssignment, "uniform", long, [(5, 50_000), (5, 500_000)]),
        (Method::FairAssignment, "courses", courses, [(300, 60), (3000, 60)]),
        (Method::Maximin, "topics", topics, [(300, 200), (2000, 1500)]),
        (Method::MatchingRounds, "proportional", proportional, [(316, 1580), (1000, 5000)]),
    ];
    println!(
        "| method | values | size | ms | growth | of the optimum | heap, in matrices |\n|---|---|---|---|---|---|---|"
    );
    for (method, name, make, sizes) in jobs {
        let mut smaller = None;
        for (agents, goods) in sizes {
            let (instance, share) = (make(agents, goods), std::cell::Cell::new(1.0));
            let (seconds, megabytes) = measured(|| {
                let outcome = Engine::cpu().allocate_with(&instance, method, &Options::new())?;
                let worth = |agent| outcome.allocation.bundle(agent).map(move |good| (agent, good));
                let values = (0..agents)
                    .flat_map(worth)
                    .filter_map(|(agent, good)| instance.value(agent, good));
                share.set(
                    outcome
                        .optimum
                        .map_or(f64::NAN, |best| values.map(f64::from).sum::<f64>() / best as f64),
                );
                Ok(())
            });
            let growth = smaller
                .replace(seconds)
                .map_or(String::new(), |before| format!("{:.1}x", seconds / before));
            let share = if share.get().is_nan() {
                String::new()
            } else {
                format!("{:.2}%", 100.0 * share.get())
            };
            let (time, heap) =
                (seconds * 1e3, 1.0 + megabytes * 1e6 / size_of_val(instance.values()) as f64);
            println!(
                "| `{method}` | {name} | {agents} x {goods} | {time:.0} | {growth} | {share} | {heap:.2} |"
            );
        }
    }
}
