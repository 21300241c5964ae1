//! `evenhand bench`, and what a machine without a card sees.

use crate::{Desk, finish, has_gpu};
use serde_json::json;

#[test]
#[ignore = "slow without optimisation"]
fn every_shader_is_verified_and_whole_jobs_are_timed() {
    if !has_gpu() {
        return;
    }
    let mut command = Desk::new(&[]).command("bench --seconds 0 --format json");
    let ran = finish(command.current_dir(".").env_remove("XDG_RUNTIME_DIR"));
    let results = ran.json();
    // A shader that is listed here needs a job in `src/bin/evenhand/bench/proofs.rs`.
    assert_eq!((&results["shaders"]["unverified"], &results["faults"]), (&json!([]), &json!([])));
    let listed = include_str!("../../src/kernels/shaders.rs").matches("\" [").count() - 1;
    assert!(results["shaders"]["verified"] == listed && results["shaders"]["total"] == listed);
    assert_eq!((ran.status, &ran.err[..]), (0, ""));
    let jobs = results["jobs"].as_array().unwrap();
    assert_eq!(jobs.len(), 4);
    assert!(jobs.iter().all(|job| job["sizes"][0]["gpu"]["submissions"].as_u64() > Some(0)));
    let costs = results["gpu"]["costs"].as_object().unwrap();
    assert!(costs.len() == 5 && costs.values().all(|cost| cost.is_f64()), "{costs:?}");
}

#[test]
#[ignore = "slow without optimisation"]
fn a_refusal_is_recorded_for_its_case_and_the_rest_is_plotted() {
    if !has_gpu() {
        return;
    }
    let page = Desk::new(&[]).run("bench --seconds 0 --gpu-memory 1 --format html");
    let page = page.expect(3, &["failed on the GPU"]).out;
    assert!(page.contains("FAILED: blocked Floyd–Warshall, by a refusal"), "{page}");
    let experiment = page.split("<h2>experiment").nth(1).unwrap();
    assert_eq!(experiment.matches("<circle").count(), 3);
}

#[test]
#[ignore = "slow without optimisation"]
fn a_job_that_auto_would_give_a_card_prints_nothing_without_one() {
    let desk = Desk::new(&[]);
    desk.run("generate estate --agents 10 --goods 60 --seed 2 -o hard.csv").expect(0, &[]);
    let mut command = desk.command("allocate hard.csv --method nash");
    let ran = finish(command.env_remove("XDG_RUNTIME_DIR").env_remove("WGPU_BACKEND"));
    assert_eq!((ran.status, &ran.err[..]), (0, ""));
}
