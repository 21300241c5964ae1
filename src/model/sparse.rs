//! Values of which most are 0, in compressed sparse rows.

use super::Renumbering;
use std::{ops::Range, sync::OnceLock};

/// Values are sparse when at most one cell in this many is not 0. A gathered value costs a kernel
/// several times what a streamed one does.
const CELLS_PER_PAIR: usize = 6;

/// Row `r` has `values[i]` at `goods[i]` for each `i` in `starts[r]..starts[r + 1]`. Goods rise
/// within a row, and no value is 0.
#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    pub starts: Vec<u32>,
    pub goods: Vec<u32>,
    pub values: Vec<u32>,
    columns: usize,
    by_good: OnceLock<Box<Sparse>>,
}

impl PartialEq for Sparse {
    fn eq(&self, other: &Self) -> bool {
        (&self.starts, &self.goods, &self.values) == (&other.starts, &other.goods, &other.values)
    }
}

impl Sparse {
    pub fn new(starts: Vec<u32>, goods: Vec<u32>, values: Vec<u32>, columns: usize) -> Self {
        Self { starts, goods, values, columns, by_good: OnceLock::new() }
    }

    /// Whether so many values other than 0 are best kept sparse.
    pub fn suits(pairs: usize, cells: usize) -> bool {
        cells > 0 && pairs <= cells / CELLS_PER_PAIR
    }

    /// From rows of `(good, value)` in rising order of good. Zeros are left out.
    pub fn from_rows<R>(columns: usize, rows: impl IntoIterator<Item = R>) -> Self
    where
        R: IntoIterator<Item = (u32, u32)>,
    {
        let (mut starts, mut goods, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in rows {
            for (good, value) in row.into_iter().filter(|&(_, value)| value > 0) {
                goods.push(good);
                values.push(value);
            }
            starts.push(goods.len() as u32);
        }
        Self::new(starts, goods, values, columns)
    }

    /// The sparse form of a matrix that [`suits`](Self::suits) it. Counting stops once it does not.
    pub fn of_dense(cells: &[u32], columns: usize) -> Option<Self> {
        let mut pairs = 0;
        let is_sparse = cells.chunks(1 << 12).all(|part| {
            pairs += part.iter().map(|&value| u32::from(value > 0)).sum::<u32>() as usize;
            Self::suits(pairs, cells.len())
        });
        (is_sparse && !cells.is_empty()).then(|| {
            let rows = cells.chunks(columns).map(|row| (0..).zip(row.iter().copied()));
            Self::from_rows(columns, rows)
        })
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Where a row lies in `goods` and `values`.
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// A row's goods and their values.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[u32]) {
        (&self.goods[self.range(row)], &self.values[self.range(row)])
    }

    /// A row's `(good, value)` pairs.
    #[inline]
    pub fn pairs(&self, row: usize) -> impl Iterator<Item = (u32, u32)> + Clone + '_ {
        let (goods, values) = self.row(row);
        goods.iter().copied().zip(values.iter().copied())
    }

    #[inline]
    pub fn get(&self, row: usize, good: usize) -> u32 {
        let (goods, values) = self.row(row);
        goods.binary_search(&(good as u32)).map_or(0, |place| values[place])
    }

    /// The transpose, whose rows are the goods. It is made once.
    pub fn by_good(&self) -> &Self {
        self.by_good.get_or_init(|| Box::new(self.transposed()))
    }

    /// A counting sort by good.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0u32; self.columns + 1];
        self.goods.iter().for_each(|&good| starts[good as usize + 1] += 1);
        (0..self.columns).for_each(|good| starts[good + 1] += starts[good]);
        let mut next = starts.clone();
        let (mut agents, mut values) = (vec![0; self.goods.len()], vec![0; self.goods.len()]);
        for agent in 0..self.rows() {
            for (good, value) in self.pairs(agent) {
                let place = next[good as usize] as usize;
                (agents[place], values[place]) = (agent as u32, value);
                next[good as usize] += 1;
            }
        }
        Self::new(starts, agents, values, self.rows())
    }

    /// The same pairs with the values that `change` makes of `(agent, good, value)`.
    pub fn mapped(&self, change: impl Fn(usize, usize, u32) -> u32) -> Self {
        let change = &change;
        let row = |agent| {
            self.pairs(agent).map(move |(good, value)| (good, change(agent, good as usize, value)))
        };
        Self::from_rows(self.columns, (0..self.rows()).map(row))
    }

    /// The values under a renumbering. Those of new agents and goods are 0.
    pub fn recast(&self, [agents, goods]: [&Renumbering; 2]) -> Self {
        let row = |place: usize| {
            let pairs = agents.old(place).into_iter().flat_map(|agent| self.pairs(agent));
            let moved = |(good, value): (u32, u32)| {
                goods.places(good as usize).map(move |place| (place as u32, value))
            };
            let mut row: Vec<_> = pairs.flat_map(moved).collect();
            row.sort_unstable();
            row
        };
        Self::from_rows(goods.len(), (0..agents.len()).map(row))
    }

    /// Writes a row's values into zeros.
    pub fn fill(&self, row: usize, cells: &mut [u32]) {
        self.pairs(row).for_each(|(good, value)| cells[good as usize] = value);
    }

    /// The full matrix. This runs under a lock, where waiting for other threads could deadlock.
    pub fn to_dense(&self) -> Vec<u32> {
        let mut cells = vec![0; self.rows() * self.columns];
        cells
            .chunks_mut(self.columns.max(1))
            .enumerate()
            .for_each(|(row, cells)| self.fill(row, cells));
        cells
    }
}
