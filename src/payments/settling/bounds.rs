//! What floors and ceilings force on everyone, through the shortest paths of the envy graph.

use crate::kernels::Matrix;

/// A floor or a ceiling on one agent's transfer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    pub agent: usize,
    pub count: i64,
    /// The index of its rule. The wish for rents that are not negative has none.
    pub rule: Option<usize>,
}

/// For each agent, the least and the most that it can receive, and the limit that says so.
#[derive(Clone, Debug)]
pub(super) struct Bounds {
    pub least: Vec<Option<(i64, Limit)>>,
    pub most: Vec<Option<(i64, Limit)>>,
    /// The agents' own ceilings, which hold even where a cent of envy is let pass.
    pub ceilings: Vec<i64>,
}

impl Bounds {
    pub fn none(agents: usize) -> Self {
        Self {
            least: vec![None; agents],
            most: vec![None; agents],
            ceilings: vec![i64::MAX; agents],
        }
    }

    pub fn add_floor(&mut self, paths: &Matrix<i64>, limit: Limit) {
        if self.least[limit.agent].is_some_and(|(least, _)| least >= limit.count) {
            return;
        }
        for (agent, least) in self.least.iter_mut().enumerate() {
            let forced = limit.count - paths.row(agent)[limit.agent];
            if least.is_none_or(|(count, _)| forced > count) {
                *least = Some((forced, limit));
            }
        }
    }

    pub fn add_ceiling(&mut self, paths: &Matrix<i64>, limit: Limit) {
        self.ceilings[limit.agent] = limit.count.min(self.ceilings[limit.agent]);
        for (most, length) in self.most.iter_mut().zip(paths.row(limit.agent)) {
            let forced = limit.count + length;
            if most.is_none_or(|(count, _)| forced < count) {
                *most = Some((forced, limit));
            }
        }
    }

    pub fn clamp(&self, agent: usize, count: i128) -> i128 {
        let raised = self.least[agent].map_or(count, |(least, _)| count.max(least.into()));
        self.most[agent].map_or(raised, |(most, _)| raised.min(most.into()))
    }

    /// Why no transfers within these bounds add up to `total`, if that is so.
    pub fn conflict(&self, total: i64) -> Option<Conflict> {
        for (least, most) in self.least.iter().zip(&self.most) {
            if let (&Some((least, floor)), &Some((most, ceiling))) = (least, most)
                && least > most
            {
                return Some(Conflict::Limits { floor, ceiling });
            }
        }
        // The envy graph is complete, so one limit bounds every agent.
        let sum = |bounds: &[Option<(i64, Limit)>]| -> Option<i128> {
            bounds.iter().map(|bound| bound.map(|(count, _)| i128::from(count))).sum()
        };
        let limits = |bounds: &[Option<(i64, Limit)>]| {
            bounds.iter().flatten().map(|&(_, limit)| limit).collect()
        };
        match (sum(&self.least), sum(&self.most)) {
            (Some(sum), _) if sum > total.into() => {
                Some(Conflict::Total { sum, limits: limits(&self.least) })
            }
            (_, Some(sum)) if sum < total.into() => {
                Some(Conflict::Total { sum, limits: limits(&self.most) })
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Conflict {
    /// A floor forces more on an agent than its ceiling allows.
    Limits { floor: Limit, ceiling: Limit },
    /// The least transfers add up to too much, or the most to too little. Each has its limit.
    Total { sum: i128, limits: Vec<Limit> },
    /// The transfers exist only in fractions of a unit.
    Fractions,
}
