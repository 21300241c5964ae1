//! Quotas and copies: a number for everyone, and a file of exceptions.

use super::counts::Figure;
use crate::formats::read::{Lookup, Reader, Source};
use crate::model::{Instance, Result};
use Count::{Everyone, Listed};
use itertools::Itertools;

/// A number for everyone, or a file of `name,number`. Both convert into this.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Count {
    /// The same for all that no file lists.
    Everyone(u32),
    /// Rows of `name,number`.
    Listed(Source),
}

impl From<u32> for Count {
    fn from(count: u32) -> Self {
        Self::Everyone(count)
    }
}

impl From<Source> for Count {
    fn from(source: Source) -> Self {
        Self::Listed(source)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Counts {
    pub quota: Vec<Count>,
    pub copies: Vec<Count>,
    pub min_copies: Vec<Count>,
    pub fill: bool,
}

impl Counts {
    fn all(&self) -> impl Iterator<Item = &Count> {
        self.quota.iter().chain(&self.copies).chain(&self.min_copies)
    }

    /// The columns that are picked by `FILE#NAME`.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let files =
            self.all().filter_map(|one| if let Listed(file) = one { Some(file) } else { None });
        files.filter_map(|file| file.part()?.rsplit('#').next())
    }
}

impl Reader {
    pub(crate) fn apply_counts(&mut self, values: Instance, counts: &Counts) -> Result<Instance> {
        if counts.all().next().is_none() && !counts.fill {
            return Ok(values);
        }
        let (goods, mut instance) = (Lookup::goods(&values), values.clone());
        let (most, own_most) = self.stated("--copies", &counts.copies, &goods, Figure::Load)?;
        let (least, own) =
            self.stated("--min-copies", &counts.min_copies, &goods, Figure::Least)?;
        if !counts.copies.is_empty() {
            let copies = |good: usize| own_most[good].or(most).unwrap_or(values.copies(good));
            instance = instance.with_copies((0..goods.len()).map(copies))?;
        }
        if !counts.min_copies.is_empty() {
            let minimum = |good: usize| own[good].or(least).unwrap_or(instance.min_copies(good));
            let mut all = (0..goods.len()).map(minimum).collect_vec();
            let in_values = most.is_none() && values.has_copies();
            let may_yield =
                |&good: &usize| own[good].is_none() && (in_values || own_most[good].is_some());
            let lowered = (0..all.len())
                .filter(|good| may_yield(good) && instance.copies(*good) < all[*good]);
            let lowered = lowered.collect_vec();
            lowered.iter().for_each(|&good| all[good] = instance.copies(good));
            let notice = "--min-copies yields to the lower maximum of";
            self.say_if(!lowered.is_empty(), format!("{notice} {}", goods.cited(lowered)));
            instance = instance.with_min_copies(all)?;
        }
        if !counts.quota.is_empty() {
            let (most, own) =
                self.stated("--quota", &counts.quota, &Lookup::agents(&values), Figure::Most)?;
            let quota = |agent: usize| own[agent].or(most).or(values.stated_quota(agent));
            instance = instance.with_some_quotas(&(0..own.len()).map(quota).collect_vec())?;
        }
        if counts.fill && instance.quotas().is_none() {
            bail!("--fill", "it needs quotas to fill; pass --quota");
        }
        Ok(if counts.fill { instance.with_fill(true) } else { instance })
    }

    /// What one flag says of everyone, and what of each.
    fn stated(
        &mut self,
        flag: &str,
        given: &[Count],
        lookup: &Lookup,
        wanted: Figure,
    ) -> Result<(Option<u32>, Vec<Option<u32>>)> {
        let (everyone, file) = match given {
            [] => return Ok((None, vec![None; lookup.len()])),
            &[Everyone(count)] => return Ok((Some(count), vec![None; lookup.len()])),
            [Listed(file)] => (None, file),
            [Everyone(count), Listed(file)] | [Listed(file), Everyone(count)] => {
                (Some(*count), file)
            }
            _ => bail!(flag, "it may come twice only as a number and a file of exceptions"),
        };
        let own = self.counts(file, lookup, wanted, everyone.is_some())?;
        if let Some(count) = everyone.filter(|_| !own.contains(&None)) {
            let (file, noun) = (file.name(), lookup.noun);
            self.say(format!("{flag} {count} has no effect, as {file} lists every {noun}"));
        }
        Ok((everyone, own))
    }
}
