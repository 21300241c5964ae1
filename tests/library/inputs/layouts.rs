//! Something else must not be taken for an agent, a good or a number in silence.

use super::{file, input, read, read_with, refused};
use crate::support::Rng;
use evenhand::formats::{DecimalMark, Format, Layout, Reader};

#[test]
fn a_list_of_numbers_is_noticed_in_any_order_and_at_any_length() {
    for (papers, repeated) in [(4, false), (300, false), (300, true), (7000, false)] {
        let mut rng = Rng::new(papers as u64);
        let mut rows = Vec::new();
        for reviewer in 0..3 {
            rows.extend((0..papers).map(|paper| {
                format!("{paper},{},0.{}\n", reviewer * 40 + paper % 2, rng.below(999))
            }));
        }
        rows.extend(repeated.then(|| rows[5].clone()));
        for _ in 0..3 {
            let mut reader = Reader::new();
            let said = match reader.read(&input(&rows.concat())) {
                Ok(_) => reader.take_notices().concat(),
                Err(error) => error.to_string(),
            };
            assert!(said.contains("--layout list"), "{papers}: {said}");
            (1..rows.len()).for_each(|index| rows.swap(index, rng.below(index + 1)));
        }
    }
    read(input("paper,pc,pref\n2,14,5\n1,6,3\n2,6,1\n")).is("14,6 2:5,1 1:0,3").quietly();
}

#[test]
fn a_doubt_keeps_the_plain_reading_and_names_the_flag() {
    for (text, flag) in [
        ("submission,Ida,Jon,Kai\n31,2,8,1\n7,4,4,6\n12,9,1,5\n", "--names yes"),
        ("Lodger,310,120,215\nKim,4,8,1\nLou,2,6,7\n", "--header yes"),
        ("Team,art,band\n17,4,8\n5,6,2\n", "--names yes"),
        ("Personalnummer,art,band\n2041,4,8\n2007,6,2\n", "--names yes"),
        (",Personalnummer,art\n0,2041,8\n1,2007,2\n", "--name-column"),
        ("Manuscript,Ida,Jon\n17,4,8\n5,6,2\n", "--names yes"),
        ("name,art,band\nKim,4,8\nClass size,25,12\n", "--copies"),
        ("Lodger,14,9,11\nKim,4,8,1\nLou,2,6,7\n", "--header yes"),
        ("Name,1st,2nd\nKim,14,9\nLou,9,11\n", "--layout choices"),
        ("Name,A,B,C\nKim,1,2,\nLou,,1,2\nMo,2,,1\n", "--ranks"),
        ("Name,Age,Rate [art],Rate [band]\nKim,19,4,8\n", "\"Age\", outside that question"),
        (",art,band\nstudent,,\nKim,4,8\n", "line 2: \"student\""),
        ("name,art,band\nSeats,25,12\nKim,4,8\nLou,6,2\n", "--copies"),
        ("name,art,band,Max load\nKim,4,8,1\nLou,6,2,1\n", "--quota"),
        ("object,heir,value\nvase,Kim,4\nvase,Lou,6\n", "--transpose"),
        ("name\tvase\trug\nKim\t2.750 €\t40 €\n", "--decimal comma"),
        ("name,vase,rug\nKim,2.750,480\n", "--decimal comma"),
        ("name,vase,rug\nKim,£20,30 EUR\n", "currency"),
    ] {
        read(input(text)).says(&[flag]);
    }
}

