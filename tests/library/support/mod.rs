pub mod brute;
pub mod drawn;
pub mod engines;
pub mod oracle;
pub mod signed;

pub use engines::{engines, gpu};

use evenhand::{Allocation, Instance};

/// A seeded xorshift stream, unrelated to the library's own.
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn word(&mut self) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 32) as u32
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.word() as usize % bound
    }

    /// Values in one of several styles: rich in zeros and ties, spread out, or near `u32::MAX`.
    pub fn values(&mut self, len: usize) -> Vec<u32> {
        let style = self.below(6);
        let mut draw = || match style {
            0 => self.word() % 2,
            1 => self.word() % 4,
            2 => (self.word() % 12).saturating_sub(5),
            3 => self.word() % 1000,
            4 => [0, 1, u32::MAX - 2, u32::MAX - 1, u32::MAX][self.below(5)],
            _ => self.word(),
        };
        (0..len).map(|_| draw()).collect()
    }

    pub fn instance(&mut self, agents: usize, goods: usize) -> Instance {
        Instance::from_values(agents, goods, self.values(agents * goods)).unwrap()
    }

    pub fn small_instance(&mut self, most_agents: usize, most_goods: usize) -> Instance {
        let (agents, goods) = (1 + self.below(most_agents), self.below(most_goods + 1));
        self.instance(agents, goods)
    }

    /// One allocation in three leaves some goods out.
    pub fn allocation(&mut self, instance: &Instance) -> Allocation {
        let choices = instance.agents() + usize::from(self.below(3) == 0);
        let mut bundles = vec![Vec::new(); choices];
        (0..instance.goods()).for_each(|good| bundles[self.below(choices)].push(good));
        Allocation::from_bundles(&bundles[..instance.agents()]).unwrap()
    }

    /// Pairs from a grid, each with a chance of one in `odds`.
    pub fn pairs(&mut self, rows: usize, columns: usize, odds: usize) -> Vec<(usize, usize)> {
        (0..rows * columns)
            .filter(|_| self.below(odds) == 0)
            .map(|cell| (cell / columns, cell % columns))
            .collect()
    }
}

/// Every list of `len` digits below `base`.
pub fn tuples(len: usize, base: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..base.pow(len as u32))
        .map(move |code| (0..len as u32).map(|place| code / base.pow(place) % base).collect())
}

/// Every instance of a shape with values below `base`.
pub fn every_instance(agents: usize, goods: usize, base: usize) -> impl Iterator<Item = Instance> {
    tuples(agents * goods, base).map(move |values| {
        Instance::from_values(agents, goods, values.iter().map(|&value| value as u32).collect())
            .unwrap()
    })
}
