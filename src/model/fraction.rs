use num_rational::BigRational;
use num_traits::ToPrimitive;
use std::fmt;

/// An exact fraction of any size. It prints in lowest terms, as `7/12` or `1/1`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fraction(pub(crate) BigRational);

impl Fraction {
    pub(crate) fn ratio(top: u64, bottom: u64) -> BigRational {
        BigRational::new(top.into(), bottom.into())
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.0.numer(), self.0.denom())
    }
}
