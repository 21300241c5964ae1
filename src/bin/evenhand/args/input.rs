//! The flags that say what to read, and how.

use clap::Args;
use clap::builder::{BoolishValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use evenhand::Property;
use evenhand::formats::{DecimalMark, Layout, Totals};
use std::{ffi::OsString, path::PathBuf};

#[derive(Args)]
pub struct Input {
    /// CSV, TSV, xlsx, JSON, npy or PrefLib; - reads standard input
    pub values: PathBuf,
    /// Exit with status 1 unless these properties hold
    #[arg(long, value_name = "PROPERTY", value_delimiter = ',', ignore_case = true, value_parser = one_of!(Property))]
    pub require: Vec<Property>,
    #[command(flatten)]
    pub constraints: Constraints,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Constraints, which apply after --transpose")]
pub struct Constraints {
    /// How many agents may hold each good: a number, or a file of good,number
    #[arg(long, value_name = "N|FILE")]
    pub copies: Option<OsString>,
    /// How many agents must hold each good
    #[arg(long, value_name = "N|FILE")]
    pub min_copies: Option<OsString>,
    /// How many goods each agent may hold: a number, or a file of agent,number
    #[arg(long, value_name = "N|FILE")]
    pub quota: Option<OsString>,
    /// Make each quota a demand
    #[arg(long)]
    pub fill: bool,
    /// A file of agent,good pairs that are never assigned
    #[arg(long, value_name = "FILE")]
    pub conflicts: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the values")]
pub struct Reading {
    /// Swap agents and goods
    #[arg(long)]
    pub transpose: bool,
    /// What words are worth, as in yes=2,maybe=1, or PrefLib's categories, as in 1,1,0,0
    #[arg(long, value_name = "LIST")]
    pub scores: Option<String>,
    /// A row an agent, or one agent,good,value a row
    #[arg(long, value_parser = one_of!(Layout))]
    pub layout: Option<Layout>,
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
