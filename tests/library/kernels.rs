//! Each primitive against a plain loop, at sizes either side of its tiles and past 65,535 elements.

use crate::support::{Rng, engines, oracle};
use evenhand::kernels::*;
use evenhand::{Engine, Error};

const LENGTHS: [usize; 16] =
    [0, 1, 2, 63, 64, 65, 255, 257, 1023, 1024, 1025, 2049, 4097, 8192, 20_000, 70_001];

#[test]
fn reductions_match_a_plain_loop() {
    for engine in engines() {
        for (seed, len) in (0..).zip(LENGTHS.into_iter().chain([300_000])) {
            let mut rng = Rng::new(seed);
            let values = rng.values(len);
            let mut bounds: Vec<_> =
                (0..[2, 9, 5000][seed as usize % 3]).map(|_| rng.below(len + 1)).collect();
            bounds.sort_unstable();
            let parts = bounds
                .windows(2)
                .map(|ends| (ends[0], ends[1]))
                .zip(reduce_segments(&engine, &values, &bounds).unwrap());
            for ((start, end), summary) in
                parts.chain([((0, len), reduce(&engine, &values).unwrap())])
            {
                let part = || values[start..end].iter().copied();
                assert_eq!(summary.sum(), part().map(u64::from).sum::<u64>());
                assert_eq!((summary.min(), summary.max()), (part().min(), part().max()));
                assert_eq!(summary.min_positive(), part().filter(|&value| value > 0).min());
                assert_eq!(summary.argmax(), (start..end).rev().max_by_key(|&index| values[index]));
                assert_eq!(
                    (summary.all(), summary.any()),
                    (part().all(|value| value > 0), part().any(|value| value > 0))
                );
            }
        }
    }
}

#[test]
fn prefix_sums_match_a_plain_loop() {
    for engine in engines() {
        for (seed, len) in (0..).zip(LENGTHS.into_iter().chain([300_000])) {
            let values = Rng::new(seed).values(len);
            let mut total = 0;
            let expected = values.iter().map(|&value| {
                total += u64::from(value);
                total
            });
            assert!(
                prefix_sums(&engine, &values).unwrap().into_iter().eq(expected),
                "length {len}"
            );
        }
    }
}

#[test]
fn sorts_match_a_stable_sort() {
    for engine in engines() {
        for (seed, len) in (0..).zip(LENGTHS.into_iter().chain([66_000, 67_000])) {
            let mut rng = Rng::new(seed);
            let (tops, bottoms) = (rng.values(len), rng.values(len));
            let mut order: Vec<u32> = (0..len as u32).collect();
            order.sort_by_key(|&index| std::cmp::Reverse(tops[index as usize]));
            assert!(sort_by_value(&engine, &tops).unwrap() == order, "length {len}");
            assert!(bitonic_sort(&engine, &tops).unwrap() == order, "length {len}");

            // 96 bits after the point tell any two ratios of 32-bit numbers apart.
            let ratio = |index: usize| match (u128::from(tops[index]), u128::from(bottoms[index])) {
                (0, _) => 0,
                (top, bottom) => (top << 96).checked_div(bottom).unwrap_or(u128::MAX),
            };
            order.sort_by_key(|&index| (std::cmp::Reverse(ratio(index as usize)), index));
            assert!(sort_by_ratio(&engine, &tops, &bottoms).unwrap() == order, "length {len}");
        }
        assert_eq!(
            sort_by_ratio(&engine, &[4294967295, 4294967294], &[4294967294, 4294967293]).unwrap(),
            [1, 0]
        );
    }
}

#[test]
fn the_envy_table_matches_the_definition() {
    for engine in engines() {
        for (seed, (agents, goods)) in (0..).zip([
            (1, 0),
            (3, 2),
            (7, 63),
            (8, 65),
            (15, 15),
            (17, 17),
            (33, 1025),
            (257, 300),
            (2, 70_000),
        ]) {
            let mut rng = Rng::new(seed);
            let instance = rng.instance(agents, goods);
            let allocation = rng.allocation(&instance);
            let table = envy_table(&engine, &instance, &allocation).unwrap();
            for (index, cell) in table.cells().iter().enumerate() {
                let values = || {
                    allocation
                        .bundle(index % agents)
                        .map(|good| oracle::value(&instance, index / agents, good) as u32)
                };
                assert_eq!(cell.sum, values().map(u64::from).sum::<u64>());
                assert_eq!(
                    (cell.largest, cell.smallest),
                    (values().max().unwrap_or(0), values().min().unwrap_or(0))
                );
                assert_eq!(
                    cell.smallest_positive,
                    values().filter(|&value| value > 0).min().unwrap_or(0)
                );
            }
        }
    }
}

fn join(a: i64, b: i64) -> i64 {
    if a == NO_PATH || b == NO_PATH { NO_PATH } else { a + b }
}

