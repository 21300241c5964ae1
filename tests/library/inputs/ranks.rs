//! Ranks and lists of choices.

use super::{file, input, read, read_with, refused};
use evenhand::formats::{Format, Layout, Reader};
use serde_json::json;

const GRID: &str = "Name,Art,Band,Chess\nKim,1,3,2\nLou,2,1,3\nMo,3,2,1\n";
const POINTS: &str = "Art,Band,Chess Kim:3,1,2 Lou:2,3,1 Mo:1,2,3";

#[test]
fn rows_that_only_look_like_ranks_get_a_notice() {
    let plain =
        read(input(GRID)).is("Art,Band,Chess Kim:1,3,2 Lou:2,1,3 Mo:3,2,1").says(&["--ranks"]);
    assert!(plain.report(Format::Html).contains("--ranks"));
    read(input("Name,A,B\nKim,2,1\nLou,2,1\nMo,1,2\nNed,2,1\n")).quietly();
    read_with(Reader::new().with_ranks(false), input(GRID)).quietly();
    read_with(Reader::new().with_ranks(true), input(GRID)).is(POINTS).quietly();
}

#[test]
fn headings_and_ordinals_say_ranks() {
    for text in [
        "Name,Your order (1 = best) [Art],Your order (1 = best) [Band],Your order (1 = best) [Chess]\nKim,1,3,2\nLou,2,1,3\nMo,3,2,1\n",
        "Name,Art,Band,Chess\nKim,1st,3rd,2nd choice\nLou,Second choice,1st,3rd\nMo,3rd,2nd,1st\n",
        "student,course,Choice\nKim,Art,1\nKim,Band,3\nKim,Chess,2\nLou,Art,2\nLou,Band,1\nLou,Chess,3\nMo,Art,3\nMo,Band,2\nMo,Chess,1\n",
        "Timestamp,Username,Pick [Art],Pick [Band],Pick [Chess]\n1/5/2026 9:00,Kim,1st,3rd,2nd\n1/5/2026 9:10,Lou,2nd,1st,3rd\n1/5/2026 9:20,Mo,3rd,2nd,1st\n",
    ] {
        read(input(text)).is(POINTS).says(&["ranks"]);
    }
    read(input("Name,Rank (5 = best) [A],Rank (5 = best) [B]\nKim,5,1\n")).is("A,B Kim:5,1");
}

#[test]
fn points_follow_the_largest_rank_or_the_scores() {
    let (text, ranks) =
        ("Name,A,B,C,D\nKim,1,,4,conflict\nLou,2,1,0,3\n", || Reader::new().with_ranks(true));
    read_with(ranks(), input(text))
        .is("A,B,C,D Kim:4,0,1,x Lou:3,4,0,2")
        .says(&["line 3, column 4", "no rank"]);
    let scored = read_with(ranks().with_scores("10,2.5,1").unwrap(), input(text));
    scored.is("A,B,C,D Kim:10,0,0,x Lou:2.5,10,0,1").says(&["3 ranks"]);
    let error = ranks().read(&input("Name,A,B\nKim,1,1.5\n")).unwrap_err().to_string();
    assert!(error.contains("line 2, column 3") && error.contains("not a rank"), "{error}");
}

