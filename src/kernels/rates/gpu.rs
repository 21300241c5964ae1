//! The rounds on the device. They are all queued, and the host waits once.

use super::{Bidder, rounds};
use crate::device::Stream;
use crate::kernels::shaders::{RATES_ADJUST, RATES_COLUMNS, RATES_ROWS};
use crate::model::{Instance, Result};

/// The values that one invocation reads.
const RUN: usize = 64;
/// The invocations that read neighbouring values of a row.
const LANES: usize = 32;

pub(super) fn run(
    stream: &mut Stream,
    instance: &Instance,
    first: &[Bidder],
) -> Result<Vec<Bidder>> {
    let areas = stream.areas(instance.agents(), instance.goods());
    // Agents and goods are kept as the tiles cut them, so that no buffer outgrows a binding.
    let mut bands = Vec::new();
    for area in areas.iter().filter(|area| area.columns.start == 0) {
        bands.push((stream.upload(&first[area.rows.clone()])?, stream.zeros(2 * area.rows.len())?));
    }
    for doublings in rounds().map(|doublings| doublings as usize) {
        let mut strips = Vec::new();
        for area in areas.iter().filter(|area| area.rows.start == 0) {
            strips.push(stream.zeros(2 * area.columns.len())?);
        }
        for pass in [Pass::Prices, Pass::Weights, Pass::Utilities] {
            for (index, area) in areas.iter().enumerate() {
                let values = stream.tile(instance, area)?;
                let (bidders, utilities) = &bands[index / strips.len()];
                let tallies = &strips[index % strips.len()];
                let (rows, width) = (area.rows.len(), area.columns.len());
                if pass == Pass::Utilities {
                    let per_row = width.min(LANES) * width.div_ceil(LANES * RUN);
                    let parameters = [rows, width, doublings, RUN, width.min(LANES), per_row];
                    let buffers = [&values, bidders, tallies, utilities];
                    stream.looping(3 * RUN).each(
                        &RATES_ROWS,
                        rows * per_row,
                        &parameters,
                        &buffers,
                    )?;
                } else {
                    let parameters = [rows, width, doublings, RUN, pass as usize];
                    let (invocations, buffers) =
                        (rows.div_ceil(RUN) * width, [&values, bidders, tallies]);
                    stream.looping(3 * RUN).each(
                        &RATES_COLUMNS,
                        invocations,
                        &parameters,
                        &buffers,
                    )?;
                }
            }
        }
        for (bidders, utilities) in &bands {
            let agents = utilities.words / 2;
            stream.each(&RATES_ADJUST, agents, &[agents, doublings], &[bidders, utilities])?;
        }
    }
    stream.read_all(bands.iter().map(|(bidders, _)| bidders))
}

/// Each needs the whole of the one before.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Prices,
    Weights,
    Utilities,
}
