//! Determinants and inverses modulo [`PRIME`], by Gauss–Jordan elimination.

use super::{Matrix, PRIME, eliminate, field};
use crate::engine::{Engine, step};
use crate::model::{Error, Result};

/// The inverse and determinant of a matrix that is not singular.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inverse {
    /// The determinant, which is not zero.
    pub determinant: u32,
    /// The inverse.
    pub matrix: Matrix<u32>,
}

/// The inverse and determinant of a square matrix modulo [`PRIME`], or `None` if it is singular.
/// On the GPU the matrix must fit one buffer: a side of 5,792 under default limits.
///
/// ```
/// # use evenhand::{Engine, kernels::{Matrix, PRIME, invert}};
/// let inverse = invert(&Engine::cpu(), &Matrix::new(2, 2, vec![2, 1, 1, 1])?)?.expect("regular");
/// assert_eq!(inverse.determinant, 1);
/// assert_eq!(inverse.matrix.cells(), [1, PRIME - 1, PRIME - 1, 2]);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn invert(engine: &Engine, matrix: &Matrix<u32>) -> Result<Option<Inverse>> {
    Ok(invert_batch(engine, std::slice::from_ref(matrix))?.remove(0))
}

/// Like [`invert`], for many matrices of one size in the same few dispatches.
pub fn invert_batch(engine: &Engine, matrices: &[Matrix<u32>]) -> Result<Vec<Option<Inverse>>> {
    let side = matrices.first().map_or(Ok(0), Matrix::side)?;
    if let Some(index) =
        matrices.iter().position(|matrix| (matrix.rows, matrix.columns) != (side, side))
    {
        return Err(Error::input(
            format!("matrix {index}"),
            format!("it is not {side} by {side} like the first"),
        ));
    }
    if side == 0 {
        return Ok(matrices
            .iter()
            .map(|matrix| Some(Inverse { determinant: 1, matrix: matrix.clone() }))
            .collect());
    }
    let cells: Vec<u32> =
        matrices.iter().flat_map(Matrix::cells).map(|&cell| field::encode(cell % PRIME)).collect();
    // Multiplying by a plain 1 takes a number out of Montgomery form.
    let (inverses, determinants) = step!(
        engine,
        "a matrix inversion",
        eliminate::cost(matrices.len(), side, side),
        |stream| {
            eliminate::gpu::require_room(stream, (matrices.len(), side, side), cells.len())?;
            let mut results = Vec::new();
            for batch in cells.chunks(eliminate::gpu::batch_size(stream, side) * side * side) {
                let batch = stream.upload(batch)?;
                results.push(eliminate::gpu::invert_all(stream, batch, side, 1)?);
            }
            let mut read = stream.read_all(
                results.iter().map(|pair| &pair.0).chain(results.iter().map(|pair| &pair.1)),
            )?;
            let determinants = read.split_off(cells.len());
            Ok((read, determinants))
        },
        {
            let mut inverses = cells.clone();
            eliminate::cpu::invert_all(engine, &mut inverses, side, 1)
                .map(|determinants| (inverses, determinants))
        },
    )?;
    let inverse = |(cells, determinant): (&[u32], u32)| {
        let matrix = Matrix { rows: side, columns: side, cells: cells.to_vec() };
        (determinant != 0).then(|| Inverse { determinant: field::multiply(determinant, 1), matrix })
    };
    Ok(inverses.chunks(side * side).zip(determinants).map(inverse).collect())
}
