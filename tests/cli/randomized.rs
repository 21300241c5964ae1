//! `--method randomized` and its flags.

use crate::Desk;
use serde_json::json;

const SCORES: (&str, &str) = ("s.csv", "agent,Ada,Ben,Cy,Di\nP,0.9,0.8,0.7,0.1\n");

#[test]
fn a_report_has_the_probabilities_and_a_seed_that_repeats_it() {
    let desk = Desk::new(&[SCORES]);
    let run =
        |flags: &str| desk.run(&format!("allocate s.csv --quota 1 --max-probability 0.4 {flags}"));
    let report = run("--format json").expect(0, &[]).json();
    assert_eq!(report["method"], "randomized");
    assert_eq!(report["probabilities"], json!({"P": {"Ada": 0.4, "Ben": 0.4, "Cy": 0.2}}));
    let figures = ["expected_total", "best_total", "largest_probability", "bound"];
    assert_eq!(
        figures.map(|key| report["randomized"][key].as_f64().unwrap()),
        [0.82, 0.9, 0.4, 0.82]
    );
    let again = run(&format!("--format json --seed {}", report["lottery"]["seed"]));
    assert!(again.json() == report && again.err.is_empty());
    let text = run("--seed 3").out;
    for words in ["--seed 3 repeats", "0.82, which is 91.11% of the 0.9", "the mean 0.333"] {
        assert!(text.contains(words), "{text}");
    }
    run("--format openreview").expect(0, &["seed"]);
}

#[test]
fn a_file_gives_pairs_their_own_caps() {
    let desk = Desk::new(&[
        SCORES,
        ("caps.csv", "P,Ada,0\nP,Ben,0.6\n"),
        ("headed.csv", "good;agent;limit\nAda;P;0\nBen;P;0,6\n"),
        ("high.csv", "P,Ada,0\nP,Ben,1.5\n"),
        ("twice.csv", "P,Ada,0\nP,Ada,0.5\n"),
        ("stranger.csv", "P,Ada,0\nP,Eve,0.5\n"),
    ]);
    let run = |flags: &str| {
        desk.run(&format!("allocate s.csv --quota 1 --format json --max-probability {flags}"))
    };
    for file in ["caps.csv", "headed.csv"] {
        assert_eq!(run(file).json()["probabilities"]["P"], json!({"Ben": 0.6, "Cy": 0.4}));
        let both = run(&format!("0.25 --max-probability {file}")).json();
        assert_eq!(both["probabilities"]["P"], json!({"Ben": 0.6, "Cy": 0.25, "Di": 0.15}));
    }
    run("high.csv").expect(2, &["high.csv", "line 2", "from 0 to 1"]);
    run("twice.csv").expect(2, &["line 2", "another limit"]);
    run("stranger.csv").expect(2, &["line 2", "Eve"]);
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let desk = Desk::new(&[SCORES]);
    let run = |flags: &str| desk.run(&format!("allocate s.csv --quota 1 --fill {flags}"));
    let text = run("--max-probability 0.2").expect(1, &[]).out;
    assert!(
        text.contains("too few candidates: P must have 1 good in all, and can expect at most 0.8")
    );
    run("--max-probability 1.1").expect(2, &["--max-probability", "from 0 to 1"]);
    run("--max-probability 0.5 --max-probability 0.6").expect(2, &["one of each"]);
    run("--perturbation high").expect(2, &["--perturbation", "from 0 to 1"]);
    run("--perturbation 0.1 --method maximin").expect(2, &["use randomized"]);
    run("--perturbation 0.1 --lottery").expect(2, &["leave out --lottery"]);
}
