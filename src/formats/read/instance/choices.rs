//! A name, and then goods in order of preference.

use crate::formats::read::instance::{entries::Entries, values::Parsed};
use crate::formats::read::roles::{frame::Frame, labels, lookup::loose};
use crate::formats::read::sheet::{
    grid::Row, grid::trimmed, numbers::Value, numbers::is_whole, ordinals, scores,
};
use crate::formats::read::{Layout, Reader, at_line};
use crate::model::{Error, Result, listing};
use std::collections::{BTreeSet, HashMap, HashSet};

/// Agents' choices, as they are read from any format.
#[derive(Default)]
pub(crate) struct Ballots<'a> {
    entries: Entries<'a>,
    lines: Vec<usize>,
    /// The goods of the current agent.
    listed: HashSet<u32>,
    /// The line and the rank of each choice.
    ranks: Vec<[u32; 2]>,
    /// The first spelling of each good, as people type them in many.
    spellings: HashMap<String, &'a str>,
    notices: Vec<String>,
    /// The lines that have a word for "no choice".
    blanks: BTreeSet<usize>,
}

impl<'a> Ballots<'a> {
    pub fn begin(&mut self, agent: &'a str, line: usize) -> Result<()> {
        if let Some(earlier) = self.entries.agents.get(agent) {
            let cause = format!(
                "duplicate agent name {agent:?}, also at line {}",
                self.lines[earlier as usize]
            );
            return Err(at_line(line, cause));
        } else if agent.trim().is_empty() {
            return Err(at_line(line, "the agent has no name"));
        }
        self.entries.agents.index(agent);
        self.lines.push(line);
        self.listed.clear();
        Ok(())
    }

    /// Adds a good that nobody need choose.
    pub fn offer(&mut self, name: &'a str) {
        self.spellings.insert(loose(name), name);
        self.entries.goods.index(name);
    }

    /// Adds a choice of the latest agent. Better ones come first.
    pub fn choose(&mut self, name: &'a str, rank: u64) {
        let (agent, line) = (self.lines.len() - 1, self.lines[self.lines.len() - 1]);
        if name.trim().is_empty() {
            return;
        } else if scores::is_missing(name) {
            self.blanks.insert(line);
            return;
        }
        if name.contains(';') && self.entries.goods.get(name).is_none() {
            self.notices.push(format!("line {line}: {name:?} was read as the name of one good"));
        }
        let is_known = self.entries.goods.get(name).is_some();
        let known =
            if is_known { name } else { *self.spellings.entry(loose(name)).or_insert(name) };
        if known != name {
            self.notices.push(format!("line {line}: {name:?} was read as {known:?}"));
        }
        let good = self.entries.goods.index(known);
        match self.listed.insert(good) {
            true => {
                self.entries.pairs.push([agent as u32, good, self.ranks.len() as u32]);
                self.ranks.push([line as u32, rank as u32]);
            }
            false => self
                .notices
                .push(format!("line {line}: {name:?} is listed twice, and keeps its better rank")),
        }
    }

    pub fn finish(
        mut self,
        reader: &mut Reader,
        sides: [&str; 2],
        heading: &str,
    ) -> Result<Parsed> {
        if reader.ranks == Some(false) {
            return Err(Error::input(
                "",
                "goods in order of preference are ranks, which --ranks=no rules out",
            ));
        }
        reader.notices.append(&mut self.notices);
        if !self.blanks.is_empty() {
            let lines = listing(self.blanks.iter().map(|line| format!("line {line}")), 20);
            reader.notices.push(format!("{lines}: a word such as \"none\" was read as no choice"));
        }
        let asked = reader.ranks.replace(true);
        let (line, rank) =
            (|key: usize| self.ranks[key][0] as usize, |key: usize| self.ranks[key][1]);
        let parsed =
            self.entries.finish(reader, None, &line, |_, key| Ok(Value::whole(rank(key).into())));
        reader.ranks = asked;
        Ok(parsed?.laid_out("choices", sides, [heading, ""]))
    }
}

/// The columns whose headings ask for a choice, or the one in which a form has put a whole ranking.
pub(crate) fn headed_columns(reader: &Reader, frame: &Frame) -> Vec<usize> {
    if frame.header == Some(false) || frame.rows.len() < 2 {
        return Vec::new();
    }
    let mut asked: Vec<(u64, usize)> = (frame.columns.iter())
        .filter_map(|&column| Some((choice_rank(reader, frame, column)?, column)))
        .collect();
    asked.sort_unstable();
    // A later question may refer to a choice, as in "Why is that your first choice?"
    asked.dedup_by_key(|found| found.0);
    let counts_up = asked.iter().map(|found| found.0).eq(1..=asked.len() as u64);
    let columns: Vec<usize> = asked.into_iter().map(|found| found.1).collect();
    if columns.is_empty() {
        let is_ranking = |column: &usize| holds_rankings(reader, frame, *column);
        return frame.columns.iter().copied().take(64).find(is_ranking).into_iter().collect();
    }
    let has_names = frame.below(columns[0]).any(|cell| reader.is_text(cell))
        || number_goods(reader, frame, &columns);
    let is_told = reader.layout == Some(Layout::Choices);
    match (counts_up, is_told) {
        (true, true) => [&columns[..], &further_choices(frame, &columns)].concat(),
        (true, _) if has_names => columns,
        _ => Vec::new(),
    }
}

