//! Minimum-weight perfect matching by a batch of matrix inversions: evaluation and interpolation of
//! the determinant of a weighted Edmonds matrix.
//!
//! With `random · z^weight` at each edge, the lowest power of `z` in the determinant is the least
//! weight. The matrix is inverted at enough roots of unity to recover that power, and for each
//! edge its coefficient in `determinant · cell · inverse`. The edges where that is not zero are
//! those of the minimum matchings, and any perfect matching among them is one.

use super::matching::{self, ATTEMPTS, Draw, Matching};
use super::{Matrix, NO_PATH, eliminate, field, shortest_paths};
use crate::engine::{Engine, step};
use crate::model::{BitMatrix, Error, Result, limits, zeroed};
use rayon::prelude::*;

/// The product of a point and a power must fit 32 bits.
const MOST_POINTS: u64 = 1 << 16;

/// A perfect matching of least total weight. A cell is an edge's weight, or `None` for no edge.
///
/// The work is the cube of the side times the range of total weights, so this is for small
/// weights: a job past [`WEIGHTED_MATCHING_STEPS`](limits::WEIGHTED_MATCHING_STEPS) is refused.
/// The result is checked to be minimum, so the seed decides only which minimum is found.
///
/// ```
/// # use evenhand::{Engine, kernels::{Matching, Matrix, min_weight_matching}};
/// let weights = Matrix::new(2, 2, vec![Some(1), Some(2), Some(3), Some(9)])?;
/// assert_eq!(min_weight_matching(&Engine::cpu(), &weights, 0)?, Matching::Perfect(vec![1, 0]));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn min_weight_matching(
    engine: &Engine,
    weights: &Matrix<Option<u32>>,
    seed: u64,
) -> Result<Matching> {
    with_draws(engine, weights, &mut matching::seeded(seed))
}

/// The points to evaluate at for a determinant of this degree, if the job is within the limit.
pub(crate) fn points_for(side: usize, degree: u64) -> Result<usize> {
    let points = field::root_order_above(degree.min(1 << 48));
    let steps = points as f64 * ((side as f64).powi(3) + points as f64);
    if points > MOST_POINTS || steps > limits::WEIGHTED_MATCHING_STEPS as f64 {
        return Err(Error::TooLarge(format!(
            "this weighted matching needs {steps:.1e} steps at {points} points, and the limits are {:.0e} and {MOST_POINTS}",
            limits::WEIGHTED_MATCHING_STEPS as f64
        )));
    }
    Ok(points as usize)
}

fn with_draws(engine: &Engine, weights: &Matrix<Option<u32>>, draw: Draw) -> Result<Matching> {
    let side = weights.side()?;
    if side == 0 {
        return Ok(Matching::Perfect(Vec::new()));
    }
    // Taking a constant off a row lowers the degree and changes no comparison.
    let (mut lowered, mut degree) = (weights.cells.clone(), 0);
    for row in lowered.chunks_mut(side) {
        let least = row.iter().flatten().copied().min().unwrap_or(0);
        row.iter_mut().flatten().for_each(|weight| *weight -= least);
        degree += u64::from(row.iter().flatten().copied().max().unwrap_or(0));
    }
    let roots = field::roots_of_unity(points_for(side, degree)? as u32);
    let graph_of = |keep: &dyn Fn(usize, usize) -> bool| {
        let pairs = (0..side * side)
            .filter(|&cell| lowered[cell].is_some())
            .map(|cell| (cell / side, cell % side));
        BitMatrix::from_edges(side, pairs.filter(|&(left, right)| keep(left, right)))
    };
    if let Some(crowd) = matching::hall_violator(&graph_of(&|_, _| true)?) {
        return Ok(Matching::Impossible(crowd));
    }
    for _ in 0..ATTEMPTS {
        let terms: Vec<[u32; 2]> =
            lowered.iter().map(|weight| weight.map_or([0, 0], |weight| [draw(), weight])).collect();
        let coefficients = step!(
            engine,
            "a minimum-weight matching",
            eliminate::cost(roots.len(), side, side),
            |stream| on_gpu(stream, &terms, side, &roots),
            on_cpu(engine, &terms, side, &roots),
        )?;
        let Some(coefficients) = coefficients else { continue };
        let tight = graph_of(&|left, right| coefficients[right * side + left] != 0)?;
        if let Matching::Perfect(partners) = matching::with_draws(engine, &tight, draw)?
            && is_minimum(engine, weights, &partners)?
        {
            return Ok(Matching::Perfect(partners));
        }
    }
    Err(Error::Mismatch("a minimum-weight matching, which failed its check on every draw"))
}

