//! Inverses over the field, and the matchings that come out of them.

use crate::support::{Rng, engines, gpu, oracle};
use evenhand::Engine;
use evenhand::kernels::*;

const P: u64 = PRIME as u64;

fn assert_inverts(engine: &Engine, side: usize) {
    let mut rng = Rng::new(side as u64);
    // Zeros on the diagonal and in a corner force row swaps.
    let is_zero = |cell: usize| {
        side > 3 && (cell % side == cell / side || (cell % side).max(cell / side) < side / 3)
    };
    let cells: Vec<u32> =
        (0..side * side).map(|cell| if is_zero(cell) { 0 } else { rng.word() }).collect();
    let inverse =
        invert(engine, &Matrix::new(side, side, cells.clone()).unwrap()).unwrap().unwrap();
    for (index, row) in cells.chunks(side).enumerate() {
        let mut product = vec![0; side];
        for (&factor, other) in row.iter().zip(inverse.matrix.cells().chunks(side)) {
            product
                .iter_mut()
                .zip(other)
                .for_each(|(sum, &cell)| *sum = (*sum + u64::from(factor) * u64::from(cell)) % P);
        }
        assert!(
            (0..side).all(|column| product[column] == u64::from(column == index)),
            "side {side}"
        );
    }
    if side > 1 {
        let mut singular = cells;
        singular.copy_within(..side, side * side - side);
        assert_eq!(invert(engine, &Matrix::new(side, side, singular).unwrap()).unwrap(), None);
    }
}

#[test]
fn a_matrix_times_its_inverse_is_the_identity() {
    for engine in engines() {
        [1, 2, 15, 17, 31, 32, 33, 63, 64, 65, 97, 129]
            .into_iter()
            .for_each(|side| assert_inverts(&engine, side));
    }
    [Some(Engine::cpu()), gpu()].iter().flatten().for_each(|engine| assert_inverts(engine, 257));
}

#[test]
#[ignore = "large"]
fn large_matrices_invert() {
    for engine in [Some(Engine::cpu()), gpu()].iter().flatten() {
        [255, 256, 511, 513, 991, 993, 1000]
            .into_iter()
            .for_each(|side| assert_inverts(engine, side));
    }
}

#[test]
fn batched_determinants_match_the_leibniz_formula() {
    for engine in engines() {
        for side in 1..=4 {
            let mut rng = Rng::new(side as u64);
            let matrices: Vec<_> = (0..4200)
                .map(|_| Matrix::new(side, side, rng.values(side * side)).unwrap())
                .collect();
            let orders: Vec<_> = oracle::permutations(side).collect();
            for (matrix, inverse) in matrices.iter().zip(invert_batch(&engine, &matrices).unwrap())
            {
                let term = |order: &Vec<usize>| {
                    let swaps = (0..side)
                        .map(|late| {
                            order[..late].iter().filter(|&&early| early > order[late]).count()
                        })
                        .sum::<usize>();
                    (0..side).fold([1, P - 1][swaps % 2], |product, row| {
                        product * u64::from(*matrix.get(row, order[row]).unwrap()) % P
                    })
                };
                assert_eq!(
                    inverse.map_or(0, |inverse| inverse.determinant.into()),
                    orders.iter().map(term).sum::<u64>() % P
                );
            }
        }
    }
}

/// The least weight of a perfect matching, by dynamic programming over sets of right vertices.
fn least_weight(weights: &Matrix<Option<u32>>) -> Option<u32> {
    let side = weights.rows();
    let mut best = vec![Some(0); 1 << side];
    for set in 1..1usize << side {
        let extend = |right: usize| {
            Some(best[set ^ 1 << right]? + (*weights.get(set.count_ones() as usize - 1, right)?)?)
        };
        best[set] = (0..side).filter(|right| set >> right & 1 == 1).filter_map(extend).min();
    }
    best[(1 << side) - 1]
}

/// The weight of a perfect matching, or `None` for a true violation of Hall's condition.
fn proved(weights: &Matrix<Option<u32>>, matching: Matching) -> Option<u32> {
    let side = weights.rows();
    match matching {
        Matching::Perfect(partners) => {
            assert!((0..side).all(|right| partners.contains(&right)));
            Some((0..side).map(|left| weights.get(left, partners[left]).unwrap().unwrap()).sum())
        }
        Matching::Impossible(crowd) => {
            let neighbours = (0..side).filter(|&right| {
                crowd.iter().any(|&left| weights.get(left, right).unwrap().is_some())
            });
            assert!(neighbours.count() < crowd.len());
            None
        }
    }
}

#[test]
fn matchings_are_perfect_and_minimum_or_provably_impossible() {
    for engine in engines() {
        let mut impossible = 0;
        for seed in 0..80 {
            let mut rng = Rng::new(seed);
            let (side, top) = (rng.below(11), [2, 5, 30][rng.below(3)]);
            let weights = Matrix::new(
                side,
                side,
                (0..side * side)
                    .map(|_| (rng.below(5) < 2).then(|| 7 + rng.word() % top))
                    .collect(),
            )
            .unwrap();
            let least = least_weight(&weights);
            assert_eq!(
                proved(&weights, min_weight_matching(&engine, &weights, seed).unwrap()),
                least,
                "seed {seed}"
            );
            let edges = (0..side * side)
                .filter(|&cell| weights.cells()[cell].is_some())
                .map(|cell| (cell / side, cell % side));
            let matching =
                perfect_matching(&engine, &BitMatrix::from_edges(side, edges).unwrap(), seed)
                    .unwrap();
            assert_eq!(proved(&weights, matching).is_some(), least.is_some());
            impossible += usize::from(least.is_none());
        }
        assert!((10..70).contains(&impossible));
    }
}

#[test]
fn a_planted_matching_is_found_across_several_panels() {
    for engine in engines() {
        let edges = Rng::new(1)
            .pairs(150, 150, 60)
            .into_iter()
            .chain((0..150).map(|left| (left, left * 7 % 150)));
        let graph = BitMatrix::from_edges(150, edges).unwrap();
        let weights = Matrix::new(
            150,
            150,
            (0..150 * 150).map(|cell| graph.get(cell / 150, cell % 150).then_some(1)).collect(),
        )
        .unwrap();
        assert_eq!(proved(&weights, perfect_matching(&engine, &graph, 3).unwrap()), Some(150));
    }
}
