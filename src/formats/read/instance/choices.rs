//! A name, and then goods: in order of preference, or all worth the same.

use super::entries::{Entries, Register, of_column};
use crate::formats::read::roles::rows::Agents;
use crate::formats::read::{
    Column, Form, Frame, Parsed, Reader, Row, Value, lines, lists, loose, numbers, ordinals, scores,
};
use crate::model::{Layout, Names, Result};
use foldhash::HashMap;
use itertools::Itertools;

/// Agents' choices, as they are read from any format.
#[derive(Default)]
pub(super) struct Ballots<'a> {
    goods: Register<&'a str>,
    /// The first spelling of each good, as people type them in many.
    spellings: HashMap<String, &'a str>,
    /// The line and the rank of each agent's choice of a good.
    choices: indexmap::IndexMap<[u32; 2], [u32; 2], foldhash::fast::RandomState>,
    notices: Vec<String>,
    /// The lines that have a word for "no choice".
    blanks: Vec<u32>,
}

impl<'a> Ballots<'a> {
    /// Adds a good that nobody need choose.
    pub fn offer(&mut self, name: &'a str) {
        self.spellings.insert(loose(name), name);
        self.goods.insert(name);
    }

    /// Adds an agent's choice. Better ones come first.
    pub fn choose(&mut self, agent: u32, line: u32, name: &'a str, rank: u32) {
        if name.trim().is_empty() {
            return;
        } else if scores::is_missing(name) {
            return self.blanks.push(line);
        }
        let mut say = |what: &str| self.notices.push(format!("line {line}: {name:?} {what}"));
        let good = self.goods.get_index_of(name).unwrap_or_else(|| {
            let known = *self.spellings.entry(loose(name)).or_insert(name);
            if known != name {
                say(&format!("was read as {known:?}"));
            } else if name.contains(';') {
                say("was read as the name of one good");
            }
            self.goods.insert_full(known).0
        });
        let before = self.choices.len();
        self.choices.entry([agent, good as u32]).or_insert([line, rank]);
        if self.choices.len() == before {
            say("is listed twice, and keeps its better rank");
        }
    }

    pub fn finish(mut self, reader: &mut Reader, agents: Names, is_ranked: bool) -> Result<Parsed> {
        if reader.ranks == Some(false) && is_ranked {
            bail!("", "goods in order of preference are ranks, which --ranks=no rules out");
        }
        reader.found.is_doubtful |= 4 * self.notices.len() > self.choices.len();
        reader.notices.append(&mut self.notices);
        self.doubt_spellings(reader);
        self.blanks.dedup();
        let notice = "a 0 or a word such as \"none\" was read as no choice";
        reader.say_if(!self.blanks.is_empty(), format!("{}: {notice}", lines(&self.blanks)));
        let pairs = [0, 1].map(|side| self.choices.keys().map(|pair| pair[side]).collect());
        let entries = Entries { names: [agents, super::entries::names(self.goods)], pairs };
        let asked = reader.ranks.replace(is_ranked);
        let rank =
            |_: &Reader, at: usize| Ok(Value::whole(self.choices[at][1].into(), Form::Number));
        let parsed = entries.read(reader, None, &|at| self.choices[at][0], rank);
        reader.ranks = asked;
        parsed
    }

    /// A good that is named once, and is a letter or two from one that others name, may be a slip.
    fn doubt_spellings(&self, reader: &mut Reader) {
        /// Each rare name is compared with each common one.
        const MOST: usize = 300;
        let counts = self.choices.keys().counts_by(|pair| pair[1] as usize);
        // Names such as "Room 12" and "Team B" differ by one letter on purpose.
        let spelt = |good: usize| {
            let words = self.goods[good].split(|one: char| !one.is_alphabetic());
            let long = words.filter(|word| word.chars().count() > 3).join("").to_lowercase();
            (self.goods[good], loose(self.goods[good]), long)
        };
        let common = (0..self.goods.len()).filter(|good| counts.get(good) > Some(&1));
        let common = common.take(MOST).map(spelt).collect_vec();
        let rare = self.choices.iter().filter(|(pair, _)| counts[&(pair[1] as usize)] == 1);
        for ((name, own, words), line) in
            rare.take(MOST).map(|(pair, at)| (spelt(pair[1] as usize), at[0]))
        {
            let is_near = |(_, other, its): &&(&str, String, String)| {
                let may_be =
                    *its != words && other.len().abs_diff(own.len()) <= 4 && own.len() < 200;
                may_be && strsim::osa_distance(other, &own) <= own.chars().count().min(10) / 5
            };
            let Some((near, ..)) = common.iter().find(is_near) else { continue };
            reader.say(format!("line {line}: {name:?} was read as a good of its own; if it is {near:?}, spell it so"));
        }
    }
}

