//! The flags that fill a request. Each has the name of its option, and its parser says whether it
//! is a switch, text, a file, or a number or a file.

use clap::builder::{BoolishValueParser, PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgAction, value_parser};
use evenhand::formats::{DecimalMark, Layout, Repeats, Totals, Unlisted};
use evenhand::{Method, Property};
use std::{ffi::OsString, path::PathBuf};

const MONEY: &str = "Money";

pub fn allocate() -> Vec<Arg> {
    let method = text(
        "method",
        "M",
        "How to divide the goods: fairest searches for the best division, and auto is quick. In the list of methods, the guarantees follow a colon",
    );
    let pay = switch("pay", "Also find the least payments from outside that remove all envy");
    let ties = [
        switch(
            "lottery",
            "Break ties by a random order of the agents and the goods, not in favour of the first",
        ),
        text(
            "seed",
            "N",
            "Repeats a draw. Without it, --lottery and --method randomized pick a seed at random and report it, and other methods use 0",
        ),
        text(
            "order",
            "NAMES",
            "The order of turns in round-robin: every agent's name, with commas between",
        ),
        text(
            "effort",
            "NODES",
            "How long a search may go on, in nodes of its tree; the default takes a few seconds",
        ),
    ];
    let chance = [
        count(
            "max-probability",
            "Draw the assignment at random, and give no pair a probability above Q. A file of agent,good,limit caps single pairs; give the flag twice for both",
        )
        .value_name("Q|FILE"),
        text("perturbation", "A", "Draw the assignment at random, and spread the probability over more pairs: 0 not at all, 1 the most"),
    ];
    let methods = Method::ALL.iter().map(|method| spelled(method).help(method.summary()));
    let method =
        method.default_value("auto").ignore_case(true).value_parser(Vec::from_iter(methods));
    [
        vec![method, require(), alternates(), pay.help_heading(MONEY)],
        money(),
        under("Ties and searching", ties),
        under("Randomized assignment", chance),
        inspect(),
    ]
    .concat()
}

pub fn check() -> Vec<Arg> {
    let own = vec![
        file("allocation", "Who holds what: a JSON, CSV or xlsx report, rows of agent,good, or a JSON object of bundles").required(true),
        text(
            "effort",
            "NODES",
            "How long the search that decides --require po or mms may go on, in nodes of its tree; the default takes a few seconds",
        ),
        require(),
        alternates(),
    ];
    [own, inspect()].concat()
}

pub fn pay() -> Vec<Arg> {
    let reassign = switch(
        "reassign",
        "If no payments can remove the envy, first give the same bundles to other agents, so that some can",
    );
    [vec![reassign.help_heading(MONEY)], money(), check()].concat()
}

pub fn inspect() -> Vec<Arg> {
    let values =
        Arg::new("values").value_name("VALUES").required(true).value_parser(value_parser!(PathBuf));
    let own = vec![
        values.help("What each good is worth to each agent, as CSV, TSV, xlsx, ods, xls, JSON, npy or PrefLib; - reads standard input"),
        file("add", "Another file of values, which is added to the first pair by pair, such as reviewers' bids to their affinity scores")
            .action(ArgAction::Append),
        text("weights", "LIST", "The factors by which the values and each --add file are multiplied, as in 1,0.5")
            .allow_hyphen_values(true),
        switch("chores", "The values are costs, and every chore must be done"),
        file(
            "shares",
            "Unequal entitlements: a file of agent,share, with shares such as 2, 1/4 or 25%",
        ),
    ];
    [own, constraints(), reading()].concat()
}

fn require() -> Arg {
    text("require", "PROPERTY", "Exit with status 1 unless these properties hold")
        .action(ArgAction::Append)
        .value_delimiter(',')
        .ignore_case(true)
        .value_parser(one_of(Property::ALL))
}

fn alternates() -> Arg {
    text(
        "alternates",
        "N",
        "Also list N reserves for each agent: the best goods that it did not get and may hold",
    )
}

fn money() -> Vec<Arg> {
    let amount = |name, help| text(name, "X", help).allow_negative_numbers(true);
    let flags = [
        switch("settle", "Settle up: the participants pay each other, until nobody envies anybody"),
        amount("cash", "Settle up, with this much cash to hand out as well"),
        amount(
            "rent",
            "Give everyone one room, and split this total rent so that nobody envies anybody",
        ),
        file(
            "rules",
            "Rules that the payments must obey, one a line, such as `Ann pays at most 900`",
        ),
        amount("budget", "The most that payments from outside may add up to"),
    ];
    under(MONEY, flags)
}

