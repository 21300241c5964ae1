//! Continuous distributions as tables of integers, so that drawing from them is exact.
//!
//! The tables come from adding, multiplying and dividing floats, which every machine rounds alike.
//! The system's `exp` promises no such thing.

use crate::model::Random;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;
use std::sync::LazyLock;

const ENTRIES: usize = 1024;

/// The middles of 1,024 equally likely slices of a distribution, in fixed point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Quantiles([u32; ENTRIES]);

/// In the order in which `shaders/batch/generate.wgsl` numbers them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Tables {
    /// Log-normal with σ = 1, times 1,024.
    pub worth: Quantiles,
    /// Log-normal with σ = 0.6, times 1,024.
    pub taste: Quantiles,
    /// Gamma(0.15), times 2,048. Sixteen of their squares fit 32 bits.
    pub interest: Quantiles,
    /// Beta(5, 2), times 100 × 256.
    pub length: Quantiles,
}

pub(crate) static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
    worth: Quantiles::new(-6.0..6.0, 1024.0, |log| exp(-log * log / 2.0)),
    taste: Quantiles::new(-4.0..4.0, 1024.0, |log| exp(-log * log / (2.0 * 0.6 * 0.6))),
    interest: Quantiles::new(-80.0..3.0, 2048.0, |log| exp(0.15 * log - exp(log))),
    length: Quantiles::new(-4.0..0.0, 25_600.0, |log| exp(5.0 * log) * (1.0 - exp(log))),
});

/// The unit of the tables below.
pub(super) const ONE: i32 = 1 << 16;

pub(super) static NORMAL: LazyLock<Quantiles> =
    LazyLock::new(|| Quantiles::signed(-6.0..6.0, |x| exp(-x * x / 2.0)));
pub(super) static GUMBEL: LazyLock<Quantiles> =
    LazyLock::new(|| Quantiles::signed(-3.0..16.0, |x| exp(-x - exp(-x))));
pub(super) static GAMMA_2: LazyLock<Quantiles> =
    LazyLock::new(|| Quantiles::new(-8.0..3.0, ONE.into(), |log| exp(2.0 * log - exp(log))));

impl Quantiles {
    /// From the `density` of the variable's logarithm.
    fn new(logarithms: Range<f64>, scale: f64, density: impl Fn(f64) -> f64) -> Self {
        Self::integrating(logarithms, density, |log| (scale * exp(log) + 0.5) as u32)
    }

    /// For [`draw_signed`](Self::draw_signed).
    fn signed(range: Range<f64>, density: impl Fn(f64) -> f64) -> Self {
        Self::integrating(range, density, |x| (f64::from(ONE) * x).round() as i32 as u32)
    }

    /// The `density` need not be normalised.
    fn integrating(
        range: Range<f64>,
        density: impl Fn(f64) -> f64,
        entry_for: impl Fn(f64) -> u32,
    ) -> Self {
        const STEPS: u32 = 4096;
        let width = (range.end - range.start) / f64::from(STEPS);
        let at = |step: f64| range.start + step * width;
        let masses: Vec<f64> = (0..STEPS).map(|step| density(at(f64::from(step) + 0.5))).collect();
        let slice = masses.iter().sum::<f64>() / ENTRIES as f64;
        let (mut step, mut below) = (0, 0.0);
        Self(std::array::from_fn(|entry| {
            let wanted = (entry as f64 + 0.5) * slice;
            while below + masses[step] < wanted {
                below += masses[step];
                step += 1;
            }
            entry_for(at(step as f64 + (wanted - below) / masses[step]))
        }))
    }

    #[inline]
    pub fn draw(&self, random: &mut Random) -> u32 {
        self.0[random.below(ENTRIES as u32) as usize]
    }

    #[inline]
    pub fn draw_signed(&self, random: &mut Random) -> i32 {
        self.draw(random) as i32
    }
}

/// A short series for a small fraction of the power, squared back up.
fn exp(power: f64) -> f64 {
    const SQUARINGS: u32 = 14;
    let small = power / f64::from(1 << SQUARINGS);
    let root = 1.0 + small * (1.0 + small * (0.5 + small / 6.0));
    (0..SQUARINGS).fold(root, |value, _| value * value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_have_the_known_deciles() {
        // SciPy's `ppf` at entries 102, 512 and 921.
        let known = [
            (&TABLES.worth, [284, 1025, 3687]),
            (&TABLES.taste, [475, 1025, 2209]),
            (&TABLES.interest, [0, 13, 910]),
            (&TABLES.length, [12539, 18835, 23228]),
        ];
        for (table, deciles) in known {
            for (entry, decile) in [102, 512, 921].into_iter().zip(deciles) {
                assert!(table.0[entry].abs_diff(decile) <= 1, "{} {decile}", table.0[entry]);
            }
        }
        assert!(TABLES.interest.0[ENTRIES - 1] < 1 << 14);
    }

    #[test]
    fn tables_have_the_known_means_and_variances() {
        let known = [(&NORMAL, 0.0, 1.0), (&GUMBEL, 0.577, 1.645), (&GAMMA_2, 2.0, 2.0)];
        for (table, mean, variance) in known {
            let entries = table.0.map(|entry| f64::from(entry as i32) / f64::from(ONE));
            let average = |of: &dyn Fn(&f64) -> f64| entries.iter().map(of).sum::<f64>() / 1024.0;
            assert!((average(&|x| *x) - mean).abs() < 0.002, "{mean}");
            assert!((average(&|x| (x - mean).powi(2)) - variance).abs() < 0.02, "{mean}");
        }
    }
}
