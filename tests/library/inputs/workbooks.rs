//! Worksheets are read as the user saw them.

use super::{read, read_with, refused};
use evenhand::formats::{Input, Reader, Source};
use rust_xlsxwriter::{Chart, ChartType, Format, Formula, Workbook, Worksheet};

const PLAIN: &str = "vase,rug Kim:4,8 Lou:6,0";
const ROWS: &str = "name,vase,rug\nKim,4,8\nLou,6,0";

fn fill(sheet: &mut Worksheet, text: &str) {
    for (row, line) in (0..).zip(text.lines()) {
        for (column, cell) in (0..).zip(line.split(',')).filter(|cell| !cell.1.is_empty()) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
}

fn saved(mut workbook: Workbook) -> Input<'static> {
    Input::new(Source::bytes("book.xlsx", workbook.save_to_buffer().unwrap()))
}

fn sheet(text: &str, edit: impl FnOnce(&mut Worksheet)) -> Input<'static> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    fill(sheet, text);
    edit(sheet);
    saved(workbook)
}

fn merge(sheet: &mut Worksheet, [top, left, bottom, right]: [u16; 4], text: &str) {
    sheet.merge_range(top.into(), left, bottom.into(), right, text, &Format::new()).unwrap();
    if let Ok(number) = text.parse::<f64>() {
        sheet.write(top.into(), left, number).unwrap();
    }
}

#[test]
fn the_first_sheet_with_values_is_read() {
    let mut workbook = Workbook::new();
    let mut chart = Chart::new(ChartType::Bar);
    chart.add_series().set_values("Data!$B$2:$B$3");
    workbook.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    fill(workbook.add_worksheet(), "About this file\nVersion,2");
    fill(workbook.add_worksheet().set_name("Data").unwrap(), ROWS);
    read(saved(workbook)).is(PLAIN).says(&["\"Data\" was read"]);
}

#[test]
fn merged_cells() {
    read(sheet(ROWS, |sheet| merge(sheet, [1, 1, 1, 2], "conflict")))
        .is("vase,rug Kim:x,x Lou:6,0");
    let list = "agent,good,value\n,vase,4\n,rug,8\nLou,vase,6";
    read(sheet(list, |sheet| merge(sheet, [1, 0, 2, 0], "Kim"))).is(PLAIN);
    read(sheet(list, |sheet| merge(sheet, [1, 0, 2, 0], "17"))).is("vase,rug 17:4,8 Lou:6,0");
    let titled = |title| sheet(&format!("\n{ROWS}"), |sheet| merge(sheet, [0, 0, 0, 2], title));
    read(titled("Estate")).is(PLAIN);
    refused(titled("2031"), &["A1", "--skip-rows 1"]);
    read_with(Reader::new().with_skipped_rows(1), titled("2031")).is(PLAIN);
}

#[test]
fn a_bad_cell_is_named() {
    let broken = Formula::new("=Gone!A1").set_result("#REF!");
    refused(sheet(ROWS, |sheet| _ = sheet.write(2, 0, broken)), &["A3", "#REF!"]);
    refused(sheet(ROWS, |sheet| _ = sheet.write(1, 16_000, 1)), &["WQK2"]);
}

#[test]
fn names_and_numbers_are_as_shown() {
    read(sheet("name,2.205,2.21\nKim,4,8.125", |_| {})).is("2.205,2.21 Kim:4,8.125");
    let formatted = |sheet: &mut Worksheet, row, column, value: f64, format: &str| {
        sheet.write_with_format(row, column, value, &Format::new().set_num_format(format)).unwrap();
    };
    let times = sheet(ROWS, |sheet| {
        formatted(sheet, 0, 1, 0.0, "h:mm");
        formatted(sheet, 0, 2, 0.75, "h:mm");
        formatted(sheet, 1, 1, 980.25, "0.00 DKK");
    });
    read(times).is("00:00,18:00 Kim:980.25,8 Lou:6,0");
    let typed = sheet("name,vase,rug\nKim,,3.375", |sheet| _ = sheet.write(1, 1, "2,5"));
    read(typed).is("vase,rug Kim:2.5,3.375");
}

#[test]
fn microsoft_forms() {
    let rows =
        "ID,Start time,Email,Name,vase,rug\n1,,k@example.org,Kim,4,8\n2,,l@example.org,Lou,6,0";
    let form = sheet(rows, |sheet| {
        let time = Format::new().set_num_format("m/d/yy h:mm:ss");
        (1..3).for_each(|row| _ = sheet.write_with_format(row, 1, 46_100.4, &time));
    });
    read(form).is(PLAIN).says(&["ID", "Start time", "Email"]);
}

#[test]
fn a_small_workbook_cannot_expand_without_bound() {
    let long = "a".repeat(32_000);
    let copies = sheet("", |sheet| (0..9000).for_each(|row| _ = sheet.write(row, 0, &long)));
    refused(copies, &["256 MB"]);
}
