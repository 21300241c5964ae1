//! How a pair bids, and how a trader answers the sum of its bids. `shaders/lib/response.wgsl` and
//! `trader.wgsl` are the twins.
//!
//! Under *halving*, a pair bids for a whole copy if its value reaches its two levels, and for half as
//! much with each ε that it falls short. That is Sinkhorn's algorithm with entries capped at 1.
//!
//! Under a *ramp*, it bids its value less its levels, over a width, between 0 and a cap. A width of
//! `2A·value` gives the highest `Σ value·(x − A·x²)`. No width is less than ε. Traders take Newton's
//! step one and a half times (successive over-relaxation), within a trust radius.

use bytemuck::{Pod, Zeroable};

/// Values are shifted so that the largest has this many bits.
pub const VALUE_BITS: u32 = 25;
/// No level goes further from 0, so that a value less two of them fits 32 bits.
pub const HIGHEST: i32 = 1 << 29;
/// The level that fills up a chunk. No other level brings it within reach.
pub const UNSOLD: i32 = 2 * HIGHEST;
/// The floor counts pairs in fractions of this many bits.
const FLOOR_BITS: u32 = 8;
/// Under halving, in 256ths of ε.
const LONGEST_STEP: i32 = 512;
/// A step of 256 / ln 2, in 256ths of ε, scales bids by e.
const E_FOLD: i32 = 369;
/// A ramp's step is one and a half times 2¹² units for a miss equal to the slope.
const OVER_RELAXED: i32 = 6144;

/// What all rounds of a stage have in common.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Stage {
    /// Values are shifted left and then right by these.
    pub up: u32,
    pub down: u32,
    /// ε is 2 to this power.
    pub width_bits: u32,
    /// A whole copy is 2 to this power in shares.
    pub share_bits: u32,
    /// No trader steps further.
    pub longest_step: i32,
    /// 1 in the opening stage, in which only the margins move.
    pub is_opening: u32,
    /// A ramp's highest bid, or 0 under halving. The rest is for a ramp.
    pub cap: u32,
    /// Levels count in units of 2 to this power, and widths in 32 of those, below 2¹⁵.
    pub unit_bits: u32,
    /// A width is this many 2²⁵ths of what a value has above `zero`.
    pub factor: u32,
    pub zero: i32,
    /// 1 if pairs at 0 can make up what the agents' inner sets lack.
    pub has_zeros: u32,
    pub padding: u32,
}

/// A set of pairs, with the fewest and the most that it may have.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Node {
    pub least: i32,
    pub most: i32,
    pub parent: u32,
    pub depth: u32,
}

/// The bids within one set.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Bids {
    pub shares: i32,
    /// How fast the shares fall as the level rises. Bids for all or for nothing do not respond.
    pub responsive: i32,
    /// The number of those that do.
    pub partial: i32,
}

/// A set's state. Its level is as near to its parent's, or to the floor, as its range allows.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Trader {
    /// The levels at which it expects its most pairs, and its fewest.
    pub lowest: i32,
    pub highest: i32,
    /// A ramp's trust radius, with the sign of the last miss.
    pub radius: i32,
    pub bids: Bids,
}

/// The goods' floor, whose negative is the agents', and the sums that move it in one round.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Floor {
    pub level: i32,
    radius: i32,
    /// What the goods expect beyond what the agents do, in whole pairs and in fractions.
    pairs: i32,
    fractions: i32,
    responsive: u32,
}

impl Stage {
    #[inline(always)]
    pub fn is_ramp(&self) -> bool {
        self.cap > 0
    }

    #[inline(always)]
    pub fn scaled(&self, value: u32) -> i32 {
        (value << self.up >> self.down) as i32
    }

    /// No bid is made this far short.
    #[inline(always)]
    pub fn out_of_reach(&self) -> i32 {
        if self.is_ramp() { 0 } else { (self.share_bits as i32 + 1) << self.width_bits }
    }