/// Whether these columns hold the numbers of goods, and not values for goods called "Choice 1":
/// people want the same ones, and few name one twice.
fn number_goods(reader: &Reader, frame: &Frame, columns: &[usize]) -> bool {
    let (mut named, mut listed, mut rows_with_repeats) = (HashSet::new(), 0, 0);
    for row in &frame.rows[1..] {
        let cells: Vec<&str> = row.cells().collect();
        let filled =
            columns.iter().filter_map(|&column| cells.get(column).filter(|one| !one.is_empty()));
        if !filled.clone().all(|cell| reader.is_text(cell) || is_whole(without_float(cell))) {
            return false;
        }
        let is_name = |name: &&str| *name != "0" && !scores::is_missing(name);
        let names = filled.map(|cell| without_float(cell)).filter(is_name);
        let own: HashSet<&str> = names.clone().collect();
        rows_with_repeats += usize::from(own.len() < names.count());
        listed += own.len();
        named.extend(own);
    }
    columns.len() > 1 && named.len() < listed && 4 * rows_with_repeats < frame.rows.len()
}

/// A table's headings may ask for choices after all.
pub(crate) fn doubt_numbers(reader: &mut Reader, frame: &Frame) {
    if reader.layout.is_some() || frame.header == Some(false) {
        return;
    }
    let headed = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        frame.columns.iter().copied().take(64).filter(|&column| test(frame.top(column))).collect()
    };
    let rank = |heading: &str| ordinals::of_choice_heading(heading).or(ordinals::rank(heading));
    let (asked, hinted) = (headed(&|one| rank(one).is_some()), headed(&ordinals::hints_at_choice));
    let is_name = |cell: &str| cell.is_empty() || is_whole(without_float(cell));
    let may_name = |columns: &[usize]| {
        columns.len() > 1 && columns.iter().all(|&column| frame.below(column).all(is_name))
    };
    let counts_up = asked.iter().zip(1..).all(|(&column, at)| rank(frame.top(column)) == Some(at));
    let doubted = match may_name(&asked) && counts_up {
        true => asked.first(),
        false => {
            hinted.first().filter(|_| may_name(&hinted) && number_goods(reader, frame, &hinted))
        }
    };
    reader.notices.extend(doubted.map(|&column| {
        format!(
            "{:?} was read as a good; if the cells name goods in order of preference, pass --layout choices",
            frame.top(column)
        )
    }));
}

/// The later columns, such as "Backup", whose cells are mostly goods that were chosen in `asked`.
fn further_choices(frame: &Frame, asked: &[usize]) -> Vec<usize> {
    /// Each column takes a pass over the file.
    const MOST_COLUMNS: usize = 64;
    let Some(&last) = asked.iter().max() else { return Vec::new() };
    let filled = |column: usize| frame.below(column).filter(|cell| !cell.is_empty());
    let chosen: HashSet<&str> = asked.iter().flat_map(|&column| filled(column)).collect();
    let names_goods = |&column: &usize| {
        let known = filled(column).filter(|cell| chosen.contains(cell)).count();
        known > 0 && 2 * known >= filled(column).count()
    };
    let later = frame.columns.iter().copied().filter(|&column| column > last);
    later.take(MOST_COLUMNS).filter(names_goods).collect()
}

/// pandas writes the numbers of goods as floats where a column has a gap.
fn without_float(name: &str) -> &str {
    name.strip_suffix(".0").filter(|number| is_whole(number)).unwrap_or(name)
}

fn choice_rank(reader: &Reader, frame: &Frame, column: usize) -> Option<u64> {
    let heading = frame.top(column);
    // "1st" alone may be a floor, so the cells must be names too.
    let is_bare = |_: &u64| frame.below(column).any(|cell| reader.is_text(cell));
    let asked = ordinals::of_choice_heading(heading).filter(|_| !labels::labels_remarks(heading));
    let is_numbered = heading.starts_with(|one: char| one.is_ascii_digit());
    asked.or_else(|| ordinals::rank(heading).filter(|_| is_numbered).filter(is_bare))
}

