//! Our side of `benches/peers`: times one library call on a `.npy` file, on the CPU.
//!
//! `timed JOB VALUES ANSWER [NUMBER | QUOTA COPIES]` prints the seconds, and writes the answer as
//! 64-bit integers.

mod common;

use common::best;
use evenhand::formats::{Reader, Source};
use evenhand::kernels::{self, Matrix};
use evenhand::{Allocation, Batch, Engine, Job, Method, Pot, Property, Result};

/// Pairs of agent and good.
fn pairs(allocation: &Allocation) -> Vec<i64> {
    (0..allocation.agents())
        .flat_map(|agent| {
            allocation.bundle(agent).flat_map(move |good| [agent as i64, good as i64])
        })
        .collect()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [job, values, target, rest @ ..] = &arguments[..] else {
        println!("timed is run by benches/peers/run");
        return Ok(());
    };
    let (engine, source) = (Engine::cpu(), Source::file(values)?);
    let read = || Reader::new().instance(&source);
    let instance = read()?;
    let (agents, goods, count) = (
        instance.agents(),
        instance.goods(),
        rest.first().map_or(0, |count| count.parse().unwrap()),
    );
    let allocated = |(seconds, allocation): (f64, Result<Allocation>)| {
        allocation.map(|allocation| (seconds, pairs(&allocation)))
    };
    let (seconds, answer): (f64, Vec<i64>) = match job.as_str() {
        "read" => {
            (best(read).0, vec![instance.values().iter().map(|&value| i64::from(value)).sum()])
        }
        "peaks" => kernels::peaks(&engine).map(|peaks| {
            (0.0, vec![peaks.bytes_per_second as i64, peaks.steps_per_second as i64])
        })?,
        "check" => {
            let dealt = Allocation::from_bundles((0..agents).map(|agent| {
                (0..goods).filter(|good| good * 7919 % goods % agents == agent).collect::<Vec<_>>()
            }))?;
            let (seconds, fairness) = best(|| engine.check(&instance, &dealt));
            let fairness = fairness?;
            let verdicts = [Property::Ef, Property::Ef1, Property::Efx]
                .map(|property| i64::from(fairness.holds(property) == Some(true)));
            (
                seconds,
                verdicts
                    .into_iter()
                    .chain(fairness.utilities().iter().map(|&own| own as i64))
                    .collect(),
            )
        }
        "shortest-paths" => {
            let edges = Matrix::new(
                agents,
                goods,
                instance.values().iter().map(|&length| length.into()).collect(),
            )?;
            let (seconds, paths) = best(|| kernels::shortest_paths(&engine, &edges));
            (seconds, paths?.map_or(Vec::new(), |paths| paths.cells().to_vec()))
        }
        "rent" => {
            let job = Job::allocate(Method::Auto).with_settlement(Pot::Rent((count as u64).into()));
            let (seconds, report) = best(|| engine.run(&instance, &job));
            let report = report?;
            let worths = report.fairness().unwrap().utilities().iter();
            let left = worths.zip(report.settlement().unwrap().counts());
            (seconds, left.map(|(&worth, transfer)| 100 * worth as i64 + transfer).collect())
        }
        "identical" => allocated(best(|| engine.allocate_identical(instance.values(), count)))?,
        "batch" => {
            let batch = Batch::from_values(count, goods / count, instance.values().to_vec())?;
            let (seconds, outcome) = best(|| engine.allocate_batch(&batch, Method::RoundRobin));
            (
                seconds,
                outcome?
                    .verdicts()
                    .iter()
                    .map(|one| i64::from(one.holds(Property::Ef) == Some(true)))
                    .collect(),
            )
        }
        method if rest.len() == 2 => {
            let instance = instance
                .with_quotas(vec![count as u32; agents])?
                .with_fill(true)
                .with_copies(vec![rest[1].parse().unwrap(); goods])?;
            allocated(best(|| engine.allocate(&instance, method.parse()?)))?
        }
        method => allocated(best(|| engine.allocate(&instance, method.parse()?)))?,
    };
    std::fs::write(target, bytemuck::cast_slice(&answer)).unwrap();
    println!("{seconds}");
    Ok(())
}
