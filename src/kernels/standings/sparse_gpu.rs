//! Each agent gets a hash table with a slot for each bundle that has a good which it lists. An
//! invocation adds one listed pair to those slots, and a second pass compares the slots.

use super::dense_gpu::{self, STANDING_WORDS, join};
use super::{Check, Standing, Supply};
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::envy_table::holders;
use crate::kernels::shaders::{STANDINGS_CUTOFF, STANDINGS_SCATTER, STANDINGS_SPARSE};
use crate::model::{Result, Sparse};
use rayon::prelude::*;
use std::ops::Range;

const SLOT_WORDS: usize = 8;
const AGENT_WORDS: usize = 6;
/// An agent's first two slots are for all copies, and for its own bundle.
const RESERVED: usize = 2;
/// The holders of a good that one invocation visits, and the slots that one compares.
const HOLDERS: usize = 256;
const SLOTS: usize = 256;
/// Caps a band's slots at 64 MiB, however large a binding may be.
const BAND_WORDS: usize = 1 << 24;

struct Tables<'a> {
    check: &'a Check<'a>,
    values: &'a Sparse,
    /// Each agent's slots.
    sizes: Vec<usize>,
    /// For each good, where its holders start and its copies.
    goods: Buffer,
    holders: Buffer,
    most_holders: usize,
    /// The holder, its weight and its number of goods.
    bundles: Buffer,
    /// The bits of a cutoff, or 0 where no quota binds.
    cutoff_bits: u32,
}

pub(super) fn standings(
    stream: &mut Stream,
    check: &Check,
    values: &Sparse,
    supply: &Supply,
) -> Result<Vec<Standing>> {
    let (columns, bundles) = (&check.columns, check.columns.bundles());
    let holders = holders(values.columns(), &bundles);
    let lists =
        [2 * holders.starts.len(), holders.goods.len(), SLOT_WORDS * (bundles.len() + RESERVED)];
    if lists.iter().any(|&words| words > stream.capacity()) {
        // Only the dense kernel can cut the goods and the bundles into blocks.
        check.instance.require_dense("a check on this device")?;
        return dense_gpu::standings(stream, check);
    }
    // A table is at most half full, or else has a slot for every bundle.
    let size = |agent: usize| {
        let visits = values.row(agent).0.iter().map(|&good| holders.range(good as usize).len());
        RESERVED + bundles.len().min(2 * visits.sum::<usize>())
    };
    let sizes: Vec<usize> =
        (0..values.rows()).into_par_iter().with_min_len(256).map(size).collect();
    let bands = bands(&sizes, stream.capacity().min(BAND_WORDS));
    let tallest = bands.iter().map(|band| sizes[band.clone()].iter().sum()).max().unwrap_or(0);
    let pairs = values.goods.len().min(stream.capacity());
    stream.reserve(
        lists.iter().sum::<usize>()
            + 2 * pairs
            + 2 * SLOT_WORDS * tallest
            + STANDING_WORDS * sizes.len(),
    )?;
    let copies = supply.copies.iter().chain([&0]);
    let goods =
        Vec::from_iter(holders.starts.iter().zip(copies).map(|(&at, &copies)| [at, copies]));
    let bundle = |(&holder, goods): (&u32, &&[u32])| {
        [holder, check.weight(holder as usize), goods.len() as u32]
    };
    let tables = Tables {
        check,
        values,
        sizes,
        goods: stream.upload(&goods)?,
        holders: stream.upload(&holders.goods)?,
        most_holders: (0..holders.rows()).map(|good| holders.range(good).len()).max().unwrap_or(0),
        bundles: stream
            .upload(&Vec::from_iter(columns.holders.iter().zip(&bundles).map(bundle)))?,
        cutoff_bits: if columns.capped || supply.exceeds_quotas { columns.value_bits } else { 0 },
    };
    let results = bands.into_iter().map(|band| tables.judge(stream, band));
    let results = results.collect::<Result<Vec<_>>>()?;
    stream.read_all(&results)
}

/// Runs of agents whose slots, and whose stripes of standings, fit so many words.
fn bands(sizes: &[usize], words: usize) -> Vec<Range<usize>> {
    let (mut bands, mut start, mut slots, mut stripes) = (Vec::new(), 0, 0, 0);
    for (agent, &size) in sizes.iter().enumerate() {
        (slots, stripes) = (slots + size, stripes.max(size.div_ceil(SLOTS)));
        let needed = (SLOT_WORDS * slots).max(STANDING_WORDS * stripes * (agent + 1 - start));
        if needed > words && agent > start {
            bands.push(start..agent);
            (start, slots, stripes) = (agent, size, size.div_ceil(SLOTS));
        }
    }
    bands.push(start..sizes.len());
    bands
}

impl Tables<'_> {
    /// The band's entries of `agents` in `shaders/lib/slots.wgsl`, and one more that ends them.
    fn agents(&self, band: Range<usize>) -> Vec<[u32; AGENT_WORDS]> {
        let (check, mut entries, mut slot) = (self.check, Vec::new(), 0);
        for agent in band.clone() {
            let (bundle, sole) = (check.columns.of_agent[agent], check.sole_column(agent));
            let (quota, weight) = (check.instance.counted(agent) as u32, check.weight(agent));
            entries.push([self.values.starts[agent], slot, bundle, sole, quota, weight]);
            slot += self.sizes[agent] as u32;
        }
        entries.push([self.values.starts[band.end], slot, 0, 0, 0, 0]);
        entries
    }

    fn judge(&self, stream: &mut Stream, band: Range<usize>) -> Result<Buffer> {
        let (values, sizes, rows) = (self.values, &self.sizes[band.clone()], band.len());
        let (slot_count, everyone) = (sizes.iter().sum::<usize>(), values.rows());
        let agents = stream.upload(&self.agents(band.clone()))?;
        let slots = stream.zeros(SLOT_WORDS * slot_count)?;
        let lanes = self.most_holders.div_ceil(HOLDERS).max(1);
        let [first, end] = [band.start, band.end].map(|agent| values.starts[agent] as usize);
        let mut parts = Vec::new();
        for part in ranges(end - first, stream.capacity().min((1 << 31) / lanes)) {
            let part = first + part.start..first + part.end;
            let goods = stream.upload(&values.goods[part.clone()])?;
            parts.push((part.clone(), goods, stream.upload(&values.values[part])?));
        }
        for bit in (0..self.cutoff_bits).rev().map(|place| 1 << place).chain([0]) {
            for (part, goods, values) in &parts {
                stream.looping_at_most(32 + 8 * self.most_holders.min(HOLDERS)).each(
                    &STANDINGS_SCATTER,
                    part.len() * lanes,
                    &[rows, part.start, part.len(), lanes, self.check.columns.len(), bit],
                    &[&agents, &slots, goods, values, &self.goods, &self.holders],
                )?;
            }
            if bit > 0 {
                let parameters = [slot_count, everyone, bit];
                stream.each(&STANDINGS_CUTOFF, slot_count, &parameters, &[&agents, &slots])?;
            }
        }
        let stripes = sizes.iter().max().map_or(1, |size| size.div_ceil(SLOTS));
        let standings = stream.scratch(rows * stripes * STANDING_WORDS)?;
        stream.looping(SLOT_WORDS * slot_count.div_ceil(rows * stripes) + 32).each(
            &STANDINGS_SPARSE,
            rows * stripes,
            &[rows, stripes, everyone],
            &[&agents, &slots, &self.bundles, &standings],
        )?;
        join(stream, standings, rows, stripes)
    }
}
