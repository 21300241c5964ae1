use super::{Error, Result, zeroed};

/// A matrix of bits, 32 to a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    /// Words in a row: a multiple of four, so that a shader can load them as vectors.
    pub(crate) stride: usize,
    pub(crate) words: Vec<u32>,
}

impl BitMatrix {
    /// A matrix with no bit set.
    pub fn new(rows: usize, columns: usize) -> Result<Self> {
        let stride = Self::stride_for(columns);
        Ok(Self { rows, columns, stride, words: zeroed(rows.saturating_mul(stride))? })
    }

    /// The adjacency matrix of a graph on `vertices` vertices with these `(from, to)` edges.
    pub fn from_edges(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let mut matrix = Self::new(vertices, vertices)?;
        for (from, to) in edges {
            if from.max(to) >= vertices {
                let cause = format!("the graph has only {vertices} vertices");
                return Err(Error::input(format!("edge ({from}, {to})"), cause));
            }
            matrix.set(from, to);
        }
        Ok(matrix)
    }

    pub(crate) fn stride_for(columns: usize) -> usize {
        columns.div_ceil(128).max(1) * 4
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Whether a bit is set. Outside the matrix none is.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> bool {
        row < self.rows
            && column < self.columns
            && self.words[row * self.stride + column / 32] >> (column % 32) & 1 == 1
    }

    #[inline]
    pub(crate) fn set(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 32] |= 1 << (column % 32);
    }

    #[inline]
    pub(crate) fn clear(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 32] &= !(1 << (column % 32));
    }

    /// The columns of the bits that are set in a row, in order.
    pub(crate) fn ones(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        let words = &self.words[row * self.stride..][..self.stride];
        words.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |word: u32| (word != 0).then_some(word);
            std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
                .map(move |word| index * 32 + word.trailing_zeros() as usize)
        })
    }
}
