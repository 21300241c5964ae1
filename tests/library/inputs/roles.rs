//! The roles of rows and columns: how they are found, shown, set and advised.

use super::{input, read, read_with, refused};
use evenhand::Request;
use evenhand::formats::{Input, Layout, Reader, Source};
use serde_json::{Value, json};

const PLAIN: &str = "vase,rug Kim:4,8 Lou:6,0";

#[test]
fn a_row_that_sums_up_the_others_or_has_only_a_name_is_doubted() {
    let rows = "name,vase,rug,lamp\nKim,40,80,10\nLou,60,20,30\nMo,20,50,50\n";
    for (footer, kind) in [
        ("Hoogste,60,80,50", "highest"),
        ("Laagste,20,20,10", "lowest"),
        ("Snitt,40,50,30", "mean"),
        ("Yhteensä,120,150,90", "sum"),
    ] {
        let text = format!("{rows}{footer}\n");
        read(input(&text)).says(&[kind, "--drop-rows 5"]);
        assert_eq!(
            read_with(Reader::new().with_drop_rows("5").unwrap(), input(&text)).quietly().0,
            read(input(rows)).0
        );
    }
    read(input(&format!("{rows}Top,60,80,50\nLow,20,20,10\n"))).says(&["\"Top\"", "\"Low\""]);
    read(input("name,a,b,c\nKim,1,0,1\nLou,0,1,0\nMo,0,0,1\nNed,1,1,1\n")).quietly();
    read(input("name,vase,rug\nCousins,,\nKim,4,8\nFriends,,\nLou,6,0\n"))
        .says(&["--drop-rows 2", "--drop-rows 4"]);
}

#[test]
fn things_in_rows_are_doubted() {
    let rows = "vase,400,350\nrug,20,35\nboat,9000,7000\n";
    read(input(&format!("Voorwerp,Kim,Lou\n{rows}"))).says(&["--transpose"]);
    read(input(&format!("Voorwerp,Kim,Lou\n{rows}")).with_transpose(true)).quietly();
    read(input("Wie,Vase,Rug\nKim,400,20\nLou,350,35\nMo,100,90\n")).quietly();
}

#[test]
fn other_ways_to_write_a_sheet() {
    for text in [
        "name   vase   rug\nKim       4     8\nLou       6\n",
        "     vase  rug\nKim     4    8\nLou     6    0\n",
        "name vase rug\nKim 4 8\nLou 6 0\n",
        "Estate,,,\nValued,2026-03-04,,\n\nname,vase,rug,Total\nKim,4 SEK,8 SEK,12 SEK\nLou,6 SEK,0 SEK,6 SEK\n",
        "name,vase,rug\nKim,0:04,0:08:00\nLou,0:06,0:00\n",
        "{\"name\": \"Kim\", \"vase\": 4, \"rug\": 8}\n\n{\"name\": \"Lou\", \"vase\": 6}\n",
    ] {
        read(input(text)).is(PLAIN);
    }
    read(input("name      old vase  rug\nKim Berg            8\nLou       6         1\n"))
        .is("old vase,rug Kim Berg:0,8 Lou:6,1");
    read(input(",,0\n0,0,4\n0,1,8\n1,0,6\n1,1,0\n")).is("0,1 0:4,8 1:6,0");
    read(input("# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 1\n1: 2\n")).is("1,2 0:x,1");
    read(input("Kim\nLou\n")).says(&["no goods"]);
    refused(input("name   vase   rug\nKim   4,100  8,000\nLou   6,500  1,250\n"), &["--decimal"]);
    refused(
        input("name\ta\tb\n\"Kim\t1\t2\nLou\t3\t3\nMo \"M\"\t2\t1\n"),
        &["line 2", "never closed"],
    );
    refused(Input::new(Source::bytes("bids", &b"PAR1\x15\x04"[..])), &["Parquet", "CSV"]);
}

