//! An invocation sums a stripe of the bundles for one agent, in registers, and a second pass joins
//! each agent's stripes. A bundle too long for one invocation is first reduced in pieces.

use super::{Check, Standing};
use crate::device::{Buffer, Stream};
use crate::kernels::envy_table::gpu::Source;
use crate::kernels::shaders::{STANDINGS_DENSE, STANDINGS_JOIN};
use crate::model::{DeviceFault, NONE, Result};

pub(super) const STANDING_WORDS: usize = size_of::<Standing>() / 4;
/// The longest bundle that one invocation sums, and the longest if it may have to apply a quota.
const LONGEST: [usize; 2] = [1024, 128];
/// A stripe has this many values, or fewer if that leaves too few invocations to fill a card.
const STRIPE_VALUES: std::ops::RangeInclusive<usize> = 128..=1024;
const ENOUGH_INVOCATIONS: usize = 1 << 18;
/// Turns of its loops that an invocation may take. Some drivers stop at twice as many.
const MOST_TURNS: usize = 1 << 15;

/// The bundles, as `shaders/standings/dense.wgsl` reads them.
#[derive(Default)]
struct Layout<'a> {
    /// The holder, its weight, and the start among the short bundles' members, the length, and the
    /// place among the long ones.
    entries: Vec<[u32; 5]>,
    short: Vec<&'a [u32]>,
    members: usize,
    long: Vec<&'a [u32]>,
}

impl<'a> Layout<'a> {
    fn new(stream: &Stream, check: &'a Check) -> Self {
        let is_one_tile = check.instance.goods() <= stream.tile_width();
        let longest = if is_one_tile { LONGEST[usize::from(check.columns.capped)] } else { 0 };
        let (mut layout, holders) = (Self::default(), check.columns.holders.iter());
        for (goods, &holder) in check.bundles().into_iter().zip(holders.chain([&NONE])) {
            let (weight, start) = (check.weight(holder as usize), layout.members);
            let len = goods.len() as u32;
            if goods.len() <= longest && start + goods.len() <= stream.capacity() {
                layout.members += goods.len();
                layout.entries.push([holder, weight, start as u32, len, NONE]);
                layout.short.push(goods);
            } else {
                layout.entries.push([holder, weight, 0, len, layout.long.len() as u32]);
                layout.long.push(goods);
            }
        }
        layout
    }

    /// The stripes of each agent, and the steps of one.
    fn stripes(&self, check: &Check) -> Result<(usize, usize)> {
        let (columns, work) = (self.entries.len(), self.members + self.entries.len());
        let passes = if check.columns.capped { check.columns.value_bits as usize + 2 } else { 1 };
        let values = (check.instance.agents().saturating_mul(work) / ENOUGH_INVOCATIONS)
            .clamp(*STRIPE_VALUES.start(), *STRIPE_VALUES.end());
        let longest = self.short.iter().map(|goods| goods.len()).max().unwrap_or(0);
        let most_columns = MOST_TURNS / ((longest + 3) * passes);
        let stripes = work.div_ceil(values).max(columns.div_ceil(most_columns)).min(columns);
        if stripes > MOST_TURNS {
            return Err(DeviceFault::Limits(format!("a check has {columns} bundles")).into());
        }
        Ok((stripes, passes * (work / stripes + work / columns) + 16))
    }
}

/// Joins each agent's stripes.
pub(super) fn join(
    stream: &mut Stream,
    parts: Buffer,
    rows: usize,
    stripes: usize,
) -> Result<Buffer> {
    if stripes == 1 {
        return Ok(parts);
    }
    let joined = stream.scratch(rows * STANDING_WORDS)?;
    let paced = stream.looping(stripes * STANDING_WORDS);
    paced.each(&STANDINGS_JOIN, rows, &[rows, stripes], &[&parts, &joined])?;
    Ok(joined)
}

pub(super) fn standings(stream: &mut Stream, check: &Check) -> Result<Vec<Standing>> {
    let Check { instance, columns, supply, .. } = check;
    let layout = Layout::new(stream, check);
    let (stripes, steps) = layout.stripes(check)?;
    let source = Source::new(stream, instance, columns, layout.long.clone())?;
    let bands = source.bands(stream, stripes * STANDING_WORDS);
    let tallest = bands.first().map_or(0, |band| band.agents.len());
    stream.reserve(
        source.working_words(stream)
            + (layout.members + 5 * layout.entries.len())
            + STANDING_WORDS * (instance.agents() + tallest * stripes),
    )?;
    let shares = supply.as_ref().map(|supply| source.prepare_shares(stream, supply.exceeds_quotas));
    let (shares, unused) = (shares.transpose()?, stream.scratch(0)?);
    let entries = stream.upload(&layout.entries)?;
    let members = stream.upload_parts(layout.members, layout.short.iter().copied())?;
    let mut results = Vec::new();
    for band in &bands {
        let table =
            if layout.long.is_empty() { unused.clone() } else { source.table(stream, band)? };
        let unshifted = match instance.shift() > 0 && !layout.long.is_empty() {
            true => source.unshifted_table(stream, band)?,
            false => table.clone(),
        };
        let totals = match &shares {
            Some(shares) => source.shares(stream, shares, band)?,
            None => unused.clone(),
        };
        let (values, first_row) = source.first_tile(stream, band)?;
        let agent = |agent: usize| {
            [
                columns.of_agent[agent],
                check.sole_column(agent),
                instance.counted(agent) as u32,
                check.weight(agent),
            ]
        };
        let agents = stream.upload(&Vec::from_iter(band.agents.clone().map(agent)))?;
        let rows = band.agents.len();
        let standings = stream.scratch(rows * stripes * STANDING_WORDS)?;
        let parameters = [
            &[rows, stripes, layout.entries.len(), layout.long.len(), first_row][..],
            &[instance.goods(), shares.is_some().into(), instance.is_chores().into()],
            &[instance.shift() as usize],
        ];
        // A quota is applied only to the bundles that pass it.
        let paced =
            if columns.capped { stream.looping_at_most(steps) } else { stream.looping(steps) };
        paced.each(
            &STANDINGS_DENSE,
            rows * stripes,
            &parameters.concat(),
            &[&values, &entries, &members, &agents, &table, &unshifted, &totals, &standings],
        )?;
        results.push(join(stream, standings, rows, stripes)?);
    }
    stream.read_all(&results)
}
