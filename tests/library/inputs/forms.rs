//! Forms and polls in any language: what the cells hold says what each column is for.

use super::{file, input, read, read_with, refused};
use crate::support::Rng;
use evenhand::formats::{Layout, Reader, Repeats};

const WISHES: &str = "Art,Judo,Band Kim:2,1,0 Lou:0,2,1 Mo:1,0,2";
const RANKS: &str = "Art,Band,Judo Kim:3,1,2 Lou:2,3,1";

#[test]
fn choices_draw_on_one_vocabulary_and_a_class_does_not() {
    for text in [
        "Oppilas;Luokka;Paras;Toinen\nKim;7a;Art;Judo\nLou;7a;Judo;Band\nMo;7b;Band;Art\n",
        "时间,姓名,年级,第一志愿,第二志愿\n2026/3/4 8:15:07,Kim,7,Art,Judo\n2026/3/4 8:16:09,Lou,8,Judo,Band\n2026/3/4 9:01:44,Mo,7,Band,Art\n",
        "Zeit,Wer,Erstwunsch,Zweitwunsch,Warum\n04.03.2026 08:15:07,Kim,Art,Judo,so\n04.03.2026 08:16:07,Lou,Judo,Band,\n04.03.2026 08:17:07,Mo,Band,Art,eben\n",
        "id,submitdate,lastpage,seed,Naam,Volgorde [Rang 1],Volgorde [Rang 2]\n1,2026-03-04 08:15:07,1,83712,Kim,Art,Judo\n2,2026-03-04 08:16:07,1,1923,Lou,Judo,Band\n3,2026-03-04 08:17:07,1,55281,Mo,Band,Art\n",
        "name,wishes\nKim,Art,Judo\nLou,Judo,Band\nMo,Band,Art\n",
    ] {
        read(input(text)).is(WISHES).says(&["--layout table"]);
        read_with(Reader::new().with_layout(Layout::Choices), input(text)).is(WISHES);
    }
}

#[test]
fn a_first_choice_that_everyone_shares_is_a_choice() {
    let text = "Navn,Ønske 1,Ønske 2,Ønske 3\nKim,Art,Judo,Band\nLou,Art,Band,Judo\n";
    read(input(text)).is("Art,Judo,Band Kim:3,2,1 Lou:3,1,2");
}

#[test]
fn numbers_name_goods_where_rows_avoid_repeats_as_values_would_not() {
    let sheet = |avoids: bool| {
        let (mut rng, mut text) = (Rng::new(1), "Elev,Ønske 1,Ønske 2,Ønske 3\n".to_owned());
        for pupil in 0..60 {
            let (first, step) = (rng.below(7), 1 + rng.below(6));
            let third = if avoids { (first + 2 * step) % 7 } else { rng.below(7) };
            text += &format!("p{pupil},{},{},{}\n", first + 1, (first + step) % 7 + 1, third + 1);
        }
        read(input(&text)).0.goods()
    };
    assert_eq!((sheet(true), sheet(false)), (7, 3));
}

#[test]
fn a_list_in_a_cell_is_an_order_or_ticks() {
    for text in [
        "name\twants\nKim\t4,9\nLou\t9,4,6\n",
        "name,wants\nKim,\"['4', '9']\"\nLou,\"['9', '4', '6']\"\n",
    ] {
        read(input(text)).is("4,9,6 Kim:3,2,0 Lou:2,3,1").says(&["--layout ticks"]);
    }
    let boxes = "Timestamp,Name,Clubs\n3/4/2026,Kim,\"Art, Band\"\n3/4/2026,Lou,\"Art, Judo\"\n3/4/2026,Mo,Band\n";
    read(input(boxes)).is("Art,Band,Judo Kim:1,1,0 Lou:1,0,1 Mo:0,1,0").says(&["worth 1"]);
    read_with(Reader::new().with_layout(Layout::Choices), input(boxes))
        .is("Art,Band,Judo Kim:2,1,0 Lou:2,0,1 Mo:0,2,0");
    let own = "Name,Art,Band\nKim,Art,\nLou,,Band\nMo,Art,Band\n";
    read(input(own)).is("Art,Band Kim:1,0 Lou:0,1 Mo:1,1");
}

