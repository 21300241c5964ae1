//! A name, and then goods: in order of preference, or all worth the same.

use super::entries::{Entries, Register};
use super::values::Parsed;
use crate::formats::read::roles::{frame::Frame, rows};
use crate::formats::read::sheet::{Row, lists, numbers, numbers::Value, ordinals, scores};
use crate::formats::read::{Reader, loose};
use crate::model::{Error, Layout, Names, Result, listing};
use foldhash::{HashMap, HashSet};

/// Agents' choices, as they are read from any format.
#[derive(Default)]
pub(crate) struct Ballots<'a> {
    entries: Entries<'a>,
    /// The line and the rank of each choice.
    ranks: Vec<[u32; 2]>,
    chosen: HashSet<[u32; 2]>,
    /// The first spelling of each good, as people type them in many.
    spellings: HashMap<String, &'a str>,
    notices: Vec<String>,
    /// The lines that have a word for "no choice".
    blanks: Vec<u32>,
}

impl<'a> Ballots<'a> {
    /// Adds a good that nobody need choose.
    pub fn offer(&mut self, name: &'a str) {
        self.spellings.insert(loose(name), name);
        self.entries.goods.index(name);
    }

    /// Adds an agent's choice. Better ones come first.
    pub fn choose(&mut self, agent: u32, line: u32, name: &'a str, rank: u32) {
        if name.trim().is_empty() {
            return;
        } else if scores::is_missing(name) {
            return self.blanks.push(line);
        }
        let good = self.entries.goods.get(name).unwrap_or_else(|| {
            let known = *self.spellings.entry(loose(name)).or_insert(name);
            if known != name {
                self.notices.push(format!("line {line}: {name:?} was read as {known:?}"));
            } else if name.contains(';') {
                self.notices
                    .push(format!("line {line}: {name:?} was read as the name of one good"));
            }
            self.entries.goods.index(known)
        });
        if self.chosen.insert([agent, good]) {
            self.entries.pairs.push([agent, good, self.ranks.len() as u32]);
            self.ranks.push([line, rank]);
        } else {
            self.notices
                .push(format!("line {line}: {name:?} is listed twice, and keeps its better rank"));
        }
    }

    pub fn finish(mut self, reader: &mut Reader, agents: Names, is_ranked: bool) -> Result<Parsed> {
        if reader.ranks == Some(false) && is_ranked {
            return Err(Error::input(
                "",
                "goods in order of preference are ranks, which --ranks=no rules out",
            ));
        }
        reader.found.is_doubtful |= 4 * self.notices.len() > self.ranks.len();
        self.doubt_spellings();
        reader.notices.append(&mut self.notices);
        self.blanks.dedup();
        if !self.blanks.is_empty() {
            let lines = listing(self.blanks.iter().map(|line| format!("line {line}")), 20);
            reader
                .notices
                .push(format!("{lines}: a 0 or a word such as \"none\" was read as no choice"));
        }
        let asked = reader.ranks.replace(is_ranked);
        let rank = |_: &Reader, key: usize| Ok(Value::whole(self.ranks[key][1].into()));
        let parsed = self.entries.finish(reader, agents, None, &|key| self.ranks[key][0], rank);
        reader.ranks = asked;
        parsed
    }

    /// A good that is named once, and is a letter or two from one that others name, may be a slip.
    fn doubt_spellings(&mut self) {
        /// Each rare name is compared with each common one.
        const MOST: usize = 300;
        let names = &self.entries.goods.names;
        let mut counts = vec![0; names.len()];
        self.entries.pairs.iter().for_each(|pair| counts[pair[1] as usize] += 1);
        // Names such as "Room 12" and "Team B" differ by one letter on purpose.
        let long_words = |name: &str| {
            let words = name
                .split(|one: char| !one.is_alphabetic())
                .filter(|word| word.chars().count() > 3);
            words.collect::<String>().to_lowercase()
        };
        let common = (0..names.len()).filter(|&good| counts[good] > 1).take(MOST);
        let common: Vec<_> =
            common.map(|good| (good, loose(names[good]), long_words(names[good]))).collect();
        for &[_, good, key] in
            self.entries.pairs.iter().filter(|pair| counts[pair[1] as usize] == 1).take(MOST)
        {
            let (name, line) = (names[good as usize], self.ranks[key as usize][0]);
            let (spelt, words) = (loose(name), long_words(name));
            let most = spelt.chars().count().min(10) / 5;
            let is_near = |(_, other, its): &&(usize, String, String)| {
                *its != words
                    && other.len().abs_diff(spelt.len()) <= 4
                    && spelt.len() < 200
                    && strsim::osa_distance(other, &spelt) <= most
            };
            self.notices.extend(common.iter().find(is_near).map(|near| {
                format!("line {line}: {name:?} was read as a good of its own; if it is {:?}, spell it so", names[near.0])
            }));
        }
    }
}

