//! Notices for an instance that was read without error, but may not be what its author meant.

use crate::formats::read::{Reader, Totals, labels, loose};
use crate::model::{Instance, Names, Result};
use foldhash::{HashMap, HashSet};

/// Longer lists of names come from programs, and are not looked through.
const MOST_NAMES: usize = 100_000;

/// The instance is as the file has it, and not yet transposed.
pub(super) fn raise(reader: &mut Reader, instance: &Instance, ranked: bool) -> Result<()> {
    let (agents, goods) = (instance.agents(), instance.goods());
    if goods == 0 && instance.agent_names.iter().take(20).any(|name| name.contains(['|', ',', ';']))
    {
        let remedy = "cells must be separated by commas, semicolons or tabs";
        bail!("", "it has one column and no values; {remedy}");
    } else if goods == 0 {
        reader.doubt("it has no goods: no column holds values");
    }
    let keeps_totals = reader.totals == Some(Totals::Keep);
    let mut roles = [("agent", "--copies"), ("good", "--quota")];
    roles.rotate_left(reader.transposes.into());
    for (side, names) in instance.names().iter().enumerate() {
        let (Names::Listed(names), (noun, flag)) = (names, roles[side]) else { continue };
        let value =
            |line, at| if side == 0 { instance.worth(line, at) } else { instance.worth(at, line) };
        let width = if keeps_totals || ranked { 0 } else { [goods, agents][side] };
        let summaries = summaries(names.len(), width, &value).unwrap_or_default();
        let first = names.len() - summaries.len();
        for (index, kind) in (first..).zip(summaries) {
            let doubt =
                format!("the {noun} {:?} is the {kind} of the others; if it is none", names[index]);
            reader.say(match reader.found.lines.get(index).filter(|_| side == 0) {
                Some(line) => format!("line {line}: {doubt}, pass --drop-rows {line}"),
                None => format!("{doubt}, remove it, or a column with --skip-columns"),
            });
        }
        for (index, name) in names.iter().enumerate().take(MOST_NAMES) {
            let is_summary =
                if index + 1 == names.len() { labels::mentions_summary } else { labels::average };
            let remedy = match name {
                _ if index < first && !keeps_totals && is_summary(name) => {
                    "only sums up the others, remove it"
                }
                _ if labels::capacity(name) => {
                    &format!("holds limits, move them to a file for {flag}")
                }
                _ if labels::attribute(name) => {
                    "only describes the others, remove it, or a column with --skip-columns"
                }
                _ => continue,
            };
            reader.say(format!("{name:?} was read as one more {noun}; if it {remedy}"));
        }
        let mut seen = HashMap::default();
        let key = |name: &str| loose(name.trim_end_matches(['.', ',']));
        let mut names = names.iter().take(MOST_NAMES);
        if let Some((one, other)) =
            names.find_map(|name| Some((seen.insert(key(name), name)?, name)))
        {
            let remedy = "if they are one, spell them alike";
            reader.say(format!("{one:?} and {other:?} were read as two {noun}s; {remedy}"));
        }
    }
    let is_new = |name: &str| !reader.notices.iter().any(|one| one.contains(&format!("{name:?}")));
    let is_label = |name: &str| {
        labels::agents(name) || (labels::ends_in(name, "number nummer") && is_new(name))
    };
    if let Some(name) = instance.good_names.iter().take(3).find(|name| is_label(name)) {
        let remedy = "if it is none, pass --name-column, --skip-columns or --layout list";
        reader.say(format!("{name:?} was read as a good; {remedy}"));
    }
    Ok(())
}

/// What each of the last few lines is of those before them, if they all sum those up. `value` is
/// that of a line and a place in it.
fn summaries(
    lines: usize,
    width: usize,
    value: &dyn Fn(usize, usize) -> u32,
) -> Option<Vec<&'static str>> {
    let kind = |line: usize, others: usize| {
        let column = |at: usize| (0..others).map(move |other| u64::from(value(other, at)));
        let holds = |test: &dyn Fn(usize, u64) -> bool| {
            (0..width).all(|at| test(at, value(line, at).into()))
        };
        // On a small scale, someone may well have the highest or the mean of each by chance.
        let own: HashSet<u32> = (0..width.min(64)).map(|at| value(line, at)).collect();
        let is_varied =
            own.len() > 1 && own.iter().any(|&one| one > 10 || (width > 7 && own.len() > 2));
        let is_copy = |other| holds(&|at, own| own == u64::from(value(other, at)));
        let is_mean =
            |at, own: u64| 2 * (own * others as u64).abs_diff(column(at).sum()) <= others as u64;
        match () {
            _ if holds(&|at, own| own > 0 && own == column(at).sum::<u64>()) => Some("sum"),
            _ if !is_varied || others + width < 6 || (0..others).any(is_copy) => None,
            _ if holds(&|at, own| Some(own) == column(at).max()) => Some("highest"),
            _ if holds(&|at, own| Some(own) == column(at).min()) => Some("lowest"),
            _ => holds(&is_mean).then_some("mean"),
        }
    };
    let mut firsts = (lines.saturating_sub(4).max(2)..lines).filter(|_| width > 1);
    firsts.find_map(|first| (first..lines).map(|line| kind(line, first)).collect())
}
