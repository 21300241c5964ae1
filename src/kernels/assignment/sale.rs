//! The assignment as a public kernel.

use super::Assignment;
use crate::engine::Engine;
use crate::kernels::Matrix;
use crate::model::{Allocation, Error, Instance, Result};

/// What an [`auction`] ends with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sale {
    allocation: Allocation,
    prices: Vec<i64>,
}

impl Sale {
    /// Each row's columns.
    pub fn allocation(&self) -> &Allocation {
        &self.allocation
    }

    /// Each column's price, which proves that no assignment weighs more: every row holds the columns
    /// with the most weight over their prices, and a column with a spare copy costs 0.
    pub fn prices(&self) -> &[i64] {
        &self.prices
    }
}

/// The heaviest assignment in which each row takes at most its quota of different columns, and each
/// column goes to at most its copies of rows. Ties go to the most pairs, then to the most even loads.
///
/// The bidding runs on the engine's back end, and a short exact finish on the CPU.
///
/// ```
/// use evenhand::{Engine, kernels::{self, Matrix}};
/// let weights = Matrix::new(2, 2, vec![9, 7, 8, 1])?;
/// let sale = kernels::auction(&Engine::auto(), &weights, &[1, 1], &[1, 1])?;
/// assert_eq!(sale.allocation().to_bundles(), [[1], [0]]);
/// assert!((2..=7).contains(&(sale.prices()[0] - sale.prices()[1])));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn auction(
    engine: &Engine,
    weights: &Matrix<u32>,
    quotas: &[u32],
    copies: &[u32],
) -> Result<Sale> {
    let (rows, columns) = (weights.rows(), weights.columns());
    if (quotas.len(), copies.len()) != (rows, columns) {
        let given = format!("{} quotas and {} numbers of copies", quotas.len(), copies.len());
        return Err(Error::input(
            "the auction",
            format!("{given} do not suit {rows} rows of {columns}"),
        ));
    }
    if rows == 0 {
        return Ok(Sale { allocation: Allocation::from_lists([]), prices: vec![0; columns] });
    }
    let problem = Assignment::new(
        quotas.iter().map(|&quota| columns.min(quota as usize)).collect(),
        copies.iter().map(|&copies| rows.min(copies as usize)).collect(),
    );
    let weights = Instance::from_values(rows, columns, weights.cells().to_vec())?;
    let mut solution = problem.solve(engine, &weights)?;
    for (price, &copies) in solution.prices.iter_mut().zip(copies) {
        *price = match copies as usize {
            0 => weights.largest_value().into(),
            copies if copies >= rows => 0,
            _ => (*price).max(0),
        };
    }
    Ok(Sale { allocation: Allocation::from_lists(solution.bundles), prices: solution.prices })
}