/// A matching is minimum if no cycle of exchanges lowers its weight.
fn is_minimum(engine: &Engine, weights: &Matrix<Option<u32>>, partners: &[usize]) -> Result<bool> {
    let side = weights.rows;
    let exchange = |cell: usize| {
        let row = weights.row(cell / side);
        row[partners[cell % side]]
            .zip(row[partners[cell / side]])
            .map_or(NO_PATH, |(new, old)| i64::from(new) - i64::from(old))
    };
    Ok(shortest_paths(engine, &Matrix::new(side, side, (0..side * side).map(exchange).collect())?)?
        .is_some())
}

/// Each cell's coefficient of the lowest power, transposed, or `None` if a matrix was singular.
fn on_cpu(
    engine: &Engine,
    terms: &[[u32; 2]],
    side: usize,
    roots: &[u32],
) -> Result<Option<Vec<u32>>> {
    let (points, cells) = (roots.len(), terms.len());
    let root = |point: usize, power: usize| roots[(point * power) as u32 as usize % points];
    let mut matrices = zeroed(points * cells)?;
    matrices.par_chunks_mut(cells).enumerate().for_each(|(point, matrix)| {
        for (cell, &[coefficient, weight]) in matrix.iter_mut().zip(terms) {
            *cell = field::multiply(coefficient, root(point, weight as usize));
        }
    });
    let determinants = eliminate::cpu::invert_all(engine, &mut matrices, side, field::ONE)?;
    let term =
        |point: usize, power: usize| field::multiply(determinants[point], root(point, power));
    let is_present = |power: usize| {
        (0..points).map(|point| term(point, (points - power) % points)).fold(0, field::add) != 0
    };
    let lowest = (0..points).find(|&power| is_present(power));
    let Some(lowest) = lowest.filter(|_| !determinants.contains(&0)) else { return Ok(None) };

    let mut coefficients = vec![0; cells];
    coefficients.par_chunks_mut(side).enumerate().for_each(|(right, row)| {
        for (point, inverse) in matrices.chunks(cells).enumerate() {
            for (left, sum) in row.iter_mut().enumerate() {
                let power = (terms[left * side + right][1] as usize + points - lowest) % points;
                *sum = field::add(
                    *sum,
                    field::multiply(term(point, power), inverse[right * side + left]),
                );
            }
        }
    });
    Ok(Some(coefficients))
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    terms: &[[u32; 2]],
    side: usize,
    roots: &[u32],
) -> Result<Option<Vec<u32>>> {
    use super::shaders::{MIN_MATCHING, MIN_MATCHING_EVALUATE, MIN_MATCHING_LOWEST};
    use crate::model::NONE;
    /// Bounds the loop over a batch in one invocation.
    const LONGEST_BATCH: usize = 4096;
    let (points, cells) = (roots.len(), terms.len());
    eliminate::gpu::require_room(stream, (points, side, side), (points + 3) * cells)?;
    let (terms, roots, determinants) =
        (stream.upload(terms)?, stream.upload(roots)?, stream.scratch(points)?);
    let mut batches = Vec::new();
    for batch in
        crate::device::ranges(points, eliminate::gpu::batch_size(stream, side).min(LONGEST_BATCH))
    {
        let matrices = stream.scratch(batch.len() * cells)?;
        stream.each(
            &MIN_MATCHING_EVALUATE,
            matrices.words,
            &[batch.len(), cells, points, batch.start],
            &[&terms, &roots, &matrices],
        )?;
        let (inverses, found) = eliminate::gpu::invert_all(stream, matrices, side, field::ONE)?;
        stream.copy(&found, 0, &determinants, batch.start, batch.len());
        batches.push((batch, inverses));
    }
    let (found, coefficients) = (stream.upload(&[NONE, 0])?, stream.zeros(cells)?);
    stream.looping(32 + points / 64).dispatch(
        &MIN_MATCHING_LOWEST,
        points,
        &[points],
        &[&determinants, &roots, &found],
    )?;
    for (batch, inverses) in &batches {
        let buffers = [&terms, &roots, &determinants, inverses, &found, &coefficients];
        stream.looping(4 * batch.len()).each(
            &MIN_MATCHING,
            cells,
            &[batch.len(), side, points, batch.start],
            &buffers,
        )?;
    }
    let mut read: Vec<u32> = stream.read_all([&coefficients, &found])?;
    let found = read.split_off(cells);
    Ok((found[0] != NONE && found[1] == 0).then_some(read))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::matching::tests::unlucky;

    #[test]
    fn a_draw_that_cancels_the_lowest_power_is_repeated() {
        // With equal coefficients the two matchings of weight 0 cancel, and a dearer one shows.
        let cells = [0, 0, 1, 0, 0, 2, 1, 3, 0].map(Some);
        let weights = Matrix::new(3, 3, cells.to_vec()).unwrap();
        let mut drawn = 0;
        let found = with_draws(&Engine::cpu(), &weights, &mut unlucky(9, &mut drawn)).unwrap();
        assert_eq!(found, Matching::Perfect(vec![0, 1, 2]));
        assert!(drawn > 18);
        assert!(!is_minimum(&Engine::cpu(), &weights, &[2, 1, 0]).unwrap());
    }
}
