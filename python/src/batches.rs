//! Many small instances at once, and random ones.

use crate::errors::Result;
use crate::running::Call;
use evenhand::formats::{Input, Reader};
use evenhand::{Batch, BatchOutcome, Experiment, Instance, Property};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The cells of a batch, in a row.
#[derive(FromPyObject)]
pub enum Cells<'py> {
    Counts(PyReadonlyArray1<'py, u32>),
    Singles(PyReadonlyArray1<'py, f32>),
    Doubles(PyReadonlyArray1<'py, f64>),
}

/// The owner of each good of each instance, and for each property where it holds.
type Allocated<'py> = (Array<'py, u32>, Vec<(&'static str, Array<'py, bool>)>);

#[pyfunction]
pub fn allocate_batch<'py>(
    call: Call<'py>,
    cells: Cells,
    shape: [usize; 3],
    method: &str,
) -> Result<Allocated<'py>> {
    let [count, agents, goods] = shape;
    // The whole batch is read as one table, and so rounded to one unit.
    let input = match &cells {
        Cells::Counts(all) => {
            Input::array(agents, count * goods, all.as_slice().map_err(PyErr::from)?)
        }
        Cells::Singles(all) => {
            Input::array(agents, count * goods, all.as_slice().map_err(PyErr::from)?)
        }
        Cells::Doubles(all) => {
            Input::array(agents, count * goods, all.as_slice().map_err(PyErr::from)?)
        }
    };
    let counts = if let Cells::Counts(all) = &cells { all.as_slice().ok() } else { None };
    let (owners, verdicts) = call.run_noting(count * agents * goods, |engine, notices| {
        let values = match counts {
            Some(counts) => counts.to_vec(),
            None => {
                let mut reader = Reader::new().with_ranks(false);
                let table = reader.read(&input)?;
                notices.extend(reader.take_notices());
                table.values().to_vec()
            }
        };
        let batch = Batch::from_values(agents, goods, values)?;
        let outcome = engine.allocate_batch(&batch, method.parse()?)?;
        Ok((owners(&outcome, goods), verdicts(&outcome)))
    })?;
    let verdicts = verdicts.into_iter().map(|(name, held)| (name, held.into_pyarray(call.py())));
    Ok((owners.into_pyarray(call.py()), verdicts.collect()))
}

fn owners(outcome: &BatchOutcome, goods: usize) -> Vec<u32> {
    let mut owners = vec![0; outcome.verdicts().len() * goods];
    owners.par_chunks_mut(goods).with_min_len(1024).enumerate().for_each(|(index, owners)| {
        let Some(allocation) = outcome.allocation(index) else { return };
        for agent in 0..allocation.agents() {
            allocation.bundle(agent).for_each(|good| owners[good] = agent as u32);
        }
    });
    owners
}

fn verdicts(outcome: &BatchOutcome) -> Vec<(&'static str, Vec<bool>)> {
    let decided = |&property: &Property| {
        let held = outcome.verdicts().iter().map(|verdicts| verdicts.holds(property));
        Some((property.name(), held.collect::<Option<_>>()?))
    };
    Property::ALL.iter().filter_map(decided).collect()
}

/// On how many instances each property held, and the mean welfare.
#[pyfunction]
pub fn experiment(
    call: Call,
    family: &str,
    shape: (u64, usize, usize),
    seed: u64,
    method: &str,
) -> Result<(Vec<(&'static str, u64)>, f64)> {
    let (count, agents, goods) = shape;
    let experiment = Experiment::new(family.parse()?, count, agents, goods, seed)?;
    let totals =
        call.run(usize::MAX, |engine| Ok(engine.experiment(&experiment, method.parse()?)?))?;
    let held = |&property: &Property| Some((property.name(), totals.held(property)?));
    Ok((Property::ALL.iter().filter_map(held).collect(), totals.mean_welfare()))
}

/// The values of one random instance, or of a batch of them, in a row.
#[pyfunction]
pub fn generate<'py>(
    py: Python<'py>,
    family: &str,
    shape: (Option<usize>, usize, usize),
    seed: u64,
) -> Result<Array<'py, u32>> {
    let (family, (count, agents, goods)) = (family.parse()?, shape);
    let cells = agents.saturating_mul(goods).saturating_mul(count.unwrap_or(1));
    let values = Call::plain(py).run(cells, |_| {
        let Some(count) = count else {
            return Ok(Instance::generate(family, agents, goods, seed)?.values().to_vec());
        };
        let batch = Batch::generate(family, count, agents, goods, seed)?;
        let mut values = Vec::with_capacity(cells);
        for instance in (0..).map_while(|index| batch.instance(index)) {
            values.extend_from_slice(instance.values());
        }
        Ok(values)
    })?;
    Ok(values.into_pyarray(py))
}
