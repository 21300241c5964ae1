//! Every kernel and method, on the CPU and on the best adapter. A software adapter is labelled as one.

mod common;

use common::{METHODS, instance_for, lengths, values};
use criterion::{Criterion, criterion_group, criterion_main};
use evenhand::kernels::{self, BitMatrix, Matrix};
use evenhand::{Batch, Engine, Family, Method, RejectionGraph, Result, Rule, Rules, Threshold};
use std::{sync::LazyLock, time::Duration};

static ENGINES: LazyLock<Vec<(&str, Engine)>> = LazyLock::new(|| {
    let label = |engine: &Engine| {
        if engine.gpu_stats().is_some_and(|stats| stats.adapter.software) {
            "software-gpu"
        } else {
            "gpu"
        }
    };
    [("cpu", Engine::cpu())]
        .into_iter()
        .chain(Engine::gpu().ok().map(|engine| (label(&engine), engine)))
        .collect()
});

fn on_each<T>(criterion: &mut Criterion, name: &str, job: impl Fn(&Engine) -> Result<T>) {
    let mut group = criterion.benchmark_group(name);
    for (label, engine) in ENGINES.iter() {
        group.bench_function(*label, |bencher| bencher.iter(|| job(engine).unwrap()));
    }
}

fn primitives(criterion: &mut Criterion) {
    let (tops, bottoms) = (values(1 << 20, 1), values(1 << 20, 2));
    let bounds: Vec<_> = (0..=tops.len()).step_by(256).collect();
    on_each(criterion, "reduce 2^20", |engine| kernels::reduce(engine, &tops));
    on_each(criterion, "reduce_segments 2^20", |engine| {
        kernels::reduce_segments(engine, &tops, &bounds)
    });
    on_each(criterion, "prefix_sums 2^20", |engine| kernels::prefix_sums(engine, &tops));
    on_each(criterion, "sort_by_value 2^20", |engine| kernels::sort_by_value(engine, &tops));
    on_each(criterion, "sort_by_ratio 2^20", |engine| {
        kernels::sort_by_ratio(engine, &tops, &bottoms)
    });

    let edges = lengths(512);
    on_each(criterion, "min_plus 512", |engine| kernels::min_plus(engine, &edges, &edges));
    on_each(criterion, "shortest_paths 512", |engine| kernels::shortest_paths(engine, &edges));
    let path = BitMatrix::from_edges(2048, (1..2048).map(|vertex| (vertex - 1, vertex))).unwrap();
    on_each(criterion, "transitive_closure 2048", |engine| {
        kernels::transitive_closure(engine, &path)
    });

    let square = |side: usize, seed| Matrix::new(side, side, values(side * side, seed)).unwrap();
    let (large, batch): (_, Vec<_>) =
        (square(512, 1), (0..512).map(|seed| square(32, seed)).collect());
    on_each(criterion, "invert 512", |engine| kernels::invert(engine, &large));
    on_each(criterion, "invert_batch 512 of 32", |engine| kernels::invert_batch(engine, &batch));
    let graph = BitMatrix::from_edges(
        256,
        (0..256).flat_map(|left| [1, 7, 19].map(|step| (left, left * step % 256))),
    )
    .unwrap();
    on_each(criterion, "perfect_matching 256", |engine| {
        kernels::perfect_matching(engine, &graph, 0)
    });
    let weights =
        Matrix::new(32, 32, values(1024, 1).into_iter().map(|value| Some(value % 8)).collect())
            .unwrap();
    on_each(criterion, "min_weight_matching 32", |engine| {
        kernels::min_weight_matching(engine, &weights, 0)
    });
}

fn methods(criterion: &mut Criterion) {
    let larger = [
        (Method::RestrictedMatching, Family::Binary, 200, 2000),
        (Method::Restricted, Family::Restricted, 1000, 100_000),
        (Method::Market, Family::Uniform, 200, 5000),
        (Method::Market, Family::Correlated, 200, 5000),
    ];
    for (method, family, agents, goods) in METHODS {
        let instance = instance_for(method, family, agents, goods);
        on_each(criterion, &format!("{method} {family} {agents}x{goods}"), |engine| {
            engine.allocate(&instance, method)
        });
    }
    for (method, family, agents, goods) in larger {
        let instance = instance_for(method, family, agents, goods);
        let name = format!("{method} {family} {agents}x{goods}/cpu");
        criterion.bench_function(&name, |bencher| {
            bencher.iter(|| Engine::cpu().allocate(&instance, method).unwrap())
        });
    }
}

fn jobs(criterion: &mut Criterion) {
    let instance = instance_for(Method::Welfare, Family::Uniform, 250, 20_000);
    let allocation = Engine::cpu().allocate(&instance, Method::Welfare).unwrap();
    on_each(criterion, "envy_table 250x20000", |engine| {
        kernels::envy_table(engine, &instance, &allocation)
    });
    on_each(criterion, "check 250x20000", |engine| engine.check(&instance, &allocation));
    on_each(criterion, "payments 250x20000", |engine| engine.payments(&instance, &allocation));
    let level = |amount: usize| Threshold::More((amount as u64).into());
    let rules: Rules = (0..1000)
        .map(|rule| Rule::implies(rule % 250, level(rule), rule * 7 % 250, level(2 * rule)))
        .collect();
    on_each(criterion, "payments with 1000 rules", |engine| {
        engine.payments_with(&instance, &allocation, &rules)
    });

    let small = instance_for(Method::Welfare, Family::Binary, 20, 50);
    let given = Engine::cpu().allocate(&small, Method::Welfare).unwrap();
    on_each(criterion, "rejection graph 20x50", |engine| {
        RejectionGraph::new(&small, &given, &Rules::new())?.solve(engine)
    });
    let many = vec![given; 10_000];
    on_each(criterion, "check_many 10000 of 20x50", |engine| engine.check_many(&small, &many));
    let batch = Batch::generate(Family::Uniform, 100_000, 5, 20, 1).unwrap();
    on_each(criterion, "allocate_batch 100000 of 5x20", |engine| {
        engine.allocate_batch(&batch, Method::RoundRobin)
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = primitives, methods, jobs
}
criterion_main!(benches);
