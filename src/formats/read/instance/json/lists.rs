//! Lists of goods in order of preference. A list within one is a tie.

use super::node::{Member, Node};
use crate::formats::read::instance::{choices::Ballots, values::Parsed};
use crate::formats::read::{Layout, Reader};
use crate::model::{Names, Result};

/// Whether the rows are lists, and the first that is not empty starts with a name.
pub(super) fn are_choices(reader: &Reader, rows: &[Member]) -> bool {
    if let Some(layout) = reader.layout {
        return layout == Layout::Choices;
    }
    let first_of = |node: Node<'_>| -> Option<Option<String>> {
        let first = node.members().ok().filter(|_| !node.is_object())?.first()?.1;
        let tied = first.members().ok().and_then(|tie| tie.first().map(|member| member.1));
        Some(tied.unwrap_or(first).word())
    };
    !rows.first().is_some_and(|row| row.1.is_object())
        && rows
            .iter()
            .find_map(|row| first_of(row.1))
            .flatten()
            .is_some_and(|word| reader.is_text(&word))
}

/// `declared` are goods that take part even if nobody lists them.
pub(super) fn read(
    reader: &mut Reader,
    text: &str,
    rows: &[Member],
    declared: &[String],
) -> Result<Parsed> {
    reader.apply(&["--layout"]);
    let (mut lists, mut line, mut counted) = (Vec::new(), 1, 0);
    for (_, row) in rows {
        line += text[counted..row.offset()].matches('\n').count();
        counted = row.offset();
        lists.push((line, ranked_names(*row)?));
    }
    let mut ballots = Ballots::default();
    declared.iter().for_each(|good| ballots.offer(good));
    for (agent, (line, goods)) in (0..).zip(&lists) {
        goods.iter().for_each(|(good, rank)| ballots.choose(agent, *line as u32, good, *rank));
    }
    let agents = match rows.iter().map(|row| row.0.clone()).collect() {
        Some(names) => Names::listed(names, "agent", |agent| format!("line {}", lists[agent].0))?,
        None => Names::Indexes(rows.len()),
    };
    Ok(ballots.finish(reader, agents, true)?.laid_out(
        "choices",
        ["the lists", "the names in them"],
        ["", ""],
    ))
}

fn ranked_names(row: Node) -> Result<Vec<(String, u32)>> {
    if row.is_object() {
        return Err(row.invalid("expected a list of goods, and found an object"));
    }
    let mut names = Vec::new();
    for (rank, (_, entry)) in (1..).zip(row.members()?) {
        let tied = if entry.is_collection() { entry.members()? } else { vec![(None, entry)] };
        for (_, good) in tied.into_iter().filter(|member| !member.1.is_null()) {
            names.push((good.name()?, rank));
        }
    }
    Ok(names)
}
