//! Files of pairs that are never assigned, and OpenReview's file of constraints.

use crate::formats::read::roles::{labels, lookup::Lookup, pairs::Pairs};
use crate::formats::read::sheet::{Grid, Row, numbers, scores};
use crate::formats::read::{Reader, Source, at_line};
use crate::model::{Error, Instance, Result, listing};

#[derive(Default)]
pub(crate) struct PairConstraints {
    pub barred: Vec<(usize, usize)>,
    pub forced: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Barred,
    Free,
    Forced,
}

const EXPECTED: &str = "expected CSV with an agent and a good, and at most a third cell: -1 for a conflict, 0 for none, or 1 to force the pair";

/// What a cell says of its pair. Under a heading such as "conflict", a 1 or a yes is one.
fn verdict(cell: &str, heading: &str) -> Option<Verdict> {
    let asks = labels::labels_conflicts(heading);
    let number = cell.parse::<f64>().ok().map(|number| number.to_string());
    match number.unwrap_or_else(|| cell.to_lowercase()).as_str() {
        "-1" => Some(Verdict::Barred),
        "0" | "-0" => Some(Verdict::Free),
        word if asks && scores::tick(word) == Some(true) => Some(Verdict::Barred),
        word if (asks || word.contains("conflict")) && scores::tick(word) == Some(false) => {
            Some(Verdict::Free)
        }
        "1" => Some(Verdict::Forced),
        word => scores::is_conflict(word).then_some(Verdict::Barred),
    }
}

/// A file of pairs, and what its further columns hold.
struct File<'a> {
    pairs: Pairs<'a>,
    agents: &'a Lookup<'a>,
    goods: &'a Lookup<'a>,
    /// The column that says whether a row is a conflict.
    flag: Option<usize>,
    /// Whether a row whose flag is empty is no conflict.
    blank_is_free: bool,
    /// The columns with more names like that of the second.
    more: Vec<usize>,
    remarks: Vec<usize>,
}

impl<'a> File<'a> {
    fn new(pairs: Pairs<'a>, agents: &'a Lookup, goods: &'a Lookup) -> Self {
        let second = pairs.agent_column.max(pairs.good_column);
        let lookup = if second == pairs.good_column { goods } else { agents };
        let stem =
            |column: usize| pairs.heading(column).replace(|one: char| !one.is_alphabetic(), "");
        let (mut flag, mut blank_is_free, mut more, mut remarks) =
            (None, false, Vec::new(), Vec::new());
        for column in pairs.others() {
            let heading = pairs.heading(column);
            let mut cells =
                pairs.rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
            let is_flag = |cell: &str| verdict(cell, heading).is_some();
            let is_name = |cell: &str| lookup.knows(cell) && !numbers::is_numeric(cell);
            let continues = !heading.is_empty() && stem(column) == stem(second);
            let is_remark = labels::labels_remarks(heading) && !cells.clone().all(is_name);
            let is_asked =
                labels::labels_conflicts(heading) || labels::mentions(heading, "constraint");
            if column < second && !is_asked {
                remarks.push(column);
            } else if continues || (!is_remark && cells.clone().any(is_name)) {
                more.push(column);
            } else if flag.is_none() && cells.clone().any(is_flag) {
                blank_is_free = !heading.is_empty() && !is_remark && cells.all(is_flag);
                flag = Some(column);
            } else {
                remarks.push(column);
            }
        }
        Self { pairs, agents, goods, flag, blank_is_free, more, remarks }
    }

    fn verdict(&self, reader: &Reader, row: &Row) -> Result<Verdict> {
        let is_headed =
            |column: usize| self.pairs.header.is_some_and(|header| column < header.end());
        let mut found = Verdict::Barred;
        for &column in self.flag.iter().chain(&self.remarks) {
            let cell = row.cell(column);
            let is_flag = Some(column) == self.flag;
            match verdict(cell, self.pairs.heading(column)).filter(|_| is_flag) {
                Some(verdict) => found = verdict,
                None if cell.is_empty() && is_flag && self.blank_is_free => found = Verdict::Free,
                None if cell.is_empty() => {}
                // A number right after the pair may be meant to say how much of a conflict it is.
                None if is_headed(column)
                    && ((reader.is_text(cell) && !cell.chars().all(char::is_numeric))
                        || (!is_flag && column != self.third())) => {}
                None => return Err(at_line(row.line, EXPECTED)),
            }
        }
        Ok(found)
    }

    fn third(&self) -> usize {
        self.pairs.agent_column.max(self.pairs.good_column) + 1
    }

