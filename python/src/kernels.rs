//! The primitives. Arrays come in C's order and of the right type, and go back flat.

use crate::errors::Result;
use crate::running::Call;
use evenhand::kernels::{self, BitMatrix, Matching, Matrix, NO_PATH};
use evenhand::{Allocation, Instance};
use numpy::ndarray::Dimension;
use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray, PyUntypedArrayMethods};
use numpy::{PyReadonlyArray1 as Vector, PyReadonlyArray2 as Table, PyReadonlyArray3 as Stack};
use pyo3::prelude::*;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// For kernels whose work grows faster than their input, so that a small one may take long.
const LARGE: usize = usize::MAX;

fn cells<'a, T: Element, D: Dimension>(array: &'a PyReadonlyArray<T, D>) -> PyResult<&'a [T]> {
    Ok(array.as_slice()?)
}

/// A table's shape and cells, which can be copied without the GIL.
struct View<'a, T>(usize, usize, &'a [T]);

impl<'a, T: Element + Copy> View<'a, T> {
    fn of(table: &'a Table<T>) -> PyResult<Self> {
        Ok(Self(table.shape()[0], table.shape()[1], cells(table)?))
    }

    fn matrix(&self) -> Result<Matrix<T>> {
        Ok(Matrix::new(self.0, self.1, self.2.to_vec())?)
    }
}

impl View<'_, u8> {
    /// The graph of a square table.
    fn graph(&self) -> Result<BitMatrix> {
        let set = self.2.iter().enumerate().filter(|(_, cell)| **cell != 0);
        Ok(BitMatrix::from_edges(self.0, set.map(|(index, _)| (index / self.1, index % self.1)))?)
    }
}

/// Each segment's sum, minimum, least positive value, maximum and argmax, with 0 for none.
#[pyfunction]
pub fn reduce_segments<'py>(
    call: Call<'py>,
    values: Vector<u32>,
    bounds: Option<Vec<usize>>,
) -> Result<Array<'py, u64>> {
    let values = cells(&values)?;
    let summaries = call.run(values.len(), |engine| match &bounds {
        Some(bounds) => Ok(kernels::reduce_segments(engine, values, bounds)?),
        None => Ok(vec![kernels::reduce(engine, values)?]),
    })?;
    let fields = summaries.iter().flat_map(|one| {
        let [min, positive, max] =
            [one.min(), one.min_positive(), one.max()].map(|value| value.unwrap_or(0).into());
        [one.sum(), min, positive, max, one.argmax().unwrap_or(0) as u64]
    });
    Ok(PyArray1::from_iter(call.py(), fields))
}

#[pyfunction]
pub fn prefix_sums<'py>(call: Call<'py>, values: Vector<u32>) -> Result<Array<'py, u64>> {
    let values = cells(&values)?;
    let sums = call.run(values.len(), |engine| Ok(kernels::prefix_sums(engine, values)?))?;
    Ok(sums.into_pyarray(call.py()))
}

#[pyfunction]
pub fn sort_by_value<'py>(
    call: Call<'py>,
    values: Vector<u32>,
    bitonic: bool,
) -> Result<Array<'py, u32>> {
    let values = cells(&values)?;
    let sort = if bitonic { kernels::bitonic_sort } else { kernels::sort_by_value };
    Ok(call.run(values.len(), |engine| Ok(sort(engine, values)?))?.into_pyarray(call.py()))
}

#[pyfunction]
pub fn sort_by_ratio<'py>(
    call: Call<'py>,
    tops: Vector<u32>,
    bottoms: Vector<u32>,
) -> Result<Array<'py, u32>> {
    let (tops, bottoms) = (cells(&tops)?, cells(&bottoms)?);
    let order =
        call.run(tops.len(), |engine| Ok(kernels::sort_by_ratio(engine, tops, bottoms)?))?;
    Ok(order.into_pyarray(call.py()))
}

#[pyfunction]
pub fn min_plus<'py>(
    call: Call<'py>,
    left: Table<i64>,
    right: Table<i64>,
) -> Result<Array<'py, i64>> {
    let (left, right) = (View::of(&left)?, View::of(&right)?);
    let product = call
        .run(LARGE, |engine| Ok(kernels::min_plus(engine, &left.matrix()?, &right.matrix()?)?))?;
    Ok(PyArray1::from_slice(call.py(), product.cells()))
}

#[pyfunction]
pub fn shortest_paths<'py>(call: Call<'py>, edges: Table<i64>) -> Result<Option<Array<'py, i64>>> {
    let edges = View::of(&edges)?;
    let paths = call.run(LARGE, |engine| Ok(kernels::shortest_paths(engine, &edges.matrix()?)?))?;
    Ok(paths.map(|paths| PyArray1::from_slice(call.py(), paths.cells())))
}

