//! PrefLib's categorical and ordinal formats, and its ordinal format from before 2022.

mod categories;

use crate::formats::read::instance::{values, values::Parsed};
use crate::formats::read::sheet::numbers::Value;
use crate::formats::read::{Reader, Source, at_line, numbered_lines};
use crate::model::{Error, Instance, Names, PairSet, Result, Sparse, limits, zeroed};
use std::collections::{BTreeMap, HashSet};

const EXTENSIONS: [&str; 5] = ["cat", "soc", "soi", "toc", "toi"];

type Line<'a> = (usize, &'a str);

#[derive(Default)]
struct Header<'a> {
    kind: String,
    goods: Option<usize>,
    /// The number of voters that is claimed, and its line.
    voters: Option<(usize, usize)>,
    names: BTreeMap<usize, &'a str>,
    category_count: Option<usize>,
    categories: BTreeMap<usize, &'a str>,
}

/// Voters who agree, and their groups of goods from best to worst.
struct Ballot {
    line: usize,
    count: usize,
    groups: Vec<Vec<usize>>,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    numbered_lines(text)
        .map(|(number, line)| (number, line.trim()))
        .filter(|(_, line)| !line.is_empty())
}

pub(crate) fn is_preflib(source: &Source, text: &str) -> bool {
    let mut comments = lines(text).take_while(|(_, line)| line.starts_with('#'));
    let mut starts = lines(text).map(|(_, line)| line);
    let is_old = starts.next().is_some_and(|line| line.parse::<usize>().is_ok())
        && starts.next().is_some_and(|line| line.starts_with("1,"));
    EXTENSIONS.contains(&source.extension().as_str())
        || comments.any(|(_, line)| line.to_uppercase().contains("NUMBER ALTERNATIVES"))
        || (is_old && !matches!(source.extension().as_str(), "csv" | "tsv"))
}

fn number(text: &str, line: usize) -> Result<usize> {
    text.trim()
        .parse()
        .map_err(|_| at_line(line, format!("expected a whole number, and found {:?}", text.trim())))
}

fn modern_header<'a>(comments: impl Iterator<Item = Line<'a>>) -> Result<Header<'a>> {
    let mut header = Header::default();
    for (line, text) in comments {
        let Some((key, value)) = text[1..].split_once(':') else { continue };
        let (key, value) = (key.to_uppercase(), value.trim());
        match key.split_whitespace().collect::<Vec<_>>()[..] {
            ["DATA", "TYPE"] => header.kind = value.to_lowercase(),
            ["NUMBER", "ALTERNATIVES"] => header.goods = Some(number(value, line)?),
            ["NUMBER", "VOTERS"] => header.voters = Some((number(value, line)?, line)),
            ["NUMBER", "CATEGORIES"] => header.category_count = Some(number(value, line)?),
            ["ALTERNATIVE", "NAME", index] => _ = header.names.insert(number(index, line)?, value),
            ["CATEGORY", "NAME", index] => {
                _ = header.categories.insert(number(index, line)?, value)
            }
            _ => {}
        }
    }
    Ok(header)
}

/// The number of alternatives, a line `index,name` for each, and then the counts of voters.
fn old_header<'a>(count: usize, lines: &mut impl Iterator<Item = Line<'a>>) -> Result<Header<'a>> {
    let mut header = Header { goods: Some(count), ..Header::default() };
    for index in 0..=count {
        let malformed = || {
            Error::input(
                "",
                "it is in PrefLib's format from before 2022, but its header is cut short",
            )
        };
        let (line, (first, rest)) = lines
            .next()
            .and_then(|(line, text)| Some((line, text.split_once(',')?)))
            .ok_or_else(malformed)?;
        if index < count {
            header.names.insert(number(first, line)?, rest.trim());
        } else {
            header.voters = Some((number(first, line)?, line));
        }
    }
    Ok(header)
}

fn ballot((line, text): Line, separator: char, ids: std::ops::Range<usize>) -> Result<Ballot> {
    let (count, mut rest) = text.split_once(separator).ok_or_else(|| {
        at_line(line, format!("expected a count of voters, {separator:?} and their preferences"))
    })?;
    let (mut groups, mut seen) = (Vec::new(), HashSet::new());
    let mut good = |text: &str| match number(text, line)? {
        id if !ids.contains(&id) => {
            Err(at_line(line, format!("there is no alternative {id} among {}", ids.len())))
        }
        id if !seen.insert(id) => Err(at_line(line, format!("alternative {id} is listed twice"))),
        id => Ok(id - ids.start),
    };
    while !rest.trim().is_empty() {
        let (group, after) = match rest.trim_start().strip_prefix('{') {
            Some(inner) => inner
                .split_once('}')
                .ok_or_else(|| at_line(line, "a brace is opened and never closed"))?,
            None => rest.split_at(rest.find(',').unwrap_or(rest.len())),
        };
        let is_empty_set = group.trim().is_empty() && rest.trim_start().starts_with('{');
        groups.push(
            group.split(',').filter(|_| !is_empty_set).map(&mut good).collect::<Result<_>>()?,
        );
        rest = match after.trim_start().strip_prefix(',') {
            None if !after.trim().is_empty() => {
                return Err(at_line(line, "expected a comma after a closing brace"));
            }
            next => next.unwrap_or(""),
        };
    }
    Ok(Ballot { line, count: number(count, line)?, groups })
}

