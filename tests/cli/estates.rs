//! Debts, bequests, part-timers and wills.

use crate::Desk;
use serde_json::json;

#[test]
fn debts_are_given_out_and_settled() {
    let desk =
        Desk::new(&[("heirs.csv", "name,flat,van,loan\nUte,900,40,-200\nVik,700,60,-150\n")]);
    let report = desk.run("allocate heirs.csv --settle --format json").expect(0, &[]).json();
    assert_eq!(report["allocation"], json!({"Ute": ["flat"], "Vik": ["van", "loan"]}));
    assert_eq!(report["utilities"], json!({"Ute": 900, "Vik": -90}));
    assert_eq!(report["transfers"], json!({"Ute": -495, "Vik": 495}));
    for method in ["auto", "round-robin", "fairest"] {
        let command = format!("allocate heirs.csv --method {method} --require ef1,complete");
        desk.run(&command).expect(0, &[]);
    }
    desk.run("allocate heirs.csv --method market").expect(2, &["both signs", "use fairest"]);
}

#[test]
fn rooms_may_be_worth_less_than_nothing() {
    for rooms in ["Ute,100,-140\nVik,60,0", "Ute,-10,-90\nVik,-50,-50"] {
        let desk = Desk::new(&[("rooms.csv", &format!("name,top,cellar\n{rooms}\n"))]);
        let report = desk.run("allocate rooms.csv --rent 600 --format json").expect(0, &[]).json();
        let utility = |name: &str| {
            report["utilities"][name].as_f64().unwrap() - report["rents"][name].as_f64().unwrap()
        };
        assert_eq!(utility("Ute"), utility("Vik"), "{report}");
    }
}

#[test]
fn a_part_timer_does_a_part() {
    let desk = Desk::new(&[
        ("jobs.csv", "name,a,b,c,d,e,f,g,h\nUte,3,3,3,3,3,3,3,3\nVik,5,5,5,5,5,5,5,5\n"),
        ("hours.csv", "Ute,30\nVik,10\n"),
    ]);
    for method in ["auto", "fairest"] {
        let command = format!(
            "allocate jobs.csv --chores --shares hours.csv --method {method} --require wef1 --format json"
        );
        assert_eq!(
            desk.run(&command).expect(0, &[]).json()["costs"],
            json!({"Ute": 18, "Vik": 10})
        );
    }
}

#[test]
fn a_bequest_is_settled_by_another_division_or_proved_impossible() {
    let desk = Desk::new(&[
        ("two.csv", "name,ring,desk\nUte,100,50\nVik,90,10\n"),
        ("three.csv", "name,ring,desk\nUte,100,50\nVik,90,49\n"),
        ("none.csv", "name,ring\nUte,100\nVik,90\n"),
        ("will.csv", "Vik,ring\n"),
    ]);
    let report =
        desk.run("allocate two.csv --forced will.csv --settle --format json").expect(0, &[]).json();
    assert_eq!(report["allocation"], json!({"Ute": ["desk"], "Vik": ["ring"]}));
    for file in ["three.csv", "none.csv"] {
        let text =
            desk.run(&format!("allocate {file} --forced will.csv --settle")).expect(1, &[]).out;
        assert!(text.contains("cannot make up for the forced pairs"), "{text}");
    }
}

#[test]
fn a_will_is_followed_within_what_an_heir_can_pay() {
    let desk = Desk::new(&[
        ("heirs.csv", "name,farm\nUte,1200\nVik,600\nWil,400\n"),
        ("will.csv", "Ute,2\nVik,1\nWil,1\n"),
        ("short.txt", "Ute pays at most 300\n"),
        ("same.txt", "Ute pays at most 400\nVik = Wil\n"),
        ("broke.txt", "Ute pays at most 200\n"),
    ]);
    let run = |rules: &str| {
        desk.run(&format!(
            "allocate heirs.csv --shares will.csv --settle --rules {rules} --format json"
        ))
    };
    // Their shares by their own values are 600, 150 and 100.
    assert_eq!(run("short.txt").json()["transfers"], json!({"Ute": -300, "Vik": 175, "Wil": 125}));
    assert_eq!(run("same.txt").json()["transfers"], json!({"Ute": -400, "Vik": 200, "Wil": 200}));
    assert_eq!(run("broke.txt").expect(1, &[]).json()["obstacle"]["kind"], "total");
}
