//! The parts of the page that an assignment adds: the spreads, the worst off, and the goods' side.

use super::super::Report;
use super::super::overview::Overview;
use super::super::spread::Spread;
use super::{MOST_AGENTS, MOST_GOODS, list, note};
use crate::formats::escape::html;
use crate::model::listing;
use std::io::{Result, Write};

pub(super) fn at_a_glance(
    report: &Report,
    overview: &Overview,
    out: &mut impl Write,
) -> Result<()> {
    let worth = report.instance.words().worth_heading;
    writeln!(out, r#"<h2>At a glance</h2><div class="maps">"#)?;
    match report.rank_spread() {
        Some(choices) => chart("Choices that were granted", ["Choice", "Times"], &choices, out)?,
        None => chart("How well each one does", [worth, "How many"], &overview.worths(), out)?,
    }
    chart(
        "How evenly the places are filled",
        ["Places taken", "How many"],
        &overview.loads(),
        out,
    )?;
    writeln!(out, "</div>")?;
    // With ranks, the first table has said who got a low choice.
    report.rank_summary().map_or_else(|| worst_off(report, overview, out), |_| Ok(()))
}

/// A table whose rows are bars, so that it reads as well without its style.
fn chart(
    title: &str,
    [kind, unit]: [&str; 2],
    spread: &Spread,
    out: &mut impl Write,
) -> Result<()> {
    let longest = spread.bars.iter().map(|bar| bar.count).max().unwrap_or(0).max(1);
    write!(
        out,
        r#"<figure><figcaption>{title}</figcaption><table class="chart"><tr><th>{kind}<td>{unit}"#
    )?;
    for bar in &spread.bars {
        let width = (80 * bar.count).div_ceil(longest);
        write!(
            out,
            r#"<tr><th>{}<td><span style="width:{width}%"></span>{}"#,
            html(&bar.label),
            bar.count
        )?;
    }
    writeln!(out, "</table></figure>")
}

fn worst_off(report: &Report, overview: &Overview, out: &mut impl Write) -> Result<()> {
    let (instance, agents) = (report.instance, overview.worst_off());
    if agents.is_empty() {
        return Ok(());
    }
    let (gets, worth) = (instance.words().part_heading, instance.words().worth_heading);
    writeln!(
        out,
        r#"<h3>The worst off</h3><table class="people"><thead><tr><th>Name<th>{gets}<th class="n">{worth} to them</thead><tbody>"#
    )?;
    for &agent in &agents {
        let goods =
            overview.checked.allocation.bundle(agent).map(|good| {
                format!("{} ({})", instance.good_name(good), report.value(agent, good))
            });
        let goods =
            if goods.len() == 0 { "<i>nothing</i>".into() } else { html(&listing(goods, 20)) };
        let own = report.utility(agent, overview.checked.fairness.utilities()[agent]);
        writeln!(
            out,
            r#"<tr><th>{}<td>{goods}<td class="n">{own}"#,
            html(&instance.agent_name(agent))
        )?;
    }
    writeln!(out, "</tbody></table>")?;
    match overview.unnamed_at_the_bottom() {
        0 => Ok(()),
        count => note(out, &format!("The same goes for {count} more.")),
    }
}

/// Each reviewer's papers, or each course's students.
pub(super) fn holders(report: &Report, overview: &Overview, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let shown = instance.goods().min(MOST_AGENTS);
    let most_holders = (MOST_GOODS / shown.max(1)).max(20);
    list(out, "Who is where", shown)?;
    writeln!(
        out,
        r#"<table class="people"><thead><tr><th><th>Who<th class="n">Places taken</thead><tbody>"#
    )?;
    for (good, holders) in overview.holders[..shown].iter().enumerate() {
        let names = match holders.len() {
            0 => "<i>nobody</i>".into(),
            _ => html(&listing(
                holders.iter().map(|&agent| instance.agent_name(agent)),
                most_holders,
            )),
        };
        let name = html(&instance.good_name(good));
        writeln!(
            out,
            r#"<tr><th>{name}<td>{names}<td class="n">{}&nbsp;of&nbsp;{}"#,
            holders.len(),
            instance.copies(good)
        )?;
    }
    writeln!(out, "</tbody></table>")?;
    if shown < instance.goods() {
        note(
            out,
            &format!(
                "Only the first {shown} are listed on this page. The JSON report has them all."
            ),
        )?;
    }
    writeln!(out, "</details>")
}