#[test]
fn survey_tools_are_read_as_they_export() {
    let qualtrics = "StartDate,Progress,ResponseId,LocationLatitude,Q1,Q4_1,Q4_2,Q4_3\n\
        Start Date,Progress,Response ID,Location Latitude,Wie heet je,Rank the clubs - Art,Rank the clubs - Band,Rank the clubs - Judo\n\
        \"{\"\"ImportId\"\":\"\"startDate\"\"}\",{},{},{},{},{},{},{}\n\
        2026-03-04 08:15:07,100,R_1x,52.1,Kim,1,3,2\n2026-03-04 08:16:07,80,R_2y,4.9,Lou,2,1,3\n";
    let monkey = "Respondent ID,Start Date,First Name,Who are you?,Rank the clubs,,\n,,,Open-Ended Response,Art,Band,Judo\n\
        11900217,03/04/2026 08:15:07 AM,,Kim,1,3,2\n11900342,03/04/2026 08:16:07 AM,,Lou,2,1,3\n";
    let moodle = "Response,Submitted on:,Course,ID,Full name,Username,Q01_Rank->Art,Q01_Rank->Band,Q01_Rank->Judo\n\
        31,04/03/2026 08:15:07,Year 7,512,Kim,k7,1,3,2\n32,04/03/2026 08:16:07,Year 7,498,Lou,l7,2,1,3\n";
    for text in [qualtrics, monkey, moodle] {
        read(input(text)).is(RANKS).says(&["left out", "ranks"]);
    }
    read_with(Reader::new().with_use_columns("Q4_*").unwrap(), input(qualtrics)).is(RANKS);
    let lime = "id,submitdate,lastpage,startlanguage,seed,Nimi,Arvio[Art],Arvio[Band]\n\
        1,2026-03-04 08:15:07,1,fi,8371261,Kim,5,2\n2,2026-03-04 08:16:07,1,fi,192377,Lou,1,4\n";
    read(input(lime)).is("Art,Band Kim:5,2 Lou:1,4");
}

#[test]
fn polls_have_their_headings_joined_and_their_words_scored() {
    let expected = "4 May am,4 May pm,5 May am Kim:2,1,0 Lou:0,2,2 Mo:2,0,1";
    for [yes, maybe, no] in
        [["Yes", "Ifneedbe", "No"], ["Oui", "Si besoin", "Non"], ["OK", "(OK)", ""]]
    {
        let rows = format!("Kim,{yes},{maybe},{no}\nLou,{no},{yes},{yes}\nMo,{yes},{no},{maybe}\n");
        read(input(&format!(",4 May,4 May,5 May\n,am,pm,am\n{rows}")))
            .is(expected)
            .says(&["joined"]);
        read(input(&format!("Shifts\n\n,4 May,,5 May\n,am,pm,am\n{rows}Count,2,2,2\n")))
            .is(expected)
            .says(&["Count"]);
    }
    read(input("name,Art,Band\nKim,x,\nLou,X,x\n")).is("Art,Band Kim:1,0 Lou:1,1");
    read(input("Name,Art,Band,Judo\nKim,1. Wahl,3. Wahl,2. Wahl\nLou,2. Wahl,1. Wahl,3. Wahl\n"))
        .is(RANKS);
    let told = Reader::new().with_header_rows(2);
    read_with(told, input("who,2026,2027\n,1,1\nKim,4,8\n")).is("2026 1,2027 1 Kim:4,8").quietly();
}

#[test]
fn nobody_gets_a_chore_that_they_said_no_to() {
    let poll = input("name,Mon,Tue,Wed\nKim,yes,no,maybe\nLou,,yes,no\n").with_chores(true);
    let found = read(poll).is("Mon,Tue,Wed Kim:1,x,2 Lou:x,1,x").says(&["never assigned"]);
    assert_eq!(found.json()["allocation"]["Lou"], serde_json::json!(["Tue"]));
}

#[test]
fn a_repeated_answer_needs_a_flag_that_the_error_names() {
    let text = "name,1st choice,2nd choice\nKim,Art,Band\nLou,Art,Judo\nKim,Judo,Art\n";
    refused(input(text), &["line 4", "2 agents", "--repeats last"]);
    let keeping = |which, text| read_with(Reader::new().with_repeats(which), input(text));
    keeping(Repeats::Last, text).is("Art,Judo Lou:2,1 Kim:1,2").says(&["line 2"]);
    keeping(Repeats::First, text).is("Art,Band,Judo Kim:2,1,0 Lou:2,0,1").says(&["line 4"]);
    keeping(Repeats::Last, "Kim,Art,4\nKim,Art,7\nLou,Art,1\n").is("Art Kim:7 Lou:1");
}

