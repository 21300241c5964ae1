//! Side files and constraint keys: nothing is lost, and nothing invented.

use super::{file, input, read, refused};
use evenhand::formats::{Format, Input, Reader};
use serde_json::json;

const SCORES: &str = "a,u,0.7\na,v,0.2\nb,u,0.3\nb,v,0.6\n";
const PANEL: &str = "a,u,9\na,v,7\na,w,2\nb,u,6\nb,v,5\nb,w,1\nc,u,8\nc,v,4\nc,w,3\n";

fn barring(text: &str) -> Input<'static> {
    input(SCORES).with_conflicts(file(text))
}

#[test]
fn ids_that_fit_both_ways_get_a_notice_or_follow_the_header() {
    let bids = "1,1,maybe\n1,2,yes\n2,1,yes\n2,2,no\n";
    let with = |conflicts| read(input(bids).with_transpose(true).with_conflicts(file(conflicts)));
    let doubted = with("1,2\n").says(&["both ways", "good,agent"]);
    assert!(doubted.report(Format::Text).contains("both ways"));
    with("good,agent\n1,2\n").is("1,2 1:1,2 2:x,0").quietly();
    read(input(bids).with_conflicts(file("1,2\n"))).is("1,2 1:1,x 2:2,0").quietly();
}

#[test]
fn every_name_in_a_row_of_conflicts_counts() {
    for text in ["paper,coi 1,coi 2\na,v,u\nb,,\n", "a,v,u\n", "paper,first,other\na,v,u\n"] {
        read(barring(text)).is("u,v a:x,x b:0.3,0.6");
    }
    read(barring("paper,reviewer,why\na,v,advisor\n"))
        .is("u,v a:0.7,x b:0.3,0.6")
        .says(&["\"why\""]);
}

#[test]
fn a_flag_says_whether_a_row_is_a_conflict() {
    for text in [
        "paper,reviewer,weight\na,u,\nb,u,-1\n",
        "paper,reviewer,conflict\na,u,0\nb,u,1\n",
        "paper,reviewer,conflict\na,u,N\nb,u,Y\n",
        "paper,reviewer,conflict\na,u,NA\nb,u,T\n",
        ",paper,reviewer,coi\n0,a,u,False\n1,b,u,True\n",
    ] {
        assert!(!read(barring(text)).is("u,v a:0.7,0.2 b:x,0.6").0.is_forced(1, 0));
    }
    read(input("paper,reviewer,score,conflict\na,u,4,N\na,v,5,Y\n")).is("u,v a:4,x");
    refused(barring("a,u,5\n"), &["line 1", "-1 for a conflict"]);
}

#[test]
fn pairs_are_forced_by_a_1_a_list_or_an_earlier_report() {
    let filled = || input(SCORES).with_quota(1).with_fill(true);
    let first = read(filled().with_conflicts(file("a,v,1\nb,v,0\n"))).says(&["forcing"]);
    let expected = json!({"a": ["v"], "b": ["u"]});
    assert_eq!(first.json()["allocation"], expected);
    for text in ["reviewer,paper\nu,b\n", &first.report(Format::Json), &first.report(Format::Csv)] {
        assert_eq!(read(filled().with_forced(file(text))).quietly().json()["allocation"], expected);
    }
    refused(filled().with_forced(file("a,u\nb,z\n")), &["line 2", "--goods"]);
    assert!(
        read(barring("a,v\n").with_forced(file("a,v\n"))).report(Format::Text).contains("(a, v)")
    );
}

#[test]
fn an_allocation_holds_only_the_rows_that_are_marked() {
    let (instance, mut reader) = (read(input(SCORES).with_copies(2)).0, Reader::new());
    let marked = file("paper,reviewer,Assigned\na,u,no\na,v,yes\nb,u,1\nb,v,0\n");
    assert_eq!(reader.allocation(&marked, &instance).unwrap().to_bundles(), [[1], [0]]);
    reader.allocation(&file("paper,reviewer,z\na,u,0\n"), &instance).unwrap();
    assert!(reader.take_notices()[1].contains("\"z\""));
}

