//! The table of who gets what.

use super::super::limits::Usage;
use super::super::{Checked, Report, wording};
use super::{MOST_AGENTS, MOST_GOODS, MOST_OPEN_ROWS, list, note};
use crate::formats::escape::html;
use crate::model::listing;
use std::io::{Result, Write};

type Column<'a> = (String, Box<dyn Fn(usize) -> String + 'a>);

pub(super) fn table(
    report: &Report,
    checked: Checked,
    usage: Option<&Usage>,
    out: &mut impl Write,
) -> Result<()> {
    let (instance, agents) = (report.instance, report.instance.agents());
    let timetable = usage.and_then(Usage::timetable);
    let has_bundles = timetable.as_ref().is_none_or(|table| !table.is_whole());
    let (gets, is_estate) = (instance.words().part_heading, report.is_estate());
    let periods = timetable.iter().flat_map(|table| table.headings());
    let texts = Vec::from_iter(periods.chain(has_bundles.then_some(gets)).map(html));
    let amounts = amounts(report, checked);
    if agents > MOST_OPEN_ROWS {
        list(out, &format!("All {agents}, by name"), agents)?;
    }
    // A phone has no room for the amounts beside the goods.
    let stacked = if report.has_money() && texts.len() == 1 { " stacked" } else { "" };
    write!(out, r#"<div class="wide"><table class="people{stacked}"><thead><tr><th>Name"#)?;
    texts.iter().try_for_each(|heading| write!(out, "<th>{heading}"))?;
    amounts.iter().try_for_each(|(heading, _)| write!(out, r#"<th class="n">{heading}"#))?;
    writeln!(out, "</thead><tbody>")?;
    for agent in 0..agents.min(MOST_AGENTS) {
        write!(out, "<tr><th>{}", html(&instance.agent_name(agent)))?;
        let named = |good| match report.choice(agent, good) {
            Some(choice) => format!("{} ({choice})", instance.good_name(good)),
            None if is_estate && instance.is_forced(agent, good) => {
                format!("{} (promised)", instance.good_name(good))
            }
            None => instance.good_name(good).into_owned(),
        };
        let bundle = has_bundles.then(|| {
            listing(checked.allocation.bundle(agent).map(named), (MOST_GOODS / agents).max(20))
        });
        for cell in timetable.iter().flat_map(|table| table.row(agent)).chain(bundle) {
            write!(
                out,
                "<td>{}",
                if cell.is_empty() { "<i>nothing</i>".into() } else { html(&cell) }
            )?;
        }
        amounts.iter().try_for_each(|(_, cell)| write!(out, r#"<td class="n">{}"#, cell(agent)))?;
        writeln!(out)?;
    }
    writeln!(out, "</tbody></table></div>")?;
    if agents > MOST_AGENTS {
        note(
            out,
            &format!(
                "Only the first {MOST_AGENTS} are listed on this page. The CSV report has everyone."
            ),
        )?;
    }
    if agents > MOST_OPEN_ROWS {
        writeln!(out, "</details>")?;
    }
    if shows_shares(report) {
        let part =
            instance.unequal_shares().map_or(format!("1/{agents}"), |_| "their share".into());
        let verb = instance.words().is_worth_to;
        note(
            out,
            &format!("A fair share is {part} of what everything together {verb} that person."),
        )?;
    }
    if report.has_money() {
        let sum = instance.words().with_money;
        note(out, &format!("Each person ends with {sum}."))?;
    }
    wording::shares(instance)
        .iter()
        .try_for_each(|all| note(out, &format!("Their shares: {all}.")))?;
    let left = if is_estate || instance.is_division() {
        checked.allocation.unallocated(instance)
    } else {
        Vec::new()
    };
    let names = listing(left.iter().map(|&good| instance.good_name(good)), 200);
    super::paragraphs(out, (!left.is_empty()).then(|| format!("Not allocated: {names}.")))
}

/// Money changes what a share comes to, and in an assignment nobody asks for one.
fn shows_shares(report: &Report) -> bool {
    report.instance.is_division() && !report.has_money()
}

fn amounts<'a>(report: &'a Report, Checked { fairness, .. }: Checked<'a>) -> Vec<Column<'a>> {
    let (instance, mut columns) = (report.instance, Vec::<Column>::new());
    // The points of ranks mean little to those who gave them.
    if report.has_money() || report.rank_summary().is_none() {
        let own = |agent: usize| report.utility(agent, fairness.utilities()[agent]).to_string();
        columns.push((format!("{} to them", instance.words().worth_heading), Box::new(own)));
        if shows_shares(report) {
            let share = |agent| {
                wording::share(
                    instance,
                    &fairness.fair_share(instance, agent, true).amount(instance),
                )
            };
            columns.push(("Fair share".into(), Box::new(share)));
        }
    }
    if report.has_money() {
        let money = move |agent: usize| match report.paid() {
            Some(paid) if paid.counts()[agent] == 0 => "<i>none</i>".into(),
            Some(paid) => format!("receives {}", paid.unit().amount(paid.counts()[agent])),
            None => report.payment(agent).unwrap_or_default(),
        };
        columns.push(("Money".into(), Box::new(money)));
        let ends = report.ends();
        columns.push(("Ends with".into(), Box::new(move |agent| ends[agent].clone())));
    }
    columns
}
