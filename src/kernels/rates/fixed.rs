//! The arithmetic of one bid. `shaders/lib/bids.wgsl` has the same, function for function.

use super::Bidder;

/// A factor of two, as a logarithm.
pub const ONE: u32 = 1 << 22;
/// The level of a rate of 1. Levels stay within half of this on either side.
pub const MIDDLE: u32 = 1 << 30;
/// A bid whose power is this many halvings below the highest gets nothing of the good.
const HALVINGS: u32 = 12;
/// The stages before this one move far enough without repeating part of the last nudge.
const FIRST_WITH_MOMENTUM: u32 = 3;

/// The logarithm of a positive number, right to 15 binary places.
#[inline(always)]
pub fn log(value: u32) -> u32 {
    let zeros = (value | 1).leading_zeros();
    let part = (value << zeros >> 15) & 0xffff;
    let mut bend = 9589 - ((part * 2884) >> 16);
    bend = 17_435 - ((part * bend) >> 16);
    bend = 28_950 - ((part * bend) >> 16);
    (31 - zeros) * ONE + (part << 6) + ((((part * (0x10000 - part)) >> 16) * bend) >> 10)
}

pub fn wide_log(value: u64) -> u32 {
    let excess = 32 - ((value >> 32) as u32).leading_zeros();
    log((value >> excess) as u32) + excess * ONE
}

/// How far below the highest bid a bid can be and still get a part.
#[inline(always)]
pub fn window(doublings: u32) -> u32 {
    (HALVINGS * ONE) >> doublings
}

/// A bid raised to the stage's power, scaled so that the highest bid gives 2¹². The exponential is
/// interpolated linearly between powers of two.
#[inline(always)]
pub fn weight(bid: u32, price: u32, doublings: u32) -> u32 {
    let gap = (price - bid).min(window(doublings)) << doublings;
    let weight = (2 * ONE - gap % ONE) >> (11 + gap / ONE);
    if bid == 0 || gap == HALVINGS * ONE { 0 } else { weight }
}

/// The part of a good that one unit of weight gets, of 2³².
#[inline(always)]
pub fn portion(weights: u32) -> u32 {
    u32::MAX / weights.max(1)
}

/// What a bid's part of a good is worth, from the shifted value.
#[inline(always)]
pub fn worth(value: u32, weight: u32, portion: u32) -> u32 {
    (value >> 16) * ((weight * portion) >> 16)
}

impl Bidder {
    /// The logarithm of rate × value, or 0 for no bid.
    #[inline(always)]
    pub(super) fn bid(&self, value: u32) -> u32 {
        if value == 0 { 0 } else { self.level + log(value) + self.shift * ONE }
    }

    /// Moves the level toward spending what is due. Along a chain of similar agents a nudge spreads
    /// slowly, so part of the last one is repeated.
    pub(super) fn adjust(&mut self, utility: u64, doublings: u32) {
        if self.due == 0 {
            return;
        }
        let lack = self.due as i32 - (self.level + wide_log(utility)) as i32;
        let repeated =
            if doublings < FIRST_WITH_MOMENTUM { 0 } else { self.nudge - (self.nudge >> 2) };
        self.nudge = (lack.clamp(-2 * ONE as i32, 2 * ONE as i32) >> doublings) + repeated;
        self.level = self.level.wrapping_add_signed(self.nudge).clamp(MIDDLE / 2, MIDDLE / 2 * 3);
    }
}
