//! The kernels and the whole jobs that `bench` times, and how much work each size is.

use evenhand::kernels::{self, BitMatrix, Matrix};
use evenhand::{Allocation, Engine, Experiment, Family, Instance, Method, Options, Result};

/// What limits a kernel, and so which peak it is compared with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Bytes,
    Steps,
    /// No simple peak. It names what the work counts.
    Other(&'static str),
}

impl Bound {
    pub fn unit(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Steps => "steps",
            Self::Other(unit) => unit,
        }
    }
}

pub type Run = Box<dyn Fn(&Engine) -> Result<()>>;

pub struct Case {
    pub name: &'static str,
    /// What a size counts.
    pub counts: &'static str,
    pub sizes: &'static [usize],
    pub bound: Bound,
    /// The least bytes or steps that a size takes, whatever the algorithm does on top.
    pub work: fn(f64) -> f64,
    pub prepare: fn(usize) -> Result<Run>,
}

const LENGTHS: &[usize] = &[1 << 14, 1 << 17, 1 << 20, 1 << 22, 1 << 24, 1 << 26];
const SIDES: &[usize] = &[64, 128, 256, 512, 1024, 2048, 4096];
const EFFORTS: &[usize] = &[1 << 15, 1 << 18, 1 << 20, 1 << 22, 1 << 24, 1 << 26];
/// The agents of the instances, whose size counts cells.
const AGENTS: usize = 128;

