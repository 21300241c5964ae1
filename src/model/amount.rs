use std::{cmp::Ordering, fmt};

/// Keeps every amount within the range of `f64`, and its text short.
const LARGEST_EXPONENT: i32 = 250;
/// Past the smallest `f64`, so that any float can be read and then rounded away.
const SMALLEST_EXPONENT: i32 = -400;

/// The power of ten that values and payments are counted in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unit(i32);

impl Unit {
    /// Whole numbers.
    pub const ONE: Self = Self(0);

    /// The unit with this many decimal places: 2 is cents.
    pub fn decimals(places: u8) -> Self {
        Self(-i32::from(places))
    }

    pub(crate) fn power(exponent: i32) -> Self {
        Self(exponent)
    }

    /// The unit is ten to this power.
    pub fn exponent(self) -> i32 {
        self.0
    }

    /// The amount that `count` of this unit make.
    ///
    /// ```
    /// assert_eq!(evenhand::Unit::decimals(2).amount(1250).to_string(), "12.5");
    /// ```
    pub fn amount(self, count: u64) -> Amount {
        Amount::new(count, self.0)
    }
}

/// An exact decimal number, zero or more.
///
/// ```
/// use evenhand::Amount;
/// assert_eq!("2.50".parse::<Amount>()?.to_string(), "2.5");
/// assert!(Amount::from(3) > "2.999".parse()?);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Amount {
    /// Never ends in a zero, so equal amounts have equal fields.
    digits: u64,
    exponent: i32,
}

impl Amount {
    pub(crate) const ZERO: Self = Self { digits: 0, exponent: 0 };

    #[inline]
    pub(crate) fn new(mut digits: u64, mut exponent: i32) -> Self {
        if digits == 0 {
            return Self::default();
        }
        while digits.is_multiple_of(10) {
            digits /= 10;
            exponent += 1;
        }
        Self { digits, exponent }
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::INFINITY)
    }

    /// The coarsest unit, whole numbers at most, that holds this amount exactly.
    pub(crate) fn finest_unit(self) -> Unit {
        Unit(self.exponent.min(0))
    }

    /// The power of ten of the last digit that is not zero. Zero has none, and gives the highest.
    pub(crate) fn last_place(self) -> i32 {
        if self.digits == 0 { i32::MAX } else { self.exponent }
    }

    /// Whole units in this amount and whether the rest is half a unit or more.
    fn divide(self, unit: Unit) -> Option<(u64, bool)> {
        let shift = self.exponent - unit.0;
        let factor = 10u64.checked_pow(shift.unsigned_abs());
        match factor {
            _ if self.digits == 0 => Some((0, false)),
            _ if shift >= 0 => Some((self.digits.checked_mul(factor?)?, false)),
            Some(factor) => Some((self.digits / factor, self.digits % factor >= factor / 2)),
            None => Some((0, false)),
        }
    }

    /// The nearest count of `unit`, halves rounded up, or `None` past 64 bits.
    pub(crate) fn rounded(self, unit: Unit) -> Option<u64> {
        self.divide(unit).map(|(whole, half)| whole + u64::from(half))
    }

    /// The whole units in this amount, or `None` past 64 bits.
    pub(crate) fn floored(self, unit: Unit) -> Option<u64> {
        self.divide(unit).map(|(whole, _)| whole)
    }

    /// The amounts as counts of the coarsest unit that holds them all, if those fit 32 bits.
    pub(crate) fn in_one_unit(amounts: &[Self]) -> Option<(Vec<u32>, Unit)> {
        let unit = amounts.iter().map(|amount| amount.finest_unit()).min().unwrap_or(Unit::ONE);
        let counts = amounts.iter().map(|amount| u32::try_from(amount.floored(unit)?).ok());
        Some((counts.collect::<Option<_>>()?, unit))
    }

    /// Reads digits with an optional point and exponent. The error is the cause, without a place.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let not_a_number = || format!("{text:?} is not a number");
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        if unsigned.eq_ignore_ascii_case("nan") {
            return Err("the value is NaN, not a number".into());
        } else if ["inf", "infinity", "∞"].iter().any(|word| unsigned.eq_ignore_ascii_case(word))
        {
            return Err("the value is infinite".into());
        }
        let (mantissa, power) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = || whole.bytes().chain(fraction.bytes());
        if all().next().is_none() || !all().all(|byte| byte.is_ascii_digit()) {
            return Err(not_a_number());
        }
        let power: i32 = power.parse().map_err(|_| not_a_number())?;
        let mut exponent = i64::from(power) - fraction.len() as i64;
        let (mut digits, mut dropped) = (0u64, false);
        for digit in all().map(|byte| u64::from(byte - b'0')) {
            if digits < 10u64.pow(18) {
                digits = digits * 10 + digit;
            } else {
                exponent += 1;
                dropped |= digit != 0;
            }
        }
        // A last digit of 1 remembers that more followed, so that rounding is reported.
        digits += u64::from(dropped && digits.is_multiple_of(10));
        if digits == 0 {
            return Ok(Self::default());
        }
        if text.starts_with('-') {
            return Err(format!("{text} is negative; values must be 0 or more"));
        }
        if !(SMALLEST_EXPONENT.into()..=LARGEST_EXPONENT.into()).contains(&exponent) {
            return Err(format!("{text} is out of range"));
        }
        Ok(Self::new(digits, exponent as i32))
    }
}

impl From<u64> for Amount {
    fn from(whole: u64) -> Self {
        Self::new(whole, 0)
    }
}

impl Ord for Amount {
    fn cmp(&self, other: &Self) -> Ordering {
        let unit = Unit(self.exponent.min(other.exponent));
        let count = |amount: &Self| amount.floored(unit).map_or(u128::MAX, u128::from);
        count(self).cmp(&count(other))
    }
}

impl PartialOrd for Amount {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.exponent.unsigned_abs() as usize;
        if self.exponent >= 0 {
            return f.pad(&format!("{}{}", self.digits, "0".repeat(places)));
        }
        let mut text = format!("{:0width$}", self.digits, width = places + 1);
        text.insert(text.len() - places, '.');
        f.pad(&text)
    }
}
