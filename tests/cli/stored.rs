//! Files that an earlier release wrote or accepted. They are never regenerated.

use super::Desk;
use serde_json::Value;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/version-1");

fn desk() -> Desk {
    let desk = Desk::new(&[]);
    for file in std::fs::read_dir(VERSION_1).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    desk
}

/// Whether `now` has all that `stored` has. Objects may have gained keys.
fn contains(now: &Value, stored: &Value) -> bool {
    match stored.as_object() {
        Some(members) => members.iter().all(|(key, value)| contains(&now[key], value)),
        None => now == stored,
    }
}

#[track_caller]
fn assert_repeats(desk: &Desk, command: &str, report: &str, keys: &[&str]) {
    let stored: Value = serde_json::from_str(&desk.read(report)).unwrap();
    let now = desk.run(&format!("{command} --format json")).expect(0, &[]).json();
    let always = ["format_version", "allocation", "unallocated", "utilities", "properties"];
    for key in always.iter().chain(keys) {
        assert!(!stored[key].is_null() && contains(&now[key], &stored[key]), "{command}: {key}");
    }
}

#[test]
fn stored_reports_and_rules_give_the_stored_results() {
    let desk = desk();
    for format in ["json", "csv"] {
        let estate =
            format!("pay estate.csv --rules estate-rules.txt --allocation estate-report.{format}");
        assert_repeats(&desk, &estate, "estate-report.json", &["payments", "welfare"]);
        let reviews = format!(
            "check reviews.csv --quota 2 --fill --copies 2 --conflicts reviews-conflicts.csv \
             --allocation reviews-report.{format}"
        );
        assert_repeats(&desk, &reviews, "reviews-report.json", &[]);
    }
}

#[test]
fn stored_instances_open_and_seeds_still_give_them() {
    let desk = desk();
    for format in ["csv", "tsv", "json", "npy"] {
        let command = format!("allocate generated.{format} --method welfare");
        assert_repeats(&desk, &command, "generated-report.json", &["method", "welfare"]);
    }
    for family in ["uniform", "correlated", "identical", "restricted", "binary"] {
        let now = desk.run(&format!("generate {family} --agents 2 --goods 6 --seed 3"));
        assert_eq!(now.out, desk.read(&format!("family-{family}.csv")));
    }
}