#[test]
fn namesakes_are_told_apart_by_a_second_column() {
    let text = "Trinn;Etternavn;Fornavn;Wahl 1;Wahl 2\n9a;Berg;Kim;4;6\n9a;Berg;Lou;6;8\n9b;Dahl;Kim;4;8\n";
    let expected = "4,6,8 Berg Kim:2,1,0 Berg Lou:0,2,1 Dahl Kim:2,0,1";
    read(input(text)).is(expected);
    read_with(Reader::new().with_name_column("Etternavn,3"), input(text)).is(expected);
}

#[test]
fn a_column_on_its_own_scale_is_left_out_or_doubted() {
    let form = "Timestamp,Name,Klasa,Art,Band\n3/4/2026,Kim,7,5,1\n3/4/2026,Lou,8,2,4\n";
    read(input(form)).says(&["\"Klasa\"", "--skip-columns 3"]);
    read(input("name,Student no,Art,Band\nKim,20417,5,1\nLou,20983,2,4\n"))
        .is("Art,Band Kim:5,1 Lou:2,4");
    read(input("name,house,vase,rug\nKim,250000,50,10\nLou,260000,20,40\nMo,240000,5,80\n"))
        .quietly();
}

#[test]
fn nonsense_among_choices_is_noticed_whatever_the_flags() {
    let told =
        |columns| Reader::new().with_layout(Layout::Choices).with_use_columns(columns).unwrap();
    let text = "name,mail,group,one,two\nKim,k@x.org,red,Art,Judo\nLou,l@x.org,red,Judo,Band\nMo,m@x.org,blue,Band,Art\n";
    read_with(told("2-5"), input(text)).says(&[
        "\"mail\"",
        "only their own rows",
        "\"group\"",
        "no other column",
    ]);
    read_with(told("5-4"), input(text)).is("Judo,Art,Band Kim:2,1,0 Lou:1,0,2 Mo:0,2,1");
    read(input("name,Choice 1,Choice 2\nKim,4,0\nLou,4,6\nMo,6,0\n"))
        .is("4,6 Kim:2,0 Lou:2,1 Mo:0,2")
        .says(&["no choice"]);
    read(input("name,Choice 1,Choice 2\nKim,0,1\nLou,1,0\n")).is("0,1 Kim:2,1 Lou:1,2");
    let slip = "name,Choice 1,Choice 2\nKim,Potery,Team A\nLou,Pottery,Team A\nMo,Team B,Pottery\n";
    let found = read(input(slip).with_copies(file("Pottery,2\nTeam A,1\nTeam B,1\n")));
    let found = found.says(&["if it is \"Pottery\"", "defaults: \"Potery\""]);
    assert!(!found.1.contains("Team"), "{}", found.1);
}

#[test]
fn a_stray_full_stop_gets_a_notice() {
    read(input("Kim,Art.,4\nLou,Art,2\n")).says(&["spell them alike"]);
}

#[test]
fn notices_of_one_kind_are_gathered() {
    let rows: String = (0..500).map(|at| format!("p{at},Art,Band,Art\n")).collect();
    let found = read(input(&format!("name,Choice 1,Choice 2,Choice 3\n{rows}")));
    assert_eq!(
        found.says(&["line 2: \"Art\" is listed twice", "line 3", "491 more"]).1.lines().count(),
        1
    );
}

#[test]
fn ranks_with_ties_or_in_columns_get_a_notice() {
    read(input("1,3,2,1\n2,1,3,3\n3,2,1,2\n")).says(&["--transpose and --ranks"]);
    read(input("name,a,b,c,d\nKim,1,2,3,3\nLou,2,2,1,4\nMo,3,1,2,2\nNed,4,3,2,1\n"))
        .says(&["--ranks"]);
    read(input("name,a,b,c,d\nKim,1,2,3,3\nLou,5,2,1,4\nMo,3,3,2,2\nNed,1,1,5,1\n")).quietly();
}
