//! Files of `agent,share`.

use crate::formats::read::roles::lookup::Lookup;
use crate::formats::read::side::counts::Figure;
use crate::formats::read::{Reader, Source};
use crate::model::{Amount, Error, Fraction, Instance, Result, Unit, limits, listing};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// Shares that are too fine are rounded to this many parts of the largest. Every number up to 16
/// divides it, so a sixth that was written as a decimal comes out exact.
const PARTS: u32 = 720_720;

#[derive(Clone)]
struct Share {
    size: BigRational,
    /// Whether it was written as a part of the whole, such as `1/4` or `25%`.
    is_part: bool,
}

impl Reader {
    /// Each agent's share, in whole numbers.
    pub(crate) fn shares(&mut self, source: &Source, instance: &Instance) -> Result<Vec<u32>> {
        self.reading(source, |reader| {
            let lookup = Lookup::agents(instance);
            let listed = reader.figures(source, &lookup, Figure::Other, Self::share)?;
            let missing = (0..listed.len()).filter(|&agent| listed[agent].is_none());
            let missing: Vec<_> =
                missing.map(|agent| format!("{:?}", lookup.name(agent))).collect();
            if !missing.is_empty() {
                let cause = format!(
                    "it has no share for {}; expected CSV rows of agent,share",
                    listing(missing.iter(), 12)
                );
                return Err(Error::input("", cause));
            }
            let shares: Vec<Share> = listed.into_iter().flatten().collect();
            reader.check_sum(&shares)?;
            Ok(reader.in_parts(&shares))
        })
    }

    /// Weights above 0, in whole numbers.
    pub(crate) fn whole_shares(&mut self, weights: &[Amount]) -> Vec<u32> {
        let share = |&weight: &Amount| Share { size: exactly(weight), is_part: false };
        self.in_parts(&Vec::from_iter(weights.iter().map(share)))
    }

    fn share(&self, cell: &str) -> Result<Share, String> {
        let number = |text: &str| self.lone_number(text.trim()).map(exactly);
        let (top, bottom) = match (cell.strip_suffix('%'), cell.split_once('/')) {
            (Some(percent), _) => (number(percent)?, Some(Fraction::ratio(100, 1))),
            (_, Some((top, bottom))) => (number(top)?, Some(number(bottom)?)),
            _ => (number(cell)?, None),
        };
        if top.is_zero() || bottom.as_ref().is_some_and(Zero::is_zero) {
            return Err(format!(
                "{cell:?} is not a share above 0; someone who is to get nothing must be left out of the values"
            ));
        }
        Ok(Share { is_part: bottom.is_some(), size: top / bottom.unwrap_or_else(One::one) })
    }

    /// Parts of the whole should make up the whole.
    fn check_sum(&mut self, shares: &[Share]) -> Result<()> {
        if !shares.iter().any(|share| share.is_part) {
            return Ok(());
        }
        if shares.iter().any(|share| !share.is_part && share.size >= One::one()) {
            let cause = "it mixes parts of the whole, such as 1/4 or 25%, with weights, such as 2; use one kind";
            return Err(Error::input("", cause));
        }
        let sum: f64 = shares.iter().filter_map(|share| share.size.to_f64()).sum();
        if (sum - 1.0).abs() > 1e-6 {
            let percent = (sum * 1e6).round() / 1e4;
            self.notices.push(format!(
                "the shares add up to {percent}%, and were scaled to make up the whole"
            ));
        }
        Ok(())
    }

    fn in_parts(&mut self, shares: &[Share]) -> Vec<u32> {
        let largest =
            shares.iter().map(|share| &share.size).max().cloned().unwrap_or_else(One::one);
        let relative: Vec<BigRational> =
            shares.iter().map(|share| &share.size / &largest).collect();
        let common = relative.iter().try_fold(1, |common: u64, share| {
            let common = num_integer::lcm(common, share.denom().to_u32()?.into());
            (common <= limits::SHARE as u64).then_some(common)
        });
        if common.is_none() {
            self.notices
                .push(format!("the shares were rounded to multiples of 1/{PARTS} of the largest"));
        }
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
