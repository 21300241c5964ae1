use std::cmp::Reverse;

/// The goods with the largest keys, of those that are offered in rising order. Ties go to the first.
pub(super) struct Best {
    len: usize,
    found: Vec<(Reverse<i32>, u32)>,
    /// A key must pass this to have a chance.
    pub cutoff: i32,
}

impl Best {
    pub fn new(len: usize) -> Self {
        Self { len, found: Vec::with_capacity(2 * len), cutoff: i32::MIN }
    }

    #[inline]
    pub fn offer(&mut self, good: usize, key: i32) {
        if key > self.cutoff {
            self.found.push((Reverse(key), good as u32));
            if self.found.len() == 2 * self.len {
                self.cutoff = self.found.select_nth_unstable(self.len - 1).1.0.0;
                self.found.truncate(self.len);
            }
        }
    }

    /// Writes the goods in rising order, each with the value of its key and its rank.
    pub fn write(mut self, list: &mut [(u32, u32)], value: impl Fn(i32, usize) -> u32) {
        self.found.sort_unstable();
        for (rank, (entry, (Reverse(key), good))) in list.iter_mut().zip(self.found).enumerate() {
            *entry = (good, value(key, rank));
        }
        list.sort_unstable();
    }
}
