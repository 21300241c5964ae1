//! Notices for an instance that was read without error, but may not be what its author meant.

use crate::formats::read::roles::{labels, lookup::loose};
use crate::formats::read::{Reader, Totals};
use crate::model::{Error, Instance, Names, Result};
use std::collections::HashMap;

/// Longer lists of names come from programs, and are not looked through.
const MOST_NAMES: usize = 100_000;

/// The instance is as the file has it, and not yet transposed.
pub(crate) fn raise(reader: &mut Reader, instance: &Instance, ranked: bool) -> Result<()> {
    let (keeps_totals, notices) = (reader.totals == Some(Totals::Keep), &mut reader.notices);
    let mut roles = [("agent", "--copies"), ("good", "--quota")];
    roles.rotate_left(reader.transposes.into());
    let (agents, goods) = (instance.agents(), instance.goods());
    let holds_values = |name: &str| {
        name.contains(['|', ',', ';'])
            || name.split_whitespace().skip(1).any(crate::formats::read::sheet::numbers::is_plain)
    };
    if goods == 0 && (0..agents.min(20)).any(|agent| holds_values(&instance.agent_name(agent))) {
        return Err(Error::input(
            "",
            "it has one column and no values; cells must be separated by commas, semicolons or tabs",
        ));
    }
    let adds_up = |lines: usize, others: usize, value: &dyn Fn(usize, usize) -> u32| {
        let sum = |line: usize| (0..others).map(|other| u64::from(value(line, other))).sum::<u64>();
        !ranked
            && lines > 1
            && others > 1
            && (0..lines).all(|line| sum(line) > 0 && sum(line) == u64::from(value(line, others)))
    };
    let sides = [
        (
            &instance.agent_names,
            roles[0],
            adds_up(goods, agents - 1, &|good, agent| instance.worth(agent, good)),
        ),
        (
            &instance.good_names,
            roles[1],
            adds_up(agents, goods.saturating_sub(1), &|agent, good| instance.worth(agent, good)),
        ),
    ];
    for (names, (noun, flag), last_adds_up) in sides {
        let Names::Listed(names) = names else { continue };
        if last_adds_up && !keeps_totals {
            notices.push(format!("the {noun} {:?} is the sum of the others; if it is a total, remove it or name it Total", names[names.len() - 1]));
        }
        let names = &names[..names.len().min(MOST_NAMES)];
        let summary = |(index, name): &(usize, &String)| {
            let is_noted = last_adds_up && index + 1 == names.len();
            let is_summary = match index + 1 == names.len() {
                true => labels::mentions_summary(name),
                false => labels::labels_average(name),
            };
            is_summary && !keeps_totals && !is_noted
        };
        notices.extend(names.iter().enumerate().filter(summary).map(|(_, name)| {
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
        let mut seen = HashMap::new();
        let twins = names.iter().find_map(|name| Some((seen.insert(loose(name), name)?, name)));
        notices.extend(twins.map(|(one, other)| {
            format!(
                "{one:?} and {other:?} were read as two {noun}s; if they are one, spell them alike"
            )
        }));
    }
    let is_new_number = |name: &str| {
        labels::ends_in(name, &["number", "nummer"])
            && !notices.iter().any(|notice| notice.contains(&format!("{name:?}")))
    };
    let heading = (0..goods.min(3))
        .map(|good| instance.good_name(good))
        .find(|name| labels::labels_agents(name) || is_new_number(name));
    notices.extend(heading.map(|name| format!("{name:?} was read as a good; if it is none, pass --name-column, --skip-columns or --layout list")));
    Ok(())
}
