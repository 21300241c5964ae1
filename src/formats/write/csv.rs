//! One row for each good that is given. An agent with nothing, and a good that nobody holds, each
//! get a row with the other name empty.

use super::{Report, settled::signed};
use crate::formats::escape::{guarded, quoted};
use std::io::{Result, Write};

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let no_payment = if report.asks_for_money() { "," } else { "" };
    let payment = report.findings.payments.as_ref().map(|_| "payment");
    let money = payment.or(report.findings.settlement.as_ref().map(|_| "transfer"));
    writeln!(out, "agent,good,value{no_payment}{}", money.unwrap_or(""))?;
    let received = report.received();
    let Ok(checked) = report.result else { return Ok(()) };
    for agent in 0..instance.agents() {
        let name = quoted(guarded(&instance.agent_name(agent))).into_owned();
        // Only an agent's first row has its payment, so that the column adds up to the total.
        let mut payment =
            received.as_ref().map(|(counts, unit)| format!(",{}", signed(*unit, counts[agent])));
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
