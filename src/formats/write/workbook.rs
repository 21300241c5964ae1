//! The report as an Excel workbook. Names are written as text, so none is taken for a number or run.

use super::limits::Usage;
use super::overview::Overview;
use super::passed_over::PassedOver;
use super::{Checked, Report, reading, wording};
use crate::formats::printable;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};
use std::io::{Error, Write};

type Result<T> = std::result::Result<T, XlsxError>;

/// What a cell can hold.
const LONGEST_TEXT: usize = 32_767;
const WIDEST_COLUMN: usize = 100;

enum Cell {
    Text(String),
    Number(f64),
}

fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

pub(super) fn write(report: &Report, out: &mut impl Write) -> std::io::Result<()> {
    let bytes = workbook(report).map_err(|error| match error {
        XlsxError::RowColumnLimitError => {
            Error::other("a worksheet has too few rows for this; use --format csv")
        }
        other => Error::other(other),
    })?;
    out.write_all(&bytes)
}

fn workbook(report: &Report) -> Result<Vec<u8>> {
    let (instance, mut book) = (report.instance, Workbook::new());
    // With today's date, the same results would not give the same bytes.
    book.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
    );
    let (usage, name) = (Usage::of(report), |agent| text(instance.agent_name(agent)));
    if let Ok(checked) = report.result {
        by_agent(report, checked, &mut book)?;
        by_good(report, checked, &mut book)?;
    }
    if let Some(table) = usage.as_ref().and_then(Usage::timetable) {
        let row = |agent| [name(agent)].into_iter().chain(table.row(agent).map(text)).collect();
        sheet(
            &mut book,
            "Timetable",
            ["agent"].into_iter().chain(table.headings()),
            (0..instance.agents()).map(row),
        )?;
    }
    sheet(
        &mut book,
        "Summary",
        ["summary"],
        summary(report, usage.as_ref()).into_iter().map(|line| vec![text(line)]),
    )?;
    for (title, lines) in
        PassedOver::of(report).iter().flat_map(|one| one.sections(instance.agents()))
    {
        let rows = lines.into_iter().map(|(agent, line)| vec![name(agent), text(line)]);
        sheet(&mut book, title, ["agent", &title.to_lowercase()], rows)?;
    }
    book.save_to_buffer()
}

/// The rows of the CSV report, which `--allocation` and `--forced` read back.
fn by_agent(report: &Report, checked: Checked, book: &mut Workbook) -> Result<()> {
    let (instance, received) = (report.instance, report.received());
    let row = |(agent, good, is_first): (usize, Option<usize>, bool)| {
        let mut row = vec![text(instance.agent_name(agent))];
        row.extend(match good {
            Some(good) => {
                [text(instance.good_name(good)), Cell::Number(report.value(agent, good).to_f64())]
            }
            None => [text(""), text("")],
        });
        let money =
            received.as_ref().filter(|_| is_first).map(|(counts, unit)| (counts[agent], unit));
        row.extend(money.map(|(count, unit)| {
            Cell::Number(unit.amount(count.unsigned_abs()).to_f64().copysign(count as f64))
        }));
        row
    };
    let headings = ["agent", "good", "value"].into_iter().chain(report.money_heading());
    sheet(book, "By agent", headings, checked.allocation.rows().map(row))
}

fn by_good(report: &Report, checked: Checked, book: &mut Workbook) -> Result<()> {
    let instance = report.instance;
    let mut pairs = Vec::from_iter(
        checked.allocation.rows().filter_map(|(agent, good, _)| Some((good?, Some(agent)))),
    );
    pairs.extend(checked.allocation.unallocated(instance).into_iter().map(|good| (good, None)));
    pairs.sort_unstable();
    let row = |(good, agent): (usize, Option<usize>)| {
        let held = agent.map(|agent| {
            [text(instance.agent_name(agent)), Cell::Number(report.value(agent, good).to_f64())]
        });
        [text(instance.good_name(good))].into_iter().chain(held.into_iter().flatten()).collect()
    };
    sheet(book, "By good", ["good", "agent", "value"], pairs.into_iter().map(row))
}

fn summary(report: &Report, usage: Option<&Usage>) -> Vec<String> {
    let mut lines = Vec::from_iter(report.result.err().map(ToString::to_string));
    lines.extend(
        report
            .refusal()
            .into_iter()
            .flat_map(|(summary, steps)| [vec![summary.to_owned()], steps].concat()),
    );
    if let Ok(checked) = report.result {
        lines.push(report.headline(checked));
        lines.extend(report.measures(checked.fairness));
        lines.extend(Overview::of(report).iter().flat_map(Overview::summary));
        lines.extend(usage.and_then(Usage::cancelled_line));
        lines.extend(
            usage
                .iter()
                .flat_map(|one| one.lines())
                .map(|(limit, used)| format!("{limit} — {used}.")),
        );
        let sections =
            report.settled().map(|one| report.settlement_sections(checked, one, usize::MAX));
        for (heading, items) in sections.into_iter().flatten() {
            lines.extend([String::new(), format!("{heading}:")].into_iter().chain(items));
        }
        lines.extend([
            "".into(),
            if report.has_money() { "Checked, before payments:" } else { "Checked:" }.into(),
        ]);
        for property in report.triage(checked)[0].iter().copied() {
            let (holds, why) = report.verdict(checked.fairness, property);
            let name = wording::property(report.instance, property).0;
            lines.push(format!("{}, {name}: {why}.", if holds { "Yes" } else { "No" }));
        }
    }
    [lines, vec![String::new()], report.introduction(), reading::opening(report.instance)].concat()
}

fn sheet<'a>(
    book: &mut Workbook,
    title: &str,
    headings: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Result<()> {
    let (sheet, mut widths) = (book.add_worksheet().set_name(title)?, Vec::new());
    for (column, heading) in (0..).zip(headings) {
        sheet.write_string_with_format(0, column, printable(heading), &Format::new().set_bold())?;
        widths.push(heading.chars().count().max(8));
    }
    for (row, cells) in (1..).zip(rows) {
        for ((column, cell), width) in (0..).zip(cells).zip(&mut widths) {
            match cell {
                Cell::Number(number) => sheet.write_number(row, column, number)?,
                Cell::Text(text) => {
                    *width = (*width).max(text.chars().count());
                    sheet.write_string(
                        row,
                        column,
                        String::from_iter(printable(&text).chars().take(LONGEST_TEXT)),
                    )?
                }
            };
        }
    }
    for (column, width) in (0..).zip(widths) {
        sheet.set_column_width(column, width.min(WIDEST_COLUMN) as f64 + 2.0)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}