#[pyfunction]
pub fn transitive_closure<'py>(call: Call<'py>, edges: Table<u8>) -> Result<Array<'py, bool>> {
    let edges = View::of(&edges)?;
    let reach = call.run(LARGE, |engine| {
        let (reach, side) = (kernels::transitive_closure(engine, &edges.graph()?)?, edges.0);
        Ok(Vec::from_iter((0..side * side).map(|index| reach.get(index / side, index % side))))
    })?;
    Ok(reach.into_pyarray(call.py()))
}

/// The inverses and the determinants. A singular matrix has zeros for both.
#[pyfunction]
pub fn invert<'py>(
    call: Call<'py>,
    stack: Stack<u32>,
) -> Result<(Array<'py, u32>, Array<'py, u32>)> {
    let ([count, rows, columns], all) = ([0, 1, 2].map(|axis| stack.shape()[axis]), cells(&stack)?);
    let size = rows * columns;
    let (inverses, determinants) = call.run(LARGE, |engine| {
        let matrix = |index| View(rows, columns, &all[index * size..][..size]).matrix();
        let matrices = (0..count).map(matrix).collect::<Result<Vec<_>>>()?;
        let (mut inverses, mut determinants) = (vec![0; all.len()], vec![0; count]);
        for (index, found) in kernels::invert_batch(engine, &matrices)?.iter().enumerate() {
            let Some(found) = found else { continue };
            inverses[index * size..][..size].copy_from_slice(found.matrix.cells());
            determinants[index] = found.determinant;
        }
        Ok((inverses, determinants))
    })?;
    Ok((inverses.into_pyarray(call.py()), determinants.into_pyarray(call.py())))
}

/// Whether it is perfect, and each row's column if so, or else the rows that have too few.
fn outcome(matching: Matching) -> (bool, Vec<usize>) {
    match matching {
        Matching::Perfect(columns) => (true, columns),
        Matching::Impossible(rows) => (false, rows),
    }
}

#[pyfunction]
pub fn perfect_matching(call: Call, edges: Table<u8>, seed: u64) -> Result<(bool, Vec<usize>)> {
    let edges = View::of(&edges)?;
    call.run(LARGE, |engine| Ok(outcome(kernels::perfect_matching(engine, &edges.graph()?, seed)?)))
}

#[pyfunction]
pub fn min_weight_matching(
    call: Call,
    weights: Table<i64>,
    seed: u64,
) -> Result<(bool, Vec<usize>)> {
    let View(rows, columns, weights) = View::of(&weights)?;
    call.run(LARGE, |engine| {
        let edges = weights.iter().map(|&weight| (weight != NO_PATH).then_some(weight as u32));
        let weights = Matrix::new(rows, columns, edges.collect())?;
        Ok(outcome(kernels::min_weight_matching(engine, &weights, seed)?))
    })
}

/// Whether each row holds each column, and the prices.
#[pyfunction]
pub fn auction<'py>(
    call: Call<'py>,
    weights: Table<u32>,
    quotas: Vector<u32>,
    copies: Vector<u32>,
) -> Result<(Array<'py, bool>, Array<'py, i64>)> {
    let (weights, quotas, copies) = (View::of(&weights)?, cells(&quotas)?, cells(&copies)?);
    let sale = call
        .run(LARGE, |engine| Ok(kernels::auction(engine, &weights.matrix()?, quotas, copies)?))?;
    let (View(rows, columns, _), py) = (weights, call.py());
    let mut held = vec![false; rows * columns];
    for row in 0..rows {
        sale.allocation().bundle(row).for_each(|column| held[row * columns + column] = true);
    }
    Ok((held.into_pyarray(py), PyArray1::from_slice(py, sale.prices())))
}

/// For each agent and bundle: the sum, and the largest, smallest and smallest positive value.
#[pyfunction]
pub fn envy_table<'py>(
    call: Call<'py>,
    values: Table<u32>,
    bundles: Vec<Vec<usize>>,
) -> Result<Array<'py, u64>> {
    let View(agents, goods, values) = View::of(&values)?;
    let table = call.run(values.len(), |engine| {
        let instance = Instance::from_values(agents, goods, values.to_vec())?;
        Ok(kernels::envy_table(engine, &instance, &Allocation::from_bundles(bundles)?)?)
    })?;
    let fields = table.cells().iter().flat_map(|cell| {
        [cell.sum, cell.largest.into(), cell.smallest.into(), cell.smallest_positive.into()]
    });
    Ok(PyArray1::from_iter(call.py(), fields))
}
