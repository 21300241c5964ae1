//! Small jobs that reach the shaders which the timed cases miss at their first sizes. The engine
//! compares each step with the CPU's, so a job has only to run. A new shader needs a line here.

use super::cases::{lengths, words};
use evenhand::kernels::{self, DeviceMatrix, DeviceVector, Matrix};
use evenhand::{
    Allocation, Engine, Family, Instance, Method, Options, Relation, Result, Rule, Threshold,
};

type Proof = fn(&Engine) -> Result<()>;

pub const PROOFS: &[(&str, Proof)] = &[
    ("identical", |engine| allocate(engine, Family::Identical, 4, 5000, Method::Identical)),
    ("adjusted-winner", |engine| {
        allocate(engine, Family::Uniform, 2, 5000, Method::AdjustedWinner)
    }),
    ("cut-and-choose", |engine| allocate(engine, Family::Uniform, 2, 5000, Method::CutAndChoose)),
    ("connected", |engine| allocate(engine, Family::Uniform, 3, 5000, Method::Connected)),
    ("welfare for many agents", |engine| {
        allocate(engine, Family::Uniform, 3000, 8, Method::Welfare)
    }),
    ("a search among equals", |engine| search(engine, Family::Identical, Method::Leximin)),
    ("a search without envy", |engine| search(engine, Family::Estate, Method::Fairest)),
    ("a search among chores", chores),
    ("the best buys", |engine| {
        let scores = Instance::generate(Family::Topics, 400, 1100, 1)?;
        engine.allocate(&scores.with_quotas(vec![2; 400])?, Method::Welfare).map(drop)
    }),
    ("an auction on lists", listed_auction),
    ("a check of lists, past the quotas", listed_check),
    ("a check of long bundles, past the quotas", capped_check),
    ("sorts in blocks", sorts_in_blocks),
    ("a chain on the device", chain),
    ("long paths", long_paths),
    ("blocked Floyd–Warshall", |engine| {
        kernels::shortest_paths(engine, &lengths(1280)?).map(drop)
    }),
    ("payments under rules", |engine| pay(engine, 20, &rules())),
    ("payments by Bellman–Ford", |engine| pay(engine, 1000, &[])),
];

/// Allocates and checks.
fn allocate(
    engine: &Engine,
    family: Family,
    agents: usize,
    goods: usize,
    method: Method,
) -> Result<()> {
    let instance = Instance::generate(family, agents, goods, 1)?;
    engine.check(&instance, &engine.allocate(&instance, method)?).map(drop)
}

fn search(engine: &Engine, family: Family, method: Method) -> Result<()> {
    let (instance, options) = (Instance::generate(family, 6, 24, 1)?, Options::new());
    engine.allocate_with(&instance, method, &options.with_effort(50_000)).map(drop)
}

fn chores(engine: &Engine) -> Result<()> {
    let instance = Instance::generate(Family::Estate, 9, 21, 1)?.with_chores(true);
    engine.allocate_with(&instance, Method::Fairest, &Options::new().with_effort(50_000)).map(drop)
}

fn listed_auction(engine: &Engine) -> Result<()> {
    let bids = Instance::generate_listed(Family::Conference, 600, 400, 20, 1)?;
    let instance = bids.with_copies(vec![3; 400])?.with_quotas(vec![2; 600])?;
    engine.check(&instance, &engine.allocate(&instance, Method::Welfare)?).map(drop)
}

fn listed_check(engine: &Engine) -> Result<()> {
    let bids = Instance::generate_listed(Family::Conference, 600, 1200, 20, 1)?;
    let pairs = Allocation::from_bundles((0..600).map(|agent| [2 * agent, 2 * agent + 1]))?;
    engine.check(&bids.with_quotas(vec![1; 600])?, &pairs).map(drop)
}

fn capped_check(engine: &Engine) -> Result<()> {
    let instance = Instance::generate(Family::Uniform, 8, 4000, 1)?;
    let allocation = engine.allocate(&instance, Method::Welfare)?;
    engine.check(&instance.with_quotas(vec![5; 8])?, &allocation).map(drop)
}

fn sorts_in_blocks(engine: &Engine) -> Result<()> {
    let cramped = engine.clone().with_gpu_memory(1_000_000);
    kernels::bitonic_sort(&cramped, &words(10_000, 0))?;
    kernels::sort_by_ratio(&cramped, &words(10_000, 0), &words(10_000, 1)).map(drop)
}

fn chain(engine: &Engine) -> Result<()> {
    let values = DeviceVector::upload(engine, &words(100 * 100, 0))?;
    values.gather(&values.sort_by_value()?)?.prefix_sums()?.sum()?;
    DeviceMatrix::new(100, 100, values)?.shortest_paths().map(drop)
}

/// Lengths that need 64 bits.
fn long_paths(engine: &Engine) -> Result<()> {
    let long = words(100 * 100, 0).into_iter().map(|word| i64::from(word) << 8);
    kernels::shortest_paths(engine, &Matrix::new(100, 100, long.collect())?).map(drop)
}

/// Each `if` fires the next.
fn rules() -> Vec<Rule> {
    let link = |step: u64| {
        let (from, to) = (Threshold::AtLeast(step.into()), Threshold::More(step.into()));
        Rule::implies(step as usize % 20, from, (step as usize + 1) % 20, to)
    };
    (0..100).map(link).chain([Rule::compare(0, Relation::AtMost, 1, 1_000_000u64)]).collect()
}

fn pay(engine: &Engine, agents: usize, rules: &[Rule]) -> Result<()> {
    let instance = Instance::generate(Family::Uniform, agents, 40, 1)?;
    let allocation = engine.allocate(&instance, Method::Welfare)?;
    engine.payments_with(&instance, &allocation, &rules.iter().cloned().collect()).map(drop)
}