/// The advice is followed as the web page follows it, through a request.
#[test]
fn an_error_suggests_one_command_that_works() {
    for (text, flags, expected) in [
        (
            "kim art band\nlou band judo\nmo art judo\n",
            "--layout choices",
            "art,band,judo kim:2,1,0 lou:0,2,1 mo:2,0,1",
        ),
        (
            "Kim,2,Art,Band\nLou,1,Band,Art\nMo,2,Art,\n",
            "--layout choices",
            "Art,Band Kim:2,1 Lou:1,2 Mo:2,0",
        ),
        (
            "71,4.3.2026,5.3.2026\n72,5.3.2026,6.3.2026\n73,4.3.2026,\n",
            "--layout choices",
            "4.3.2026,5.3.2026,6.3.2026 71:2,1,0 72:0,2,1 73:2,0,0",
        ),
        ("name,vase,rug,\nKim,4,8,0 is least\nLou,6,0,\n", "--skip-columns 4", PLAIN),
        (
            "name,Choice 1,Choice 2\nKim,a,b\nLou,a,c\nKim,c,b\n",
            "--repeats last",
            "a,c,b Lou:2,1,0 Kim:0,2,1",
        ),
        ("pupil,club\nKim,Art\nKim,Band\nLou,Art\n", "--layout ticks", "Art,Band Kim:1,1 Lou:1,0"),
        (
            "wie,wat,blok,cijfer\nKim,vase,I,4\nKim,rug,I,8\nLou,vase,I,6\nLou,rug,I,0\n",
            "--columns 1,2,4",
            PLAIN,
        ),
        ("name,vase,rug\nKim,4,8\nask Mo,later,\nLou,6,0\n", "--drop-rows 3", PLAIN),
        ("name,vase,rug\nKim,4,8\n,1,1\nLou,6,0\n", "--drop-rows 3", PLAIN),
        (
            "name,vase,rug\nKim,4,8\nLou,6,n/a\nKim,4,8\n",
            "--repeats last --scores 'n/a=0'",
            "vase,rug Lou:6,0 Kim:4,8",
        ),
        (
            "name,a,b,c\nKim,Keen,Keen,Not keen\nLou,Not keen,Keen,Not keen\n",
            "--scores 'Keen=1,Not keen=0'",
            "a,b,c Kim:1,1,0 Lou:0,1,0",
        ),
    ] {
        let mut request = Request::new();
        request.set("values", Source::bytes("file", text)).unwrap();
        let preview: Value = serde_json::from_str(&request.preview().unwrap().to_json()).unwrap();
        let error =
            preview["remarks"].as_array().unwrap().last().unwrap()["text"].as_str().unwrap();
        assert!(error.ends_with(&format!("if you pass {flags}")), "{error}");
        assert_eq!(error.matches("--").count(), flags.matches("--").count(), "{error}");
        for (option, text) in preview["advice"].as_object().unwrap() {
            request.set(option, text.as_str().unwrap()).unwrap();
        }
        super::Read(request.read(drop).unwrap().0, String::new()).is(expected);
    }
    let slip = Reader::new().preview(&input("name,a,b,c\nKim,4,8,1\nLou,6o,2,1\nMo,1,2,3\n"));
    let slip: Value = serde_json::from_str(&slip.to_json()).unwrap();
    assert!(slip["advice"].is_null());
    assert_eq!([&slip["remarks"][0]["line"], &slip["remarks"][0]["column"]], [3, 2]);
}

#[test]
fn the_roles_that_were_found_read_the_same_when_they_are_set() {
    for text in [
        "Estate\n\nname,vase,rug,Total\nKim,4,8,12\nLou,6,0,6\nTotal,10,8,18\n",
        "4,8\n6,0\n",
        "paper,title,reviewer,conflict,bid\n1,Heaps,Kim,,4\n1,Heaps,Lou,yes,2\n",
        "Timestamp,pref_2,pref_1,Name\n1/5/2026,Art,Band,Kim\n1/5/2026,Judo,Art,Lou\n",
        ",Mon,,Tue\n,am,pm,am\nKim,Ja,Nein,Ja\nLou,Nein,Ja,Ja\n",
        "Timestamp,Name,Rate [a],Rate [b],Age\n1/5/2026,Kim,4,8,19\n1/5/2026,Lou,6,0,20\n",
    ] {
        let roles = Reader::new().preview(&input(text)).roles.unwrap();
        let told = Reader::new().with_roles(&roles).unwrap();
        assert_eq!(told.preview(&input(text)).roles.as_ref(), Some(&roles), "{text}");
        assert_eq!(read_with(told, input(text)).0, read(input(text)).0, "{text}");
    }
}

#[test]
fn a_preview_has_a_role_for_each_row_and_column() {
    let preview =
        Reader::new().preview(&input("Estate\nname,mail,vase,rug\nKim,k@x.org,4,8\nSum,,4,8\n"));
    assert_eq!(preview.roles.as_ref().unwrap().layout, Layout::Table);
    let shown: Value = serde_json::from_str(&preview.to_json()).unwrap();
    let roles: Vec<_> = shown["rows"].as_array().unwrap().iter().map(|row| &row["role"]).collect();
    assert_eq!(roles, ["title", "header", "values", "skip"]);
    assert_eq!(shown["columns"], json!(["name", "skip", "value", "value"]));
    assert_eq!(shown["options"]["use_columns"], "3-4");
    assert_eq!([&shown["remarks"][0]["line"], &shown["remarks"][1]["column"]], [1, 2]);
}