    /// The bid on a pair whose scaled value is `short` of its two levels.
    #[inline(always)]
    pub fn bid_on<const RAMP: bool>(&self, short: i32, value: i32, cap: u32) -> Bids {
        let (shares, responsive) =
            if RAMP { self.ramp(short, value, cap) } else { self.halving(short) };
        Bids { shares, responsive, partial: i32::from(responsive > 0) }
    }

    /// The share falls in a straight line from one halving to the next.
    #[inline(always)]
    fn halving(&self, short: i32) -> (i32, i32) {
        let short = short.max(0).min((self.share_bits as i32 + 1) << self.width_bits);
        // With 27 bits after the point.
        let halvings = (short as u32) << (27 - self.width_bits);
        let between = (1u32 << 28).wrapping_sub(halvings % (1 << 27)) >> (28 - self.share_bits);
        let shares = (between >> (halvings >> 27)) as i32;
        (shares, if short > 0 { shares } else { 0 })
    }

    /// A pair at 0 may be a barred one, and does not bid.
    #[inline(always)]
    fn ramp(&self, short: i32, value: i32, cap: u32) -> (i32, i32) {
        let own =
            (value.wrapping_sub(self.zero).max(0) as u32 >> 10).wrapping_mul(self.factor) >> 15;
        let width = own.max(1 << (self.width_bits - self.unit_bits - 5));
        let slope = reciprocal(width);
        let surplus = if value > 0 { short.wrapping_neg().max(0) as u32 } else { 0 };
        let rise = (surplus >> self.unit_bits).min(width << 5).wrapping_mul(slope);
        let shares = rise.wrapping_add(1 << (30 - self.share_bits)) >> (31 - self.share_bits);
        let responsive =
            if (surplus > 0) & (shares < cap) { slope >> (19 - self.share_bits) } else { 0 };
        (shares.min(cap) as i32, responsive as i32)
    }

    /// A level after a step under halving, in 256ths of ε.
    #[inline(always)]
    fn moved(&self, level: i32, step: i32) -> i32 {
        let step = step.clamp(-LONGEST_STEP, LONGEST_STEP);
        (level + ((step << self.width_bits) >> 8)).clamp(-HIGHEST, HIGHEST)
    }

    /// A level after a ramp's step.
    #[inline(always)]
    fn relaxed(&self, level: i32, miss: i32, responsive: u32, radius: i32) -> i32 {
        let longest = radius.abs() >> self.unit_bits;
        let step = ratio(miss, OVER_RELAXED, responsive).clamp(-longest, longest);
        (level + (step << self.unit_bits)).clamp(-HIGHEST, HIGHEST)
    }

    /// The trust radius halves when the miss changes sign, and else doubles.
    #[inline(always)]
    fn adapted(&self, radius: i32, miss: i32) -> i32 {
        let length = if (radius < 0) == (miss < 0) { 2 * radius.abs() } else { radius.abs() / 2 };
        let length = length.clamp(1 << (self.width_bits - 4), self.longest_step);
        if miss < 0 { -length } else { length }
    }
}

/// `2²⁶ / width`, rounded, for a width from 2⁷ to 2¹⁵. No vector unit divides integers, so a float's
/// quotient is corrected to the exact one.
#[inline(always)]
fn reciprocal(width: u32) -> u32 {
    const WHOLE: f32 = (1 << 23) as f32;
    let top = (1 << 26) + (width >> 1);
    let near = (top as i32 as f32 / width as i32 as f32 + WHOLE).to_bits() % (1 << 23);
    near.wrapping_sub(u32::from(near.wrapping_mul(width) > top))
}

/// `miss × factor / slope`, from the leading 18 bits of the miss.
#[inline(always)]
fn ratio(miss: i32, factor: i32, slope: u32) -> i32 {
    let shift = 14u32.saturating_sub(miss.unsigned_abs().leading_zeros());
    miss.signum()
        * ((miss.unsigned_abs() >> shift) * factor as u32 / (slope >> shift).max(1)) as i32
}

impl Bids {
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            shares: self.shares.wrapping_add(other.shares),
            responsive: self.responsive.wrapping_add(other.responsive),
            partial: self.partial.wrapping_add(other.partial),
        }
    }
}

