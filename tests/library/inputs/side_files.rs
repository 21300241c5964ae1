//! Side files as people keep them: with totals, comments and more columns, and in one workbook.

use super::{file, input, read, refused};
use evenhand::formats::{Input, Reader, Source};
use rust_xlsxwriter::{Format, Workbook};
use std::io::Write;

const BIDS: &str = "name,Art,Band\nKim,4,8\nLou,6,1\n";

fn copies(input: Input) -> [[u32; 2]; 2] {
    let instance = read(input).0;
    [0, 1].map(|good| [instance.min_copies(good), instance.copies(good)])
}

#[test]
fn counts_may_have_a_total_comments_or_two_columns_or_be_an_array() {
    let header = b"{'descr': '|u1', 'fortran_order': False, 'shape': (2,), }\n";
    let array = [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header, &[3, 2]].concat();
    for source in [
        file("club,seats\nArt,3\nBand,2\nYhteensä,5\n"),
        file("# Saved today\n# By Mo\n# Draft\nclub,seats\nArt,3\nBand,2\n"),
        file("club,room,seats\nArt,101,3\nBand,102,2\n"),
        file("club,a,b\nArt,9,3\nBand,9,2\n").with_part("b"),
        Source::bytes("seats.npy", array),
    ] {
        assert_eq!(copies(input(BIDS).with_copies(source)), [[0, 3], [0, 2]]);
    }
    let sizes = || file("club,Minimum,Maximum\nArt,1,3\nBand,2,2\n");
    assert_eq!(copies(input(BIDS).with_copies(sizes()).with_min_copies(sizes())), [[1, 3], [2, 2]]);
    refused(input(BIDS).with_copies(file("club,a,b\nArt,9,3\nBand,9,2\n")), &["FILE#b"]);
    refused(input(BIDS).with_copies(file("club,seats\nArt,3\nBand,2\nTotal,6\n")), &["Total"]);
    let shares =
        read(input(BIDS).with_shares(file("Kim,75%\nLou,25%\nTotal,100%\n"))).says(&["total"]);
    assert_eq!(shares.0.shares(), Some(&[3, 1][..]));
}

#[test]
fn a_grid_says_who_may_have_what() {
    for grid in [
        "name,Art,Band\nKim,1,0\nLou,1,1\n",
        ",Lou,Kim\nBand,x,\nArt,x,x\n",
        "Kim,Art\nLou,Art\nLou,Band\n",
    ] {
        read(input(BIDS).with_eligible(file(grid))).is("Art,Band Kim:4,x Lou:6,1");
    }
    read(input(BIDS).with_eligible(file("name,Art\nKim,no\n")))
        .is("Art,Band Kim:x,8 Lou:6,1")
        .says(&["\"Lou\", \"Band\""]);
    refused(
        input(BIDS).with_eligible(file("name,Art,Bnad\nKim,1,0\n")),
        &["did you mean \"Band\""],
    );
}

#[test]
fn a_rule_takes_no_percentage() {
    let error = Reader::new().rules(&file("Kim >= 10%\n"), &read(input(BIDS)).0).unwrap_err();
    assert!(error.to_string().contains("not a percentage"), "{error}");
}

fn workbook(sheets: &[(&str, &str)], format: impl Fn(u32, u16) -> &'static str) -> Source {
    let mut workbook = Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                let format = Format::new().set_num_format(format(row, column));
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write_with_format(row, column, number, &format),
                    Err(_) => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    Source::bytes("book.xlsx", workbook.save_to_buffer().unwrap())
}

#[test]
fn one_workbook_holds_every_input() {
    let sheets =
        [("Seats", "club,old,seats\nArt,1,3\nBand,1,2"), ("Bids", BIDS), ("Never", "Kim,Band")];
    let part = |name| workbook(&sheets, |_, _| "General").with_part(name);
    let bids = || Input::new(part("bids"));
    read(bids().with_conflicts(part("Never"))).is("Art,Band Kim:4,x Lou:6,1").quietly();
    assert_eq!(copies(bids().with_copies(part("Seats#old"))), [[0, 1], [0, 1]]);
    assert_eq!(copies(bids().with_copies(part("Seats"))), [[0, 3], [0, 2]]);
    refused(
        bids().with_conflicts(workbook(&sheets, |_, _| "General")),
        &["name the sheet", "book.xlsx#"],
    );
    refused(bids().with_conflicts(part("Nevr")), &["no sheet \"Nevr\""]);
}

#[test]
fn a_number_is_read_as_its_format_shows_it() {
    let shown = |text, format: &dyn Fn(u32, u16) -> &'static str| {
        read(Input::new(workbook(&[("S", text)], format)))
    };
    shown("id,Art\n42,5\n731,4", &|_, column| ["0000", "0"][usize::from(column)])
        .is("Art 0042:5 0731:4");
    shown("name,cook,shop\nKim,0.0625,1.25", &|_, _| "[h]:mm")
        .is("cook,shop Kim:90,1800")
        .says(&["minutes"]);
    shown(BIDS, &|row, _| if row == 1 { "[$€-407]#,##0" } else { "\"$\"#,##0" })
        .says(&["currency"]);
    shown(BIDS, &|_, _| "[$€-407]#,##0").quietly();
}

/// `^` is a cell that the one above covers, and a text that ends in it spans two rows.
fn open_document(text: &str) -> Source {
    let cell = |text: &str| match (text.parse::<u32>(), text.trim_end_matches('^')) {
        (Ok(_), _) => {
            format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#)
        }
        (_, "") => "<table:covered-table-cell/>".to_owned(),
        (_, bare) => format!(
            r#"<table:table-cell office:value-type="string" table:number-rows-spanned="{}"><text:p>{bare}</text:p></table:table-cell>"#,
            1 + text.len() - bare.len()
        ),
    };
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let table = format!(
        r#"<table:table table:name="S">{}</table:table>"#,
        text.lines().map(row).collect::<String>()
    );
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest/>"),
        ("content.xml", &table),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    Source::bytes("bids.ods", archive.finish().unwrap().into_inner())
}

#[test]
fn an_open_document_is_read_with_its_merged_cells() {
    let read = |text| read(Input::new(open_document(text)));
    read(BIDS).is("Art,Band Kim:4,8 Lou:6,1").quietly();
    read("agent,good,value\nKim^,Art,4\n^,Band,8\nLou,Art,6")
        .is("Art,Band Kim:4,8 Lou:6,0")
        .quietly();
    read("name,Band,Art\nKim,conflict^,4\nLou,^,6").is("Band,Art Kim:x,4 Lou:x,6").quietly();
}

#[test]
fn an_old_workbook_is_read() {
    let bytes = include_bytes!("bids.xls");
    read(Input::new(Source::bytes("bids.xls", &bytes[..]))).is("a,b Kim:4,8.5 Lou:6,1").quietly();
    refused(Input::new(Source::bytes("bids.xls", &bytes[..900])), &["cannot be read"]);
}
