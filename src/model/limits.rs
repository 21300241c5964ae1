//! The largest jobs that are accepted. Anything larger is refused before memory is set aside.
//!
//! A later release may raise a limit, and will not lower one.

use super::{Error, Result};

/// Agents in an instance.
pub const AGENTS: usize = 1_000_000;
/// Goods in an instance.
pub const GOODS: usize = 100_000_000;
/// Agents times goods, where the values are kept in a full matrix. A cell takes four bytes.
pub const CELLS: usize = 1_000_000_000;
/// Values other than 0, where they are given as pairs. A pair takes eight bytes.
pub const PAIRS: usize = 1_000_000_000;
/// The largest of the agents' shares, in lowest terms.
pub const SHARE: usize = 1_000_000;
/// Bytes that any workbook may expand to, unpacked or as the text of its cells.
pub const WORKBOOK_BYTES: u64 = 256 << 20;
/// A larger workbook may expand to this many times its own size.
pub const WORKBOOK_GROWTH: u64 = 100;
/// Payment rules in one set.
pub const RULES: usize = 10_000_000;
/// Agents when payments are computed, which takes a matrix of all pairs.
pub const PAID_AGENTS: usize = 32_768;
/// Vertices of a [`RejectionGraph`](crate::RejectionGraph).
pub const REJECTION_VERTICES: usize = 16_384;
/// Vertices on each side of a matching by inversion, and so goods of one price in
/// [`Method::RestrictedMatching`](crate::Method::RestrictedMatching).
pub const MATCHING_VERTICES: usize = 4_096;
/// Field multiplications in a minimum-weight matching, and so in
/// [`Method::RestrictedWeighted`](crate::Method::RestrictedWeighted).
pub const WEIGHTED_MATCHING_STEPS: u64 = 10_000_000_000;

/// Refuses `count` things called `what` if they are more than `limit`.
pub(crate) fn at_most(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!("{count} {what} are more than the limit of {limit}")));
    }
    Ok(())
}

/// Refuses too many agents or goods, and no agents.
pub(crate) fn sides(agents: usize, goods: usize) -> Result<()> {
    if agents == 0 {
        return Err(Error::input("the instance", "there are no agents"));
    }
    at_most(agents, AGENTS, "agents")?;
    at_most(goods, GOODS, "goods")
}

/// The number of cells of a full matrix of this shape, if the shape is allowed.
pub(crate) fn cells(agents: usize, goods: usize) -> Result<usize> {
    sides(agents, goods)?;
    let cells = agents.saturating_mul(goods);
    at_most(cells, CELLS, &format!("cells ({agents} agents by {goods} goods)"))?;
    Ok(cells)
}
