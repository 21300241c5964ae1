//! The library's request and report, against the command that fills and writes them.

use crate::Desk;
use evenhand::formats::{DecimalMark, Format, Layout, Totals};
use evenhand::{Engine, Instance, Job, JobReport, Method, Pot, Request, Spelling};
use serde_json::{Value, json};

fn json_of(report: &JobReport) -> Value {
    let mut bytes = Vec::new();
    report.write(Format::Json, &mut bytes).unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn a_request_from_json_gives_the_report_of_its_command() {
    let desk = Desk::new(&[("loads.csv", "Ada,1\n"), ("all.json", r#"{"Bob": ["piano"]}"#)]);
    let file = |name: &str| json!({"name": name, "text": desk.read(name)});
    let estate = file("estate.csv");
    for members in [
        json!({"values": estate, "method": "fairest", "pay": true, "chores": false, "seed": null}),
        json!({"values": estate, "rules": file("estate-rules.txt"), "budget": 100.5}),
        json!({"values": estate, "allocation": file("all.json"), "require": ["ef1", "po"]}),
        json!({"values": estate, "allocation": file("all.json"), "pay": true, "reassign": true}),
        json!({"values": file("rooms.csv"), "rent": 2400, "header": true, "ranks": false}),
        json!({"values": file("reviews.csv"), "quota": 2, "fill": true, "copies": [3, file("loads.csv")]}),
        json!({"values": file("chores.csv"), "chores": true, "quota": 1, "lottery": true, "seed": 3}),
    ] {
        let request = Request::from_json(&members.to_string()).unwrap();
        let mut notices = Vec::new();
        let report = Engine::cpu().answer(&request, |notice| notices.push(notice)).unwrap();
        let command = request.command();
        let ran = desk.run(&format!("{} --format json", &command["evenhand ".len()..]));
        assert_eq!(json_of(&report), ran.json(), "{command}");
        assert_eq!(serde_json::to_value(&report).unwrap(), ran.json(), "{command}");
        let told: Vec<_> = ran.err.lines().filter_map(|one| one.strip_prefix("notice: ")).collect();
        assert_eq!(notices, told, "{command}");
    }
}

#[test]
fn a_bad_request_names_the_option_and_opens_no_file() {
    let values = r#""values": {"name": "a.csv", "text": "4,2\n1,3"}"#;
    for (members, message) in [
        (r#""shares": "Cargo.toml""#, r#"shares: it takes a file, and not the text "Cargo.toml""#),
        (r#""quotas": 1"#, r#"the request: there is no option "quotas""#),
        (r#""min_copies": -1"#, "min_copies: -1 is not a whole number from 0 to 4294967295"),
        (r#""pay": true, "cash": 5"#, "pay: it cannot go with `settle`, `cash` or `rent`"),
        (r#""reassign": true"#, "reassign: it needs `allocation`"),
        (r#""fill": true"#, "fill: it needs quotas to fill; pass `quota`"),
    ] {
        let request = Request::from_json(&format!("{{{values}, {members}}}"));
        let error = request.and_then(|one| Engine::cpu().answer(&one, drop)).unwrap_err();
        assert_eq!(error.spelt(Spelling::Python), message);
    }
}

#[test]
fn every_flag_is_an_option_and_every_choice_is_respelt() {
    let help = ["allocate", "pay"].map(|job| Desk::new(&[]).run(&format!("{job} -h")).out).concat();
    let flags = help.lines().filter_map(|line| line.strip_prefix("      --"));
    let names = flags.filter_map(|flag| flag.split([' ', '[']).next());
    let names: Vec<_> = names.filter(|&name| name != "format").collect();
    assert!(names.len() > 60);
    for name in names {
        let refusal = Request::new().set(&name.replace('-', "_"), true).err();
        assert!(refusal.is_none_or(|error| error.to_string().contains("it takes")), "{name}");
    }
    let layouts = Layout::ALL.iter().map(|one| one.name());
    let marks = DecimalMark::ALL.iter().map(|one| one.name());
    for choice in layouts.chain(marks).chain(Totals::ALL.iter().map(|one| one.name())) {
        assert_eq!(Spelling::Python.spell(&format!("--a {choice}")), format!("a={choice:?}"));
    }
}

#[test]
fn a_rust_caller_is_told_of_idle_payments_and_of_no_flag() {
    let (engine, instance) = (Engine::cpu(), Instance::from_rows([[5, 1], [4, 2]]).unwrap());
    let job = Job::allocate(Method::Auto).with_settlement(Pot::Cash(0.into()));
    assert!(engine.run(&instance, &job).unwrap().notices().is_empty());
    let report = engine.run(&instance, &job.with_payments(true)).unwrap();
    assert!(report.settlement().is_some() && report.payments().is_none());
    assert!(report.notices()[0].starts_with("`with_payments` has no effect"));

    let quotas = instance.with_quotas([2, 2]).unwrap();
    let rent = Job::allocate(Method::Auto).with_settlement(Pot::Rent(9.into()));
    let refusal = engine.run(&quotas, &rent).unwrap_err().to_string();
    assert!(refusal.ends_with("use `with_settlement`") && !refusal.contains("--"), "{refusal}");
}

#[test]
fn a_reports_statistics_are_of_its_own_job() {
    let instance = Instance::from_rows([[5, 1, 3], [4, 2, 2]]).unwrap();
    let job = Job::allocate(Method::Welfare).with_stats(Default::default());
    let gpu = crate::has_gpu().then(|| Engine::gpu().unwrap());
    for engine in [Engine::cpu()].into_iter().chain(gpu) {
        let counts = |job: &Job| {
            let stats = json_of(&engine.run(&instance, job).unwrap())["stats"].take();
            let steps = stats["steps"].as_array().unwrap().iter();
            let runs: Vec<_> = steps.map(|step| json!([step["step"], step["runs"]])).collect();
            (runs, ["dispatches", "readbacks"].map(|key| stats["gpu"][key].as_u64()))
        };
        let first = counts(&job);
        assert!(counts(&job.clone().with_payments(true)).0.len() > first.0.len());
        assert_eq!(counts(&job), first);
        assert_eq!(first.1[0] > Some(0), engine.gpu_stats().is_some());
    }
}
