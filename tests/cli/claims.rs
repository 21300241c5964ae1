//! What the reports say is proved, least or best.

use crate::Desk;

#[test]
fn the_least_money_is_sought_under_the_rules() {
    let desk = Desk::new(&[
        ("two.csv", "name,p,q\nAnn,1,3\nBob,0,2\n"),
        ("floor.txt", "Bob >= 3\n"),
        ("none.txt", "Bob = 0\nAnn = 0\n"),
    ]);
    let run = |flags: &str| desk.run(&format!("allocate two.csv --method fairest --pay {flags}"));
    for flags in ["", "--budget 50"] {
        assert!(run(flags).out.contains("proved that no division needs less money."), "{flags}");
    }
    assert!(run("--rules floor.txt").out.contains("needs less money within the rules."));
    for flags in ["", "--lottery --seed 1", "--lottery --seed 2", "--lottery --seed 3"] {
        // With both goods, Ann does not envy Bob his 3.
        let ours = run(&format!("--rules floor.txt --format json {flags}")).json();
        assert!(ours["total_payment"] == 3 && ours["search"]["proved"] == true, "{ours}");
    }
    let refused = run("--rules none.txt").expect(1, &[]).out;
    assert!(refused.contains("No division can be made envy-free by payments within the rules."));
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