#[test]
fn columns_are_picked_by_heading_number_range_or_pattern() {
    let text = "name,age,old vase,old rug,lamp\nKim,30,4,8,1\n";
    let picked = |columns| read_with(Reader::new().with_use_columns(columns).unwrap(), input(text));
    for columns in ["3-4", "old*", "Old Vase,4", "old vase-old rug", "*vase,*d r*"] {
        picked(columns).is("old vase,old rug Kim:4,8").says(&["age", "lamp"]);
    }
    picked("lamp,*").is("lamp,age,old vase,old rug Kim:1,30,4,8");
    picked("4-").is("old rug,lamp Kim:8,1");
    let error = Reader::new().with_use_columns("new*").unwrap().read(&input(text)).unwrap_err();
    assert!(error.to_string().contains("there is no column \"new*\""), "{error}");
}

/// A reader that looked down each column with a telling heading would not come to an end here.
#[test]
fn headings_do_not_make_reading_quadratic() {
    let header: String = (0..8000).map(|good| format!(",Language name {good}")).collect();
    let rows: String = (0..60).map(|agent| format!("a{agent}{}\n", ",7".repeat(8000))).collect();
    assert_eq!(read(input(&format!("name{header}\n{rows}"))).0.goods(), 8000);
}

#[test]
fn counts_on_the_scale_of_the_ratings_get_a_notice() {
    let rows = "Kim,0,2.5,1,3,0,1.5,2,1\nLou,1.5,0,3,0.5,2,0,1,1\nMo,3,3,0.5,1,2.5,0,2,0\nNed,0,1,1,2,0,3,1,2\n";
    let text = format!("name,Mo9,Mo10,Tu9,Tu10,We9,We10,Labs,Talks\n{rows}");
    read(input(&text)).says(&["\"Labs\"", "counts", "--skip-columns 8-9"]);
    let told = read_with(Reader::new().with_skipped_columns("8-9").unwrap(), input(&text));
    assert_eq!((told.0.goods(), told.1.contains("counts")), (6, false));
    // Whole numbers alone, or a heading without a number alone, are no sign.
    read(input(&format!("name,oak,ash,elm,fir,yew,box,bay,fig\n{rows}"))).quietly();
    read(input(&text.replace(".5", ""))).quietly();
}

#[test]
fn agents_in_columns_get_a_notice() {
    // Each of 24 agents gives four of nine places, and none of them twice.
    let row =
        |good: u32| Vec::from_iter((0..24).map(|at| ((at * 5 + good * 2) % 9 + 1).to_string()));
    let header = Vec::from_iter((1..=24).map(|agent: u32| agent.to_string()));
    let rows = [header, row(0), row(1), row(2), row(3)];
    let text = rows.each_ref().map(|row| row.join(";")).join("\n");
    read(input(&text)).says(&["columns", "--header yes --transpose --ranks", "--layout choices"]);
    let told = Reader::new().with_header(true).with_ranks(true);
    let ranks = read_with(told, input(&text).with_transpose(true)).quietly().0;
    assert_eq!((ranks.agents(), ranks.goods()), (24, 4));
    let turned = Source::rows("file", (0..24).map(|agent| rows.each_ref().map(|row| &row[agent])));
    let choices = Reader::new().with_layout(Layout::Choices).instance(&turned).unwrap();
    assert_eq!((choices.agents(), choices.goods()), (24, 9));
}

#[test]
fn comments_lists_after_a_comma_and_a_heading_that_recurs_mislead_nothing() {
    read(input("# Form: name,1st,2nd\n# Saved today\nKim,4,8,1,0\nLou,6,0,2,5\n"))
        .is("0,1,2,3 Kim:4,8,1,0 Lou:6,0,2,5")
        .says(&["line 2", "title"]);
    read(input("Kim,2;3;1\nLou,3;1;2\nMo,1;3;2\n")).is("2,3,1 Kim:3,2,1 Lou:1,3,2 Mo:1,2,3");
    read(input("Lee, Bo;2;3\nKay, Al;3;1\n")).is("0,1 Lee, Bo:2,3 Kay, Al:3,1");
    read(input("Nom,Préférence 1,Préférence 2\nKim,4,7\nLou,7,2\n"))
        .is("4,7,2 Kim:2,1,0 Lou:0,2,1");
    let shifts =
        "nurse,day,shift,wish\nN1,Mon,Day,3\nN1,Mon,Night,0\nN2,Mon,Day,1\nN2,Mon,Night,2\n";
    let error = Reader::new().read(&input(shifts)).unwrap_err().to_string();
    assert!(error.contains("--columns 1,3,4"), "{error}");
}

#[test]
fn digits_may_be_wide_and_json_lines_may_end_in_any_way() {
    read(input("name,vase,rug\nKim,４,８．０\nLou,6,0\n")).is(PLAIN).quietly();
    let lines = [r#"{"name":"Kim","vase":4,"rug":8}"#, r#"{"name":"Lou","vase":6,"rug":0}"#];
    ["\n", "\r\n", "\r"]
        .iter()
        .for_each(|end| _ = read(input(&lines.join(end))).is(PLAIN).quietly());
}
