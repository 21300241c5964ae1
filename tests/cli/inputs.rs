//! The flags for reading, `inspect`, and memory.

use crate::Desk;
use serde_json::json;

const FORM: (&str, &str) = (
    "form.csv",
    "Timestamp,Wer,Farbe,Art,Band\n3/4/2026 8:15,Kim,7,1,2\n3/4/2026 9:30,Lou,9,1,2\n",
);

#[test]
fn every_flag_reaches_the_reader() {
    let desk = Desk::new(&[
        FORM,
        ("class.txt", "Kim\nLou\nMo\n"),
        ("clubs.txt", "Chess\n"),
        ("seats.csv", "Art,1\n"),
        ("kept.csv", "Lou,Art\n"),
    ]);
    let flags = "form.csv --ranks --name-column Wer --skip-columns 1,Farbe --agents class.txt --goods clubs.txt \
        --quota 1 --fill --copies 2 --copies seats.csv --forced kept.csv";
    let report =
        desk.run(&format!("allocate {flags} --format json")).expect(0, &["Farbe", "Mo"]).json();
    assert_eq!(
        [&report["allocation"]["Kim"], &report["allocation"]["Lou"]],
        [&json!(["Band"]), &json!(["Art"])]
    );
    desk.run(&format!("allocate {flags} -o kept.csv")).expect(2, &["is an input"]);

    desk.run(&format!("allocate {flags} --seed 4")).expect(0, &["--seed has no effect"]);
    desk.run(&format!("allocate {flags} --effort 9")).expect(0, &["--effort has no effect"]);
    let searched = desk.run(&format!("allocate {flags} --effort 9 --method nash")).expect(0, &[]);
    assert!(!searched.err.contains("--effort"), "{}", searched.err);

    let shown = desk.run(&format!("inspect {flags}")).expect(0, &[]).out;
    for part in [
        "1 is best",
        "Mo     0     0      0",
        "copies: Art 1, Band 2",
        "forced: (Lou, Art)",
        "Farbe",
    ] {
        assert!(shown.contains(part), "{shown}");
    }
    let listed = desk.run("inspect form.csv --columns Wer,Farbe,Band --format json").json();
    assert_eq!(
        (&listed["input"]["layout"], &listed["corner"]["Lou"]["9"]),
        (&json!("list"), &json!(2))
    );
}

#[test]
fn the_roles_are_set_by_flags_and_shown() {
    let desk = Desk::new(&[
        ("poll.csv", "who,age,Mon,\n,,am,pm\nKim,30,1,1\nnote,,,\nLou,40,,2\nKim,30,4,3\n"),
        ("open.csv", "name,Mon am,Mon pm\nKim,1,0\nLou,1,1\n"),
    ]);
    let flags = "--header-rows 2 --use-columns Mon* --drop-rows 4 --repeats last --unlisted never";
    let shown =
        desk.run(&format!("inspect poll.csv {flags} --eligible open.csv --format json")).json();
    let corner =
        json!({"Lou": {"Mon am": null, "Mon pm": 2}, "Kim": {"Mon am": 4, "Mon pm": null}});
    assert_eq!(shown["corner"], corner);
    assert_eq!([&shown["roles"]["drop_rows"], &shown["roles"]["use_columns"]], ["3-4", "3-4"]);
}

#[cfg(target_os = "linux")]
fn within_memory(kilobytes: u32, text: &str) -> crate::Ran {
    let desk = Desk::new(&[("votes", text)]);
    let mut shell = std::process::Command::new("sh");
    let script =
        format!(r#"ulimit -v {kilobytes} && exec "$0" allocate votes --backend cpu -o out.txt"#);
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_evenhand")]);
    crate::finish(shell.current_dir(desk.0.path()).env("RAYON_NUM_THREADS", "2"))
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_after_reading_exits_with_2() {
    within_memory(500_000, "# NUMBER ALTERNATIVES: 40000000\n1: 2\n")
        .expect(2, &["votes", "not enough memory"]);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "large"]
fn four_hundred_million_conflicts_give_a_result() {
    within_memory(4_000_000, "# NUMBER ALTERNATIVES: 20000\n# NUMBER CATEGORIES: 1\n20000: 7\n")
        .expect(0, &[]);
}
