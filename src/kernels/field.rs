//! The integers modulo [`PRIME`], in Montgomery form: `x` is held as `x · 2³²`.
//! `shaders/lib/field.wgsl` is the twin of this file.

/// The modulus of the field that matrices are inverted over: 15 · 2²⁷ + 1.
pub const PRIME: u32 = 2_013_265_921;
/// The prime's inverse modulo 2³².
const PRIME_INVERSE: u32 = 2_281_701_377;
/// Its powers are all the elements but zero.
const GENERATOR: u32 = 31;
pub(crate) const ONE: u32 = encode(1);

pub(crate) const fn encode(value: u32) -> u32 {
    (((value as u64) << 32) % PRIME as u64) as u32
}

#[inline(always)]
pub(crate) fn add(a: u32, b: u32) -> u32 {
    (a + b).min((a + b).wrapping_sub(PRIME))
}

#[inline(always)]
pub(crate) fn subtract(a: u32, b: u32) -> u32 {
    let difference = a.wrapping_sub(b);
    difference.min(difference.wrapping_add(PRIME))
}

/// Divides by 2³². The high word must be below the prime.
#[inline(always)]
pub(crate) fn reduce(value: u64) -> u32 {
    let multiple = u64::from((value as u32).wrapping_mul(PRIME_INVERSE)) * u64::from(PRIME);
    subtract((value >> 32) as u32, (multiple >> 32) as u32)
}

#[inline(always)]
pub(crate) fn multiply(a: u32, b: u32) -> u32 {
    reduce(u64::from(a) * u64::from(b))
}

pub(crate) fn power(mut base: u32, mut exponent: u32) -> u32 {
    let mut result = ONE;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base);
        }
        (base, exponent) = (multiply(base, base), exponent >> 1);
    }
    result
}

pub(crate) fn invert(value: u32) -> u32 {
    power(value, PRIME - 2)
}

/// The smallest order above `degree` that a root of unity can have: a divisor of `PRIME - 1`.
pub(crate) fn root_order_above(degree: u64) -> u64 {
    [1, 3, 5, 15]
        .map(|odd| odd * (degree + 1).div_ceil(odd).next_power_of_two())
        .into_iter()
        .fold(u64::MAX, u64::min)
}

/// The powers of a root of unity of this order.
pub(crate) fn roots_of_unity(order: u32) -> Vec<u32> {
    let root = power(encode(GENERATOR), (PRIME - 1) / order);
    std::iter::successors(Some(ONE), |&last| Some(multiply(last, root)))
        .take(order as usize)
        .collect()
}
