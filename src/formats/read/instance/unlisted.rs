//! The pairs that a list, a form or an empty cell leaves out.

use crate::formats::read::Reader;
use crate::model::{Instance, PairSet, Result, listing, named_enum};

named_enum! {
    /// What becomes of a pair that the values leave out.
    Unlisted, "unlisted" {
        /// It is worth 0, and may be assigned. Saying so spares the notice.
        Zero = "zero",
        /// It is never assigned, unless it is forced.
        Never = "never",
    }
}

impl Reader {
    pub(super) fn apply_unlisted(
        &mut self,
        mut instance: Instance,
        unlisted: Option<Unlisted>,
    ) -> Result<Instance> {
        let Some(unlisted) = unlisted else { return Ok(instance) };
        let (agents, goods) = (instance.agents(), instance.goods());
        let listed = instance.provenance_mut().listed.take();
        let Some(listed) = listed.filter(|listed| listed.len() < agents * goods) else {
            self.notices.push("--unlisted has no effect, as the values list every pair".into());
            return Ok(instance);
        };
        if unlisted == Unlisted::Zero {
            return Ok(instance);
        }
        let mut open: Vec<Vec<u32>> =
            (0..agents).map(|one| listed.goods_of(one, true).collect()).collect();
        instance.forced_pairs().for_each(|(agent, good)| open[agent].push(good as u32));
        for (agent, goods) in open.iter_mut().enumerate() {
            goods.retain(|&good| !instance.is_conflict(agent, good as usize));
        }
        let barred = PairSet::all_but(open, goods);
        let takers: Vec<u32> =
            barred.counts_by_good().iter().map(|count| agents as u32 - count).collect();
        let instance = instance.with_barred(barred);

        let least: Vec<u32> = (0..goods).map(|good| instance.stated_min_copies(good)).collect();
        let short = (0..goods).filter(|&good| takers[good] < least[good]);
        let short: Vec<_> = short.map(|good| format!("{:?}", instance.good_name(good))).collect();
        if short.is_empty() {
            return Ok(instance);
        }
        let short = listing(short.iter(), 12);
        self.notices.push(format!("--min-copies yields where too few pairs are listed: {short}"));
        instance.with_min_copies(least.into_iter().zip(takers).map(|(least, all)| least.min(all)))
    }
}
