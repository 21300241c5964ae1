//! Quotas and copies: a number for everyone, and a file of exceptions.

use crate::formats::read::roles::lookup::Lookup;
use crate::formats::read::side::counts::Figure;
use crate::formats::read::{Reader, Source};
use crate::model::{Error, Instance, Result, listing};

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
    /// The columns that are picked by `FILE#NAME`.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let all = self.quota.iter().chain(&self.copies).chain(&self.min_copies);
        let parts = all
            .filter_map(|count| if let Count::Listed(file) = count { file.part() } else { None });
        parts.filter_map(|part| part.rsplit('#').next())
    }
}

/// What one flag says.
struct Stated {
    everyone: Option<u32>,
    /// Empty if there is no file.
    own: Vec<Option<u32>>,
}

impl Stated {
    fn own(&self, index: usize) -> Option<u32> {
        self.own.get(index).copied().flatten()
    }

    fn of(&self, index: usize) -> Option<u32> {
        self.own(index).or(self.everyone)
    }
}

impl Reader {
    pub(crate) fn apply_counts(
        &mut self,
        mut instance: Instance,
        counts: &Counts,
    ) -> Result<Instance> {
        if !counts.copies.is_empty() || !counts.min_copies.is_empty() {
            instance = self.apply_copies(instance, counts)?;
        }
        if !counts.quota.is_empty() {
            let quotas =
                self.stated("--quota", &counts.quota, &Lookup::agents(&instance), Figure::Most)?;
            let quota = |agent| quotas.of(agent).or(instance.stated_quota(agent));
            let quotas: Vec<_> = (0..instance.agents()).map(quota).collect();
            instance = instance.with_some_quotas(&quotas)?;
        }
        if counts.fill && instance.quotas().is_none() {
            return Err(Error::input("--fill", "it needs quotas to fill; pass --quota"));
        }
        Ok(if counts.fill { instance.with_fill(true) } else { instance })
    }

    fn apply_copies(&mut self, mut instance: Instance, counts: &Counts) -> Result<Instance> {
        let (lookup, goods) = (Lookup::goods(&instance), 0..instance.goods());
        let most = self.stated("--copies", &counts.copies, &lookup, Figure::Load)?;
        let least = self.stated("--min-copies", &counts.min_copies, &lookup, Figure::Least)?;
        let in_values = most.everyone.is_none() && instance.has_copies();
        if !counts.copies.is_empty() {
            let copies = goods.clone().map(|good| most.of(good).unwrap_or(instance.copies(good)));
            let copies: Vec<u32> = copies.collect();
            instance = instance.with_copies(copies)?;
        }
        if counts.min_copies.is_empty() {
            return Ok(instance);
        }
        let (mut minimums, mut lowered) = (Vec::new(), Vec::new());
        for good in goods {
            let minimum = least.of(good).unwrap_or(instance.min_copies(good));
            let has_own_maximum = in_values || most.own(good).is_some();
            if least.own(good).is_none() && has_own_maximum && instance.copies(good) < minimum {
                lowered.push(good);
                minimums.push(instance.copies(good));
            } else {
                minimums.push(minimum);
            }
        }
        if !lowered.is_empty() {
            let names =
                listing(lowered.iter().map(|&good| format!("{:?}", instance.good_name(good))), 12);
            self.notices.push(format!("--min-copies yields to the lower maximum of {names}"));
        }
        instance.with_min_copies(minimums)
    }

    fn stated(
        &mut self,
        flag: &str,
        given: &[Count],
        lookup: &Lookup,
        wanted: Figure,
    ) -> Result<Stated> {
        let (everyone, file) = match given {
            [] => (None, None),
            [Count::Everyone(count)] => (Some(*count), None),
            [Count::Listed(file)] => (None, Some(file)),
            [Count::Everyone(count), Count::Listed(file)]
            | [Count::Listed(file), Count::Everyone(count)] => (Some(*count), Some(file)),
            _ => {
                return Err(Error::input(
                    flag,
                    "it may come twice only as a number and a file of exceptions",
                ));
            }
        };
        let Some(file) = file else { return Ok(Stated { everyone, own: Vec::new() }) };
        let own = self.counts(file, lookup, wanted, everyone)?;
        if let Some(count) = everyone.filter(|_| own.iter().all(Option::is_some)) {
            self.notices.push(format!(
                "{flag} {count} has no effect, as {} lists every {}",
                file.name(),
                lookup.noun
            ));
        }
        Ok(Stated { everyone, own })
    }
}
