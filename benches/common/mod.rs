//! What the benchmarks share. Each uses only a part of it.
#![allow(dead_code)]

use evenhand::kernels::Matrix;
use evenhand::{Family, Instance, Method};
use std::time::{Duration, Instant};

/// For each method, a family of values and a typical number of agents and of goods.
pub const METHODS: [(Method, Family, usize, usize); 15] = [
    (Method::Welfare, Family::Uniform, 200, 50_000),
    (Method::CutAndChoose, Family::Uniform, 2, 5_000_000),
    (Method::AdjustedWinner, Family::Uniform, 2, 5_000_000),
    (Method::Connected, Family::Uniform, 3, 5_000_000),
    (Method::Identical, Family::Identical, 10, 5_000_000),
    (Method::RoundRobin, Family::Uniform, 1000, 10_000),
    (Method::RoundRobin, Family::Correlated, 1000, 10_000),
    (Method::Restricted, Family::Restricted, 1000, 10_000),
    (Method::RestrictedMatching, Family::Binary, 200, 200),
    (Method::RestrictedWeighted, Family::Binary, 5, 6),
    (Method::Market, Family::Uniform, 200, 500),
    (Method::Market, Family::Correlated, 200, 500),
    (Method::Market, Family::Topics, 200, 2000),
    (Method::MatchingRounds, Family::Uniform, 200, 5000),
    (Method::FairAssignment, Family::Uniform, 200, 200),
];

/// An instance for a method. `fair-assignment` gets quotas and copies.
pub fn instance_for(method: Method, family: Family, agents: usize, goods: usize) -> Instance {
    let instance = Instance::generate(family, agents, goods, 1).unwrap();
    match method {
        Method::FairAssignment => {
            instance.with_quotas(vec![3; agents]).unwrap().with_copies(vec![4; goods]).unwrap()
        }
        _ => instance,
    }
}

/// Values from 1 to 1,000.
pub fn values(len: usize, seed: u64) -> Vec<u32> {
    Instance::generate(Family::Uniform, 1, len, seed).unwrap().values().to_vec()
}

pub fn lengths(side: usize) -> Matrix<i64> {
    Matrix::new(side, side, values(side * side, 1).into_iter().map(i64::from).collect()).unwrap()
}

/// The shortest of seven runs, and the last result. Very short jobs get more, and long ones fewer.
pub fn best<T>(mut job: impl FnMut() -> T) -> (f64, T) {
    let (began, mut shortest) = (Instant::now(), f64::MAX);
    for run in 1.. {
        let started = Instant::now();
        let result = job();
        shortest = shortest.min(started.elapsed().as_secs_f64());
        if (run >= 7 && began.elapsed() > Duration::from_millis(200))
            || began.elapsed() > Duration::from_secs(2)
        {
            return (shortest, result);
        }
    }
    unreachable!()
}
