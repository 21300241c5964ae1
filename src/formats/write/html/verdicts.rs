//! How fair it is: a few verdicts in plain words, and the others folded away under their names.

use super::super::{Checked, Report, wording};
use super::fold;
use crate::fairness::Property;
use crate::formats::escape::html;
use std::io::{Result, Write};

pub(super) fn write(report: &Report, checked: Checked, out: &mut impl Write) -> Result<()> {
    let [shown, folded] = report.triage(checked);
    let (plain, terms): (Vec<_>, Vec<_>) =
        shown.into_iter().partition(|&one| is_plain(report, checked, one));
    writeln!(out, r#"<h2>How fair it is</h2><table class="verdicts">"#)?;
    let paid = report
        .paid()
        .map(|paid| format!("With payments of {} in all, nobody envies anybody.", paid.total()));
    let settled = report.settled().map(|one| report.settlement_lines(one).join(" "));
    for line in paid.into_iter().chain(settled) {
        writeln!(out, r#"<tr><td class="yes">yes<td>{}"#, html(&line))?;
    }
    for property in plain {
        let (holds, why) = report.verdict(checked.fairness, property);
        let (word, meaning) =
            (if holds { "yes" } else { "no" }, wording::property(report.instance, property).1);
        let when =
            if report.has_money() && money_changes(property) { ", before the money" } else { "" };
        let why = if holds {
            String::new()
        } else {
            format!(r#" <span class="note">Not here: {}.</span>"#, html(&why))
        };
        let (first, rest) = meaning.split_at(1);
        writeln!(
            out,
            r#"<tr><td class="{word}">{word}<td>{}{rest}{when}.{why}"#,
            first.to_uppercase()
        )?;
    }
    writeln!(out, "</table>")?;
    fold(
        out,
        if report.has_money() { "Further checks, before the money" } else { "Further checks" },
    )?;
    writeln!(out, r#"<table class="verdicts">"#)?;
    for property in terms.into_iter().chain(folded) {
        let (holds, why) = report.verdict(checked.fairness, property);
        let (word, name) =
            (if holds { "yes" } else { "no" }, wording::property(report.instance, property).0);
        writeln!(out, "<tr><td>{word}<td><strong>{name}</strong>: {}", html(&why))?;
    }
    writeln!(out, "</table></details>")
}

fn money_changes(property: Property) -> bool {
    !matches!(property, Property::Complete | Property::Feasible)
}

fn is_plain(report: &Report, Checked { fairness, .. }: Checked, property: Property) -> bool {
    use Property::{
        Ef, Ef1, Efx, EfxPositive, EnvyFreeable, Feasible, Fpo, Mms, Prop, Prop1, Wef, Wef1,
    };
    let holds = |property| fairness.holds(property) == Some(true);
    let one_each = || (0..report.instance.agents()).all(|agent| report.held(agent) <= 1);
    match property {
        _ if report.findings.required.contains(&property) => true,
        // People are judged by what they end with.
        _ if report.has_money() && money_changes(property) => false,
        Feasible => report.instance.is_constrained(),
        Ef1 => !holds(Ef),
        Wef1 => !holds(Ef) && !holds(Wef),
        Prop => report.instance.is_division() || !one_each(),
        Efx | EfxPositive | Prop1 | Mms | Fpo | EnvyFreeable => false,
        _ => true,
    }
}
