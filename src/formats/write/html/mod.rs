//! One self-contained page, without scripts, for people who never saw the command. It leads with who
//! gets what, and folds away the terms of the field. Every name passes through [`html`].

mod assignment;
mod envies;
mod heat_map;
mod people;
mod verdicts;

use super::limits::Usage;
use super::overview::Overview;
use super::passed_over::PassedOver;
use super::{Checked, Report, reading};
use crate::formats::escape::html;
use std::io::{Result, Write};

const MOST_AGENTS: usize = 5000;
/// About this many goods are listed in all, and at least 20 for each agent.
const MOST_GOODS: usize = 20_000;
/// A longer list starts folded, though it is printed.
const MOST_OPEN_ROWS: usize = 60;
/// Up to this many agents, there are no charts.
const MOST_UNCHARTED: usize = 8;

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    writeln!(
        out,
        r#"<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">"#
    )?;
    writeln!(
        out,
        "<title>Who gets what</title><style>\n{}</style></head><body><h1>Who gets what</h1>",
        include_str!("style.css")
    )?;
    if let Some((summary, steps)) = report.refusal() {
        alert(out, summary, &steps)?;
    }
    match report.result {
        Err(shortfall) => {
            alert(out, &shortfall.to_string(), &[])?;
            doubts(report, out)?;
        }
        Ok(checked) => result(report, checked, out)?,
    }
    background(report, out)?;
    writeln!(out, "</body></html>")
}

fn result(report: &Report, checked: Checked, out: &mut impl Write) -> Result<()> {
    let (instance, usage) = (report.instance, Usage::of(report));
    let lead = match report.asks_for_money() && !report.has_money() {
        true => "No money was found to go with the division below, so it settles nothing.".into(),
        false => report.headline(checked),
    };
    writeln!(out, r#"<p class="lead">{}</p>"#, html(&lead))?;
    paragraphs(
        out,
        report.rank_summary().into_iter().chain(usage.as_ref().and_then(Usage::cancelled_line)),
    )?;
    paragraphs(out, chance(report))?;
    people::table(report, checked, usage.as_ref(), out)?;
    doubts(report, out)?;
    let sections =
        report.settled().map(|one| report.settlement_sections(checked, one, MOST_AGENTS));
    for (heading, lines) in sections.into_iter().flatten() {
        list(out, heading, lines.len())?;
        writeln!(out, "<ul>{}</ul></details>", items(&lines))?;
    }
    let has_places = !report.is_estate();
    let overview = Overview::of(report).filter(|_| has_places);
    if let Some(overview) = &overview {
        assignment::holders(report, overview, out)?;
    }
    for (heading, lines) in PassedOver::of(report)
        .iter()
        .flat_map(|one| one.sections(instance.agents().min(MOST_AGENTS)))
        .filter(|&(heading, _)| has_places || heading == "Alternates")
    {
        list(out, heading, lines.len())?;
        pairs(out, lines.into_iter().map(|(agent, line)| (instance.agent_name(agent), line)))?;
        writeln!(out, "</details>")?;
    }
    if let Some(lines) = usage.map(|usage| usage.lines()) {
        list(out, "Limits", lines.len())?;
        pairs(out, lines)?;
        writeln!(out, "</details>")?;
    }
    verdicts::write(report, checked, out)?;
    // Money evens out the worths, and a short table needs no summary.
    if let Some(overview) =
        overview.filter(|_| !report.has_money() && instance.agents() > MOST_UNCHARTED)
    {
        assignment::at_a_glance(report, &overview, out)?;
    }
    envies::write(report, checked, out)
}

fn chance(report: &Report) -> Option<String> {
    let what = match report.probabilities() {
        Some(_) => "The pairs were drawn at random, with the better matches the likelier",
        None => "Ties were broken by lottery",
    };
    Some(format!("{what}. The seed {} repeats the draw.", report.lottery()?))
}

fn doubts(report: &Report, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let doubts = reading::doubts(instance);
    if !doubts.is_empty() {
        writeln!(
            out,
            r#"<div class="doubt"><strong>Please check how the file was read.</strong>"#
        )?;
        paragraphs(out, reading::read_as(instance).into_iter().chain(doubts))?;
        writeln!(out, "</div>")?;
    }
    Ok(())
}

/// How it was read and worked out. It is printed only if the reader has opened it.
fn background(report: &Report, out: &mut impl Write) -> Result<()> {
    fold(out, "How it was worked out")?;
    paragraphs(out, reading::opening(report.instance))?;
    paragraphs(out, [report.introduction().join(" ")])?;
    paragraphs(
        out,
        report.result.into_iter().flat_map(|checked| report.measures(checked.fairness)),
    )?;
    writeln!(out, "</details>")
}

fn alert(out: &mut impl Write, summary: &str, steps: &[String]) -> Result<()> {
    writeln!(out, r#"<div class="alert"><p>{}</p><ul>{}</ul></div>"#, html(summary), items(steps))
}

fn items(lines: &[String]) -> String {
    lines.iter().map(|line| format!("<li>{}</li>", html(line))).collect()
}

fn paragraphs(out: &mut impl Write, lines: impl IntoIterator<Item = String>) -> Result<()> {
    lines.into_iter().try_for_each(|line| writeln!(out, "<p>{}</p>", html(&line)))
}

fn pairs(
    out: &mut impl Write,
    rows: impl IntoIterator<Item = (impl AsRef<str>, String)>,
) -> Result<()> {
    let rows = Vec::from_iter(rows);
    let long = if rows.iter().any(|row| row.0.as_ref().len() > 24) { " long" } else { "" };
    writeln!(out, r#"<table class="pairs{long}">"#)?;
    for (name, text) in rows {
        writeln!(out, "<tr><th>{}<td>{}", html(name.as_ref()), html(&text))?;
    }
    writeln!(out, "</table>")
}

/// Opens a section of so many rows.
fn list(out: &mut impl Write, title: &str, rows: usize) -> Result<()> {
    let open = if rows <= MOST_OPEN_ROWS { " open" } else { "" };
    writeln!(out, r#"<details class="list"{open}><summary><h2>{title}</h2></summary>"#)
}

/// Opens a section that most readers can do without.
fn fold(out: &mut impl Write, title: &str) -> Result<()> {
    writeln!(out, r#"<details class="minor"><summary>{title}</summary>"#)
}

fn note(out: &mut impl Write, text: &str) -> Result<()> {
    writeln!(out, r#"<p class="note">{}</p>"#, html(text))
}
