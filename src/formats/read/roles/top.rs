//! What stands above and below the values: titles, several rows of headings, and a poll's counts.

use super::profile::Kind;
use super::{labels, questions};
use crate::formats::read::Reader;
use crate::formats::read::sheet::{Grid, Row, ordinals};
use crate::model::Layout;
use foldhash::HashSet;

/// The rows that may be titles, and those that a header is compared with.
const NEAR: usize = 30;

/// Leaves a grid whose first row is its one header or its first values, and says how many rows
/// of headings were joined.
pub(crate) fn trim(reader: &mut Reader, grid: &mut Grid) -> usize {
    if grid.headed {
        return 1;
    }
    let has_row_numbers =
        (1..).zip(grid.rows.iter().skip(1)).all(|(at, row)| row.cell(0).parse() == Ok(at));
    if reader.skip_rows.is_none() && !(has_row_numbers && lacks_corner(&grid.rows)) {
        let count = titles(reader, &grid.rows);
        let mut titles = grid.rows[..count].iter().map(|row| row.cell(row.margin()));
        reader.found.ranks_title =
            titles.find(|title| ordinals::says_ranks(title)).map(str::to_owned);
        grid.rows.drain(..count);
    }
    let mends_corner = reader.header != Some(false) && reader.names != Some(false);
    if mends_corner
        && lacks_corner(&grid.rows)
        && (has_row_numbers || !labels::is_label(grid.rows[0].cell(0)))
    {
        let header = &mut grid.rows[0];
        header.text.to_mut().insert(0, char::from(header.delimiter));
    }
    let rows = &grid.rows[..grid.rows.len().min(NEAR)];
    let further = (1..rows.len().saturating_sub(1).min(4))
        .take_while(|&at| reader.header != Some(false) && is_subheading(reader, rows, at));
    let count = reader.header_rows.unwrap_or_else(|| 1 + further.count()).min(grid.rows.len());
    if count > 1 {
        if reader.header_rows.is_none() {
            let (first, last) = (rows[0].line, rows[count - 1].line);
            reader.notices.push(format!("lines {first} to {last} were joined as headings; if they are not, pass --header-rows 1"));
        }
        join(reader, grid, count);
    }
    drop_counts(reader, &mut grid.rows);
    count
}

/// Whether the header is one cell short, and it and the names are quoted. R writes tables so.
fn lacks_corner(rows: &[Row]) -> bool {
    let [header, body @ ..] = rows else { return false };
    let width = header.len() + 1;
    header.is_quoted()
        && !header.cell(0).is_empty()
        && body.iter().all(|row| row.is_quoted() && row.len() == width)
        && body.iter().any(|row| row.end() == width)
}

/// The cells of the first rows, as far as a person would look.
fn cells_of<'a>(rows: &'a [Row]) -> HashSet<&'a str> {
    rows.iter().take(NEAR).flat_map(|row| row.cells().take(256)).collect()
}

/// The number of titles. One is a lone piece of text, or a short row above a header.
fn titles(reader: &mut Reader, rows: &[Row]) -> usize {
    let is_lone = |row: &Row| row.span().len() == 1 && reader.is_text(row.cell(row.margin()));
    // Unlike choices, headings do not recur below.
    let has_headings = |at: usize| {
        let below = cells_of(&rows[at + 1..]);
        let texts = rows[at].cells().skip(1).take(256).filter(|cell| reader.is_text(cell));
        texts.clone().count() > 2 * texts.filter(|cell| below.contains(cell)).count()
    };
    let is_header = |at: usize| {
        let corner = rows[at].cell(rows[at].margin());
        rows[at].cell(0).is_empty() || labels::is_label(corner) || has_headings(at)
    };
    let widest = rows.iter().take(NEAR).map(Row::end).max().unwrap_or(0);
    let is_short = |at: &usize| {
        let (row, next) = (&rows[*at], rows.get(at + 1));
        let heads_next =
            next.is_some_and(|next| next.line == row.line + 1 && next.margin() > row.margin());
        let is_caption = row.span().len() == 2 && widest >= row.end() + 2 && !heads_next;
        let is_first_text =
            reader.is_text(row.cell(row.margin())) && (is_caption || row.margin() == 0);
        row.end() < widest
            && (is_lone(row) || (is_first_text && (is_caption || row.len() < widest)))
    };
    let mut count = (0..rows.len().min(NEAR)).take_while(is_short).count();
    // Rows of choices differ in length, so a short one is no title.
    if matches!(reader.layout, Some(Layout::Choices | Layout::Ticks)) {
        let is_labelled = rows.iter().take(10).any(|row| labels::is_label(row.cell(row.margin())));
        let is_headed =
            rows.len() > count + 2 && rows[..count].iter().all(is_lone) && has_headings(count);
        count *= usize::from(is_labelled || is_headed);
    }
    let mut doubt = None;
    while count > 0
        && !((count < rows.len() && is_header(count))
            || rows[..count].iter().all(|row| row.len() == 1))
    {
        let row = &rows[count - 1];
        if count == 1 && is_lone(row) {
            if rows.get(1).is_none_or(|next| next.line > row.line + 1) {
                break;
            }
            doubt = Some(format!(
                "line {}: {:?} was read as an agent who values nothing; if it is a title, pass --skip-rows {0}",
                row.line,
                row.cell(0)
            ));
        }
        count -= 1;
    }
    reader.notices.extend(doubt);
    for row in &rows[..count] {
        let (line, title) = (row.line, row.cell(row.margin()));
        reader.notices.push(format!(
            "line {line}: {title:?} was skipped as a title; to read it, pass --skip-rows 0"
        ));
    }
    count
}

