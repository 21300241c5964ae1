//! The report for a person at a terminal.

use super::columns::{aligned, flush_left};
use super::limits::Usage;
use super::overview::Overview;
use super::passed_over::PassedOver;
use super::{Checked, Report, reading, wording};
use crate::formats::printable;
use crate::model::listing;
use std::io::{Result, Write};

/// With more agents than this, only the first half as many are shown.
const MOST_AGENTS: usize = 40;
const MOST_GOODS: usize = 30;
/// The goods shown for each agent, once agents are left out too.
const FEW_GOODS: usize = 6;

pub(super) fn write(report: &Report, out: &mut impl Write) -> Result<()> {
    let mut paragraphs = vec![[reading::opening(report.instance), report.introduction()].concat()];
    match report.result {
        Ok(checked) => {
            let (bundles, measures) = (bundles(report, checked), report.measures(checked.fairness));
            match Overview::of(report).filter(|_| !report.is_estate()) {
                Some(overview) => paragraphs.extend([
                    [measures, overview.summary()].concat(),
                    bundles,
                    holders(report, &overview),
                ]),
                None => paragraphs.extend([bundles, measures]),
            }
            paragraphs.extend(Usage::of(report).iter().flat_map(|usage| limits(report, usage)));
            paragraphs.extend(passed_over(report));
            paragraphs.extend(settling(report, checked));
            paragraphs.push(verdicts(report, checked));
        }
        Err(shortfall) => paragraphs.push(vec![shortfall.to_string()]),
    }
    if let Some((summary, steps)) = report.refusal() {
        paragraphs.push(
            [summary.to_owned()]
                .into_iter()
                .chain(steps.iter().map(|step| format!("  {step}")))
                .collect(),
        );
    }
    paragraphs.extend(stats(report));
    for (index, lines) in paragraphs.iter().enumerate() {
        out.write_all(if index > 0 { b"\n" } else { b"" })?;
        lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    }
    Ok(())
}

fn shown_agents(report: &Report) -> usize {
    Some(report.instance.agents()).filter(|&all| all <= MOST_AGENTS).unwrap_or(MOST_AGENTS / 2)
}

fn limits(report: &Report, usage: &Usage) -> Vec<Vec<String>> {
    let mut paragraphs = Vec::from_iter(usage.timetable().map(|table| {
        let headings =
            ["Timetable"].into_iter().chain(table.headings()).map(str::to_owned).collect();
        let row = |agent| {
            let cells =
                table.row(agent).map(|cell| if cell.is_empty() { "-".into() } else { cell });
            [report.instance.agent_name(agent).into_owned()].into_iter().chain(cells).collect()
        };
        flush_left([headings].into_iter().chain((0..shown_agents(report)).map(row)))
    }));
    let (all, mut lines) = (usage.lines(), vec!["Limits:".to_owned()]);
    lines.extend(all.iter().take(MOST_AGENTS).map(|(limit, used)| format!("  {limit} — {used}.")));
    lines.extend(
        (all.len() > MOST_AGENTS).then(|| format!("  ... and {} more.", all.len() - MOST_AGENTS)),
    );
    lines.extend(usage.cancelled_line());
    paragraphs.push(lines);
    paragraphs
}

fn passed_over(report: &Report) -> Vec<Vec<String>> {
    let is_wanted = !report.is_estate() || report.findings.alternates.is_some();
    let sections =
        PassedOver::of(report).filter(|_| is_wanted).map(|one| one.sections(shown_agents(report)));
    let paragraph = |(heading, lines): (&str, Vec<(usize, String)>)| {
        let line = |(agent, line)| format!("  {}: {line}", report.instance.agent_name(agent));
        [format!("{heading}:")].into_iter().chain(lines.into_iter().map(line)).collect()
    };
    sections.into_iter().flatten().map(paragraph).collect()
}

