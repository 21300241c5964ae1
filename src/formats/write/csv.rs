//! One row for each good that is given. An agent with nothing, and a good that nobody holds, each
//! get a row with the other name empty.

use super::{Report, settled::signed};
use crate::formats::escape::{guarded, quoted};
use std::io::{Result, Write};

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let no_payment = if report.asks_for_money() { "," } else { "" };
    writeln!(out, "agent,good,value{no_payment}{}", report.money_heading().unwrap_or(""))?;
    let received = report.received();
    let Ok(checked) = report.result else { return Ok(()) };
    for (agent, good, is_first) in checked.allocation.rows() {
        write!(out, "{},", quoted(guarded(&instance.agent_name(agent))))?;
        match good {
            Some(good) => write!(
                out,
                "{},{}",
                quoted(guarded(&instance.good_name(good))),
                report.value(agent, good)
            )?,
            None => write!(out, ",")?,
        }
        // Only an agent's first row has its payment, so that the column adds up to the total.
        match received.as_ref().filter(|_| is_first) {
            Some((counts, unit)) => writeln!(out, ",{}", signed(*unit, counts[agent]))?,
            None => writeln!(out, "{no_payment}")?,
        }
    }
    let unallocated = checked.allocation.unallocated(instance);
    unallocated.into_iter().try_for_each(|good| {
        writeln!(out, ",{},{no_payment}", quoted(guarded(&instance.good_name(good))))
    })
}
