//! What each row and column of a sheet was taken for.

use super::named_enum;

named_enum! {
    /// How the cells of a CSV file or a worksheet are arranged.
    Layout, "layout" {
        /// A row for each agent and a column for each good.
        Table = "table",
        /// One `agent,good,value` a row.
        List = "list",
        /// A name, and then goods in order of preference.
        Choices = "choices",
        /// A name, and then goods that are each worth 1.
        Ticks = "ticks",
    }
}

/// The roles of a sheet's rows and columns. Each field is the option of that name, so a caller can
/// change what a [preview](crate::formats::Preview) found, and read by that. Lines and columns
/// without a role are left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Roles {
    /// How the cells are arranged.
    pub layout: Layout,
    /// The lines above the headings, or above the values.
    pub skip_rows: usize,
    /// The rows of headings, which may be none.
    pub header_rows: usize,
    /// The lines that hold no agent, counted from 1.
    pub drop_rows: Vec<usize>,
    /// The columns that together name the agents, counted from 0.
    pub name_columns: Vec<usize>,
    /// The columns of the values or the choices, in order, counted from 0. A list has that of the
    /// good, that of the value, and perhaps one that marks conflicts.
    pub use_columns: Vec<usize>,
}

impl Roles {
    /// The options that say the same, by their names in a request, each with its text.
    pub fn options(&self) -> Vec<(&'static str, String)> {
        let from_one = |columns: &[usize]| Vec::from_iter(columns.iter().map(|column| column + 1));
        let (names, used) = (from_one(&self.name_columns), from_one(&self.use_columns));
        let mut options = vec![
            ("layout", self.layout.to_string()),
            ("skip_rows", self.skip_rows.to_string()),
            ("header_rows", self.header_rows.to_string()),
            ("drop_rows", ranges(self.drop_rows.clone())),
        ];
        if self.layout == Layout::List {
            let three = names.iter().take(1).chain(used.iter().take(2)).map(usize::to_string);
            options.push(("columns", Vec::from_iter(three).join(",")));
        } else {
            options.push(if names.is_empty() {
                ("names", "no".into())
            } else {
                ("name_column", ranges(names))
            });
            options.push(("use_columns", ranges(used)));
        }
        options.retain(|(_, text)| !text.is_empty());
        options
    }
}

/// Numbers as in `2,5-9`.
pub(crate) fn ranges(numbers: Vec<usize>) -> String {
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    Vec::from_iter(numbers.chunk_by(|a, b| a + 1 == *b).map(run)).join(",")
}