pub(super) fn read(reader: &mut Reader, frame: &Frame, layout: Layout) -> Result<Parsed> {
    let (columns, body, is_ranked) = (&frame.columns, frame.body(), layout == Layout::Choices);
    // One column may hold lists, unless it asks for one good, whose name may have a comma.
    let separator = match columns[..] {
        [column] => lists::separator(body.iter().map(|row| row.cell(column.index)))
            .filter(|&one| one == ';' || ordinals::of_choice_heading(column.top).is_none()),
        _ => None,
    };
    let is_single =
        !is_ranked && columns.len() == 1 && separator.is_none() && reader.repeats.is_none();
    let (rows, owners, names, attributes) =
        if let ([names], true) = (&frame.name_columns[..], is_single) {
            // Ticks may come one a row, as pairs.
            let rows = body.iter().collect_vec();
            let (names, owners) = of_column(body, names.index)?;
            (rows, owners, names, Vec::new())
        } else {
            let agents = Agents::of(reader, frame, false)?;
            let owners = (0..agents.rows.len() as u32).collect();
            let attributes = agents.attributes(frame);
            (agents.rows, owners, agents.names, attributes)
        };
    let named: Vec<_> = rows.iter().map(|row| goods_in(row, columns, separator)).try_collect()?;
    let (zero_is_none, mut ballots) = (zero_is_no_choice(&named), Ballots::default());
    for ((row, agent), goods) in rows.iter().zip(owners).zip(named) {
        for (rank, good) in (1..).zip(goods) {
            let good = if zero_is_none && good == "0" { "none" } else { good };
            ballots.choose(agent, row.line, good, if is_ranked { rank } else { 1 });
        }
    }
    let mut parsed = ballots.finish(reader, names, is_ranked)?;
    parsed.instance.provenance_mut().attributes[0] = attributes;
    Ok(parsed.laid_out(layout.name(), ["the rows", "the names in them"], [frame.corner(), ""]))
}

/// What a row names, place by place.
fn goods_in<'a>(row: &'a Row, columns: &[Column], separator: Option<char>) -> Result<Vec<&'a str>> {
    let cells = row.cells().collect_vec();
    let name = |one: &Column| row.as_name(one.index, cells.get(one.index).copied().unwrap_or(""));
    match separator {
        Some(separator) => Ok(lists::items(name(&columns[0])?, separator).collect()),
        None => columns.iter().map(|column| name(column).map(numbers::without_float)).collect(),
    }
}

/// A 0 fills the gaps where the goods have names, where a row has it twice, or where many have it
/// and nobody names a good after it.
fn zero_is_no_choice(rows: &[Vec<&str>]) -> bool {
    let zeros =
        rows.iter().filter_map(|row| Some(row.split_at(row.iter().position(|&one| one == "0")?)));
    let is_name = |good: &&str| good.contains(char::is_alphabetic) && !scores::is_missing(good);
    let is_sure = |(before, rest): (&[&str], &[&str])| {
        before.iter().chain(rest).any(is_name) || rest[1..].contains(&"0")
    };
    let is_last =
        |(before, rest): (&[&str], &[&str])| !before.is_empty() && rest[1..].concat().is_empty();
    zeros.clone().any(is_sure) || (zeros.clone().count() > 1 && { zeros }.all(is_last))
}