fn constraints() -> Vec<Arg> {
    let flags = [
        count(
            "copies",
            "How many agents may hold each good (1 by default): a number, or a file of good,number. Give it twice for a number and its exceptions",
        ),
        count("min-copies", "How many agents must hold each good, such as a reviewer's least load; given as --copies is"),
        count(
            "quota",
            "The most goods that each agent may hold: a number, or a file of agent,number. Give it twice for a number and its exceptions",
        ),
        switch("fill", "Each agent must get exactly its --quota"),
        file("conflicts", "A file of agent,good pairs that are never assigned").action(ArgAction::Append),
        file(
            "forced",
            "Pairs that are always assigned, such as a bequest: a file of agent,good, or an earlier JSON, CSV or xlsx report",
        ),
        text("unlisted", "RULE", "Whether a pair that the values leave out is worth 0, or is never assigned")
            .value_parser(one_of(Unlisted::ALL)),
        file("eligible", "A grid of who may have what, where an empty cell, a 0 or a no bars the pair"),
        file("agents", "A list of all agents, who then take part even if the values leave them out. Limits may name its other columns"),
        file("goods", "A list of all goods, likewise. Limits may name its other columns, such as a period or a supervisor"),
        text("values-for", "COLUMN", "Each good takes the values given for its entry in this column of --goods, as when pupils rank activities and the goods are their sessions"),
        text("limit", "TEXT", "A limit, such as `each agent: at most 1 per period`, `each good: none or at least 3` or `apart: Ana, Ben`")
            .action(ArgAction::Append),
        file("limits", "A file of limits, one a line").action(ArgAction::Append),
    ];
    under("Constraints, which apply after --transpose", flags)
}

fn reading() -> Vec<Arg> {
    let flags = [
        switch("transpose", "Swap agents and goods, for a file whose rows or first column hold the goods"),
        yes_or_no("ranks", "The values are ranks, and 1 is best; --ranks=no overrules headings that say so")
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("yes"),
        text("scores", "LIST", "The points for words, as in eager=3,never=conflict, or for ranks or PrefLib's categories from the best down, as in 10,5,1"),
        text("layout", "LAYOUT", "What a row holds. table: an agent's value for each good. list: one agent,good,value. choices: an agent's goods in order of preference. ticks: an agent's goods, each worth 1")
            .value_parser(one_of(Layout::ALL)),
        text("columns", "AGENT,GOOD,VALUE", "The columns of a list, by heading or by number from 1"),
        text("name-column", "COLUMN", "The column that names the agents, by heading or number. Several are joined, as for first and last names"),
        text("use-columns", "COLUMNS", "The columns of values, or of choices in order: headings, numbers, ranges such as 3-7, or headings with *")
            .action(ArgAction::Append),
        text("skip-columns", "COLUMNS", "Columns to leave out, by heading or number, with commas between")
            .action(ArgAction::Append),
        text("sheet", "NAME", "The worksheet, by name or by number from 1"),
        yes_or_no("header", "Whether the first row is a header"),
        yes_or_no("names", "Whether the first column names the agents"),
        text("skip-rows", "N", "Skip this many lines at the top"),
        text("header-rows", "N", "The headings take up this many rows, which are joined"),
        text("drop-rows", "LINES", "Lines to leave out, as in 7,10-12").action(ArgAction::Append),
        text("repeats", "WHICH", "The answer that counts, where someone has answered more than once")
            .value_parser(one_of(Repeats::ALL)),
        text("decimal", "MARK", "The mark before the decimals").value_parser(one_of(DecimalMark::ALL)),
        text("totals", "TOTALS", "What to do with a row or column that is named like a total")
            .value_parser(one_of(Totals::ALL)),
        text("encoding", "NAME", "The encoding of text that is not Unicode, such as windows-1251"),
    ];
    under("Reading the values", flags)
}

fn under(heading: &'static str, flags: impl IntoIterator<Item = Arg>) -> Vec<Arg> {
    flags.into_iter().map(|flag| flag.help_heading(heading)).collect()
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn text(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn yes_or_no(name: &'static str, help: &'static str) -> Arg {
    text(name, "yes|no", help).hide_possible_values(true).value_parser(BoolishValueParser::new())
}

fn file(name: &'static str, help: &'static str) -> Arg {
    text(name, "FILE", help).value_parser(value_parser!(PathBuf))
}

fn count(name: &'static str, help: &'static str) -> Arg {
    text(name, "N|FILE", help).action(ArgAction::Append).value_parser(value_parser!(OsString))
}

/// Takes one of a library enum's names, with `-` and `_` alike.
pub fn one_of(all: &[impl ToString]) -> PossibleValuesParser {
    PossibleValuesParser::new(all.iter().map(spelled))
}

/// A name, which may also be written with `_` for `-` or the reverse.
fn spelled(name: &impl ToString) -> PossibleValue {
    let name = name.to_string();
    let other = if name.contains('-') { name.replace('-', "_") } else { name.replace('_', "-") };
    PossibleValue::new(&*name.leak()).alias(&*other.leak())
}
