//! One self-contained page, without scripts. Every name passes through [`html`].

mod assignment;
mod envies;
mod heat_map;

use super::overview::Overview;
use super::{Checked, Report, reading, wording};
use crate::fairness::{Fairness, Property};
use crate::formats::escape::html;
use crate::model::listing;
use envies::Envies;
use std::io::{Error, Result, Write};

const MOST_AGENTS: usize = 5000;
/// About this many goods are listed in all, and at least 20 for each agent.
const MOST_GOODS: usize = 20_000;
/// A longer list starts folded.
const MOST_OPEN_ROWS: usize = 60;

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
    reading::opening(report.instance).iter().try_for_each(|line| note(out, line))?;
    writeln!(out, "<p>{}</p>", html(&report.introduction().join(" ")))?;
    if let Some((summary, steps)) = report.refusal() {
        let steps: String = steps.iter().map(|step| format!("<li>{}</li>", html(step))).collect();
        writeln!(out, r#"<div class="alert"><p>{}</p><ul>{steps}</ul></div>"#, html(summary))?;
    }
    match report.result {
        Err(shortfall) => {
            writeln!(out, r#"<div class="alert"><p>{}</p></div>"#, html(&shortfall.to_string()))?
        }
        Ok(checked) => {
            let envies = Envies::new(report.instance, checked.allocation, report.received())
                .map_err(Error::other)?;
            match Overview::of(report) {
                Some(overview) => assignment(report, &overview, &envies, out)?,
                None => division(report, checked, &envies, out)?,
            }
        }
    }
    writeln!(out, "</body></html>")
}

fn division(
    report: &Report,
    checked: Checked,
    envies: &Envies,
    out: &mut impl Write,
) -> Result<()> {
    // A long list of bundles would bury the summary, so it then comes after.
    let is_short = report.instance.agents() <= 30;
    if is_short {
        writeln!(out, "<h2>Bundles</h2>")?;
        bundles(report, checked, out)?;
    }
    settling(report, checked, out)?;
    verdicts(report, checked, out)?;
    measures(report, checked.fairness, out)?;
    // Among unequals, plain envy is to be expected.
    let are_equals = report.instance.unequal_shares().is_none();
    if are_equals {
        writeln!(out, "<h2>Who envies whom</h2>")?;
        heat_maps(report, checked, envies, out)?;
    }
    if !is_short {
        writeln!(out, "<h2>Bundles</h2>")?;
        bundles(report, checked, out)?;
    }
    if are_equals { envy_list(report, checked, envies, out) } else { Ok(()) }
}

/// Under capacities, the worst off and the loads matter more than envy.
fn assignment(
    report: &Report,
    overview: &Overview,
    envies: &Envies,
    out: &mut impl Write,
) -> Result<()> {
    let checked = overview.checked;
    writeln!(out, "<h2>At a glance</h2>")?;
    measures(report, checked.fairness, out)?;
    assignment::spreads(report, overview, out)?;
    assignment::worst_off(report, overview, out)?;
    verdicts(report, checked, out)?;
    fold(out, "What each agent gets", report.instance.agents() <= MOST_OPEN_ROWS)?;
    bundles(report, checked, out)?;
    writeln!(out, "</details>")?;
    settling(report, checked, out)?;
    let title = format!("Who holds each {}", report.instance.noun());
    fold(out, &title, report.instance.goods() <= MOST_OPEN_ROWS)?;
    assignment::holders(report, overview, out)?;
    writeln!(out, "</details>")?;
    fold(out, "Who envies whom", report.asks_for_money())?;
    heat_maps(report, checked, envies, out)?;
    envy_list(report, checked, envies, out)?;
    writeln!(out, "</details>")
}

fn settling(report: &Report, checked: Checked, out: &mut impl Write) -> Result<()> {
    let Some(settlement) = report.settled() else { return Ok(()) };
    for (heading, lines) in report.settlement_sections(checked, settlement, MOST_AGENTS) {
        fold(out, heading, lines.len() <= MOST_OPEN_ROWS)?;
        let items: String = lines.iter().map(|line| format!("<li>{}</li>", html(line))).collect();
        writeln!(out, "<ul>{items}</ul></details>")?;
    }
    Ok(())
}

fn fold(out: &mut impl Write, title: &str, is_open: bool) -> Result<()> {
    let open = if is_open { " open" } else { "" };
    writeln!(out, "<details{open}><summary><h2>{title}</h2></summary>")
}

fn note(out: &mut impl Write, text: &str) -> Result<()> {
    writeln!(out, r#"<p class="note">{}</p>"#, html(text))
}

fn bundles(
    report: &Report,
    Checked { allocation, fairness }: Checked,
    out: &mut impl Write,
) -> Result<()> {
    let instance = report.instance;
    let most_goods = (MOST_GOODS / instance.agents()).max(20);
    let (noun, worth) = wording::headings(instance);
    let payment = if report.has_money() { "<th>Payment" } else { "" };
    writeln!(
        out,
        r#"<table class="people"><thead><tr><th>Name<th>{worth} to them<th>Fair share<th>Of that share{payment}<th>{noun}s</thead><tbody>"#
    )?;
    for agent in 0..instance.agents().min(MOST_AGENTS) {
        let (own, total) = (fairness.utilities()[agent], fairness.totals_for(true)[agent]);
        let due = wording::due(instance, agent, true);
        let percent = if total == 0 || instance.shift() > 0 {
            "–".to_owned()
        } else {
            format!("{}%", (100.0 * own as f64 / (total as f64 * due) + 1e-9).floor())
        };
        let payment = report.payment(agent).map_or(String::new(), |amount| format!("<td>{amount}"));
        let goods = html(&listing(
            allocation.bundle(agent).map(|good| instance.good_name(good)),
            most_goods,
        ));
        let (name, goods) = (
            html(&instance.agent_name(agent)),
            if goods.is_empty() { "<i>nothing</i>" } else { &goods },
        );
        writeln!(
            out,
            "<tr><th>{name}<td>{}<td>{}<td>{percent}{payment}<td>{goods}",
            report.utility(agent, own),
            wording::share(instance, agent, total, due)
        )?;
    }
    writeln!(out, "</tbody></table>")?;
    note(
        out,
        &format!(
            "A fair share is {} of what everything that could be given out {} that person{}.",
            instance
                .unequal_shares()
                .map_or(format!("1/{}", instance.agents()), |_| "their share".into()),
            if instance.is_chores() { "would cost" } else { "is worth to" },
            if instance.has_clashes() && !instance.is_chores() {
                ", and at most what they could hold without a clash"
            } else {
                ""
            },
        ),
    )?;
    if instance.agents() > MOST_AGENTS {
        note(
            out,
            &format!(
                "Only the first {MOST_AGENTS} are listed on this page. The CSV report has everyone."
            ),
        )?;
    }
    match allocation.unallocated(instance) {
        goods if goods.is_empty() || instance.is_assignment() => Ok(()),
        goods => writeln!(
            out,
            "<p>Not allocated: {}.</p>",
            html(&listing(goods.iter().map(|&good| instance.good_name(good)), 200))
        ),
    }
}

fn verdicts(report: &Report, checked: Checked, out: &mut impl Write) -> Result<()> {
    let [shown, folded] = report.triage(checked);
    let when = if report.has_money() { ", before payments" } else { "" };
    writeln!(out, "<h2>How fair it is{when}</h2>")?;
    verdict_table(report, checked.fairness, &shown, out)?;
    if !folded.is_empty() {
        let count = wording::counted(folded.len(), "more verdict");
        writeln!(
            out,
            r#"<details class="minor"><summary>{count}, of little weight here</summary>"#
        )?;
        verdict_table(report, checked.fairness, &folded, out)?;
        writeln!(out, "</details>")?;
    }
    Ok(())
}

fn verdict_table(
    report: &Report,
    fairness: &Fairness,
    properties: &[Property],
    out: &mut impl Write,
) -> Result<()> {
    writeln!(out, "<table>")?;
    for &property in properties {
        let (name, meaning) = wording::property(report.instance, property);
        let (verdict, why) = match fairness.witness(property) {
            Some(witness) => ("no", wording::witness(report.instance, property, witness)),
            None => ("yes", meaning.to_owned()),
        };
        writeln!(out, r#"<tr><td class="{verdict}">{verdict}<th>{name}<td>{}"#, html(&why))?;
    }
    writeln!(out, "</table>")
}

fn measures(report: &Report, fairness: &Fairness, out: &mut impl Write) -> Result<()> {
    report.measures(fairness).iter().try_for_each(|line| writeln!(out, "<p>{}</p>", html(line)))
}

fn heat_maps(
    report: &Report,
    checked: Checked,
    envies: &Envies,
    out: &mut impl Write,
) -> Result<()> {
    let largest = checked.fairness.largest_envy().map_or(0, |envy| envy.size());
    let titles: &[&str] =
        if report.has_money() { &["Before payments", "After payments"] } else { &["Envy"] };
    writeln!(out, r#"<div class="maps">"#)?;
    for (stage, title) in titles.iter().enumerate() {
        writeln!(
            out,
            "{}",
            heat_map::draw(
                report.instance,
                &envies.map(stage),
                envies.block,
                largest as f64,
                title
            )
        )?;
    }
    let key = |shades: &[&str]| {
        shades
            .iter()
            .map(|shade| format!(r#"<span class="key" style="background:{shade}"></span>"#))
            .collect::<String>()
    };
    let scale = if largest > 0 {
        format!(" &nbsp; {} envy, up to {}", key(&heat_map::SHADES[1..]), report.amount(largest))
    } else {
        String::new()
    };
    writeln!(out, r#"</div><p class="note">{} no envy{scale}</p>"#, key(&heat_map::SHADES[..1]))?;
    let blocks = if envies.block > 1 {
        format!(" Each cell is the largest envy between two blocks of {} people.", envies.block)
    } else {
        String::new()
    };
    note(
        out,
        &format!(
            "A row shows how much more that person would like each column's bundle than their own.{blocks}"
        ),
    )
}

fn envy_list(
    report: &Report,
    Checked { allocation, fairness }: Checked,
    envies: &Envies,
    out: &mut impl Write,
) -> Result<()> {
    let instance = report.instance;
    if fairness.largest_envy().is_none() {
        return Ok(());
    }
    writeln!(
        out,
        "<h2>Each envy, and the {} whose removal ends it</h2><table><thead><tr><th>Name<th>Envies</thead><tbody>",
        instance.noun()
    )?;
    for (agent, view) in envies
        .views
        .iter()
        .enumerate()
        .take(MOST_AGENTS)
        .filter(|(_, view)| !view.listed.is_empty())
    {
        let mut lines = Vec::new();
        for &(other, cell) in &view.listed {
            let envy = instance.envy(view.own.sum, cell.sum);
            let (holder, larger) =
                if instance.is_chores() { (agent, view.own) } else { (other, cell) };
            let best = allocation.bundle(holder).min_by_key(|&good| !instance.row(agent)[good]);
            let best = instance.good_name(best.unwrap_or(0));
            let remedy = if envy <= larger.largest.into() {
                format!("ends without {best}")
            } else {
                format!("remains even without {best}")
            };
            lines.push(html(&format!(
                "{} by {}: {remedy}",
                instance.agent_name(other),
                report.amount(envy)
            )));
        }
        lines.extend(
            (view.unlisted > 0)
                .then(|| format!("<i>and {} more, none by more than that</i>", view.unlisted)),
        );
        writeln!(
            out,
            "<tr><th>{}<td>{}",
            html(&instance.agent_name(agent)),
            lines.join(if instance.agents() <= 30 { "<br>" } else { "; " })
        )?;
    }
    writeln!(out, "</tbody></table>")
}
