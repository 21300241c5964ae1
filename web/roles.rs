//! What a click on a row or a column of the preview does to its roles.

use evenhand::formats::{Layout, Roles};

type Options = Vec<(&'static str, String)>;

/// The options under which a column, from 0, has a role of `Preview::to_json`.
pub fn with_column(mut roles: Roles, column: usize, role: &str) -> Result<Options, String> {
    if roles.layout == Layout::List {
        // A list has one column in each role, so two columns swap theirs.
        let mut columns = [roles.name_columns, roles.use_columns].concat();
        let place = ["name", "good", "value"].iter().position(|&one| one == role);
        match (columns.iter().position(|&one| one == column), place) {
            (Some(from), Some(to)) if to < columns.len() => columns.swap(from, to),
            (None, Some(to)) if to < columns.len() => columns[to] = column,
            (None, Some(_)) => columns.push(column),
            (Some(from @ 2..), None) => drop(columns.remove(from)),
            _ => return Err("A list needs that role. Give it to another column first.".into()),
        }
        roles.use_columns = columns.split_off(1.min(columns.len()));
        roles.name_columns = columns;
        return Ok(roles.options());
    }
    for (columns, joins) in [
        (&mut roles.name_columns, role == "name"),
        (&mut roles.use_columns, role == "value" || role == "choice"),
    ] {
        columns.retain(|&one| one != column);
        let place = columns.iter().position(|&one| one > column).unwrap_or(columns.len());
        columns.splice(place..place, joins.then_some(column));
    }
    match roles.use_columns.is_empty() {
        true => Err("That is the last column of values. Add another first.".into()),
        false => Ok(roles.options()),
    }
}

/// The options under which a line has a role. `rows` are the lines that are not empty.
pub fn with_line(mut roles: Roles, rows: &[usize], line: usize, role: &str) -> Options {
    let top = (roles.skip_rows, roles.header_rows);
    let rank = rows.iter().filter(|&&row| roles.skip_rows < row && row < line).count();
    let is_on_top = line <= roles.skip_rows || rank < roles.header_rows;
    roles.drop_rows.retain(|&one| one != line);
    match role {
        "header" => (roles.skip_rows, roles.header_rows) = (line - 1, 1),
        "values" if is_on_top => {
            (roles.skip_rows, roles.header_rows) = (roles.skip_rows.min(line - 1), rank)
        }
        "values" => {}
        "skip" if !is_on_top => roles.drop_rows.push(line),
        _ => roles.skip_rows = line,
    }
    roles.drop_rows.sort_unstable();
    let mut options = roles.options();
    // Under other headings, the columns' roles are best found afresh.
    if top != (roles.skip_rows, roles.header_rows) {
        options.retain(|(option, _)| option.ends_with("_rows"));
    }
    options
}
