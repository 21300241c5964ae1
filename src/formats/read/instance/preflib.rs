//! PrefLib's categorical and ordinal formats, and its ordinal format from before 2022.

use super::{scale, values};
use crate::formats::read::{
    Form, Given, Parsed, Reader, Row, Source, Value, cited, numbered_lines, numbers, scores,
};
use crate::model::{Names, Result, Sparse, limits};
use foldhash::HashSet;
use itertools::Itertools;
use std::collections::BTreeMap;

const EXTENSIONS: [&str; 5] = ["cat", "soc", "soi", "toc", "toi"];

#[derive(Default)]
struct Header<'a> {
    kind: Option<String>,
    goods: Option<usize>,
    /// The number of voters that is claimed, and the line that claims it.
    voters: Option<(usize, &'a Row<'a>)>,
    names: BTreeMap<usize, &'a str>,
    category_count: Option<usize>,
    /// By their number from 1.
    categories: BTreeMap<usize, &'a str>,
}

/// Voters who agree, and their groups of goods from best to worst.
struct Ballot<'a> {
    row: &'a Row<'a>,
    count: usize,
    groups: Vec<Vec<u32>>,
}

fn rows(text: &str) -> impl Iterator<Item = Row<'_>> {
    let lines = numbered_lines(text).filter(|(_, line)| !line.trim().is_empty());
    lines.map(|(line, text)| Row { line: line as u32, text: text.trim().into(), delimiter: b',' })
}

pub(super) fn is_preflib(source: &Source, text: &str) -> bool {
    let mut comments = rows(text).take_while(|row| row.text.starts_with('#'));
    let is_old =
        |(one, next): (Row, Row)| numbers::is_whole(&one.text) && next.text.starts_with("1,");
    let extension = &*source.extension();
    EXTENSIONS.contains(&extension)
        || comments.any(|row| row.text.to_uppercase().contains("NUMBER ALTERNATIVES"))
        || (rows(text).next_tuple().is_some_and(is_old) && !matches!(extension, "csv" | "tsv"))
}

fn number(text: &str, row: &Row) -> Result<usize> {
    let text = text.trim();
    text.parse().or_else(|_| bail!(row, "expected a whole number, and found {text:?}"))
}

fn modern_header<'a>(comments: &'a [Row]) -> Result<Header<'a>> {
    let mut header = Header::default();
    for row in comments {
        let Some((key, value)) = row.text[1..].split_once(':') else { continue };
        let (key, value) = (key.to_uppercase(), value.trim());
        match key.split_whitespace().collect_vec()[..] {
            ["DATA", "TYPE"] if !value.is_empty() => header.kind = Some(value.to_lowercase()),
            ["NUMBER", "ALTERNATIVES"] => header.goods = Some(number(value, row)?),
            ["NUMBER", "VOTERS"] => header.voters = Some((number(value, row)?, row)),
            ["NUMBER", "CATEGORIES"] => header.category_count = Some(number(value, row)?),
            ["ALTERNATIVE", "NAME", index] => _ = header.names.insert(number(index, row)?, value),
            ["CATEGORY", "NAME", index] => _ = header.categories.insert(number(index, row)?, value),
            _ => {}
        }
    }
    Ok(header)
}

/// After the number of alternatives comes a line `index,name` for each, and then the counts of voters.
fn old_header<'a>(
    count: usize,
    rows: &mut impl Iterator<Item = &'a Row<'a>>,
) -> Result<Header<'a>> {
    let mut next = || match rows.next().and_then(|row| Some((row, row.text.split_once(',')?))) {
        Some((row, (first, rest))) => Ok((number(first, row)?, rest.trim(), row)),
        None => {
            bail!("", "it is in PrefLib's format from before 2022, but its header is cut short")
        }
    };
    let names = (0..count).map(|_| next().map(|line| (line.0, line.1))).try_collect()?;
    let voters = Some(next().map(|line| (line.0, line.2))?);
    Ok(Header { goods: Some(count), names, voters, ..Header::default() })
}

fn ballot<'a>(row: &'a Row, separator: char, ids: std::ops::Range<usize>) -> Result<Ballot<'a>> {
    let Some((count, mut rest)) = row.text.split_once(separator) else {
        bail!(row, "expected a count of voters, {separator:?} and their preferences");
    };
    let (mut groups, mut seen) = (Vec::new(), HashSet::default());
    let mut good = |text: &str| match number(text, row)? {
        id if !ids.contains(&id) => bail!(row, "there is no alternative {id} among {}", ids.len()),
        id if !seen.insert(id) => bail!(row, "alternative {id} is listed twice"),
        id => Ok((id - ids.start) as u32),
    };
    while !rest.trim().is_empty() {
        let tie = rest.trim_start().strip_prefix('{').map(|inner| inner.split_once('}'));
        let single = rest.split_at(rest.find(',').unwrap_or(rest.len()));
        let Some((group, after)) = tie.unwrap_or(Some(single)) else {
            bail!(row, "a brace is opened and never closed");
        };
        let is_empty_set = tie.is_some() && group.trim().is_empty();
        groups.push(group.split(',').filter(|_| !is_empty_set).map(&mut good).try_collect()?);
        rest = match after.trim_start().strip_prefix(',') {
            None if !after.trim().is_empty() => {
                bail!(row, "expected a comma after a closing brace")
            }
            next => next.unwrap_or(""),
        };
    }
    Ok(Ballot { row, count: number(count, row)?, groups })
}

