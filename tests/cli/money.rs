//! Settling up and rent, as a user sees them.

use crate::Desk;
use serde_json::json;

/// The rents here come to thirds of a cent, and only one placing of the rest leaves no envy.
const FLAT: (&str, &str) =
    ("flat.csv", "name,top,garden,small\nIda,1300,1100,600\nOle,1200,1200,600\nPer,1500,800,700\n");

#[test]
fn rents_add_up_and_the_last_cents_cause_no_envy() {
    let desk = Desk::new(&[FLAT]);
    let report = desk.run("allocate flat.csv --rent 3000 --format json").expect(0, &[]).json();
    assert_eq!(report["allocation"], json!({"Ida": ["small"], "Ole": ["garden"], "Per": ["top"]}));
    assert_eq!(report["rents"], json!({"Ida": 533.34, "Ole": 1133.33, "Per": 1333.33}));
    assert_eq!(
        (&report["transfers"]["Ida"], &report["transfers_exact"]),
        (&json!(-533.34), &json!(true))
    );
    for format in ["text", "html"] {
        let out = desk.run(&format!("allocate flat.csv --rent 3000 --format {format}")).out;
        assert!(out.contains("pays 533.34") && out.contains("Per ends with 166.67"), "{out}");
    }
    let cheap = desk.run("allocate flat.csv --rent 300").expect(0, &[]).out;
    assert!(cheap.contains("forces a negative rent") && cheap.contains("receives"), "{cheap}");
    desk.run("allocate flat.csv --rent 3000 --quota 2").expect(2, &["one room"]);
}

#[test]
fn heirs_pay_each_other_and_the_reports_read_back() {
    let desk = Desk::new(&[]);
    let report = desk.run("allocate estate.csv --cash 1000 --format json").expect(0, &[]).json();
    let cents = |amount: &serde_json::Value| (amount.as_f64().unwrap() * 100.0).round() as i64;
    assert_eq!(report["method"], "welfare");
    assert_eq!(report["transfers"].as_object().unwrap().values().map(cents).sum::<i64>(), 100_000);
    assert!(desk.run("allocate estate.csv --cash 1000 -o split.csv").expect(0, &[]).err.is_empty());
    let again = desk.run("pay estate.csv --allocation split.csv --cash 1000 --format json");
    assert!(
        again.err.is_empty() && again.json()["transfers"] == report["transfers"],
        "{}",
        again.err
    );
    let settled = desk.run("allocate estate.csv --settle --format json").json();
    assert_eq!(settled["handovers"].as_array().unwrap().len(), 3);
    desk.run("allocate estate.csv --settle --pay").expect(2, &["--pay"]);
    desk.run("allocate estate.csv --settle --budget 5").expect(2, &["--budget"]);
}

#[test]
fn budgets_are_rules_and_a_no_has_its_chain() {
    let desk = Desk::new(&[
        FLAT,
        ("loose.txt", "Ida pays at least 560\nPer pays at most 1,330.50\n"),
        ("signed.txt", "Ida pays >= 560\nPer PAYS less than 1330.51\nOle receives at most 0\n"),
        ("tight.txt", "Per pays at most 900\nIda pays at least 300\n"),
    ]);
    let rents =
        |rules| desk.run(&format!("allocate flat.csv --rent 3000 --rules {rules} --format json"));
    let loose = rents("loose.txt").expect(0, &[]).json();
    assert_eq!(
        (&loose["rents"]["Ida"], &loose["rents"]),
        (&json!(560), &rents("signed.txt").json()["rents"])
    );
    let no = rents("tight.txt").expect(1, &["breaks line 2 (Ida pays at least 300)"]).json();
    assert_eq!((&no["transfers"], &no["obstacle"]["kind"]), (&json!(null), &json!("limit")));
    assert_eq!(no["obstacle"]["steps"][0]["line"], 1);
    desk.run("allocate flat.csv --pay --rules loose.txt").expect(2, &["line 1", "--settle"]);
}

#[test]
fn other_allocations_of_the_same_welfare_are_tried_without_rules_too() {
    let desk = Desk::new(&[
        ("tie.csv", "name,a,b,c\nA,1,0,8\nB,1,0,8\nC,8,5,5\n"),
        ("kept.csv", "B,a\n"),
        ("spare.csv", "name,A,B,C\nAnn,400,400,500\nBob,700,400,900\n"),
    ]);
    desk.run("allocate tie.csv --forced kept.csv --settle --quota 2").expect(0, &[]);
    let report = desk.run("allocate spare.csv --rent 1100 --format json").expect(0, &[]).json();
    assert_eq!(report["allocation"], json!({"Ann": ["B"], "Bob": ["C"]}));
    assert_eq!(report["rents"], json!({"Ann": 300, "Bob": 800}));
}