#[test]
fn min_plus_products_match_three_loops() {
    let shapes = [
        (0, 3, 2),
        (2, 0, 3),
        (1, 1, 1),
        (63, 7, 65),
        (64, 8, 64),
        (65, 9, 63),
        (5, 129, 33),
        (127, 3, 5),
        (129, 3, 5),
        (3, 127, 31),
        (260, 130, 270),
    ];
    for engine in engines() {
        for (rows, inner, columns) in shapes {
            for scale in [1, 1 << 45] {
                let mut rng = Rng::new(rows as u64);
                let mut random = |rows: usize, columns: usize| {
                    let cells = (0..rows * columns).map(|_| {
                        if rng.below(3) == 0 {
                            NO_PATH
                        } else {
                            (rng.below(2001) as i64 - 1000) * scale + rng.below(9) as i64
                        }
                    });
                    Matrix::new(rows, columns, cells.collect()).unwrap()
                };
                let (left, right) = (random(rows, inner), random(inner, columns));
                let cell = |cell: usize| {
                    (0..inner)
                        .map(|k| {
                            join(
                                left.cells()[cell / columns * inner + k],
                                right.cells()[k * columns + cell % columns],
                            )
                        })
                        .min()
                };
                let expected: Vec<_> =
                    (0..rows * columns).map(|index| cell(index).unwrap_or(NO_PATH)).collect();
                assert!(
                    min_plus(&engine, &left, &right).unwrap().cells() == expected,
                    "{rows} x {inner} x {columns}"
                );
            }
        }
    }
}

/// A sparse graph with negative edges and no negative cycle, around a ring of length `ring`.
fn ring_graph(rng: &mut Rng, side: usize, scale: i64, ring: i64) -> Vec<i64> {
    let height: Vec<i64> = (0..side).map(|_| rng.below(1000) as i64 * scale).collect();
    let mut cells = vec![NO_PATH; side * side];
    for (from, to) in rng.pairs(side, side, side.max(2)) {
        cells[from * side + to] = height[to] - height[from] + 5 + rng.below(50) as i64;
    }
    let stops = side - side / 4;
    for from in 0..stops {
        let to = (from + 1) % stops;
        cells[from * side + to] = height[to] - height[from] + if from == 0 { ring } else { 0 };
    }
    cells
}

#[test]
fn shortest_paths_match_floyd_warshall_and_see_the_faintest_negative_cycle() {
    for engine in engines() {
        for side in [1, 2, 3, 63, 64, 65, 127, 129, 260] {
            for scale in [1, 1 << 40] {
                let mut cells = ring_graph(&mut Rng::new(side as u64), side, scale, 0);
                let paths =
                    shortest_paths(&engine, &Matrix::new(side, side, cells.clone()).unwrap())
                        .unwrap()
                        .unwrap();
                (0..side).for_each(|vertex| cells[vertex * side + vertex] = 0);
                for via in 0..side {
                    for cell in 0..side * side {
                        cells[cell] = cells[cell].min(join(
                            cells[cell / side * side + via],
                            cells[via * side + cell % side],
                        ));
                    }
                }
                assert!(paths.cells() == cells, "side {side}");
                let cyclic = ring_graph(&mut Rng::new(side as u64), side, scale, -1);
                assert_eq!(
                    shortest_paths(&engine, &Matrix::new(side, side, cyclic).unwrap()).unwrap(),
                    None
                );
            }
        }
        for length in [-(1 << 20), -(1 << 52)] {
            assert_eq!(
                shortest_paths(&engine, &Matrix::new(140, 140, vec![length; 140 * 140]).unwrap())
                    .unwrap(),
                None
            );
        }
    }
}

#[test]
fn closures_match_a_graph_search() {
    for (index, engine) in engines().into_iter().enumerate() {
        // The cramped device has no room for the largest.
        for vertices in [0, 1, 2, 31, 33, 63, 65, 127, 129, 500, 2050]
            .into_iter()
            .filter(|&vertices| index < 2 || vertices < 1000)
        {
            let mut edges =
                Rng::new(vertices as u64).pairs(vertices, vertices, 2 * vertices.max(1));
            edges.extend((1..vertices / 3).map(|step| (vertices - step, vertices - step - 1)));
            let reach = transitive_closure(
                &engine,
                &BitMatrix::from_edges(vertices, edges.clone()).unwrap(),
            )
            .unwrap();
            let mut onward = vec![Vec::new(); vertices];
            edges.iter().for_each(|&(from, to)| onward[from].push(to));
            for start in 0..vertices {
                let (mut seen, mut pending) = (vec![false; vertices], vec![start]);
                while let Some(vertex) = pending.pop() {
                    if !std::mem::replace(&mut seen[vertex], true) {
                        pending.extend(&onward[vertex]);
                    }
                }
                assert!(
                    (0..vertices).all(|end| reach.get(start, end) == seen[end]),
                    "{vertices} vertices"
                );
            }
        }
    }
}

#[test]
fn malformed_arguments_are_errors() {
    let (engine, wide) = (Engine::cpu(), Matrix::new(1, 2, vec![0, i64::MIN]).unwrap());
    assert!(Matrix::new(2, 2, vec![0]).is_err() && BitMatrix::from_edges(2, [(0, 2)]).is_err());
    assert!(
        reduce_segments(&engine, &[1], &[0, 2]).is_err()
            && sort_by_ratio(&engine, &[1], &[]).is_err()
    );
    assert!(shortest_paths(&engine, &wide).is_err() && min_plus(&engine, &wide, &wide).is_err());
    assert!(matches!(
        shortest_paths(&engine, &Matrix::new(1, 1, vec![i64::MIN]).unwrap()),
        Err(Error::TooLarge(_))
    ));
}
