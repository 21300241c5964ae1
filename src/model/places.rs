//! Pairs that come in any order, sorted into rows. Each keeps the place that it came at.

use super::{Result, Sparse, limits, zeroed};

impl Sparse {
    /// The pairs of `shape` in rows, by a counting sort. A pair's value is its place in `pairs`.
    pub fn of_places([agents, goods]: [usize; 2], [rows, columns]: [&[u32]; 2]) -> Result<Self> {
        limits::sides(agents, goods)?;
        limits::at_most(rows.len(), limits::PAIRS, "pairs")?;
        let mut starts = vec![0; agents + 1];
        rows.iter().for_each(|&agent| starts[agent as usize + 1] += 1);
        (0..agents).for_each(|agent| starts[agent + 1] += starts[agent]);
        let (mut listed, mut places): (Vec<u32>, Vec<u32>) =
            (zeroed(rows.len())?, zeroed(rows.len())?);
        let mut next = starts.clone();
        for (place, (&agent, &good)) in (0..).zip(rows.iter().zip(columns)) {
            let at = next[agent as usize] as usize;
            (listed[at], places[at], next[agent as usize]) = (good, place, at as u32 + 1);
        }
        let mut row = Vec::new();
        for range in starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize) {
            // A good and its place sort quicker as one number.
            row.extend(range.clone().map(|at| u64::from(listed[at]) << 32 | u64::from(places[at])));
            row.sort_unstable();
            for (at, pair) in range.zip(row.drain(..)) {
                (listed[at], places[at]) = ((pair >> 32) as u32, pair as u32);
            }
        }
        Ok(Self::new(starts, listed, places, goods))
    }

    /// An agent and a good that come twice, and their two places.
    pub fn first_repeat(&self) -> Option<(usize, usize, [usize; 2])> {
        (0..self.rows()).find_map(|agent| {
            let (goods, places) = self.row(agent);
            let at = goods.windows(2).position(|two| two[0] == two[1])?;
            Some((agent, goods[at] as usize, [places[at] as usize, places[at + 1] as usize]))
        })
    }

    /// Each pair once, with its first place or its last.
    pub fn without_repeats(&self, keeps_last: bool) -> Self {
        // Rows leave out zeros, so the places count from 1 for a moment.
        let row = |agent| {
            let (goods, places) = self.row(agent);
            let other = move |at: usize| if keeps_last { at + 1 } else { at.wrapping_sub(1) };
            let kept = (0..goods.len()).filter(move |&at| goods.get(other(at)) != Some(&goods[at]));
            kept.map(move |at| (goods[at], places[at] + 1))
        };
        let mut kept = Self::from_rows(self.columns(), (0..self.rows()).map(row));
        kept.values.iter_mut().for_each(|place| *place -= 1);
        kept
    }
}