pub(crate) fn read(reader: &mut Reader, source: &Source, text: &str) -> Result<Parsed> {
    let mut body = lines(text).filter(|(_, line)| !line.starts_with('#')).peekable();
    let old_count = body.peek().and_then(|(_, line)| line.parse().ok());
    let header = match old_count {
        Some(count) => old_header(count, &mut body.by_ref().skip(1))?,
        None => modern_header(lines(text).filter(|(_, line)| line.starts_with('#')))?,
    };
    let kind = if header.kind.is_empty() { source.extension() } else { header.kind.clone() };
    if !header.kind.is_empty() && !EXTENSIONS.contains(&kind.as_str()) {
        return Err(Error::input(
            "",
            format!(
                "PrefLib data of type {kind:?} holds no values; the types that are read are {}",
                EXTENSIONS.join(", ")
            ),
        ));
    }
    let goods = header.goods.ok_or_else(|| {
        Error::input("", "the PrefLib header has no line \"# NUMBER ALTERNATIVES\"")
    })?;
    limits::sides(header.voters.map_or(1, |(voters, _)| voters), goods)?;
    let first_id = usize::from(!header.names.contains_key(&0));
    let separator = if old_count.is_some() { ',' } else { ':' };
    let ballots = body
        .map(|line| ballot(line, separator, first_id..first_id + goods))
        .collect::<Result<Vec<_>>>()?;
    let agents = ballots.iter().map(|ballot| ballot.count).fold(0, usize::saturating_add);
    limits::sides(agents, goods)?;
    let size = |ballot: &Ballot| ballot.count * ballot.groups.iter().map(Vec::len).sum::<usize>();
    let listed = ballots.iter().map(size).fold(0, usize::saturating_add);
    limits::at_most(listed, limits::PAIRS, "pairs")?;
    if let Some((claimed, line)) = header.voters.filter(|&(claimed, _)| claimed != agents) {
        return Err(at_line(
            line,
            format!("the header says {claimed} voters, and the file has {agents}"),
        ));
    }
    let categories =
        match header.category_count.or((kind == "cat").then_some(header.categories.len())) {
            Some(count) => match ballots.iter().find(|ballot| ballot.groups.len() != count) {
                Some(ballot) => {
                    return Err(at_line(
                        ballot.line,
                        format!(
                            "it has {} categories, and the header has {count}",
                            ballot.groups.len()
                        ),
                    ));
                }
                None => Some(categories::scores(reader, &header.categories, count)?),
            },
            None => None,
        };
    let voters: Vec<&Ballot> =
        ballots.iter().flat_map(|ballot| std::iter::repeat_n(ballot, ballot.count)).collect();
    let ranked = categories.is_none() && reader.ranks == Some(true);
    // A pair's key is its category, its rank, or the number of goods that are ranked below it.
    let (mut starts, mut ids, mut keys) = (vec![0], zeroed(listed)?, zeroed(listed)?);
    for ballot in &ballots {
        let (mut row, mut above) = (Vec::new(), 0);
        for (index, group) in ballot.groups.iter().enumerate() {
            let key = match &categories {
                Some(_) => index,
                None if ranked => above + 1,
                None => goods - above - group.len(),
            };
            row.extend(group.iter().map(|&good| (good as u32, key as u32)));
            above += group.len();
        }
        row.sort_unstable();
        for _ in 0..ballot.count {
            let start = starts[starts.len() - 1];
            (start as usize..).zip(&row).for_each(|(at, &pair)| (ids[at], keys[at]) = pair);
            starts.push(start + row.len() as u32);
        }
    }
    let pairs = Sparse::new(starts, ids, keys, goods);
    let worth =
        |key: usize| Ok(categories.as_ref().map_or(Value::whole(key as u64), |all| all[key]));
    let (mut instance, seen) = values::collect_pairs(&pairs, &mut reader.notices, worth)?;
    if categories.is_some() {
        // A good that is in none of a voter's categories is a conflict.
        let open = |agent| {
            let listed = pairs.row(agent).0.iter().copied();
            listed.filter(|&good| !instance.is_conflict(agent, good as usize)).collect()
        };
        let barred = PairSet::all_but((0..agents).map(open).collect(), goods);
        instance = instance.with_barred(barred);
    }
    let instance = with_names(instance, header.names, first_id)?;
    let place = |agent: usize, _| format!("line {}", voters[agent].line);
    let parsed = match ranked {
        true => reader.interpret(instance, &seen, None, &place)?,
        false => {
            let negative = crate::formats::read::instance::scale::first_negative(&instance, &place);
            Parsed { instance, ranked, may_be_ranks: false, negative }
        }
    };
    Ok(parsed.laid_out("preflib", ["the voters", "the alternatives"], ["", ""]))
}

fn with_names(
    mut instance: Instance,
    names: BTreeMap<usize, &str>,
    first_id: usize,
) -> Result<Instance> {
    let goods = instance.goods();
    if names.is_empty() {
        instance.good_names = Names::FromOne(goods);
        return Ok(instance);
    } else if !names.keys().copied().eq(first_id..first_id + goods) {
        let cause = format!(
            "the header names {} alternatives, and says that there are {goods}",
            names.len()
        );
        return Err(Error::input("", cause));
    }
    instance.with_good_names(names.into_values())
}