impl Trader {
    pub fn at(level: i32) -> Self {
        Self { lowest: level, highest: level, radius: -(1 << VALUE_BITS), bids: Bids::default() }
    }

    #[inline(always)]
    pub fn level(&self, below: i32) -> i32 {
        below.min(self.highest).max(self.lowest)
    }

    /// Takes Newton's step from a level towards the most pairs, and towards the fewest.
    #[inline(always)]
    pub fn settle(&mut self, level: i32, node: &Node, bids: Bids, stage: &Stage) {
        let [least, most] = [node.least, node.most].map(|pairs| pairs << stage.share_bits);
        if stage.is_ramp() {
            let nearer =
                if least > 0 && bids.shares - least < most - bids.shares { least } else { most };
            self.radius = stage.adapted(self.radius, bids.shares - nearer);
        }
        let aiming_at = |target: i32| {
            let miss = bids.shares - target;
            if stage.is_ramp() {
                return stage.relaxed(level, miss, bids.responsive as u32, self.radius);
            }
            // The slope is taken halfway to the target, which is at so many 16ths of the bids.
            // The step is 1¾ times Newton's, or prices as a whole would lag behind ε.
            let halfway = 8 + (target / (bids.shares >> 3).max(1)).min(24);
            stage.moved(level, miss / ((bids.responsive >> 5) * halfway / (E_FOLD * 7 / 8)).max(1))
        };
        let lowest = aiming_at(most);
        let highest = match least {
            0 => HIGHEST,
            least if least == most => lowest,
            least => aiming_at(least).max(lowest),
        };
        (self.lowest, self.highest, self.bids) = (lowest, highest, bids);
    }

    /// A pair at 0 is as good as any other at `bottom`, so a set need not go lower to meet its floor.
    /// If it would, it stops there, and this returns what it lacks.
    pub fn stop_at(&mut self, bottom: i32, node: &Node, stage: &Stage) -> Option<Bids> {
        (self.highest < bottom).then(|| {
            (self.lowest, self.highest) = (bottom, bottom);
            Bids {
                shares: ((node.least << stage.share_bits) - self.bids.shares).max(0),
                ..self.bids
            }
        })
    }

    /// The bids that it expects while the set that holds it is at the level `below`.
    #[inline(always)]
    pub fn passed_up(&self, node: &Node, below: i32, stage: &Stage) -> Bids {
        let fixed = |pairs: i32| Bids { shares: pairs << stage.share_bits, ..Bids::default() };
        match below {
            below if below <= self.lowest => fixed(node.most),
            below if below >= self.highest => fixed(node.least),
            _ => Bids { partial: 0, ..self.bids },
        }
    }
}

impl Floor {
    /// Counts what an outermost set passes up. `sign` is 1 for goods and −1 for agents.
    #[inline(always)]
    pub fn count(&mut self, bids: Bids, sign: i32, stage: &Stage) {
        let coarse = |shares: i32| {
            (shares + (1 << stage.share_bits >> (FLOOR_BITS + 1)))
                >> (stage.share_bits - FLOOR_BITS)
        };
        let fine = coarse(bids.shares);
        self.pairs = self.pairs.wrapping_add(sign * (fine >> FLOOR_BITS));
        self.fractions += sign * (fine % (1 << FLOOR_BITS));
        self.responsive = self.responsive.wrapping_add(coarse(bids.responsive) as u32);
    }

    /// The floor after Newton's step towards as many pairs on one side as on the other.
    pub fn moved(&self, stage: &Stage) -> Self {
        let miss = (self.pairs.clamp(-1 << 21, 1 << 21) << FLOOR_BITS) + self.fractions;
        let radius = if stage.is_ramp() { stage.adapted(self.radius, miss) } else { 0 };
        let level = match stage.is_ramp() {
            true => stage.relaxed(self.level, miss, self.responsive, radius),
            false => stage.moved(self.level, ratio(miss, E_FOLD, self.responsive)),
        };
        Self { level, radius, ..Self::default() }
    }
}
