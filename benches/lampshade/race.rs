//! Races our GPU primitives against lampshade's on one adapter, with transfers on both sides:
//! `cargo bench --manifest-path benches/lampshade/Cargo.toml [-- ITEMS]`.

use evenhand::{Engine, kernels};
use lampshade::{Context, KeyValue, KeyValueSorter, Reducer, Scanner};
use pollster::block_on;
use std::{error::Error, time::Instant};

const ROUNDS: usize = 7;

fn milliseconds<T>(job: &mut impl FnMut() -> T) -> f64 {
    let started = Instant::now();
    std::hint::black_box(job());
    started.elapsed().as_secs_f64() * 1e3
}

/// Prints each side's best time, and returns their results. The sides take turns, so that both
/// meet the same load on the machine.
fn race<A, B>(name: &str, mut theirs: impl FnMut() -> A, mut ours: impl FnMut() -> B) -> (A, B) {
    let results = (theirs(), ours());
    let (mut their_best, mut our_best) = (f64::MAX, f64::MAX);
    for _ in 0..ROUNDS {
        their_best = their_best.min(milliseconds(&mut theirs));
        our_best = our_best.min(milliseconds(&mut ours));
    }
    println!("| {name} | {their_best:.1} | {our_best:.1} | {:.2} |", our_best / their_best);
    results
}

fn random_keys(len: usize) -> Vec<u32> {
    let mut state = 1u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 32) as u32
    };
    (0..len).map(|_| next()).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let items = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let len = items.map_or(Ok(2_000_000), |text| text.parse())?;
    let (context, engine) = (block_on(Context::init())?, Engine::gpu()?);
    let adapter = engine.gpu_stats().ok_or("no adapter")?.adapter;
    if adapter.name != context.adapter_info.name {
        return Err("the two sides opened different adapters; set WGPU_BACKEND".into());
    }
    let kind = if adapter.software { ", a software driver" } else { "" };
    println!("{len} random 32-bit keys on {}{kind}\n", adapter.name);
    println!("| job | lampshade, ms | ours, ms | ours / theirs |\n|---|---|---|---|");
    let keys = random_keys(len);

    let mut reducer = Reducer::from_context(&context);
    let (theirs, ours) =
        race("sum", || block_on(reducer.sum(&keys)), || kernels::reduce(&engine, &keys));
    assert_eq!(theirs?, ours?.sum() as u32);

    let mut scanner = Scanner::from_context(&context);
    let (theirs, ours) = race(
        "prefix sums, 32 bits against our 64",
        || block_on(scanner.scan(&keys)),
        || kernels::prefix_sums(&engine, &keys),
    );
    assert!(theirs?.into_iter().eq(ours?.into_iter().map(|sum| sum as u32)));

    // Their sort rises and ours falls.
    let pairs: Vec<_> = (0..).zip(&keys).map(|(index, key)| KeyValue::new(!key, index)).collect();
    let mut sorter = KeyValueSorter::from_context(&context);
    for (name, sort) in [
        ("sort with indexes", kernels::sort_by_value as fn(&Engine, &[u32]) -> _),
        ("the same, against our bitonic network", kernels::bitonic_sort),
    ] {
        let (theirs, ours) = race(name, || block_on(sorter.sort(&pairs)), || sort(&engine, &keys));
        assert!(theirs?.iter().map(|pair| pair.value).eq(ours?));
    }
    Ok(())
}