#[test]
fn a_name_with_a_tab_comes_back_from_the_csv_report() {
    let read = read(input(r#"{"Kim": {"\t+2": 3, "pen": 1}}"#));
    let report = file(&read.report(Format::Csv));
    assert_eq!(Reader::new().allocation(&report, &read.0).unwrap().to_bundles(), [[0, 1]]);
}

#[test]
fn an_agent_without_a_quota_demands_nothing() {
    let partial = || input(PANEL).with_quota(file("a,3\n")).with_fill(true);
    assert_eq!(
        read(partial()).json()["allocation"],
        json!({"a": ["u", "v", "w"], "b": [], "c": []})
    );
    let report = read(partial().with_copies(3).with_conflicts(file("b,u\n"))).json();
    assert_eq!(report["allocation"]["a"], json!(["u", "v", "w"]));
    assert_eq!(report["allocation"]["b"], json!(["v", "w"]));
    assert_eq!(read(partial().with_quota(0).with_copies(2)).quietly().total(), 18.0);
}

#[test]
fn a_number_may_have_exceptions() {
    let filled = || input(PANEL).with_quota(2).with_fill(true).with_copies(3);
    assert_eq!(read(filled().with_copies(file("w,1\n"))).quietly().total(), 39.0);
    let absent =
        read(filled().with_copies(file("u,0\n")).with_min_copies(1)).says(&["yields", "\"u\""]);
    assert_eq!(absent.total(), 22.0);
    refused(filled().with_copies(2), &["--copies", "twice"]);
}

#[test]
fn counts_in_the_shapes_that_pandas_and_people_write() {
    for text in [
        ",0\na,2\nb,1\n",
        "paper,0\na,2\nb,1\n",
        "limit,who\n2,a\n1,b\n",
        ",paper,n\n0,a,2\n1,b,1\n",
    ] {
        let instance = read(input(SCORES).with_quota(file(text))).0;
        assert_eq!([instance.quota(0), instance.quota(1)], [Some(2), Some(1)], "{text}");
    }
}

#[test]
fn openreview_may_name_reviewers_without_scores() {
    read(barring("a,zed,-1\nb,v,-1\n")).is("u,v a:0.7,0.2 b:0.3,x").says(&["zed", "--goods"]);
    read(input(SCORES).with_copies(file("u,1\nv,2\nzed,4\n"))).says(&["zed", "--goods"]);
    let named = "paper,Maria,Jonas\na,1,2\n";
    refused(input(named).with_copies(file("Maria,1\nJonaz,2\n")), &["did you mean \"Jonas\""]);
}

#[test]
fn rosters_let_in_those_without_values() {
    let bids = "reviewer,paper,bid\nIda,1,yes\nJon,1,maybe\nJon,2,yes\n";
    let (demands, loads) = ("paper,needs\n1,1\n2,1\n5,2\n", "reviewer,load\nIda,2\nJon,1\nKai,1\n");
    let job = || {
        let counted =
            input(bids).with_transpose(true).with_quota(file(demands)).with_copies(file(loads));
        counted.with_fill(true).with_conflicts(file("reviewer,paper\nJon,5\n"))
    };
    refused(job(), &["\"Kai\"", "--goods"]);
    refused(job().with_goods(file(loads)), &["\"5\"", "--agents"]);
    let all = read(job().with_agents(file(demands)).with_goods(file("Kai\nIda\nJon\n")));
    assert_eq!(all.is("Ida,Jon,Kai 1:2,1,0 2:0,2,0 5:0,x,0").total(), 4.0);
}

#[test]
fn fairpyx_divides_only_what_is_listed() {
    let values =
        r#""valuations": {"Kim": {"p": 1, "q": 6, "r": 2}, "Lou": {"p": 3, "q": 4, "r": 5}}"#;
    for list in [r#""items": ["p", "r"]"#, r#""item_capacities": {"p": 1, "r": 2}"#] {
        let text = format!(r#"{{{values}, {list}, "agent_conflicts": {{"Lou": ["q", "r"]}}}}"#);
        read(input(&text)).is("p,r Kim:1,2 Lou:3,x").says(&["\"q\""]);
    }
    refused(
        input(r#"{"Kim": {"p": 1}, "agent_capacities": {"Kim": 1}}"#),
        &["agent_capacities", "valuations"],
    );
}

#[test]
fn negative_values_need_every_quota_filled_and_keep_their_scale() {
    let text = "a,u,-2\na,v,-0.5\nb,u,1.5\nc,w,-4\nb,v,-3\n";
    refused(input(text).with_quota(1), &["line 1", "-2 is negative", "positive", "--fill"]);
    refused(input(text).with_quota(file("a,1\n")).with_fill(true), &["negative"]);
    let filled = read(
        input(text).with_goods(file("u\nv\nw\nx\n")).with_quota(2).with_fill(true).with_copies(3),
    );
    let filled = filled.is("u,v,w,x a:-2,-0.5,0,0 b:1.5,-3,0,0 c:0,0,-4,0");
    assert_eq!(filled.json()["utilities"], json!({"a": 0, "b": 1.5, "c": 0}));
    let tight = read(input(text).with_quota(2).with_fill(true).with_copies(3));
    assert_eq!((tight.total(), &tight.json()["welfare"]["egalitarian"]), (1.0, &json!(-0.5)));
    assert!(tight.report(Format::Csv).contains("a,v,-0.5\n"));
}

#[test]
fn arrays_in_memory_are_read_as_their_text_would_be() {
    let filled = |input: Input| read(input.with_quota(1).with_fill(true)).0;
    let of_text = |text| filled(input(text));
    assert_eq!(filled(Input::array(2, 2, &[0.1f32, -2.25, 7.0, 0.0])), of_text("0.1,-2.25\n7,0"));
    assert_eq!(filled(Input::array(2, 2, &[3i32, -2, 7, 0])), of_text("3,-2\n7,0"));
    assert_eq!(
        filled(Input::array(1, 2, &[3_000_000_004i64, -2_000_000_006])),
        of_text("3000000004,-2000000006")
    );
    refused(Input::array(2, 2, &[1u8, 2, 3]), &["2 by 2"]);
    refused(Input::array(1, 2, &[1.0, f64::NAN]), &["row 0, column 1", "NaN"]);
}

#[test]
fn a_word_for_no_bars_nothing_and_an_unknown_one_is_named() {
    for (heading, no, yes) in [
        ("conflict", "No conflict", "Conflict"),
        ("Konflikt", "FALSCH", "ja"),
        ("isConflict", "0", "1"),
    ] {
        let pairs = format!("paper,reviewer,{heading}\na,u,{no}\nb,u,{yes}\n");
        read(barring(&pairs)).is("u,v a:0.7,0.2 b:x,0.6").quietly();
        let list = format!("paper,reviewer,score,{heading}\na,u,4,{no}\na,v,5,{yes}\n");
        read(input(&list)).is("u,v a:4,x").quietly();
    }
    read(barring("paper,reviewer,conflict\na,u,nej\nb,u,1\n"))
        .says(&["\"nej\" was read as a conflict"]);
    read(input("paper,reviewer,score,conflict\na,u,4,nej\n"))
        .says(&["\"nej\" was read as a conflict"]);
}