/// Well-mixed 32-bit values.
pub fn words(len: usize, seed: u64) -> Vec<u32> {
    let mix =
        |index: u64| ((index ^ (index >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32;
    (0..len as u64)
        .map(|index| mix((index + (seed << 40)).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
        .collect()
}

pub fn lengths(side: usize) -> Result<Matrix<i64>> {
    Matrix::new(
        side,
        side,
        words(side * side, 0).into_iter().map(|word| i64::from(1 + word % 1000)).collect(),
    )
}

fn instance(cells: usize) -> Result<Instance> {
    Instance::generate(Family::Uniform, AGENTS, cells / AGENTS, 0)
}

/// Searches an estate that is too hard to finish, and gives the nodes that it took.
fn search(engine: &Engine, &(agents, goods, effort): &(usize, usize, usize)) -> Result<u64> {
    let estate = Instance::generate(Family::Estate, agents, goods, 2)?;
    let options = Options::new().with_effort(effort as u64);
    let outcome = engine.allocate_with(&estate, Method::Nash, &options)?;
    Ok(outcome.search.map_or(0, |search| search.nodes()))
}

fn nodes(agents: usize, goods: usize, effort: f64) -> f64 {
    search(&Engine::cpu(), &(agents, goods, effort as usize)).unwrap_or(0) as f64
}

/// Allocates and checks, as the command does.
fn whole_job(instance: Instance, method: Method) -> Result<Run> {
    run((instance, method), |engine, (instance, method)| {
        engine.check(instance, &engine.allocate(instance, *method)?)
    })
}

fn run<I: 'static, T: 'static>(input: I, kernel: fn(&Engine, &I) -> Result<T>) -> Result<Run> {
    Ok(Box::new(move |engine| kernel(engine, &input).map(drop)))
}

const fn streaming(
    name: &'static str,
    work: fn(f64) -> f64,
    prepare: fn(usize) -> Result<Run>,
) -> Case {
    Case { name, counts: "values", sizes: LENGTHS, bound: Bound::Bytes, work, prepare }
}

const fn cubic(
    name: &'static str,
    work: fn(f64) -> f64,
    prepare: fn(usize) -> Result<Run>,
) -> Case {
    Case { name, counts: "side", sizes: SIDES, bound: Bound::Steps, work, prepare }
}

pub static KERNELS: [Case; 16] = [
    streaming(
        "reduce",
        |len| 4.0 * len,
        |len| run(words(len, 0), |engine, values| kernels::reduce(engine, values)),
    ),
    streaming(
        "prefix_sums",
        |len| 12.0 * len,
        |len| run(words(len, 0), |engine, values| kernels::prefix_sums(engine, values)),
    ),
    streaming(
        "sort_by_value",
        |len| 8.0 * len,
        |len| run(words(len, 0), |engine, values| kernels::sort_by_value(engine, values)),
    ),
    streaming(
        "bitonic_sort",
        |len| 8.0 * len,
        |len| run(words(len, 0), |engine, values| kernels::bitonic_sort(engine, values)),
    ),
    streaming(
        "sort_by_ratio",
        |len| 12.0 * len,
        |len| {
            run((words(len, 0), words(len, 1)), |engine, (tops, bottoms)| {
                kernels::sort_by_ratio(engine, tops, bottoms)
            })
        },
    ),
    streaming(
        "highest_bidder",
        |cells| 4.0 * cells,
        |cells| {
            run(instance(cells)?, |engine, instance| engine.allocate(instance, Method::Welfare))
        },
    ),
    streaming(
        "envy_table",
        |cells| 4.0 * cells,
        |cells| {
            let instance = instance(cells)?;
            let allocation: Allocation = Engine::cpu().allocate(&instance, Method::Welfare)?;
            run((instance, allocation), |engine, (instance, allocation)| {
                kernels::envy_table(engine, instance, allocation)
            })
        },
    ),
    streaming(
        "check",
        |cells| 4.0 * cells,
        |cells| {
            let instance = instance(cells)?;
            let allocation = Engine::cpu().allocate(&instance, Method::Welfare)?;
            run((instance, allocation), |engine, (instance, allocation)| {
                engine.check(instance, allocation)
            })
        },
    ),
    cubic(
        "min_plus",
        |side| side.powi(3),
        |side| run(lengths(side)?, |engine, matrix| kernels::min_plus(engine, matrix, matrix)),
    ),
    cubic(
        "shortest_paths",
        |side| side.powi(3),
        |side| run(lengths(side)?, kernels::shortest_paths),
    ),
    Case {
        sizes: &[256, 512, 1024, 2048, 4096, 8192, 16_384],
        // The closure of a path is a triangle, for which Warshall's algorithm takes this many word steps.
        ..cubic(
            "transitive_closure",
            |side| side * side * side / 2048.0,
            |side| {
                run(
                    BitMatrix::from_edges(side, (1..side).map(|vertex| (vertex - 1, vertex)))?,
                    kernels::transitive_closure,
                )
            },
        )
    },
    cubic(
        "invert",
        |side| side.powi(3),
        |side| run(Matrix::new(side, side, words(side * side, 0))?, kernels::invert),
    ),
    Case {
        counts: "matrices of side 32",
        sizes: &[16, 128, 1024, 8192, 32_768],
        ..cubic(
            "invert_batch",
            |count| count * 32_768.0,
            |count| {
                let matrices = (0..count as u64)
                    .map(|seed| Matrix::new(32, 32, words(1024, seed)))
                    .collect::<Result<Vec<_>>>()?;
                run(matrices, |engine, matrices| kernels::invert_batch(engine, matrices))
            },
        )
    },
    cubic(
        "perfect_matching",
        |side| side.powi(3) * 4.0 / 3.0,
        |side| {
            let edges = words(8 * side, 0)
                .into_iter()
                .enumerate()
                .map(|(index, word)| (index / 8, word as usize % side));
            run(
                BitMatrix::from_edges(side, edges.chain((0..side).map(|vertex| (vertex, vertex))))?,
                |engine, graph| kernels::perfect_matching(engine, graph, 0),
            )
        },
    ),
    Case {
        sizes: &[8, 16, 32, 64, 128],
        ..cubic(
            "min_weight_matching",
            |side| 7.0 * side.powi(4),
            |side| {
                let weights = Matrix::new(
                    side,
                    side,
                    words(side * side, 0).into_iter().map(|word| Some(word % 8)).collect(),
                )?;
                run(weights, |engine, weights| kernels::min_weight_matching(engine, weights, 0))
            },
        )
    },
    Case {
        name: "search",
        counts: "effort, on an estate of 20 × 100",
        sizes: EFFORTS,
        bound: Bound::Other("nodes"),
        work: |effort| nodes(20, 100, effort),
        prepare: |effort| run((20, 100, effort), search),
    },
];

pub static JOBS: [Case; 4] = [
    Case {
        name: "nash search",
        counts: "effort, on an estate of 10 × 60",
        sizes: EFFORTS,
        bound: Bound::Other("nodes"),
        work: |effort| nodes(10, 60, effort),
        prepare: |effort| run((10, 60, effort), search),
    },
    Case {
        name: "market",
        counts: "agents, with 10 times as many goods",
        sizes: &[50, 125, 250, 500, 1000, 2000],
        bound: Bound::Other("values"),
        work: |agents| 10.0 * agents * agents,
        prepare: |agents| {
            whole_job(Instance::generate(Family::Topics, agents, 10 * agents, 1)?, Method::Market)
        },
    },
    Case {
        name: "assignment",
        counts: "papers, 3 reviews each, for 1.5 times as many reviewers",
        sizes: &[128, 256, 512, 1024, 2048, 4096],
        bound: Bound::Other("values"),
        work: |papers| 1.5 * papers * papers,
        prepare: |papers| {
            let reviewers = papers * 3 / 2;
            let bids = Instance::generate(Family::Topics, reviewers, papers, 1)?;
            let instance = bids.with_copies(vec![3; papers])?.with_quotas(vec![3; reviewers])?;
            whole_job(instance, Method::Welfare)
        },
    },
    Case {
        name: "experiment",
        counts: "estates of 5 × 20",
        sizes: &[1 << 10, 1 << 13, 1 << 16, 1 << 19, 1 << 22, 1 << 24],
        bound: Bound::Other("instances"),
        work: |count| count,
        prepare: |count| {
            run(Experiment::new(Family::Estate, count as u64, 5, 20, 0)?, |engine, experiment| {
                engine.experiment(experiment, Method::RoundRobin)
            })
        },
    },
];