#[test]
fn the_report_shows_which_side_is_which() {
    let columns_first = || input(r#"{"vase": {"Kim": 4, "Lou": 6}, "rug": {"Kim": 8, "Lou": 2}}"#);
    let opening = |input| read(input).report(Format::Text).lines().next().unwrap().to_owned();
    assert!(opening(columns_first()).contains("the agents are the rows: vase, rug;"));
    assert!(
        opening(columns_first().with_transpose(true))
            .contains("the agents are the columns: Kim, Lou;")
    );
}

#[test]
fn an_unknown_word_in_the_first_row_is_no_header() {
    for word in ["NA", "pending"] {
        refused(input(&format!("a,u,{word}\na,v,4\nb,u,2\n")), &["line 1, column 3", word]);
    }
}

#[test]
fn a_point_in_a_rule_may_set_off_thousands() {
    let (instance, rules) = (read(input("name,vase\nKim,4\n")).0, file("Kim <= 2.500 EUR\n"));
    let mut reader = Reader::new();
    reader.rules(&rules, &instance).unwrap();
    assert!(reader.take_notices()[0].contains("--decimal comma"));
    let mut told = Reader::new().with_decimal_mark(DecimalMark::Comma);
    assert_eq!(
        told.rules(&rules, &instance).unwrap(),
        reader.rules(&file("Kim <= 2500"), &instance).unwrap()
    );
}

#[test]
fn scores_add_to_the_default_words() {
    let reader = Reader::new().with_scores("keen=5,no way=conflict,unused=1").unwrap();
    let bids = input("a,u,Keen\na,v,maybe\nb,u,No Way\nb,v,yes\n");
    read_with(reader, bids).is("u,v a:5,1 b:x,2").says(&["\"unused\""]);
}

#[test]
fn unnamed_alternatives_keep_their_numbers_and_older_reports_open() {
    let ballots = read(input("# NUMBER ALTERNATIVES: 3\n1: 2,3,1\n")).is("1,2,3 0:0,2,1");
    let held = |text| Reader::new().allocation(&file(text), &ballots.0).unwrap().to_bundles();
    assert_eq!(held(r#"{"0": ["2"]}"#), [[1]]);
    assert_eq!(held(r#"{"format_version": 1, "allocation": {"0": ["2"]}}"#), [[2]]);
    assert_eq!(held("agent,good,value\n0,2,1\n,0,\n,1,\n"), [[2]]);
}

#[test]
fn the_user_can_always_say() {
    let text = "Punkte,Raum,Farbe,Wer\n4,Nord,rot,Kim\n6,Süd,blau,Lou\n";
    for columns in ["Wer,raum,Punkte", "4,2,1"] {
        let reader = Reader::new().with_columns(columns).unwrap();
        read_with(reader, input(text)).is("Nord,Süd Kim:4,0 Lou:0,6").says(&["Farbe"]);
    }
    let reader = Reader::new().with_name_column("Wer").with_skipped_columns("2,Farbe").unwrap();
    read_with(reader, input(text)).is("Punkte Kim:4 Lou:6").says(&["Raum", "Farbe"]);
    refused(input(text), &["--skip-columns", "--name-column", "--columns"]);
    let wrong = Reader::new().with_name_column("Was").read(&input(text)).unwrap_err().to_string();
    assert!(wrong.contains("--name-column") && wrong.contains("\"Farbe\""), "{wrong}");
}

#[test]
fn a_flag_without_effect_gets_a_notice() {
    let (table, list, json) = ("name,a,b\nKim,4,8\n", "Kim,a,4\n", "[[4, 8]]");
    let new = Reader::new;
    for (flag, reader, text) in [
        ("--layout", new().with_layout(Layout::Table), "# NUMBER ALTERNATIVES: 1\n1: 1\n"),
        ("--header", new().with_header(true), json),
        ("--skip-rows", new().with_skipped_rows(1), json),
        ("--names", new().with_names(true), list),
        ("--decimal", new().with_decimal_mark(DecimalMark::Comma), table),
        ("--totals", new().with_totals(evenhand::formats::Totals::Drop), table),
        ("--encoding", new().with_encoding("koi8-r").unwrap(), table),
        ("--scores", new().with_scores("3,1").unwrap(), table),
        ("--name-column", new().with_layout(Layout::List).with_name_column("1"), list),
    ] {
        read_with(reader, input(text)).says(&[&format!("{flag} has no effect")]);
    }
    read(input(table).with_quota(1).with_quota(file("Kim,2\n"))).says(&["--quota 1 has no effect"]);
    read(input(table).with_agents(file("Kim\n"))).says(&["no effect"]);
}

/// A reader that looked down each column in turn would not come to an end here.
#[test]
fn a_very_wide_table_is_read() {
    const GOODS: usize = 300_000;
    let header: String = (0..GOODS).map(|good| format!(",g{good}")).collect();
    let row = ",7".repeat(GOODS);
    for text in [format!("name{header}\nAl{row}\nBo{row}\n"), format!("{0}\n{0}\n", &row[1..])] {
        assert_eq!(read(input(&text)).0.values(), vec![7; 2 * GOODS]);
    }
}
