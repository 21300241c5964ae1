#[cfg(feature = "gpu")]
use super::tiling;
use super::{DeviceVector, Place, chained};
use crate::engine::Engine;
use crate::kernels::{Matrix, NO_PATH, min_plus, shortest_paths};
use crate::model::{Cells, Error, Instance, Result, limits};

/// A [`DeviceVector`] seen as a matrix, row by row.
///
/// ```
/// use evenhand::{Engine, Method, Property, kernels::{DeviceMatrix, DeviceVector}};
/// let engine = Engine::auto();
/// let values = DeviceMatrix::new(2, 3, DeviceVector::upload(&engine, &[9, 5, 1, 8, 2, 7])?)?;
/// let instance = values.to_instance()?;
/// let allocation = engine.allocate(&instance, Method::Welfare)?;
/// assert_eq!(engine.check(&instance, &allocation)?.holds(Property::Ef1), Some(true));
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DeviceMatrix {
    rows: usize,
    columns: usize,
    cells: DeviceVector<u32>,
}

impl DeviceMatrix {
    /// A matrix from `rows × columns` cells, which are not copied.
    pub fn new(rows: usize, columns: usize, cells: DeviceVector<u32>) -> Result<Self> {
        if rows.checked_mul(columns) != Some(cells.len()) {
            let cause = format!("{} cells do not make {rows} rows of {columns}", cells.len());
            return Err(Error::input("the matrix", cause));
        }
        Ok(Self { rows, columns, cells })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All cells, row by row.
    pub fn cells(&self) -> &DeviceVector<u32> {
        &self.cells
    }

    /// An instance with an agent for each row and a good for each column. It takes a copy of the
    /// cells as they are now, and on a GPU that copy stays there.
    ///
    /// `welfare`, `cut-and-choose`, `adjusted-winner`, `connected`, checks and payments then run
    /// without the host seeing the values, but for the rows that witnesses quote. To that end
    /// [`Engine::check`] decides `po`, `fpo` and `envy_freeable` only where they are required, on
    /// both back ends. Anything else reads the values back once.
    pub fn to_instance(&self) -> Result<Instance> {
        limits::cells(self.rows, self.columns)?;
        let mut cells = match &self.cells.place {
            Place::Host(values) => Cells::new(values.to_vec()),
            #[cfg(feature = "gpu")]
            Place::Device(blocks) => self.cells.on_device("an instance", |stream| {
                tiling::cells(stream, blocks, [self.rows, self.columns])
            })?,
        };
        cells.from_matrix = true;
        Ok(Instance::from_cells(self.rows, self.columns, cells))
    }

    /// The [min-plus product](min_plus). `u32::MAX` stands for no path, and for any longer one.
    pub fn min_plus(&self, right: &Self) -> Result<Self> {
        let (rows, inner, columns) = (self.rows, self.columns, right.columns);
        if inner != right.rows {
            let cause = format!("{inner} columns do not match {} rows", right.rows);
            return Err(Error::input("the matrices", cause));
        }
        limits::at_most(rows.saturating_mul(columns), limits::CELLS, "cells")?;
        let right = right.cells.beside(&self.cells)?;
        let cells = chained!(
            self.cells,
            "a min-plus product",
            |stream, blocks| tiling::min_plus(
                stream,
                blocks,
                right.blocks(stream)?,
                [rows, inner, columns]
            ),
            |engine, left| {
                let right = widened(inner, columns, &right.values()?)?;
                min_plus(engine, &widened(rows, inner, left)?, &right).map(narrowed)
            },
        )?;
        Self::new(rows, columns, cells)
    }

    /// All [shortest paths](shortest_paths). `u32::MAX` stands for no path, and for any longer one.
    ///
    /// ```
    /// use evenhand::{Engine, kernels::{DeviceMatrix, DeviceVector}};
    /// let edges = DeviceVector::upload(&Engine::auto(), &[9, 4, u32::MAX, 9])?;
    /// let paths = DeviceMatrix::new(2, 2, edges)?.shortest_paths()?;
    /// assert_eq!(paths.cells().read()?, [0, 4, u32::MAX, 0]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn shortest_paths(&self) -> Result<Self> {
        let side = self.rows;
        if self.columns != side {
            return Err(Error::input(
                "the matrix",
                format!("it is {side} by {}, not square", self.columns),
            ));
        }
        let cells = chained!(
            self.cells,
            "shortest paths",
            |stream, blocks| tiling::shortest_paths(stream, blocks, side),
            |engine, edges| {
                let paths = shortest_paths(engine, &widened(side, side, edges)?)?;
                paths.map(narrowed).ok_or(Error::Mismatch("whether a cycle is negative"))
            },
        )?;
        Self::new(side, side, cells)
    }
}

fn widened(rows: usize, columns: usize, cells: &[u32]) -> Result<Matrix<i64>> {
    let length = |&cell: &u32| if cell == u32::MAX { NO_PATH } else { cell.into() };
    Matrix::new(rows, columns, cells.iter().map(length).collect())
}

fn narrowed(matrix: Matrix<i64>) -> Vec<u32> {
    matrix.cells.into_iter().map(|length| u32::try_from(length).unwrap_or(u32::MAX)).collect()
}
