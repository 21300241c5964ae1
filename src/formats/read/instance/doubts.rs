//! Notices for an instance that was read without error, but may not be what its author meant.

use crate::formats::read::{Reader, Totals, loose, roles::labels};
use crate::model::{Error, Instance, Names, Result};
use foldhash::HashMap;

/// Longer lists of names come from programs, and are not looked through.
const MOST_NAMES: usize = 100_000;

/// The instance is as the file has it, and not yet transposed.
pub(crate) fn raise(reader: &mut Reader, instance: &Instance, ranked: bool) -> Result<()> {
    let (agents, goods) = (instance.agents(), instance.goods());
    if goods == 0
        && (0..agents.min(20)).any(|agent| instance.agent_name(agent).contains(['|', ',', ';']))
    {
        let cause = "it has one column and no values; cells must be separated by commas, semicolons or tabs";
        return Err(Error::input("", cause));
    } else if goods == 0 {
        reader.doubt("it has no goods: no column holds values".into());
    }
    let (keeps_totals, notices) = (reader.totals == Some(Totals::Keep), &mut reader.notices);
    let mut roles = [("agent", "--copies"), ("good", "--quota")];
    roles.rotate_left(reader.transposes.into());
    for (side, names) in [&instance.agent_names, &instance.good_names].into_iter().enumerate() {
        let (Names::Listed(names), (noun, flag)) = (names, roles[side]) else { continue };
        let value = |line, other| {
            if side == 0 { instance.worth(line, other) } else { instance.worth(other, line) }
        };
        let summaries = summaries(names.len(), [goods, agents][side], &value)
            .filter(|_| !keeps_totals && !ranked);
        let summaries = summaries.unwrap_or_default();
        let first = names.len() - summaries.len();
        for (index, kind) in (first..).zip(summaries) {
            let (name, line) = (&names[index], reader.found.lines.get(index).filter(|_| side == 0));
            notices.push(match line {
                Some(line) => format!("line {line}: the {noun} {name:?} is the {kind} of the others; if it is none, pass --drop-rows {line}"),
                None => format!("the {noun} {name:?} is the {kind} of the others; if it is none, remove it, or a column with --skip-columns"),
            });
        }
        let is_summary = |&(index, name): &(usize, &String)| match index + 1 == names.len() {
            true => labels::mentions_summary(name),
            false => labels::labels_average(name),
        };
        let names = &names[..names.len().min(MOST_NAMES)];
        let named =
            names.iter().enumerate().take(first).filter(|_| !keeps_totals).filter(is_summary);
        notices.extend(named.map(|(_, name)| {
            format!(
                "{name:?} was read as one more {noun}; if it only sums up the others, remove it"
            )
        }));
        notices.extend(names.iter().filter(|name| labels::labels_capacity(name)).map(|name| {
            format!("{name:?} was read as one more {noun}; if it holds limits, move them to a file for {flag}")
        }));
        notices.extend(names.iter().filter(|name| labels::labels_attribute(name)).map(|name| {
            format!("{name:?} was read as one more {noun}; if it only describes the others, remove it, or a column with --skip-columns")
        }));
        let mut seen = HashMap::default();
        let key = |name: &str| loose(name.trim_end_matches(['.', ',']));
        let twins = names.iter().find_map(|name| Some((seen.insert(key(name), name)?, name)));
        notices.extend(twins.map(|(one, other)| {
            format!(
                "{one:?} and {other:?} were read as two {noun}s; if they are one, spell them alike"
            )
        }));
    }
    let is_new_number = |name: &str| {
        labels::ends_in(name, "number nummer")
            && !notices.iter().any(|notice| notice.contains(&format!("{name:?}")))
    };
    let heading = (0..goods.min(3))
        .map(|good| instance.good_name(good))
        .find(|name| labels::labels_agents(name) || is_new_number(name));
    notices.extend(heading.map(|name| format!("{name:?} was read as a good; if it is none, pass --name-column, --skip-columns or --layout list")));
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
        let column = |place: usize| (0..others).map(move |other| u64::from(value(other, place)));
        let holds = |test: &dyn Fn(usize, u64) -> bool| {
            (0..width).all(|place| test(place, value(line, place).into()))
        };
        // On a small scale, someone may well have the highest or the mean of each by chance.
        let own: foldhash::HashSet<u32> =
            (0..width.min(64)).map(|place| value(line, place)).collect();
        let is_telling = own.len() > 1
            && own.iter().any(|&one| one > 10 || (width > 7 && own.len() > 2))
            && !(0..others).any(|other| holds(&|place, own| own == u64::from(value(other, place))));
        let is_mean = |place, own: u64| {
            2 * (own * others as u64).abs_diff(column(place).sum()) <= others as u64
        };
        if holds(&|place, own| own > 0 && own == column(place).sum::<u64>()) {
            Some("sum")
        } else if !is_telling || others + width < 6 {
            None
        } else if holds(&|place, own| Some(own) == column(place).max()) {
            Some("highest")
        } else if holds(&|place, own| Some(own) == column(place).min()) {
            Some("lowest")
        } else {
            holds(&is_mean).then_some("mean")
        }
    };
    let counts = (1..=4).rev().filter(|count| width > 1 && lines >= count + 2);
    { counts }
        .find_map(|count| (lines - count..lines).map(|line| kind(line, lines - count)).collect())
}
