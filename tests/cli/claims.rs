//! What the reports say is proved, least or best.

use crate::Desk;

#[test]
fn the_least_money_is_claimed_only_where_the_rules_leave_it_proved() {
    let desk = Desk::new(&[
        ("two.csv", "name,p,q\nAnn,1,3\nBob,0,2\n"),
        ("floor.txt", "Bob >= 3\n"),
        ("loose.txt", "Bob <= 30\n"),
        ("other.json", r#"{"Ann": ["p", "q"]}"#),
    ]);
    let run = |flags: &str| desk.run(&format!("allocate two.csv --method fairest --pay {flags}"));
    let claim = "proved that no division needs less money";
    for flags in ["", "--rules loose.txt", "--budget 50"] {
        assert!(run(flags).out.contains(claim), "{flags}");
    }
    let text = run("--rules floor.txt").out;
    assert!(!text.contains(claim) && text.contains("did not see the rules"), "{text}");

    let ours = run("--rules floor.txt --format json").json();
    let other = desk.run("pay two.csv --allocation other.json --rules floor.txt --format json");
    let [paid, least] = [&ours, &other.json()].map(|one| one["total_payment"].as_f64().unwrap());
    assert!(least < paid && ours["search"]["proved"] == false);
    assert!(paid * (1.0 - ours["search"]["gap"].as_f64().unwrap()) <= least);
}

#[test]
fn fairness_costs_nothing_only_if_it_costs_exactly_nothing() {
    let desk = Desk::new(&[
        ("near.csv", "name,p,q\nAnn,2147483648,1\nBob,4294967295,2\n"),
        ("free.csv", "name,p,q\nAnn,2147483648,3\nBob,4294967295,2\n"),
    ]);
    let run = |job: &str| desk.run(&format!("allocate {job} --chores --method fairest"));
    let text = run("near.csv").out;
    assert!(text.contains("the least total cost is under 0.01% lower"), "{text}");
    assert!(
        run("near.csv --format json").json()["search"]["price_of_fairness"].as_f64() > Some(0.0)
    );
    assert!(run("free.csv").out.contains("this is the least total cost."));
}
