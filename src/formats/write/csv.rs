//! One row for each good that is given. An agent with nothing, and a good that nobody holds, each
//! get a row with the other name empty.

use super::Report;
use crate::formats::escape::{guarded, quoted};
use std::io::{Result, Write};

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let no_payment = if report.payments.is_some() { "," } else { "" };
    writeln!(out, "agent,good,value{}", if report.payments.is_some() { ",payment" } else { "" })?;
    let Ok(checked) = report.result else { return Ok(()) };
    for agent in 0..instance.agents() {
        let name = quoted(guarded(&instance.agent_name(agent))).into_owned();
        // Only an agent's first row has its payment, so that the column adds up to the total.
        let mut payment = report.payment(agent).map(|amount| format!(",{amount}"));
        let mut last_cell = || payment.take().unwrap_or_else(|| no_payment.to_owned());
        if checked.allocation.held(agent).is_empty() {
            writeln!(out, "{name},,{}", last_cell())?;
        }
        for good in checked.allocation.bundle(agent) {
            writeln!(
                out,
                "{name},{},{}{}",
                quoted(guarded(&instance.good_name(good))),
                report.value(agent, good),
                last_cell()
            )?;
        }
    }
    let unallocated = checked.allocation.unallocated(instance);
    unallocated.into_iter().try_for_each(|good| {
        writeln!(out, ",{},{no_payment}", quoted(guarded(&instance.good_name(good))))
    })
}
