//! What other tools write by default.

use super::{file, input, read, read_with, refused};
use evenhand::formats::Reader;

const PLAIN: &str = "vase,rug Kim:4,8 Lou:6,0";

#[test]
fn pandas_and_r() {
    for text in [
        ",name,vase,rug\n0,Kim,4,8\n1,Lou,6,\n",
        ",Unnamed: 0,heir,vase,rug\n0,0,Kim,4,8\n1,1,Lou,6,\n",
        "\"\",\"Wer\",\"vase\",\"rug\"\n\"1\",\"Kim\",4,8\n\"2\",\"Lou\",6,NA\n",
        "\"name\" \"vase\" \"rug\"\n\"1\" \"Kim\" 4 8\n\"2\" \"Lou\" 6 NA\n",
        r#"{"0": {"name": "Kim", "vase": 4, "rug": 8}, "1": {"name": "Lou", "vase": 6}}"#,
        "Id,Start time,Completion time,Name,vase,rug\n1,46100.4,46100.5,Kim,4,8\n2,46101.1,46101.2,Lou,6,\n",
        ",a,b,c\n0,Kim,vase,4\n1,Kim,rug,8\n2,Lou,vase,6\n",
        r#"{"name": {"0": "Kim", "1": "Lou"}, "vase": {"0": 4, "1": 6}, "rug": {"0": 8.0, "1": null}}"#,
    ] {
        read(input(text)).is(PLAIN).says(&["column 1", "left out"]);
    }
    for text in [
        r#"{"Kim": {"vase": 4.0, "rug": 8.0}, "Lou": {"vase": 6.0, "rug": null}}"#,
        r#"[{"name": "Kim", "vase": 4, "rug": 8}, {"name": "Lou", "vase": 6}]"#,
        r#"{"columns": ["vase", "rug"], "index": ["Kim", "Lou"], "data": [[4, 8], [6, null]]}"#,
    ] {
        read(input(text)).is(PLAIN).quietly();
    }
    let numeric = ",paper,reviewer,score\n0,0,0,4\n1,0,1,8\n2,1,0,6\n";
    read(input(numeric)).is("0,1 0:4,8 1:6,0").says(&["column 1"]);
}

#[test]
fn forms() {
    let google = "Timestamp,Email Address,What is your name?,How much? [vase],How much? [rug],Anything else?\n\
        3/4/2026 8:15:00,k@example.org,Kim,4,8,no\n3/4/2026 9:30:12,l@example.org,Lou,6,,\"Well, thanks\"\n";
    read(input(google)).is(PLAIN).says(&[
        "Timestamp",
        "Email Address",
        "Anything else?",
        "How much?",
    ]);
    // What an earlier report called a good still finds it.
    read(input(google).with_conflicts(file("Lou,How much? [rug]\n")))
        .is("vase,rug Kim:4,8 Lou:6,x");
    let anonymous = "Id,Start time,Completion time,Email,Name,Wer bist du?,Rate these.vase,Rate these.rug\n\
        1,3/4/26 8:15,3/4/26 8:16,anonymous,,Kim,4,8\n2,3/4/26 9:30,3/4/26 9:33,anonymous,,Lou,6,\n";
    read(input(anonymous)).is(PLAIN);
    let twice = "ID,Start time,Name,vase,rug\n1,3/4/26 8:15,Kim,4,8\n2,3/4/26 9:30,Kim,6,1\n";
    refused(input(twice), &["duplicate agent", "line 3"]);
}

#[test]
fn goods_are_not_left_out_for_their_names_alone() {
    read(input("name,phone,notes,time\nKim,4,8,1\nLou,6,,2\n"))
        .is("phone,notes,time Kim:4,8,1 Lou:6,0,2")
        .quietly();
    read(input("date,Kim,Lou\n2026-03-04,4,6\n")).is("Kim,Lou 2026-03-04:4,6").quietly();
    refused(input("name,phone,rug,vase\nKim,4,8,1\nLou,6o,2,1\n"), &["line 3, column 2"]);
    read(input("name,vase,rug,Comment\nKim,4,8,late\nLou,6,0\n")).is(PLAIN).says(&["Comment"]);
}

#[test]
fn easychair() {
    read(input("bid,member name,member #,submission\n4,Kim,7,vase\n8,Kim,7,rug\n6,Lou,9,vase\n"))
        .is(PLAIN);
    let bids = "member #,member name,submission #,bid\n7,Ida Oz,1,maybe\n7,Ida Oz,2,conflict\n9,Jon Po,2,yes\n";
    let conflicts = file("member #,member name,submission #\n9,Jon Po,1\n");
    let papers = read(input(bids).with_transpose(true).with_conflicts(conflicts));
    papers.is("Ida Oz,Jon Po 1:1,x 2:x,2").says(&["member #"]);
}

#[test]
fn hotcrp() {
    let preferences = "paper,title,first,last,email,conflict,preference,topic_score\n\
        4,Big Heaps,Ida,Oz,i@example.org,,-7,1\n4,Big Heaps,Jon,Po,j@example.org,conflict,-100,\n\
        6,Old Maps,Ida,Oz,i@example.org,,12,\n6,Old Maps,Jon,Po,j@example.org,,,3\n";
    let filled = read(input(preferences).with_quota(1).with_fill(true));
    let filled =
        filled.is("i@example.org,j@example.org 4:-7,x 6:12,0").says(&["title", "topic_score"]);
    assert_eq!(filled.total(), -7.0);
}

