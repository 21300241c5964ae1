//! How fair it is: a few questions in plain words, and the other verdicts folded away under their names.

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
    money(report, out)?;
    for property in plain {
        let when =
            if report.has_money() && money_changes(property) { "Before the money: " } else { "" };
        let question = format!("{when}{}", question(report, property));
        match report.verdict(checked.fairness, property) {
            (true, _) => row(out, &question, "yes", "")?,
            (_, why) => row(out, &question, "no", &evidence(report, checked, property, why))?,
        }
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
        writeln!(out, "<tr><td><strong>{name}</strong>: {}<td>{word}", html(&why))?;
    }
    writeln!(out, "</table></details>")
}

fn row(out: &mut impl Write, question: &str, answer: &str, detail: &str) -> Result<()> {
    let detail = html(detail);
    writeln!(
        out,
        r#"<tr><td>{question}<div class="note">{detail}</div><td class="{answer}">{answer}"#
    )
}

/// The verdict on what people end with.
fn money(report: &Report, out: &mut impl Write) -> Result<()> {
    let question = match report.instance.unequal_shares() {
        Some(_) => "With the money, does everyone have at least their share?",
        None => "With the money, does everyone like their own part at least as much as any other?",
    };
    if let Some(paid) = report.paid() {
        row(out, question, "yes", &format!("It takes {} from outside in all.", paid.total()))?;
    }
    report.settled().into_iter().try_for_each(|settled| {
        let answer = if settled.is_exact() { "yes" } else { "nearly" };
        row(out, question, answer, &report.settlement_lines(settled).join(" "))
    })
}

/// The question to which a property is the answer yes.
fn question(report: &Report, property: Property) -> String {
    let instance = report.instance;
    let one = instance.words().thing;
    match property {
        Property::Complete => "Is everything given out?".into(),
        Property::Feasible => "Are all the constraints kept?".into(),
        Property::NonWasteful => "Is every place that someone could gain by already taken?".into(),
        Property::Ef => "Does everyone like their own part at least as much as any other?".into(),
        Property::Wef => "Share for share, does everyone like their own part best?".into(),
        Property::Ef1 => format!("Is all envy within the worth of one {one}?"),
        Property::Wef1 => format!("In proportion, is all envy within the worth of one {one}?"),
        Property::Prop | Property::Wprop => {
            "Does everyone do at least as well as their fair share?".into()
        }
        Property::Po => "Would every change that helps someone hurt someone else?".into(),
        _ => format!("Is this true: {}?", wording::property(instance, property).1),
    }
}

/// What shows that a property fails, and whether that could have been avoided.
fn evidence(report: &Report, checked: Checked, property: Property, witness: String) -> String {
    let name = |agent| report.instance.agent_name(agent);
    let is_envy = property == Property::Ef;
    let example = match checked.fairness.largest_envy() {
        // The points of ranks mean little to those who gave them.
        Some(envy) if is_envy && report.rank_summary().is_some() => {
            format!("{} would rather have what {} got", name(envy.agent), name(envy.other))
        }
        _ => witness,
    };
    let search = report.standing_outcome().and_then(|outcome| outcome.search.as_ref());
    let is_ruled_out = search.is_some_and(|search| search.ruled_out().contains(&property));
    let excuse = match is_envy && is_ruled_out && !report.asks_for_money() {
        true => " The search proved that on these terms some envy cannot be avoided.",
        false => "",
    };
    format!("For example, {example}.{excuse}")
}

fn money_changes(property: Property) -> bool {
    !matches!(property, Property::Complete | Property::Feasible)
}

fn is_plain(report: &Report, Checked { fairness, .. }: Checked, property: Property) -> bool {
    use Property::{
        Ef, Ef1, Efx, EfxPositive, EnvyFreeable, Feasible, Fpo, Mms, NonWasteful, Po, Prop, Prop1,
        Wef, Wef1,
    };
    let holds = |property| fairness.holds(property) == Some(true);
    let one_each = || (0..report.instance.agents()).all(|agent| report.held(agent) <= 1);
    match property {
        _ if report.findings.required.contains(&property) => true,
        // People are judged by what they end with.
        _ if report.has_money() && money_changes(property) => false,
        // A draw gives these up on purpose.
        NonWasteful | Po if report.probabilities().is_some() => false,
        NonWasteful => !holds(NonWasteful) || !report.is_estate(),
        Feasible => report.instance.is_constrained(),
        Ef1 => !holds(Ef),
        Wef1 => !holds(Ef) && !holds(Wef),
        Prop => report.instance.is_division() || !one_each() && report.rank_summary().is_none(),
        Efx | EfxPositive | Prop1 | Mms | Fpo | EnvyFreeable => false,
        _ => true,
    }
}