    /// The columns of the agent and of the good, for each pair in a row.
    fn columns(&self, row: &Row) -> Vec<[usize; 2]> {
        let Pairs { agent_column, good_column, .. } = self.pairs;
        let seconds = [agent_column.max(good_column)].into_iter().chain(self.more.iter().copied());
        let pair = |second| {
            if agent_column < good_column { [agent_column, second] } else { [second, good_column] }
        };
        seconds
            .filter(|&column| self.more.is_empty() || !row.cell(column).is_empty())
            .map(pair)
            .collect()
    }

    fn find(&self, row: &Row, [agent, good]: [usize; 2]) -> Result<(usize, usize)> {
        let find = |lookup: &Lookup, column: usize| {
            lookup.find_listed(row.cell(column)).map_err(|cause| row.invalid(column, cause))
        };
        Ok((find(self.agents, agent)?, find(self.goods, good)?))
    }

    fn read(&self, reader: &mut Reader) -> Result<PairConstraints> {
        let (mut found, mut blanks, mut strangers) =
            (PairConstraints::default(), Vec::new(), Vec::new());
        let knows = |row: &Row, [agent, good]: [usize; 2]| {
            [self.agents.knows(row.cell(agent)), self.goods.knows(row.cell(good))]
        };
        let columns = [self.pairs.agent_column, self.pairs.good_column];
        // OpenReview's file has no header, and may name reviewers and papers without scores.
        let passes_strangers = self.pairs.header.is_none()
            && self.flag.is_some()
            && self.pairs.rows.iter().any(|row| knows(row, columns).contains(&true));
        for row in self.pairs.rows {
            if row.len() < self.third() && self.more.is_empty() {
                return Err(at_line(row.line, EXPECTED));
            }
            let verdict = self.verdict(reader, row)?;
            if self.flag.is_some_and(|column| column < row.len() && row.cell(column).is_empty()) {
                blanks.push(format!("line {}", row.line));
            }
            for columns in self.columns(row) {
                if passes_strangers
                    && verdict != Verdict::Forced
                    && knows(row, columns).contains(&false)
                {
                    let [agent, good] = columns.map(|column| row.cell(column));
                    strangers.push(format!("line {} ({agent}, {good})", row.line));
                    continue;
                }
                match (verdict, self.find(row, columns)?) {
                    (Verdict::Barred, pair) => found.barred.push(pair),
                    (Verdict::Forced, pair) => found.forced.push(pair),
                    (Verdict::Free, _) => {}
                }
            }
        }
        reader.notices.extend(self.pairs.left_out_notice(&self.remarks));
        if let Some(column) = self.flag {
            let cells = self.pairs.rows.iter().map(|row| row.cell(column));
            let is_unknown = |cell: &&str| verdict(cell, self.pairs.heading(column)).is_none();
            reader.notices.extend(scores::taken_for_conflicts(cells.filter(is_unknown)));
        }
        if !blanks.is_empty() {
            let meaning = if self.blank_is_free { "no conflict" } else { "a conflict" };
            reader.notices.push(format!(
                "{}: an empty flag was read as {meaning}; -1 is one, and 0 is none",
                listing(blanks.iter(), 20)
            ));
        }
        if !strangers.is_empty() {
            reader.notices.push(format!(
                "{} was left out, as the values do not have a name in it; --agents FILE and --goods FILE add names",
                listing(strangers.iter(), 20)
            ));
        }
        Ok(found)
    }
}

impl Reader {
    /// Reads rows of `agent,good` that must never be assigned. The two columns may be swapped if
    /// the names show it, and OpenReview's third column of `-1` or `0` is understood. Its `1`,
    /// which forces a pair, takes [`Input::with_conflicts`](crate::formats::Input::with_conflicts).
    pub fn conflicts(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<Vec<(usize, usize)>> {
        let found = self.pair_constraints(source, instance)?;
        match found.forced.is_empty() {
            true => Ok(found.barred),
            false => Err(Error::input(source.name(), "a 1 forces its pair, which is no conflict")),
        }
    }

    pub(crate) fn pair_constraints(
        &mut self,
        source: &Source,
        instance: &Instance,
    ) -> Result<PairConstraints> {
        self.reading(source, |reader| {
            let text = reader.text(source)?;
            let rows = Grid::of_source(source, &text, 0)?.rows;
            let (agents, goods) = (Lookup::agents(instance), Lookup::goods(instance));
            let pairs = Pairs::new(source, &rows, instance, [&agents, &goods], &mut reader.notices);
            let found = File::new(pairs, &agents, &goods).read(reader)?;
            match (found.barred.len(), found.forced.len()) {
                (0, 0) => reader.notices.push("it bars no pair, and so has no effect".into()),
                (_, 0) => {}
                (_, forced) => reader.notices.push(format!(
                    "a 1 was read as forcing its pair, as in OpenReview ({forced} in all); for --conflicts, a conflict is -1"
                )),
            }
            Ok(found)
        })
    }
}
