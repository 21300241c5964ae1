//! Files of pairs that are never assigned, and OpenReview's file of constraints.

use super::pairs::Pairs;
use crate::formats::read::{Grid, Reader, Row, Source, labels, lines, numbers, scores};
use crate::model::{Instance, Result, listing};

/// The pairs that are barred, and those that are forced.
type Constraints = [Vec<(usize, usize)>; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Barred,
    Free,
    Forced,
}

const EXPECTED: &str = "expected CSV with an agent and a good, and at most a third cell: -1 for a conflict, 0 for none, or 1 to force the pair";

/// What a cell says of its pair. Under a heading such as "conflict", a 1 or a yes is one.
fn verdict(cell: &str, heading: &str) -> Option<Verdict> {
    let (asks, word) = (labels::conflicts(heading), cell.to_lowercase());
    match (cell.parse::<f64>(), scores::tick(cell)) {
        (Ok(-1.0), _) => Some(Verdict::Barred),
        (Ok(0.0), _) => Some(Verdict::Free),
        (Ok(1.0), _) | (_, Some(true)) if asks => Some(Verdict::Barred),
        (_, Some(false)) if asks || word.contains("conflict") => Some(Verdict::Free),
        (Ok(1.0), _) => Some(Verdict::Forced),
        _ => scores::is_conflict(cell).then_some(Verdict::Barred),
    }
}

/// What the further columns of a file of pairs hold.
#[derive(Default)]
struct Further {
    /// The column that says whether a row is a conflict.
    flag: Option<usize>,
    /// Whether a row whose flag is empty is no conflict.
    blank_is_free: bool,
    /// The columns with more names like that of the second.
    more: Vec<usize>,
    remarks: Vec<usize>,
}

impl Further {
    fn of(pairs: &Pairs) -> Self {
        let (table, second, mut found) = (&pairs.table, pairs.second(), Self::default());
        let lookup = &pairs.lookups[usize::from(second == pairs.columns[1])];
        for column in table.others(&pairs.columns) {
            let (heading, mut cells) = (table.heading(column), table.filled(column));
            let is_flag = |cell: &str| verdict(cell, heading).is_some();
            let is_name = |cell: &str| lookup.knows(cell) && !numbers::is_numeric(cell);
            let continues = labels::letters(heading) == labels::letters(table.heading(second));
            let is_remark = labels::remarks(heading) && !cells.clone().all(is_name);
            let is_asked = labels::conflicts(heading) || labels::mentions(heading, "constraint");
            if column < second && !is_asked {
                found.remarks.push(column);
            } else if (continues && !heading.is_empty())
                || (!is_remark && cells.clone().any(is_name))
            {
                found.more.push(column);
            } else if found.flag.is_none() && cells.clone().any(is_flag) {
                found.blank_is_free = !heading.is_empty() && !is_remark && cells.all(is_flag);
                found.flag = Some(column);
            } else {
                found.remarks.push(column);
            }
        }
        found
    }

    fn verdict(&self, reader: &Reader, pairs: &Pairs, row: &Row) -> Result<Verdict> {
        let (table, third) = (&pairs.table, pairs.second() + 1);
        let said = self.flag.and_then(|column| verdict(row.cell(column), table.heading(column)));
        // A number right after the pair may be meant to say how much of a conflict it is.
        let is_harmless = |&column: &usize| {
            let (cell, is_far) = (row.cell(column), Some(column) != self.flag && column != third);
            let is_text = reader.is_text(cell) && !cell.chars().all(char::is_numeric);
            cell.is_empty() || (table.heads(column) && (is_text || is_far))
        };
        let mut unread = self.flag.iter().filter(|_| said.is_none()).chain(&self.remarks);
        if (row.len() < third && self.more.is_empty()) || !unread.all(is_harmless) {
            bail!(row, "{EXPECTED}");
        }
        Ok(said.unwrap_or(if self.blank_is_free { Verdict::Free } else { Verdict::Barred }))
    }
}

fn read(pairs: &Pairs, reader: &mut Reader) -> Result<Constraints> {
    let (Pairs { table, lookups, columns }, further) = (pairs, Further::of(pairs));
    let (mut found, mut blanks, mut strangers) = (Constraints::default(), vec![], vec![]);
    let knows =
        |row: &Row, at: [usize; 2]| [0, 1].map(|side| lookups[side].knows(row.cell(at[side])));
    // OpenReview's file has no header, and may name reviewers and papers without scores.
    let passes_strangers = table.header.is_none()
        && further.flag.is_some()
        && table.rows.iter().any(|row| knows(row, *columns).contains(&true));
    for row in table.rows {
        let verdict = further.verdict(reader, pairs, row)?;
        let blank =
            further.flag.filter(|&column| column < row.len() && row.cell(column).is_empty());
        blanks.extend(blank.map(|_| row.line));
        let seconds = [pairs.second()].into_iter().chain(further.more.iter().copied());
        for second in seconds.filter(|&one| further.more.is_empty() || !row.cell(one).is_empty()) {
            let at = columns.map(|column| if column == pairs.second() { second } else { column });
            if passes_strangers && verdict != Verdict::Forced && knows(row, at).contains(&false) {
                strangers.push(format!("{row} ({}, {})", row.cell(at[0]), row.cell(at[1])));
            } else if let (pair, Verdict::Barred | Verdict::Forced) =
                (pairs.find(row, at)?, verdict)
            {
                found[usize::from(verdict == Verdict::Forced)].push(pair);
            }
        }
    }
    table.leave_out(reader, &further.remarks, "");
    if let Some(column) = further.flag {
        let unknown =
            table.filled(column).filter(|one| verdict(one, table.heading(column)).is_none());
        reader.notices.extend(scores::taken_for_conflicts(unknown));
    }
    let meaning = if further.blank_is_free { "no conflict" } else { "a conflict" };
    let notice = format!("an empty flag was read as {meaning}; -1 is one, and 0 is none");
    reader.say_if(!blanks.is_empty(), format!("{}: {notice}", lines(&blanks)));
    let notice = "was left out, as the values do not have a name in it; --agents FILE and --goods FILE add names";
    reader.say_if(!strangers.is_empty(), format!("{} {notice}", listing(strangers.iter(), 20)));
    reader.say_if(found.iter().all(Vec::is_empty), "it bars no pair, and so has no effect");
    let notice =
        format!("a 1 was read as forcing its pair, as in OpenReview ({} in all)", found[1].len());
    reader.say_if(!found[1].is_empty(), notice + "; for --conflicts, a conflict is -1");
    Ok(found)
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
        match self.pair_constraints(source, instance)? {
            [barred, forced] if forced.is_empty() => Ok(barred),
            _ => bail!(source.name(), "a 1 forces its pair, which is no conflict"),
        }
    }

    pub(crate) fn pair_constraints(&mut self, file: &Source, of: &Instance) -> Result<Constraints> {
        self.reading(file.name(), |reader| {
            let text = reader.text(file)?;
            let rows = Grid::of_source(file, &text, 0)?.rows;
            read(&Pairs::new(reader, file, &rows, of), reader)
        })
    }
}