pub(super) fn read(reader: &mut Reader, source: &Source, text: &str) -> Result<Parsed> {
    let (comments, body): (Vec<Row>, Vec<Row>) =
        rows(text).partition(|row| row.text.starts_with('#'));
    let (old_count, mut body) = (body.first().and_then(|row| row.text.parse().ok()), body.iter());
    let (header, separator) = match old_count {
        Some(count) => (old_header(count, &mut body.by_ref().skip(1))?, ','),
        None => (modern_header(&comments)?, ':'),
    };
    if let Some(kind) = header.kind.as_deref().filter(|kind| !EXTENSIONS.contains(kind)) {
        let known = format!("the types that are read are {}", EXTENSIONS.join(", "));
        bail!("", "PrefLib data of type {kind:?} holds no values; {known}");
    }
    let Some(goods) = header.goods else {
        bail!("", "the PrefLib header has no line \"# NUMBER ALTERNATIVES\"");
    };
    limits::sides(header.voters.map_or(1, |(voters, _)| voters), goods)?;
    let first_id = usize::from(!header.names.contains_key(&0));
    let ids = first_id..first_id + goods;
    let ballots: Vec<_> = body.map(|row| ballot(row, separator, ids.clone())).try_collect()?;
    let agents = ballots.iter().map(|ballot| ballot.count).fold(0, usize::saturating_add);
    limits::sides(agents, goods)?;
    let size = |ballot: &Ballot| ballot.count * ballot.groups.iter().map(Vec::len).sum::<usize>();
    limits::at_most(
        ballots.iter().map(size).fold(0, usize::saturating_add),
        limits::PAIRS,
        "pairs",
    )?;
    if let Some((claimed, row)) = header.voters.filter(|&(claimed, _)| claimed != agents) {
        bail!(row, "the header says {claimed} voters, and the file has {agents}");
    }
    let is_cat = header.kind.unwrap_or(source.extension()) == "cat";
    let count = header.category_count.or(is_cat.then_some(header.categories.len()));
    for (count, Ballot { row, groups, .. }) in count.into_iter().cartesian_product(&ballots) {
        if groups.len() != count {
            bail!(row, "it has {} categories, and the header has {count}", groups.len());
        }
    }
    let worths =
        count.map(|count| category_scores(reader, &header.categories, count)).transpose()?;
    let voters = ballots.iter().flat_map(|one| std::iter::repeat_n(one, one.count)).collect_vec();
    let ranked = worths.is_none() && reader.ranks == Some(true);
    // From 1, a pair's key is its category, its rank, or the number of goods that are ranked below it.
    let keys = |ballot: &&Ballot| {
        let (mut row, mut above) = (Vec::new(), 0);
        for (index, group) in ballot.groups.iter().enumerate() {
            let order = if ranked { above + 1 } else { goods - above - group.len() };
            let key = 1 + if worths.is_some() { index } else { order };
            row.extend(group.iter().map(|&good| (good, key as u32)));
            above += group.len();
        }
        row.into_iter().sorted_unstable()
    };
    let pairs = Sparse::from_rows(goods, voters.iter().map(keys));
    let whole = |key: usize| Value::whole(key as u64 - 1, Form::Number);
    let worth = |key: usize| Ok(worths.as_ref().map_or(whole(key), |all| all[key - 1]));
    let (mut instance, seen) = values::collect_pairs(&pairs, &mut reader.notices, worth)?;
    if worths.is_some() {
        // A good that is in none of a voter's categories is a conflict.
        instance = instance.allowing_only(|_, agent| pairs.row(agent).0.to_vec());
    }
    match header.names.len() {
        0 => instance.good_names = Names::FromOne(goods),
        _ if header.names.keys().copied().eq(ids) => {
            instance = instance.with_good_names(header.names.into_values())?
        }
        named => {
            bail!("", "the header names {named} alternatives, and says that there are {goods}")
        }
    }
    let place = |agent: usize, _| voters[agent].row.to_string();
    let parsed = match scale::first_negative(&instance, &place) {
        _ if ranked => reader.interpret(instance, &seen, None, &place)?,
        negative => Parsed::plain(instance, negative),
    };
    Ok(parsed.laid_out("preflib", ["the voters", "the alternatives"], ["", ""]))
}

/// What each of `count` categories is worth.
fn category_scores(
    reader: &mut Reader,
    names: &BTreeMap<usize, &str>,
    count: usize,
) -> Result<Vec<Value>> {
    reader.applied.push("--scores");
    limits::at_most(count, limits::GOODS, "categories")?;
    let name = |index: usize| names.get(&(index + 1)).copied().unwrap_or("");
    let scored = (0..count).filter(|&index| !scores::is_conflict(name(index))).collect_vec();
    let (all, len) = (cited(scored.iter().map(|&index| name(index))), scored.len());
    let is_category = |word: &str| names.values().any(|name| name.to_lowercase() == word);
    let mut worths = vec![Value::CONFLICT; count];
    if let Given::Named(list) = &reader.scores.given
        && let Some((word, _)) = list.iter().find(|(word, _)| !is_category(word))
    {
        bail!("--scores", "{word:?} is not one of the categories {all}");
    }
    for (rank, index) in scored.into_iter().enumerate() {
        worths[index] = match (&reader.scores.given, reader.scores.stated(name(index))) {
            (Given::InOrder(list), _) if list.len() == len => list[rank],
            (Given::InOrder(list), _) if list.len() == count => list[index],
            (Given::InOrder(list), _) => {
                bail!("--scores", "{} scores do not match the {len} categories {all}", list.len())
            }
            (_, Some(value)) => value,
            // Scores by name replace the scale of the categories, but conflicts alone leave it.
            (Given::Named(list), _) if !list.iter().all(|(_, value)| value.conflict) => {
                reader.say(format!("the category {:?} has no score, and is worth 0", name(index)));
                Value::whole(0, Form::Number)
            }
            _ => Value::whole((len.max(2) - 1 - rank) as u64, Form::Number),
        };
    }
    Ok(worths)
}
