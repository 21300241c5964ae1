//! A feasible assignment, and the small changes that keep it feasible and as full.

use super::Bundles;
use crate::model::{Instance, NONE, Result};

/// An agent gives up one good and takes another. Either may be [`NONE`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub agent: u32,
    pub drops: u32,
    pub takes: u32,
    /// What its utility rises by.
    pub gain: i64,
}

/// A change, and that of the agent whose good it takes, unless a copy was spare.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub own: Change,
    pub partner: Option<Change>,
}

impl Exchange {
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        std::iter::once(&self.own).chain(&self.partner)
    }

    pub fn gain(&self) -> i64 {
        self.changes().map(|change| change.gain).sum()
    }
}

pub(crate) struct Holdings<'a> {
    pub instance: &'a Instance,
    /// The values good by good, since exchanges read whole columns.
    columns: Vec<u32>,
    pub bundles: Bundles,
    pub utilities: Vec<u64>,
    /// For each good, its holders and what it is worth to them.
    holders: Vec<Vec<(u32, u32)>>,
    /// For each agent, its best spare good when it last looked, or `None` if it must look again.
    fallbacks: Vec<Option<u32>>,
}

impl<'a> Holdings<'a> {
    pub fn new(instance: &'a Instance, bundles: Bundles) -> Result<Self> {
        let (mut holders, mut utilities) =
            (vec![Vec::new(); instance.goods()], vec![0; bundles.len()]);
        for (agent, bundle) in bundles.iter().enumerate() {
            for &good in bundle {
                let value = instance.row(agent)[good as usize];
                holders[good as usize].push((agent as u32, value));
                utilities[agent] += u64::from(value);
            }
        }
        let fallbacks = vec![None; bundles.len()];
        Ok(Self {
            instance,
            columns: instance.values_by_good()?,
            bundles,
            utilities,
            holders,
            fallbacks,
        })
    }

    pub fn column(&self, good: u32) -> &[u32] {
        &self.columns[good as usize * self.bundles.len()..][..self.bundles.len()]
    }

    fn is_spare(&self, good: u32) -> bool {
        self.holders[good as usize].len() < self.instance.supply(good as usize)
    }

    pub fn bundle_after(&self, change: &Change) -> Vec<u32> {
        let all = self.bundles[change.agent as usize].iter().copied().chain([change.takes]);
        all.filter(|&good| good != change.drops && good != NONE).collect()
    }

    fn allows(&self, change: &Change) -> bool {
        let (agent, instance) = (change.agent as usize, self.instance);
        let bundle = &self.bundles[agent];
        if instance.is_forced(agent, change.drops as usize) {
            return false;
        }
        if change.takes == NONE {
            return bundle.len() > instance.demand(agent);
        }
        !bundle.contains(&change.takes)
            && (change.drops != NONE || bundle.len() < instance.room(agent))
            && !instance.is_conflict(agent, change.takes as usize)
            && (!instance.has_clashes()
                || instance.permits(agent, change.takes as usize, &self.bundle_after(change)))
    }

    /// Whether an exchange from [`Self::each_exchange`] keeps the assignment feasible.
    pub fn permits(&self, exchange: &Exchange) -> bool {
        let (freed, drawn) = (exchange.own.drops, exchange.partner.unwrap_or(exchange.own).takes);
        let loads_hold = freed == drawn
            || (self.is_spare(drawn)
                && self.holders[freed as usize].len()
                    > self.instance.min_copies(freed as usize) as usize);
        loads_hold && exchange.changes().all(|change| self.allows(change))
    }

    /// Renews each agent's best spare good where that has gone. Returns the work done.
    pub fn refresh_fallbacks(&mut self) -> usize {
        let stale = |agent: &usize| {
            self.fallbacks[*agent].is_none_or(|good| good != NONE && !self.is_spare(good))
        };
        let stale: Vec<usize> = (0..self.bundles.len()).filter(stale).collect();
        let spare: Vec<u32> =
            (0..self.holders.len() as u32).filter(|&good| self.is_spare(good)).collect();
        for &agent in &stale {
            let (row, mut best) = (self.instance.row(agent), NONE);
            for &good in &spare {
                if (best == NONE || row[good as usize] > row[best as usize])
                    && !self.bundles[agent].contains(&good)
                    && !self.instance.is_conflict(agent, good as usize)
                {
                    best = good;
                }
            }
            self.fallbacks[agent] = Some(best);
        }
        (stale.len() + 1) * spare.len()
    }

    /// Visits the exchanges in which `agent` drops `drops`, or nothing, for a `wanted` good: from
    /// stock, by a swap, or from a holder who makes do with its best spare good. Most are
    /// discarded by their score, so [`Self::permits`] is left to the caller.
    #[inline]
    pub fn each_exchange(
        &self,
        agent: usize,
        drops: u32,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(Exchange),
    ) {
        let row = self.instance.row(agent);
        let dropped = (drops != NONE).then(|| self.column(drops));
        let worth = |holder: u32| dropped.map_or(0, |column| i64::from(column[holder as usize]));
        let fallback = |holder: usize| {
            self.fallbacks[holder]
                .filter(|&good| dropped.is_some() && good != NONE && good != drops)
        };
        for takes in (0..row.len()).filter(|&good| wanted(good)) {
            let own = Change {
                agent: agent as u32,
                drops,
                takes: takes as u32,
                gain: i64::from(row[takes]) - worth(agent as u32),
            };
            if dropped.is_some() && self.is_spare(own.takes) {
                visit(Exchange { own, partner: None });
            }
            for &(holder, value) in
                self.holders[takes].iter().filter(|holder| holder.0 != own.agent)
            {
                let partner = |takes, worth: i64| {
                    Some(Change {
                        agent: holder,
                        drops: own.takes,
                        takes,
                        gain: worth - i64::from(value),
                    })
                };
                visit(Exchange { own, partner: partner(drops, worth(holder)) });
                if let Some(spare) = fallback(holder as usize) {
                    visit(Exchange {
                        own,
                        partner: partner(spare, self.column(spare)[holder as usize].into()),
                    });
                }
            }
        }
    }

    pub fn apply(&mut self, exchange: &Exchange) {
        for change in exchange.changes() {
            let agent = change.agent as usize;
            self.bundles[agent] = self.bundle_after(change);
            self.utilities[agent] = self.utilities[agent].wrapping_add_signed(change.gain);
            self.fallbacks[agent] = None;
            if let Some(holders) = self.holders.get_mut(change.drops as usize) {
                holders.retain(|holder| holder.0 != change.agent);
            }
            if let Some(holders) = self.holders.get_mut(change.takes as usize) {
                holders.push((change.agent, self.instance.row(agent)[change.takes as usize]));
            }
        }
    }
}