pub(crate) fn read(reader: &mut Reader, frame: &Frame, layout: Layout) -> Result<Parsed> {
    let (columns, is_ranked) = (&frame.columns, layout == Layout::Choices);
    // One column may hold lists, unless it asks for one good, whose name may have a comma.
    let separator = match columns[..] {
        [column] => lists::separator(frame.body().iter().map(|row| row.cell(column)))
            .filter(|&one| one == ';' || ordinals::of_choice_heading(frame.top(column)).is_none()),
        _ => None,
    };
    // Ticks may come one a row, as pairs.
    let are_pairs = !is_ranked
        && columns.len() == 1
        && separator.is_none()
        && frame.name_columns.len() == 1
        && reader.repeats.is_none();
    let mut attributes = Vec::new();
    let (rows, names): (Vec<(u32, &Row)>, Names) = if are_pairs {
        let mut agents = Register::default();
        let rows = frame
            .body()
            .iter()
            .map(|row| Ok((agents.index(super::list::name(row, frame.name_columns[0])?), row)));
        (rows.collect::<Result<_>>()?, agents.into_names())
    } else {
        let agents = rows::Agents::of(reader, frame, false)?;
        attributes = agents.attributes(frame);
        ((0..).zip(agents.rows).collect(), agents.names)
    };
    let goods = |row| goods_in(row, columns, separator);
    let zero_is_none = zero_is_no_choice(rows.iter().filter_map(|(_, row)| goods(*row).ok()));
    let mut ballots = Ballots::default();
    for &(agent, row) in &rows {
        for (rank, good) in (1..).zip(goods(row)?) {
            let good = if zero_is_none && good == "0" { "none" } else { good };
            ballots.choose(agent, row.line, good, if is_ranked { rank } else { 1 });
        }
    }
    let mut parsed = ballots.finish(reader, names, is_ranked)?;
    parsed.instance.provenance_mut().attributes[0] = attributes;
    Ok(parsed.laid_out(layout.name(), ["the rows", "the names in them"], [frame.corner(), ""]))
}

/// What a row names, place by place.
fn goods_in<'a>(row: &'a Row, columns: &[usize], separator: Option<char>) -> Result<Vec<&'a str>> {
    let cells: Vec<&str> = row.cells().collect();
    let name = |&column: &usize| row.as_name(column, cells.get(column).copied().unwrap_or(""));
    match separator {
        Some(separator) => Ok(lists::items(name(&columns[0])?, separator).collect()),
        None => columns.iter().map(|column| name(column).map(numbers::without_float)).collect(),
    }
}

/// A 0 fills the gaps where the goods have names, where a row has it twice, or where many have it
/// and nobody names a good after it.
fn zero_is_no_choice<'a>(rows: impl Iterator<Item = Vec<&'a str>>) -> bool {
    let (mut last, mut followed) = (0, 0);
    for row in rows {
        let Some(at) = row.iter().position(|&good| good == "0") else { continue };
        let is_named =
            row.iter().any(|good| good.contains(char::is_alphabetic) && !scores::is_missing(good));
        if is_named || row[at + 1..].contains(&"0") {
            return true;
        }
        *if row[at + 1..].iter().all(|good| good.is_empty()) && at > 0 {
            &mut last
        } else {
            &mut followed
        } += 1;
    }
    last > 1 && followed == 0
}
