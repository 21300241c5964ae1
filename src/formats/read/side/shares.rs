//! Files of `agent,share`.

use super::counts::Figure;
use crate::formats::read::{Lookup, Reader, Source};
use crate::model::{Amount, Fraction, Instance, Result, Unit, limits};
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// Shares that are too fine are rounded to this many parts of the largest. Every number up to 16
/// divides it, so a sixth that was written as a decimal comes out exact.
const PARTS: u32 = 720_720;

/// A size, and whether it was written as a part of the whole, such as `1/4` or `25%`.
type Share = (BigRational, bool);

impl Reader {
    /// Each agent's share, in whole numbers.
    pub(crate) fn shares(&mut self, source: &Source, instance: &Instance) -> Result<Vec<u32>> {
        let lookup = Lookup::agents(instance);
        let share = |reader: &Self, cell: &str| match reader.fraction(cell)? {
            (size, _) if size.is_zero() => Err(format!(
                "{cell:?} is not a share above 0; someone who is to get nothing must be left out of the values"
            )),
            share => Ok(share),
        };
        let listed = self.figures(source, &lookup, Figure::Other, share)?;
        if listed.contains(&None) {
            let missing = lookup.cited(listed.iter().positions(Option::is_none));
            bail!("", "it has no share for {missing}; expected CSV rows of agent,share");
        }
        let shares = listed.into_iter().flatten().collect_vec();
        // Parts of the whole should make up the whole.
        let has_parts = shares.iter().any(|share| share.1);
        if has_parts && shares.iter().any(|(size, is_part)| !is_part && *size >= One::one()) {
            let cause = "it mixes parts of the whole, such as 1/4 or 25%, with weights, such as 2";
            bail!("", "{cause}; use one kind");
        }
        let sum: f64 = shares.iter().filter_map(|share| share.0.to_f64()).sum();
        let notice = format!("the shares add up to {}%", (sum * 1e6).round() / 1e4);
        self.say_if(
            has_parts && (sum - 1.0).abs() > 1e-6,
            notice + ", and were scaled to make up the whole",
        );
        Ok(self.in_parts(shares.into_iter().map(|share| share.0).collect()))
    }

    /// Weights above 0, in whole numbers.
    pub(crate) fn whole_shares(&mut self, weights: impl Iterator<Item = Amount>) -> Vec<u32> {
        self.in_parts(weights.map(exactly).collect())
    }

    /// A number, a percentage or a fraction. One with a 0 below its bar is 0.
    pub(super) fn fraction(&self, cell: &str) -> Result<Share, String> {
        let (top, bottom) = cell.split_once('/').unwrap_or((cell, "1"));
        let (top, bottom) = cell.strip_suffix('%').map_or((top, bottom), |top| (top, "100"));
        let [above, below] = [self.lone_number(top)?, self.lone_number(bottom)?].map(exactly);
        Ok((if below.is_zero() { below } else { above / below }, top != cell))
    }

    fn in_parts(&mut self, shares: Vec<BigRational>) -> Vec<u32> {
        let largest = shares.iter().max().cloned().unwrap_or_else(One::one);
        let relative = shares.iter().map(|share| share / &largest).collect_vec();
        let common = relative.iter().try_fold(1, |common: u64, share| {
            let common = num_integer::lcm(common, share.denom().to_u32()?.into());
            (common <= limits::SHARE as u64).then_some(common)
        });
        let notice = format!("the shares were rounded to multiples of 1/{PARTS} of the largest");
        self.say_if(common.is_none(), notice);
        let parts = Fraction::ratio(common.unwrap_or(PARTS.into()), 1);
        let rounded = |share: &BigRational| (share * &parts).round().to_u32().unwrap_or(1).max(1);
        relative.iter().map(rounded).collect()
    }
}

fn exactly(amount: Amount) -> BigRational {
    let unit = if amount == Amount::ZERO { Unit::ONE } else { Unit::power(amount.last_place()) };
    let digits = Fraction::ratio(amount.floored(unit).unwrap_or(0), 1);
    digits * BigRational::from(BigInt::from(10)).pow(unit.exponent())
}
