use crate::model::{Error, Result};

/// A dense matrix, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) cells: Vec<T>,
}

impl<T> Matrix<T> {
    /// A matrix from `rows × columns` cells.
    pub fn new(rows: usize, columns: usize, cells: Vec<T>) -> Result<Self> {
        if rows.checked_mul(columns) != Some(cells.len()) {
            return Err(Error::input(
                "the matrix",
                format!("{} cells do not make {rows} rows of {columns}", cells.len()),
            ));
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

    /// One cell, or `None` outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> Option<&T> {
        (row < self.rows && column < self.columns).then(|| &self.row(row)[column])
    }

    /// All cells, row by row.
    pub fn cells(&self) -> &[T] {
        &self.cells
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.cells[row * self.columns..][..self.columns]
    }

    /// The side of a square matrix.
    pub(crate) fn side(&self) -> Result<usize> {
        if self.rows != self.columns {
            return Err(Error::input(
                "the matrix",
                format!("it is {} by {}, not square", self.rows, self.columns),
            ));
        }
        Ok(self.rows)
    }
}