#[test]
fn cmt() {
    let reader = Reader::new()
        .with_scores("eager=3,in a pinch=1,not entered=0,not willing=conflict")
        .unwrap();
    let bids = "Paper ID,Reviewer Email,Bid\n5,i@x.org,In A Pinch\n5,j@x.org,Not Willing\n8,i@x.org,Eager\n8,j@x.org,Not Entered\n";
    read_with(reader, input(bids)).is("i@x.org,j@x.org 5:1,x 8:3,0").quietly();
}

#[test]
fn a_form_with_first_and_last_names_joins_them() {
    let form = "Timestamp,First name,Last name,Art,Judo\n1/2/2026,Al,Ng,5,2\n1/2/2026,Al,Li,1,7\n";
    let found = read(input(form)).is("Art,Judo Al Ng:5,2 Al Li:1,7");
    assert!(!found.1.contains("Last name"), "{}", found.1);
    let choices = "First name,Surname,1st choice,2nd choice\nAl,Ng,x,y\nAl,Li,y,x\n";
    read(input(choices)).is("x,y Al Ng:2,1 Al Li:1,2");
}

#[test]
fn an_address_that_comes_twice_gets_a_notice() {
    let form =
        "Timestamp,Email,Name,Art,Judo\n1/2/2026,a@x.org,Al,5,2\n1/2/2026,A@x.org,Albert,1,7\n";
    read(input(form)).says(&["lines 2 and 3", "answered twice", "--name-column 2"]);
}

#[test]
fn a_fact_about_the_others_gets_a_notice_in_the_right_terms() {
    read(input("name,Grade,Art\nAl,7,30\nBo,8,5\n")).says(&["\"Grade\" was read as one more good"]);
    let estate = "name,piano,car\nAl,70,30\nBo,8,5\nAppraised value,20,20\n";
    read(input(estate)).says(&["\"Appraised value\" was read as one more agent"]);
    read(input("name,Shares,Year 2020\nAl,70,30\nBo,8,5\n")).quietly();
    let stock = input("item,Qty,Ann,Bob\nvase,2,30,9\nlamp,1,5,70\n").with_transpose(true);
    read(stock).says(&["\"Qty\" was read as one more agent", "--copies"]);
}

#[test]
fn stacked_frames_and_bare_values() {
    for header in [",,0", "heir,,0", "heir,item,0", ",,worth"] {
        read(input(&format!("{header}\nKim,vase,4\nKim,rug,8\nLou,vase,6\n")))
            .is(PLAIN)
            .says(&["header"]);
    }
    read(input("wer,was,0\nKim,vase,4\nKim,rug,8\n")).says(&["--header yes"]);
    read(input(r#"[["Kim", "vase", 4], ["Kim", "rug", 8], ["Lou", "vase", 6]]"#))
        .is(PLAIN)
        .quietly();
    read(input(r#"[["Kim", 4, 8], ["Lou", 6, null]]"#)).is("0,1 Kim:4,8 Lou:6,0").quietly();
}

#[test]
fn a_list_of_numbers_is_noticed_behind_an_index_and_in_json() {
    let pairs = [[1, 7, 5], [2, 8, 9], [2, 7, 2], [1, 8, 1]];
    let indexed = pairs.iter().zip(0..).map(|([a, b, c], index)| format!("{index},{a},{b},{c}\n"));
    let records = pairs.map(|[a, b, c]| serde_json::json!({"coach": a, "gym": b, "rating": c}));
    for text in [
        format!(",coach,gym,rating\n{}", indexed.collect::<String>()),
        serde_json::to_string(&records).unwrap(),
        "[[1, 7, 5], [1, 8, 1], [2, 7, 2], [2, 8, 9]]".into(),
    ] {
        read(input(&text)).says(&["--layout list"]);
        let told = Reader::new().with_layout(evenhand::formats::Layout::List);
        read_with(told, input(&text)).is("7,8 1:5,1 2:2,9");
    }
    read(input(",vase,rug,lamp\n0,4,8,1\n1,6,0,2\n2,4,3,3\n3,1,3,9\n")).quietly();
}

#[test]
fn forms_in_other_languages_and_with_other_names() {
    let german = "ID;Startzeit;Fertigstellungszeit;Name;Zeitpunkt der letzten Änderung;vase;rug\n\
        1;04.03.26 08:15;04.03.26 08:16;Kim;;4;8\n2;04.03.26 09:30;04.03.26 09:33;Lou;;6;\n";
    read(input(german)).is(PLAIN).says(&["Änderung"]);
    let two =
        "Timestamp,Tutor name,Student name,vase,rug\n3/4/2026,Ng,Kim,4,8\n3/4/2026,Li,Lou,6,\n";
    read(input(two)).is(PLAIN).says(&["Tutor name", "--name-column"]);
}

#[test]
fn goods_keep_names_that_only_resemble_a_form_s() {
    read(input("name,Desk [oak],Desk [elm],Bank notes\nKim,4,8,\nLou,6,1,\n"))
        .is("Desk [oak],Desk [elm],Bank notes Kim:4,8,0 Lou:6,1,0")
        .quietly();
}