fn ranking(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(';').map(trimmed).filter(|name| !name.is_empty())
}

/// Microsoft Forms writes a ranking as `Drama;Chess;Pottery;`, and everyone ranks the same goods.
fn holds_rankings(reader: &Reader, frame: &Frame, column: usize) -> bool {
    let mut cells = frame.below(column).filter(|cell| !cell.is_empty());
    let Some(first) = cells.next().filter(|cell| cell.contains(';') && reader.is_text(cell)) else {
        return false;
    };
    let goods: BTreeSet<&str> = ranking(first).collect();
    (ordinals::says_ranks(frame.top(column)) && cells.clone().all(|cell| reader.is_text(cell)))
        || (first.ends_with(';')
            && cells.all(|cell| ranking(cell).collect::<BTreeSet<_>>() == goods))
}

/// A later column of goods may be one more choice, or else what someone had last year.
pub(crate) fn doubt_further(reader: &mut Reader, frame: &Frame, asked: &[usize]) {
    let is_unheaded = |&column: &usize| choice_rank(reader, frame, column).is_none();
    let (columns, doubt) = match reader.layout {
        Some(_) => (
            asked.iter().skip(1).copied().filter(is_unheaded).collect(),
            "was read as a further choice; if it is none, pass --skip-columns",
        ),
        None => (
            further_choices(frame, asked),
            "names goods; if it is a further choice, pass --layout choices",
        ),
    };
    let notice = |column| format!("{} {doubt}", frame.label(column, true));
    reader.notices.extend(columns.into_iter().map(notice));
}

/// `asked` are the columns that [`headed_columns`] found.
pub(crate) fn read(reader: &mut Reader, mut frame: Frame, asked: Vec<usize>) -> Result<Parsed> {
    let first = frame.columns[0];
    let named = frame.names.unwrap_or(!asked.contains(&first));
    let headed = frame.header.unwrap_or_else(|| !asked.is_empty() || has_header(reader, &frame));
    let rest = frame.columns[usize::from(named)..].to_vec();
    let is_one_cell = asked.len() == 1 && frame.below(asked[0]).any(|cell| cell.contains(';'));
    let columns = if asked.is_empty() { rest.clone() } else { asked };
    frame.leave_out(
        &rest.into_iter().filter(|column| !columns.contains(column)).collect::<Vec<_>>(),
    );
    reader.notices.extend(frame.left_out_notice(headed));
    if reader.layout.is_none() {
        reader.notices.push(format!(
            "{:?} says that the cells name goods in order of preference; if they are values, pass --layout table",
            frame.top(columns[0])
        ));
    }
    let body: &[Row] = &frame.rows[usize::from(headed)..];
    let name = |(index, row)| if named { frame.name_of(row) } else { Ok(format!("{index}")) };
    let names: Vec<String> = body.iter().enumerate().map(name).collect::<Result<_>>()?;
    let mut ballots = Ballots::default();
    for (row, name) in body.iter().zip(&names) {
        ballots.begin(name, row.line).map_err(|error| match error {
            Error::Input { place, cause } if headed => {
                Error::input(place, cause + "; --name-column picks the column of names")
            }
            other => other,
        })?;
        let cells: Vec<&str> = row.cells().collect();
        for (rank, &column) in (1..).zip(&columns) {
            let cell = row.as_name(column, cells.get(column).copied().unwrap_or(""))?;
            match is_one_cell {
                true => {
                    (1..).zip(ranking(cell)).for_each(|(rank, good)| ballots.choose(good, rank))
                }
                false => ballots.choose(without_float(cell), rank),
            }
        }
    }
    let heading = if headed && named { frame.top(first) } else { "" };
    let mut parsed = ballots.finish(reader, ["the rows", "the names in them"], heading)?;
    if headed {
        parsed.instance.provenance_mut().attributes[0] = frame.attributes(&Vec::from_iter(body));
    }
    Ok(parsed)
}

/// Without headings that ask for choices, a header is a row whose cells nobody else names.
fn has_header(reader: &mut Reader, frame: &Frame) -> bool {
    let corner = frame.heading(0);
    if corner.is_empty() || labels::is_label(corner) {
        return true;
    }
    let named: HashSet<&str> = frame.rows[1..].iter().flat_map(Row::cells).collect();
    let is_shared = |cell: &&str| !cell.is_empty() && named.contains(cell);
    if frame.rows.len() > 1 && !frame.pick(&frame.rows[0])[1..].iter().any(is_shared) {
        reader.notices.push(format!(
            "line {}: {corner:?} was read as an agent whose choices nobody shares; if it is a header, pass --header yes",
            frame.rows[0].line
        ));
    }
    false
}