fn bundles(report: &Report, Checked { allocation, fairness }: Checked) -> Vec<String> {
    let instance = report.instance;
    let shown = shown_agents(report);
    let most_goods = if shown < instance.agents() { FEW_GOODS } else { MOST_GOODS };
    let (noun, worth) = (instance.words().item_heading, instance.words().worth_heading);
    let headings = ["Agent".into(), format!("{worth} to them")]
        .into_iter()
        .chain(report.has_money().then(|| "Payment".into()))
        .chain([format!("{noun}s")]);
    let mut rows: Vec<Vec<String>> = vec![headings.collect()];
    for agent in 0..shown {
        let goods =
            listing(allocation.bundle(agent).map(|good| instance.good_name(good)), most_goods);
        let amounts = [report.utility(agent, fairness.utilities()[agent]).to_string()]
            .into_iter()
            .chain(report.payment(agent));
        let name = printable(&instance.agent_name(agent)).into_owned();
        rows.push(
            [name]
                .into_iter()
                .chain(amounts)
                .chain([if goods.is_empty() { "(nothing)".into() } else { goods }])
                .collect(),
        );
    }
    let mut lines = aligned(&rows, true);
    if shown < instance.agents() {
        lines.push(format!("... and {} more agents.", instance.agents() - shown));
    }
    // An assignment lists these with the goods' holders.
    let is_plain = instance.is_division() || report.is_estate();
    let unallocated = if is_plain { allocation.unallocated(instance) } else { Vec::new() };
    if !unallocated.is_empty() {
        lines.push(format!(
            "Not allocated: {}.",
            listing(unallocated.iter().map(|&good| instance.good_name(good)), most_goods)
        ));
    }
    if shown < instance.agents()
        || unallocated.len() > most_goods
        || (0..shown).any(|agent| allocation.held(agent).len() > most_goods)
    {
        lines.push("This list is abridged; --format csv or json gives all of it.".into());
    }
    lines
}

/// The payments that settle it all, and why each person can accept them.
fn settling(report: &Report, checked: Checked) -> Vec<Vec<String>> {
    let Some(settlement) = report.settled() else { return Vec::new() };
    let sections = report.settlement_sections(checked, settlement, MOST_AGENTS);
    let paragraph = |(heading, lines): (&str, Vec<String>)| {
        [format!("{heading}:")]
            .into_iter()
            .chain(lines.iter().map(|line| format!("  {line}")))
            .collect()
    };
    sections.into_iter().map(paragraph).collect()
}

/// The view from the goods' side.
fn holders(report: &Report, overview: &Overview) -> Vec<String> {
    let (instance, goods) = (report.instance, report.instance.goods());
    let (shown, most_names) =
        if goods > MOST_AGENTS { (MOST_AGENTS / 4, FEW_GOODS) } else { (goods, MOST_GOODS) };
    let headings = [instance.words().item_heading, "Holders", "Agents"];
    let mut rows = vec![headings.map(str::to_owned).to_vec()];
    for (good, holders) in overview.holders[..shown].iter().enumerate() {
        let names = listing(holders.iter().map(|&agent| instance.agent_name(agent)), most_names);
        rows.push(vec![
            printable(&instance.good_name(good)).into_owned(),
            format!("{} of {}", holders.len(), instance.copies(good)),
            if names.is_empty() { "(nobody)".into() } else { names },
        ]);
    }
    let mut lines = aligned(&rows, true);
    if shown < goods {
        lines.push(format!(
            "... and {} more {}s, which --format html or json lists.",
            goods - shown,
            instance.words().noun
        ));
    }
    lines
}

fn verdicts(report: &Report, checked: Checked) -> Vec<String> {
    let mut lines =
        vec![if report.has_money() { "Checked, before payments:" } else { "Checked:" }.to_owned()];
    let [shown, folded] = report.triage(checked);
    for property in shown {
        let (holds, why) = report.verdict(checked.fairness, property);
        let name = wording::property(report.instance, property).0;
        lines.push(format!("  {:<4} {name}: {why}", if holds { "yes" } else { "no" }));
    }
    for (holds, heading) in [(true, "Also true"), (false, "Not true")] {
        let alike = folded.iter().filter(|&&one| checked.fairness.holds(one) == Some(holds));
        let names: Vec<_> = alike.map(|&one| wording::property(report.instance, one).0).collect();
        if !names.is_empty() {
            lines.push(format!("  {heading}, and of little weight here: {}.", names.join(", ")));
        }
    }
    lines
}

fn stats(report: &Report) -> Option<Vec<String>> {
    let stages = report
        .findings
        .timings
        .as_ref()?
        .iter()
        .map(|(stage, time)| format!("{stage} {:.1} ms", time.as_secs_f64() * 1e3));
    let device = report.findings.gpu.as_ref().map_or("Back end: CPU.".to_owned(), |gpu| {
        let kind = if gpu.adapter.software { ", a software driver" } else { "" };
        let counts = format!(
            "{} dispatches, {} submissions, {} readbacks, {} bytes up, {} bytes down",
            gpu.dispatches, gpu.submissions, gpu.readbacks, gpu.bytes_up, gpu.bytes_down
        );
        format!("Back end: {}{kind}: {counts}.", gpu.adapter.name)
    });
    let mut lines = vec![format!("Time: {}.", listing(stages, usize::MAX)), device];
    for step in &report.findings.steps {
        let (place, ms) = (if step.on_gpu { "GPU" } else { "CPU" }, step.time.as_secs_f64() * 1e3);
        let runs = if step.runs == 1 { String::new() } else { format!(" in {} runs", step.runs) };
        lines.push(format!("On the {place}: {}, {ms:.1} ms{runs}.", step.name));
    }
    Some(lines)
}
