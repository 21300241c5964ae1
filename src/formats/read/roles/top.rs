//! What stands above and below the values: titles, several rows of headings, and a poll's counts.

use crate::formats::read::{Grid, Kind, Reader, Row, labels, ordinals, questions};
use crate::model::Layout;
use foldhash::HashSet;
use itertools::Itertools;

/// The rows that may be titles, and those that a header is compared with.
const NEAR: usize = 30;

/// Leaves a grid whose first row is its one header or its first values, and says how many rows
/// of headings were joined.
pub(crate) fn trim(reader: &mut Reader, grid: &mut Grid) -> usize {
    if grid.headed {
        return 1;
    }
    let is_numbered =
        (1..).zip(grid.rows.iter().skip(1)).all(|(at, row)| row.cell(0).parse() == Ok(at));
    if reader.skip_rows.is_none() && !(is_numbered && lacks_corner(&grid.rows)) {
        // A program may put its header in a comment, which is then as wide as the values.
        let width = grid.rows.iter().take(NEAR).map(Row::end).max().unwrap_or(0);
        let is_comment = |row: &&Row| row.text.starts_with("# ") && row.end() < width;
        let comments = grid.rows.iter().take_while(is_comment).count();
        for row in grid.rows.drain(..comments + titles(reader, &grid.rows[comments..])) {
            let title = row.first();
            reader.say(format!(
                "{row}: {title:?} was skipped as a title; to read it, pass --skip-rows 0"
            ));
            let ranks = ordinals::says_ranks(title).then(|| title.to_owned());
            reader.found.ranks_title = reader.found.ranks_title.take().or(ranks);
        }
    }
    let may_lack =
        reader.header != Some(false) && reader.names != Some(false) && lacks_corner(&grid.rows);
    if may_lack && (is_numbered || !labels::is_label(grid.rows[0].cell(0))) {
        let header = &mut grid.rows[0];
        header.text.to_mut().insert(0, char::from(header.delimiter));
    }
    let rows = &grid.rows[..grid.rows.len().min(NEAR)];
    let further = (1..rows.len().saturating_sub(1).min(4))
        .take_while(|&at| reader.header != Some(false) && is_subheading(reader, rows, at));
    let count = reader.header_rows.unwrap_or_else(|| 1 + further.count()).min(grid.rows.len());
    if count > 1 {
        let joined = format!("lines {} to {}", grid.rows[0].line, grid.rows[count - 1].line);
        let doubt = "were joined as headings; if they are not, pass --header-rows 1";
        reader.say_if(reader.header_rows.is_none(), format!("{joined} {doubt}"));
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
    let is_lone = |row: &Row| row.span().len() == 1 && reader.is_text(row.first());
    // Unlike choices, headings do not recur below.
    let has_headings = |at: usize| {
        let below = cells_of(&rows[at + 1..]);
        let texts = rows[at].cells().skip(1).take(256).filter(|cell| reader.is_text(cell));
        texts.clone().count() > 2 * texts.filter(|cell| below.contains(cell)).count()
    };
    let is_header =
        |at: usize| rows[at].margin() > 0 || labels::is_label(rows[at].first()) || has_headings(at);
    let widest = rows.iter().take(NEAR).map(Row::end).max().unwrap_or(0);
    let is_short = |&at: &usize| {
        let (row, next) = (&rows[at], rows.get(at + 1));
        let heads_next =
            next.is_some_and(|next| next.line == row.line + 1 && next.margin() > row.margin());
        let is_caption = row.span().len() == 2 && widest >= row.end() + 2 && !heads_next;
        let is_cut =
            row.span().len() == 1 || is_caption || (row.margin() == 0 && row.len() < widest);
        row.end() < widest && reader.is_text(row.first()) && is_cut
    };
    let mut count = (0..rows.len().min(NEAR)).take_while(is_short).count();
    // Rows of choices differ in length, so a short one is no title.
    if matches!(reader.layout, Some(Layout::Choices | Layout::Ticks)) {
        let is_labelled = rows.iter().take(10).any(|row| labels::is_label(row.first()));
        let are_lone = rows.len() > count + 2 && rows[..count].iter().all(is_lone);
        count *= usize::from(is_labelled || (are_lone && has_headings(count)));
    }
    let ends_titles = |&at: &usize| {
        (at < rows.len() && is_header(at)) || rows[..at].iter().all(|row| row.len() == 1)
    };
    if let Some(count) = (1..=count).rfind(ends_titles) {
        return count;
    } else if count == 0 || !is_lone(&rows[0]) {
        return 0;
    }
    // A lone text is a title if an empty line follows it.
    let row = &rows[0];
    let doubt = "was read as an agent who values nothing; if it is a title, pass --skip-rows";
    let is_apart = rows.get(1).is_none_or(|next| next.line > row.line + 1);
    reader.say_if(!is_apart, format!("{row}: {:?} {doubt} {}", row.cell(0), row.line));
    is_apart.into()
}

fn is_import_row(row: &Row) -> bool {
    row.cell(0).starts_with('{') && row.text.contains("ImportId")
}

/// Whether a row is one more of headings: it names no agent, and either fills the gaps in the row
/// above or has text that no answer has.
fn is_subheading(reader: &Reader, rows: &[Row], at: usize) -> bool {
    let key = rows.iter().map(Row::margin).min().unwrap_or(0);
    let [above, row] = [at - 1, at].map(|at| rows[at].padded().skip(key).take(256).collect_vec());
    let kind = |cell: &str| Kind::of(reader, cell);
    if is_import_row(&rows[at]) || above.iter().any(|cell| kind(cell).is_value()) {
        return is_import_row(&rows[at]);
    }
    let (below, last) = (cells_of(&rows[at + 1..]), kind(rows[rows.len() - 1].cell(key)));
    let filled = (1..row.len()).filter(|&at| !row[at].is_empty());
    let novel = filled.clone().filter(|&at| !kind(row[at]).is_value() && !below.contains(row[at]));
    let fills = filled.clone().filter(|&at| above[at].is_empty() || above[at] == above[at - 1]);
    let (filled, novel, fills) = (filled.count(), novel.count(), fills.count());
    let is_nameless = (row[0] == above[0] || row[0].is_empty()) && last != Kind::Empty
        || (kind(row[0]) == Kind::Text && matches!(last, Kind::Number | Kind::Time));
    let is_novel = novel > 1 && 4 * novel >= 3 * filled;
    let fills_gaps = fills > 0 && above[1..].iter().any(|cell| !cell.is_empty());
    match is_nameless {
        true => is_novel || (fills_gaps && 2 * fills >= filled && row[0] != rows[at + 1].cell(key)),
        false => is_novel && fills_gaps && above[0].is_empty(),
    }
}

/// Makes one header of the first rows. A heading that spans columns counts for each of them, and
/// a form's question gets its rows in brackets, as in `Rate these [piano]`.
fn join(reader: &Reader, grid: &mut Grid, count: usize) {
    let mut rows: Vec<Row> = grid.rows.drain(..count).collect();
    let (line, width) = (rows[0].line, rows.iter().map(Row::end).max().unwrap_or(0));
    let is_code = |cell: &str| matches!(cell.as_bytes(), [b'Q', b'0'..=b'9', ..]);
    // Qualtrics has a row of codes above the questions, and may have a row of JSON below them.
    let is_coded = rows.iter().any(is_import_row)
        || (rows[0].cells().any(is_code) && rows[0].end() == width && rows[1].margin() == 0);
    if is_coded {
        grid.codes = Some(rows.remove(0));
        rows.retain(|row| !is_import_row(row));
    }
    let mut parts = vec![Vec::<&str>::new(); width];
    let lowest = rows.last().map_or(Vec::new(), |row| row.padded().take(width).collect());
    for (level, row) in (1..).zip(&rows) {
        let mut spanning = "";
        for (column, cell) in row.padded().take(width).enumerate() {
            let is_divided =
                level < rows.len() && column > 0 && !lowest[column - 1..=column].contains(&"");
            spanning = if cell.is_empty() && is_divided { spanning } else { cell };
            if spanning.contains(char::is_alphanumeric) && parts[column].last() != Some(&spanning) {
                parts[column].push(spanning);
            }
        }
    }
    let is_time = |cell: &str| Kind::of(reader, cell) == Kind::Time;
    let is_form = grid.rows.first().is_some_and(|row| row.cells().take(8).any(is_time));
    let upper = |column: usize| parts.get(column).and_then(|parts| parts.first());
    let spans = |at: usize| upper(at.wrapping_sub(1)) == upper(at) || upper(at + 1) == upper(at);
    let bracketed = |(question, row)| format!("{question} [{row}]");
    let heading = |column: usize| match parts[column][..] {
        [text] if is_coded => text.split_once(" - ").map_or(text.to_owned(), bracketed),
        [question, _] if is_form && !spans(column) => question.to_owned(),
        [question, row] if is_form || questions::asks(question) => bracketed((question, row)),
        _ => parts[column].join(" "),
    };
    grid.rows.insert(0, Row::of_cells(line, (0..width).map(heading)));
    grid.headed = true;
}

/// A poll may end with a row that counts the words above it.
fn drop_counts(reader: &mut Reader, rows: &mut Vec<Row>) {
    let [_, body @ .., last] = &rows[..] else { return };
    let is_count = |cell: &str| cell.starts_with(|one: char| one.is_ascii_digit());
    let counts = || last.cells().skip(1).filter(|cell| !cell.is_empty());
    let has_counts = counts().count() > 1 && counts().all(is_count);
    let are_words = || body.iter().all(|row| !row.cells().skip(1).any(is_count));
    if body.len() > 2 && has_counts && are_words() && body.iter().any(|row| row.span().len() > 1) {
        reader.say(format!(
            "{last}: {:?} was left out, as it only counts the answers above",
            last.cell(0)
        ));
        reader.found.lines_left_out.extend(rows.pop().map(|row| row.line));
    }
}
