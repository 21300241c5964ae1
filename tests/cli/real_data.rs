//! Public data sets from the folder `EVENHAND_DATA`.

use crate::{Desk, Ran, finish, has_gpu};
use evenhand::formats::{Reader, Source};
use serde_json::{Value, json};
use std::path::PathBuf;

const PREFLIB: [&str; 7] = [
    "00009-00000001.soc",
    "00037-00000001.cat",
    "00037-00000003.csv",
    "00038-00000001.soi",
    "00038-00000001.toc",
    "00039-00000001.cat",
    "00039-00000003.cat",
];

fn path(file: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("EVENHAND_DATA").expect("EVENHAND_DATA names the folder of data"),
    )
    .join(file)
    .canonicalize()
    .unwrap()
}

fn allocate(file: &str, flags: &str) -> Ran {
    finish(Desk::new(&[]).command(&format!("allocate --format json {flags}")).arg(path(file)))
        .expect(0, &[])
}

fn bundles(report: &Value) -> impl Iterator<Item = (&String, &Vec<Value>)> {
    report["allocation"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(agent, bundle)| (agent, bundle.as_array().unwrap()))
}

#[test]
#[ignore = "real data"]
fn every_preflib_file_is_divided_fairly() {
    for file in PREFLIB {
        assert_eq!(
            allocate(file, "--require ef1,po").json()["guarantees"],
            json!(["ef1", "po", "fpo"])
        );
        allocate(file, "--method round-robin --require ef1,feasible");
    }
    // The two files list the same voters in different orders.
    let [incomplete, completed] = [PREFLIB[3], PREFLIB[4]].map(|file| {
        let instance = Reader::new().instance(&Source::file(path(file)).unwrap()).unwrap();
        let mut rows: Vec<_> =
            instance.values().chunks(instance.goods()).map(<[u32]>::to_vec).collect();
        rows.sort();
        rows
    });
    assert_eq!(incomplete, completed);
}

#[test]
#[ignore = "real data"]
fn conference_bids_agree_on_both_back_ends() {
    if has_gpu() {
        assert_eq!(
            allocate(PREFLIB[1], "--method welfare --pay --backend gpu --verify").json()["backend"],
            "gpu"
        );
        allocate(
            PREFLIB[1],
            "--scores 1,1,0,0 --method restricted-matching --backend gpu --verify --require ef1,po",
        );
        allocate(
            PREFLIB[1],
            "--transpose --quota 3 --fill --copies 10 --backend gpu --verify --require ef1",
        );
    }
}

#[test]
#[ignore = "real data"]
fn papers_get_three_reviewers_fairly_and_near_the_optimum() {
    for (file, copies, optimum) in [(PREFLIB[1], 10, 4308), (PREFLIB[6], 4, 864)] {
        let flags = format!("--transpose --quota 3 --fill --copies {copies} --require feasible");
        assert_eq!(
            allocate(file, &format!("{flags} --method welfare")).json()["welfare"]["utilitarian"],
            optimum
        );
        let report = allocate(file, &format!("{flags},ef1")).json();
        assert!(bundles(&report).all(|(_, reviewers)| reviewers.len() == 3));
        assert!(report["welfare"]["utilitarian"].as_u64().unwrap() * 100 >= optimum * 99);
    }
}

#[test]
#[ignore = "real data"]
fn students_get_courses_without_clashes() {
    let input: Value =
        serde_json::from_slice(&std::fs::read(path("ariel_5783_input.json")).unwrap()).unwrap();
    let lists = |key: &str, name: &str, course: &Value| {
        input[key][name].as_array().is_some_and(|courses| courses.contains(course))
    };
    for (student, courses) in
        bundles(&allocate("ariel_5783_input.json", "--require feasible,wef1").json())
    {
        assert!(
            !courses.is_empty()
                && courses.len() as u64 <= input["agent_capacities"][student].as_u64().unwrap()
        );
        for course in courses {
            assert!(
                !lists("agent_conflicts", student, course)
                    && !courses.iter().any(|other| lists(
                        "item_conflicts",
                        other.as_str().unwrap(),
                        course
                    ))
            );
        }
    }
}

#[test]
#[ignore = "real data"]
fn clashes_that_cross_cost_little_of_the_best_total() {
    // HiGHS proves 13,502 the best.
    let report = allocate("umass-courses.json", "--method welfare --require feasible").json();
    let total = report["welfare"]["utilitarian"].as_u64().unwrap();
    assert!((13_435..=13_502).contains(&total), "{total}");
}

#[test]
#[ignore = "real data"]
fn midl_is_drawn_by_chance_within_the_bound() {
    let run = |flags: &str| {
        let flags = format!("--transpose --quota 3 --fill --copies 4 --min-copies 1 {flags}");
        allocate("midl-scores.npy", &flags).json()
    };
    for terms in ["--method randomized", "--max-probability 0.5", "--perturbation 1"] {
        let [report, other] = [1, 2].map(|seed| run(&format!("{terms} --seed {seed}")));
        let [objective, bound] =
            ["objective", "bound"].map(|key| report["randomized"][key].as_f64().unwrap());
        assert!((0.0..=1e-4 * bound).contains(&(bound - objective)), "{terms}");
        assert_eq!(report["properties"]["feasible"], true);
        assert_eq!(report["probabilities"], other["probabilities"]);
        assert_ne!(report["allocation"], other["allocation"]);
    }
}
