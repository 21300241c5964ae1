//! Results and exit statuses.

use crate::{Desk, finish, has_gpu};
use serde_json::json;

const PAIR: (&str, &str) = ("pair.csv", "name,x,y\nAnn,1,9\nBob,9,1\n");
const BACKWARDS: (&str, &str) = ("backwards.json", r#"{"ann": ["X"], "Bob": ["y"]}"#);

#[test]
fn the_readme_shows_what_the_main_job_prints() {
    let ran = Desk::new(&[]).run("allocate estate.csv --method fairest").expect(0, &[]);
    let table = ran.out.split("\n\n").nth(1).unwrap();
    assert!(
        table.contains("Mary Lou")
            && include_str!("../../README.md").replace("\r\n", "\n").contains(table)
            && ran.err.is_empty()
    );
}

#[test]
fn every_job_in_the_readme_runs() {
    let (desk, readme) = (Desk::new(&[]), include_str!("../../README.md"));
    let cells =
        readme.lines().filter_map(|line| line.split_once(" | `examples/")?.1.split('`').next());
    let jobs: Vec<String> =
        cells.map(|job| format!("allocate {}", job.replace("examples/", ""))).collect();
    assert!(jobs.len() >= 8);
    for job in jobs {
        assert!(desk.run(&job).expect(0, &[]).out.contains("Checked"), "{job}");
    }
}

#[test]
fn the_json_report_has_the_promised_shape() {
    let desk = Desk::new(&[("piano.csv", "name,piano\nAnn,5\nBob,5\n")]);
    let ran = desk.run("allocate piano.csv --method welfare --pay --format json").expect(0, &[]);
    let expected = json!({
        "method": "welfare", "backend": "cpu", "guarantees": ["po", "fpo", "envy_freeable"], "allocation": {"Ann": ["piano"], "Bob": []},
        "unallocated": [], "utilities": {"Ann": 5, "Bob": 0}, "payments": {"Ann": 0, "Bob": 5}, "stats": null,
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&ran.json()[key], value, "{key}"));
    assert_eq!(ran.json()["witnesses"]["ef"]["other"], "Ann");
    let stages = &desk.run("allocate piano.csv --pay --format json --stats").json()["stats"]["ms"];
    assert!(["read", "allocate", "check", "pay"].iter().all(|stage| stages[stage].is_number()));
    let stats =
        &desk.run("allocate piano.csv --pay --format json --stats --gpu-memory 64").json()["stats"];
    let steps = stats["steps"].as_array().unwrap();
    assert!(steps.iter().any(|step| step["step"] == "payments" && step["backend"] == "cpu"));
}

#[test]
fn a_no_exits_with_1_and_still_writes_the_report() {
    let desk = Desk::new(&[PAIR, BACKWARDS]);
    let ran = desk
        .run("pay pair.csv --allocation backwards.json --format json")
        .expect(1, &["Ann → Bob → Ann"]);
    assert_eq!(
        (&ran.json()["payments"], &ran.json()["obstacle"]["cycle"]),
        (&json!(null), &json!(["Ann", "Bob"]))
    );
    assert!(
        desk.run("check pair.csv --allocation backwards.json --require ef1,fpo")
            .expect(1, &[])
            .out
            .contains("no   fPO")
    );
    desk.run("check pair.csv --allocation backwards.json --require efx-positive").expect(0, &[]);
    let reassigned = desk
        .run("pay pair.csv --allocation backwards.json --reassign --format json")
        .expect(0, &[])
        .json();
    assert_eq!(reassigned["allocation"], json!({"Ann": ["y"], "Bob": ["x"]}));
    assert_eq!(
        desk.run("allocate pair.csv --quota 2 --fill --format json")
            .expect(1, &["Ann, Bob"])
            .json()["unmet"]["needed"],
        4
    );
}

#[test]
fn rules_and_budgets_imply_payments() {
    let desk = Desk::new(&[
        ("tight.txt", "# caps\n\nBob >= 50\nCy <= 100\n"),
        ("typo.txt", "Ann <= 3\nMary Lu <= Bob\n"),
    ]);
    let paid = desk
        .run("allocate estate.csv --rules estate-rules.txt --budget 4340 --format json")
        .expect(0, &[])
        .json();
    assert_eq!(paid["payments"], json!({"Ann": 250, "Bob": 50, "Cy": 2070, "Mary Lou": 1970}));
    assert_eq!(
        desk.run("allocate estate.csv --budget 3939.99 --format json").expect(1, &[]).json()["obstacle"]
            ["needed"],
        3940
    );
    let text = desk.run("allocate estate.csv --rules tight.txt").expect(1, &[]).out;
    assert!(
        text.contains("Cy needs at least 2070, which breaks line 4 (Cy <= 100)")
            && text.contains("By line 3 (Bob >= 50)"),
        "{text}"
    );
    desk.run("allocate estate.csv --rules typo.txt")
        .expect(2, &["typo.txt, line 2", r#"did you mean "Mary Lou"?"#]);
}

#[test]
fn constraints_come_from_numbers_and_files() {
    let desk = Desk::new(&[("loads.csv", "reviewer,papers\nada,2\nBen,2\nChen,2\nDara,2\n")]);
    let by_number = desk.run("allocate reviews.csv --quota 2 --fill --copies 2 --conflicts reviews-conflicts.csv --format json").expect(0, &[]).json();
    let by_file = desk.run("allocate reviews.csv --quota 2 --copies loads.csv --min-copies loads.csv --conflicts reviews-conflicts.csv --format json").json();
    assert_eq!(by_number["allocation"], by_file["allocation"]);
    assert_eq!(
        (&by_number["allocation"]["cake"], &by_number["properties"]["feasible"]),
        (&json!(["Chen", "Dara"]), &json!(true))
    );
    desk.run("allocate reviews.csv --copies 2 --method market").expect(2, &["use fair-assignment"]);
}

#[test]
fn an_order_sets_who_picks_first() {
    let desk = Desk::new(&[("same.csv", "name,x,y\nAnn,9,1\nBob,9,1\n")]);
    assert_eq!(
        desk.run("allocate same.csv --method round-robin --order bob,Ann --format json").json()["allocation"]
            ["Bob"],
        json!(["x"])
    );
    desk.run("allocate same.csv --method round-robin --order Bob")
        .expect(2, &[r#""Ann" is missing"#]);
}

#[test]
fn odd_shapes_work_in_every_format_and_on_both_back_ends() {
    let shapes = [
        ("one.json", "[[1,2]]"),
        ("none.json", "[[],[]]"),
        ("zeros.csv", "0,0\n0,0\n"),
        ("crowd.csv", "1\n2\n3\n"),
    ];
    let (desk, has_gpu) = (Desk::new(&shapes), has_gpu());
    for (name, _) in shapes {
        for format in ["text", "csv", "html"] {
            assert!(
                !desk
                    .run(&format!("allocate {name} --pay --format {format}"))
                    .expect(0, &[])
                    .out
                    .is_empty()
            );
        }
        let job = |flags: &str| {
            desk.run(&format!("allocate {name} --method welfare --pay --format json {flags}"))
                .expect(0, &[])
                .out
        };
        assert!(!has_gpu || job("--verify") == job("--backend cpu").replace("\"cpu\"", "\"gpu\""));
    }
}

#[test]
fn without_an_adapter_auto_works_and_gpu_exits_with_3() {
    let desk = Desk::new(&[]);
    let run = |arguments| finish(desk.command(arguments).env("WGPU_ADAPTER_NAME", "no such card"));
    run("allocate estate.csv --pay").expect(0, &[]);
    run("allocate estate.csv --backend gpu").expect(3, &["no GPU adapter"]);
    assert!(run("devices").out.contains("no adapter"));
}

#[test]
fn generated_files_read_back_alike() {
    let desk = Desk::new(&[]);
    for shape in ["--agents 4 --goods 2", "--agents 3 --goods 9", "--agents 2 --goods 0"] {
        let reports = ["g.csv", "g.TSV", "g.json", "g.npy"].map(|name| {
            desk.run(&format!("generate correlated {shape} --seed 3 -o {name}")).expect(0, &[]);
            desk.run(&format!("allocate {name} --format json")).expect(0, &[]).out
        });
        assert!(reports.iter().all(|report| *report == reports[0]), "{shape}");
    }
    desk.run("generate uniform --agents 1000000 --goods 1000000").expect(2, &["limit"]);
}

#[test]
fn usage_errors_exit_with_2() {
    let desk = Desk::new(&[
        PAIR,
        ("twice.json", r#"{"Ann": ["x"], "Bob": ["x"]}"#),
        ("stranger.csv", "Ann,x\nEve,y\n"),
    ]);
    desk.run("allocate missing.csv").expect(2, &["missing.csv"]);
    desk.run("allocate pair.csv --verify --backend cpu").expect(2, &["--verify"]);
    desk.run("allocate pair.csv --fill").expect(2, &["--quota"]);
    desk.run("allocate pair.csv --budget -1").expect(2, &["negative"]);
    desk.run("allocate pair.csv -o report.pdf").expect(2, &["--format"]);
    desk.run("check pair.csv --allocation twice.json").expect(2, &[r#""x" is given twice"#]);
    desk.run("check pair.csv --allocation stranger.csv")
        .expect(2, &["line 2", r#"unknown agent "Eve""#]);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let desk = Desk::new(&[]);
    assert!(desk.run("--help").out.contains("evenhand allocate estate.csv --pay"));
    assert!(desk.run("completions bash").expect(0, &[]).out.contains("matching-rounds"));
}

#[test]
#[ignore = "slow without optimisation"]
fn bench_measures_and_verifies_every_kernel() {
    let (results, has_gpu) =
        (Desk::new(&[]).run("bench --seconds 1 --format json").expect(0, &[]).json(), has_gpu());
    for first in results["kernels"].as_array().unwrap().iter().map(|kernel| &kernel["sizes"][0]) {
        assert!(first["cpu"]["throughput"].as_f64().unwrap() > 0.0);
        assert!(
            !has_gpu
                || (first["gpu"]["verified"] == true
                    && first["gpu"]["dispatches"].as_u64() > Some(0))
        );
    }
    assert_eq!(results["gpu"]["adapter"]["software"].is_boolean(), has_gpu);
}

#[cfg(target_os = "linux")]
#[test]
fn tiny_files_that_claim_huge_sizes_are_refused_within_a_memory_limit() {
    let header =
        |shape: &str| format!("{{'descr': '<u4', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let desk = Desk::new(&[
        ("voters.soi", "# NUMBER ALTERNATIVES: 2\n99999999999: 1,2\n"),
        ("goods.soi", "# NUMBER ALTERNATIVES: 99999999999\n1: 1,2\n"),
        ("allowed.soi", "# NUMBER ALTERNATIVES: 1000\n1000000: 1,2\n"),
    ]);
    for (name, shape) in [("short.npy", "20000, 20000"), ("huge.npy", "99999999999, 99999999999")] {
        let bytes = [
            &b"\x93NUMPY\x01\x00"[..],
            &(header(shape).len() as u16).to_le_bytes(),
            header(shape).as_bytes(),
        ]
        .concat();
        std::fs::write(desk.0.path().join(name), bytes).unwrap();
    }
    for (name, cause) in [
        ("voters.soi", "limit"),
        ("goods.soi", "limit"),
        ("allowed.soi", "memory"),
        ("short.npy", "bytes"),
        ("huge.npy", "limit"),
    ] {
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            r#"ulimit -v 1000000 && exec "$0" allocate "$1""#,
            env!("CARGO_BIN_EXE_evenhand"),
            name,
        ]);
        finish(shell.current_dir(desk.0.path()).env("RAYON_NUM_THREADS", "2"))
            .expect(2, &[name, cause]);
    }
}

#[test]
#[ignore = "large"]
fn twenty_thousand_squared_works() {
    let desk = Desk::new(&[]);
    desk.run("generate uniform --agents 20000 --goods 20000 -o square.npy").expect(0, &[]);
    assert_eq!(
        desk.run("allocate square.npy --require ef1,complete --format json").expect(0, &[]).json()
            ["allocation"]
            .as_object()
            .unwrap()
            .len(),
        20_000
    );
    assert!(
        desk.run("allocate square.npy --method welfare --pay --format json").expect(0, &[]).json()
            ["payments"]
            .is_object()
    );
}