fn is_import_row(row: &Row) -> bool {
    row.cell(0).starts_with('{') && row.text.contains("ImportId")
}

/// Whether a row is one more of headings: it names no agent, and either fills the gaps in the row
/// above or has text that no answer has.
fn is_subheading(reader: &Reader, rows: &[Row], at: usize) -> bool {
    let key = rows.iter().map(Row::margin).min().unwrap_or(0);
    let cells = |at: usize| {
        Vec::from_iter(rows[at].cells().chain(std::iter::repeat("")).skip(key).take(256))
    };
    let (above, row) = (cells(at - 1), cells(at));
    let kind = |cell: &str| Kind::of(reader, cell);
    if is_import_row(&rows[at]) || above.iter().any(|cell| kind(cell).is_value()) {
        return is_import_row(&rows[at]);
    }
    let (below, last) = (cells_of(&rows[at + 1..]), kind(rows[rows.len() - 1].cell(key)));
    let filled: Vec<usize> = (1..row.len()).filter(|&at| !row[at].is_empty()).collect();
    let novel =
        filled.iter().filter(|&&at| !kind(row[at]).is_value() && !below.contains(row[at])).count();
    let fills =
        filled.iter().filter(|&&at| above[at].is_empty() || above[at] == above[at - 1]).count();
    let is_nameless = (row[0] == above[0] || row[0].is_empty()) && last != Kind::Empty
        || (kind(row[0]) == Kind::Text && matches!(last, Kind::Number | Kind::Time));
    let is_novel = novel > 1 && 4 * novel >= 3 * filled.len();
    let fills_gaps = fills > 0 && above[1..].iter().any(|cell| !cell.is_empty());
    match is_nameless {
        true => {
            is_novel
                || (fills_gaps && 2 * fills >= filled.len() && row[0] != rows[at + 1].cell(key))
        }
        false => is_novel && fills_gaps && above[0].is_empty(),
    }
}

/// Makes one header of the first rows. A heading that spans columns counts for each of them, and
/// a form's question gets its rows in brackets, as in `Rate these [piano]`.
fn join(reader: &Reader, grid: &mut Grid, count: usize) {
    let mut rows: Vec<Row> = grid.rows.drain(..count).collect();
    let (line, width) = (rows[0].line, rows.iter().map(Row::end).max().unwrap_or(0));
    let is_code = |cell: &str| {
        cell.strip_prefix('Q')
            .is_some_and(|rest| rest.starts_with(|one: char| one.is_ascii_digit()))
    };
    // Qualtrics has a row of codes above the questions, and may have a row of JSON below them.
    let is_coded = rows.iter().any(is_import_row)
        || (rows[0].cells().any(is_code) && rows[0].end() == width && rows[1].margin() == 0);
    if is_coded {
        grid.codes = Some(rows.remove(0));
        rows.retain(|row| !is_import_row(row));
    }
    let mut parts = vec![Vec::<&str>::new(); width];
    for (level, row) in rows.iter().enumerate() {
        let (mut spanning, lower) = ("", Vec::from_iter(rows[rows.len() - 1].cells()));
        let is_divided = |column: usize| lower.get(column).is_some_and(|cell| !cell.is_empty());
        for (column, cell) in row.cells().chain(std::iter::repeat("")).take(width).enumerate() {
            if !cell.is_empty()
                || level + 1 == rows.len()
                || column == 0
                || !is_divided(column)
                || !is_divided(column - 1)
            {
                spanning = cell;
            }
            if spanning.contains(char::is_alphanumeric) && parts[column].last() != Some(&spanning) {
                parts[column].push(spanning);
            }
        }
    }
    let is_form = grid
        .rows
        .first()
        .is_some_and(|row| row.cells().take(8).any(|cell| Kind::of(reader, cell) == Kind::Time));
    let spans = |column: usize| {
        [column.wrapping_sub(1), column + 1]
            .iter()
            .any(|&other| parts.get(other).and_then(|one| one.first()) == parts[column].first())
    };
    let heading = |column: usize| match parts[column][..] {
        [text] if is_coded => text
            .split_once(" - ")
            .map_or(text.to_owned(), |(question, row)| format!("{question} [{row}]")),
        [question, _] if is_form && !spans(column) => question.to_owned(),
        [question, row] if is_form || questions::asks(question) => format!("{question} [{row}]"),
        _ => parts[column].join(" "),
    };
    let header = Row::of_cells(line, (0..width).map(heading));
    grid.rows.insert(0, header);
    grid.headed = true;
}

/// A poll may end with a row that counts the words above it.
fn drop_counts(reader: &mut Reader, rows: &mut Vec<Row>) {
    let [_, body @ .., last] = &rows[..] else { return };
    let is_count = |cell: &str| cell.starts_with(|one: char| one.is_ascii_digit());
    let counts = last.cells().skip(1).filter(|cell| !cell.is_empty());
    let is_words = |row: &Row| !row.cells().skip(1).any(is_count);
    let is_answered = |row: &Row| row.span().len() > 1;
    if body.len() > 2
        && body.iter().all(is_words)
        && body.iter().any(is_answered)
        && counts.clone().count() > 1
        && { counts }.all(is_count)
    {
        let (line, name) = (last.line, last.cell(0));
        reader.notices.push(format!(
            "line {line}: {name:?} was left out, as it only counts the answers above"
        ));
        reader.found.lines_left_out.push(line);
        rows.pop();
    }
}