#[test]
fn choices_name_goods_in_order() {
    read(input("Name,Top choice,Second choice\nKim,Art,Band\n")).is("Art,Band Kim:2,1");
    let expected = "8,30,5 Kim:2,1,0 Lou:2,0,1";
    for text in [
        "Name,First choice,Second choice\nKim,8,30\nLou,8,5\n",
        "Choice 1,Choice 2,Name,Why that first choice?\n8.0,30.0,Kim,\n8.0,5.0,Lou,near home\n",
        "Timestamp,pref_2,pref_1,Name,Notes\n1/5/2026 9:00,30,8,Kim,\n1/5/2026 9:05,5,8,Lou,thanks\n",
    ] {
        read(input(text)).is(expected).says(&["--layout table"]);
    }
    let told = || Reader::new().with_layout(Layout::Choices);
    read_with(told(), input(r#"{"Kim": [8, 30], "Lou": [8, 5]}"#)).is(expected).quietly();
    read_with(told(), input("Kim,Art\nLou,Band,art,Band\n"))
        .is("Art,Band Kim:2,0 Lou:1,2")
        .says(&["twice"]);
    read(input(r#"{"Red": ["Oak", ["Elm", "Fir"]], "Blue": ["Elm"]}"#))
        .is("Oak,Elm,Fir Red:2,1,1 Blue:0,2,0");
    let microsoft = "ID,Name,Order these\n1,Kim,Art;Band;\n2,Lou,Band;Art;\n";
    read(input(microsoft)).is("Art,Band Kim:2,1 Lou:1,2");
    refused(input("Kim,Art,Band\nLou,Band,Chess\nMo,Art,Band\n"), &["--layout choices"]);
}

#[test]
fn the_report_speaks_in_ranks() {
    let text = "Name,Choice 1,Choice 2\nKim,Art,Band\nLou,Art,Chess\nMo,Chess,Art\n";
    let class = read(
        input(text)
            .with_agents(file("Ned\n"))
            .with_goods(file("Drums\n"))
            .with_quota(1)
            .with_fill(true),
    );
    let report = class.report(Format::Text);
    assert!(report.lines().next().unwrap().contains("1 is best"));
    assert!(
        report.contains("2 got their first choice, 1 their second, 1 got something"),
        "{report}"
    );
    assert_eq!(class.json()["ranks"], json!({"1": 2, "2": 1, "unranked": 1}));
    assert_eq!(class.json()["input"]["more_is_better"], false);
}

#[test]
fn a_title_can_say_that_the_values_are_ranks() {
    let sheet = "Please rank the clubs (1 = best)\nname,art,chess,judo\nAl,1,2,2\nBo,3,1,1\n";
    read(input(sheet)).is("art,chess,judo Al:3,2,2 Bo:1,3,3").says(&["--ranks=no"]);
    read_with(Reader::new().with_ranks(false), input(sheet)).is("art,chess,judo Al:1,2,2 Bo:3,1,1");
}

#[test]
fn a_later_column_of_goods_is_a_choice_only_if_the_user_says_so() {
    let sheet = "name,Top pick,Backup\nAl,art,chess\nBo,chess,art\n";
    read(input(sheet)).is("art,chess Al:1,0 Bo:0,1").says(&["Backup", "--layout choices"]);
    let told = Reader::new().with_layout(evenhand::formats::Layout::Choices);
    read_with(told, input(sheet)).is("art,chess Al:2,1 Bo:1,2").says(&["--skip-columns"]);
}

#[test]
fn a_form_s_other_questions_do_not_hide_its_ranks() {
    for question in ["Rank them [{}]", "Rank the clubs.{}"] {
        let [art, band] = ["Art", "Band"].map(|club| question.replace("{}", club));
        let form = format!(
            "Timestamp,Name,Grade,{art},{band},Here before?\n1/5/2026,Kim,7,1,2,Yes\n1/5/2026,Lou,8,2,1,No\n"
        );
        read(input(&form)).is("Art,Band Kim:2,1 Lou:1,2").says(&["Grade", "Here before?", "ranks"]);
    }
    let papers = "name,Learning to rank,Ranking trees,Heaps\nKim,4,8,1\n";
    read(input(papers)).is("Learning to rank,Ranking trees,Heaps Kim:4,8,1").quietly();
}

#[test]
fn ranks_with_one_number_for_all_the_rest_get_a_notice() {
    for rest in ["4", "99"] {
        let sheet = "name,a,b,c,d,e\nKim,1,2,3,_,_\nLou,_,3,_,2,1\n".replace('_', rest);
        read(input(&sheet)).says(&["--ranks"]);
    }
    read(input("name,a,b,c\nKim,1,2,90\nLou,2,1,70\n")).quietly();
}

#[test]
fn numbers_under_choice_headings_are_goods_only_if_people_share_them() {
    read(input("Name,X1st.choice,X2nd.choice\nKim,8,30\nLou,8,5\n"))
        .is("8,30,5 Kim:2,1,0 Lou:2,0,1");
    let dates = "name,First pick,Second pick,vase\nKim,90,50,20\nLou,80,70,35\n";
    read(input(dates))
        .is("First pick,Second pick,vase Kim:90,50,20 Lou:80,70,35")
        .says(&["--layout choices"]);
    for header in ["Erstwunsch,Zweitwunsch", "Choix 1,Choix 2", "Option 1,Option 2"] {
        let sheet = format!("Name,{header}\nKim,8,30\nLou,8,5\n");
        read(input(&sheet)).says(&["--layout choices"]);
        read_with(Reader::new().with_layout(Layout::Choices), input(&sheet))
            .is("8,30,5 Kim:2,1,0 Lou:2,0,1");
    }
    read(input("Name,Option 1,Option 2\nKim,4,4\nLou,4,5\n")).quietly();
}
