//! The flags that say what to read, and how.

use clap::Args;
use clap::builder::{BoolishValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use evenhand::Property;
use evenhand::formats::{DecimalMark, Layout, Totals};
use std::{ffi::OsString, path::PathBuf};

#[derive(Args)]
pub struct Input {
    /// Exit with status 1 unless these properties hold
    #[arg(long, value_name = "PROPERTY", value_delimiter = ',', ignore_case = true, value_parser = one_of!(Property))]
    pub require: Vec<Property>,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Data {
    /// CSV, TSV, xlsx, JSON, npy or PrefLib; - reads standard input
    pub values: PathBuf,
    /// The values are costs, and every chore must be done
    #[arg(long)]
    pub chores: bool,
    /// Unequal entitlements: a file of agent,share, with shares such as 2, 1/4 or 25%
    #[arg(long, value_name = "FILE")]
    pub shares: Option<PathBuf>,
    #[command(flatten)]
    pub constraints: Constraints,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Constraints, which apply after --transpose")]
pub struct Constraints {
    /// How many agents may hold each good: a number, a file of good,number, or twice for both
    #[arg(long, value_name = "N|FILE")]
    pub copies: Vec<OsString>,
    /// How many agents must hold each good
    #[arg(long, value_name = "N|FILE")]
    pub min_copies: Vec<OsString>,
    /// How many goods each agent may hold: a number, a file of agent,number, or twice for both
    #[arg(long, value_name = "N|FILE")]
    pub quota: Vec<OsString>,
    /// Make each quota a demand
    #[arg(long)]
    pub fill: bool,
    /// A file of agent,good pairs that are never assigned
    #[arg(long, value_name = "FILE")]
    pub conflicts: Option<PathBuf>,
    /// Pairs that are always assigned: a file of agent,good, or an earlier JSON or CSV report
    #[arg(long, value_name = "FILE")]
    pub forced: Option<PathBuf>,
    /// A roster of agents, who take part even if the values leave them out
    #[arg(long, value_name = "FILE")]
    pub agents: Option<PathBuf>,
    /// A roster of goods
    #[arg(long, value_name = "FILE")]
    pub goods: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the values")]
pub struct Reading {
    /// Swap agents and goods
    #[arg(long)]
    pub transpose: bool,
    /// The values are ranks, and 1 is best; --ranks=no overrules headings that say so
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", hide_possible_values = true, value_parser = BoolishValueParser::new())]
    pub ranks: Option<bool>,
    /// What words are worth, as in eager=3,never=conflict, or ranks or PrefLib's categories, as in 10,5,1
    #[arg(long, value_name = "LIST")]
    pub scores: Option<String>,
    /// A row an agent, one agent,good,value a row, or a name and goods in order of preference
    #[arg(long, value_parser = one_of!(Layout))]
    pub layout: Option<Layout>,
    /// The columns of a list, by heading or by number from 1
    #[arg(long, value_name = "AGENT,GOOD,VALUE")]
    pub columns: Option<String>,
    /// The column of a table that names the agents, by heading or number
    #[arg(long, value_name = "COLUMN")]
    pub name_column: Option<String>,
    /// Columns to leave out, by heading or number, with commas between
    #[arg(long, value_name = "COLUMNS")]
    pub skip_columns: Vec<String>,
    /// The worksheet, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// Whether the first row is a header
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = BoolishValueParser::new())]
    pub header: Option<bool>,
    /// Whether the first column names the agents
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = BoolishValueParser::new())]
    pub names: Option<bool>,
    /// Skip this many lines at the top
    #[arg(long, value_name = "N")]
    pub skip_rows: Option<usize>,
    /// The mark before the decimals
    #[arg(long, value_name = "MARK", value_parser = one_of!(DecimalMark))]
    pub decimal: Option<DecimalMark>,
    /// What to do with a row or column that is named like a total
    #[arg(long, value_parser = one_of!(Totals))]
    pub totals: Option<Totals>,
    /// The encoding of text that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
}
