//! Limits as they are said, and what the reports say of them.

use crate::{Desk, Ran, finish};
use serde_json::{Value, json};

const GOODS: &str = "course,slot,credits,level,teacher\nart,am,3,easy,Dr X\nbio,am,4.5,hard,Dr X\nchem,pm,6,hard,Dr Y\ndance,am; pm,1,easy,Dr X;Dr Y\n";
const VALUES: &str = "name,art,bio,chem,dance\nAna,5,4,3,1\nBen,2,6,5,1\nCy,4,4,1,3\n";
const JOB: &str = "v.csv --goods g.csv --agents a.csv --copies 3";

fn school() -> Desk {
    Desk::new(&[
        ("v.csv", VALUES),
        ("g.csv", GOODS),
        ("a.csv", "name,year,load\nAna,1,1\nBen,1,2\nCy,2,\n"),
        ("caps.csv", "teacher,low,high\nDr X,1,4\nDr Y,0,1\n"),
        ("held.json", r#"{"Ana": ["art", "chem"], "Ben": ["art", "bio"], "Cy": ["dance"]}"#),
    ])
}

fn run(desk: &Desk, job: &str, limits: &[&str]) -> Ran {
    finish(desk.command(job).args(limits.iter().flat_map(|limit| ["--limit", limit])))
}

fn allocate(files: &[(&str, &str)], job: &str, limits: &[&str]) -> Value {
    let job = format!("allocate {job} --format json --require feasible");
    run(&Desk::new(files), &job, limits).expect(0, &[]).json()
}

#[test]
fn each_form_holds_just_where_it_should() {
    let desk = school();
    for (limits, holds) in [
        (&["each agent: at most 2 per slot"][..], true),
        (&["each agent: at most 1 per slot"], false),
        (&["each agent: at most 1 per slot", "agent Ben: at most 2 per slot"], true),
        (&["each agent: at most 1 per slot", "agent Ben: at most 2 per level"], false),
        (&["each agent with year = 2: exactly 1 per slot"], true),
        (&["each agent: at least 1 with level = easy"], true),
        (&["each agent: at least 1 with level != easy"], false),
        (&["each agent: at least 1 with good = bio or chem or dance"], true),
        (&["each agent: at most 0 with level = hard and slot = pm"], false),
        (&["each agent: at most 1 with level = easy and slot = am"], true),
        (&["each agent: at least 1 and at most 9 credits  # Ana has 9"], true),
        (&["each agent: at most 8.99 credits"], false),
        (&["each agent: at most load"], false),
        (&["each agent: at least load"], true),
        (&["each good: at most 2 per year"], true),
        (&["each good: at most 1 per year"], false),
        (&["each year: at most 1 per good"], false),
        (&["each good: none or at least 2"], false),
        (
            &[
                "each good: none or at least 2 with year = 1",
                "good bio: at most 1",
                "good chem: at least 1 with year = 1",
            ],
            false,
        ),
        (&["each teacher: at most 4"], true),
        (&["each teacher: at most 3"], false),
        (&["each teacher: at most 3", "teacher Dr X: at most 4"], true),
        (&["each teacher: at most 4", "teacher \"dr y\": at most 1"], false),
        (&["each teacher: at least caps.csv#low"], true),
        (&["each teacher: at most caps.csv#high"], false),
        (&["apart: Ana, Cy", "apart: art, dance"], true),
        (&["apart: Ana, Ben"], false),
        (&["apart: art, chem"], false),
        (&["together: Ana, Ben"], false),
        (&["together goods: art, chem"], false),
    ] {
        let job = format!("check {JOB} --allocation held.json --require feasible");
        let ran = run(&desk, &job, limits);
        assert_eq!(ran.status, i32::from(!holds), "{limits:?}: {}", ran.err);
    }
}

#[test]
fn a_mistake_gets_its_line_its_cause_and_the_nearest_name() {
    let desk = school();
    for (line, message) in [
        ("each agent at most 1", "no colon"),
        ("each agent: atmost 1", r#"found "atmost 1""#),
        ("each agent: at most per slot", "a number is missing"),
        ("each agent: at most 1 per slott", r#"did you mean "slot"?"#),
        ("each agent: at most 1 per year", "takes a column of the goods"),
        ("each agent: at most 1 with level = esay", r#"did you mean "easy"?"#),
        ("each agent: at most 1 with level", "needs a comparison"),
        ("each agent: at most 1.5", "not a whole number"),
        ("each agent: at most -1", "negative"),
        ("each agent: at most three", "nor a file"),
        ("each agent: at most gone.csv", "gone.csv"),
        ("each agent: at most 3 level", r#"for "art""#),
        ("each agent: at least 3 and at most 2", "above its ceiling"),
        ("each agent: none or at most 2", "needs a floor"),
        ("each agent: at most 1 per good", "each single pair"),
        ("each teachr: at most 1", r#"did you mean "teacher"?"#),
        ("teacher \"Dr X: at most 1", "never closed"),
        ("teacher Dr Xx: at most 1", r#"did you mean "Dr X"?"#),
        ("apart: Ana, Benn", r#"did you mean "Ben"?"#),
        ("together: Ana", "two or more"),
    ] {
        std::fs::write(desk.0.path().join("l.txt"), format!("# rules\n\n{line}\n")).unwrap();
        desk.run(&format!("inspect {JOB} --limits l.txt")).expect(2, &["l.txt, line 3", message]);
    }
    let job = format!("allocate {JOB} -o caps.csv");
    run(&desk, &job, &["each teacher: at most caps.csv#high"]).expect(2, &["is an input"]);
    run(&desk, &format!("check {JOB} --allocation held.json"), &["# none"])
        .expect(0, &["no limit"]);
    desk.run("inspect v.csv --values-for level").expect(2, &["--goods"]);
    desk.run("inspect v.csv --goods g.csv --values-for level").expect(2, &["has none of"]);
}

#[test]
fn inspect_shows_what_each_limit_covers() {
    let limits = ["each agent: at most 1 per slot", "each teacher: at most caps.csv#high"];
    let text = run(&school(), &format!("inspect {JOB}"), &limits).out;
    assert!(text.contains("slot pm: at most 1; between each agent and chem, dance"), "{text}");
    assert!(
        text.contains("teacher Dr X: at most 4; between all agents and art, bio, dance"),
        "{text}"
    );
    let text = run(&school(), "inspect v.csv", &["each good: at most 2"]).out;
    assert!(text.contains("copies: 2 each"), "{text}");
}

#[test]
fn the_report_has_each_use_and_why_a_better_good_was_not_given() {
    let desk = Desk::new(&[
        ("v.csv", "name,a,b,c,d,e,f\nAna,9,8,7,1,0,0\nBen,1,0,0,0,5,4\n"),
        ("g.csv", "good,boss\na,P\nb,Q\nc,P\nd,Q\ne,Q\nf,Q\n"),
        ("no.csv", "agent,good\nBen,e\n"),
        ("held.json", r#"{"Ana": ["d"], "Ben": ["a"]}"#),
    ]);
    let job = "check v.csv --goods g.csv --quota 1 --conflicts no.csv --allocation held.json";
    let limits = ["boss P: at most 1", "good b: none or at least 2"];
    let report = run(&desk, &format!("{job} --format json"), &limits).json();
    let reasons = json!({
        "Ana": [
            {"good": "a", "reason": "full"},
            {"good": "b", "reason": "cancelled"},
            {"good": "c", "reason": "limit", "limit": limits[0]},
        ],
        "Ben": [{"good": "e", "reason": "barred"}, {"good": "f", "reason": "free"}],
    });
    assert_eq!((&report["not_given"], &report["cancelled"]), (&reasons, &json!(["b"])));
    assert_eq!(
        (&report["limits"][0]["used"], &report["limits"][0]["most"]),
        (&json!(1), &json!(1))
    );
    for format in ["text", "html"] {
        let out = run(&desk, &format!("{job} --format {format}"), &limits).out;
        assert!(out.contains("a is full; b is cancelled; c is ruled out by boss P"), "{out}");
    }
}

#[test]
fn fairpyxs_target_weight_may_be_passed_by_the_last_good() {
    let weights = [4, 4, 3, 1];
    let document =
        json!({"valuations": [[1, 1, 1, 1]], "item_weights": weights, "agent_target_weights": [4]});
    let request = |bundle: &[usize]| {
        let file = |value: &Value| json!({"name": "a.json", "text": value.to_string()});
        json!({"values": file(&document), "allocation": file(&json!([bundle]))}).to_string()
    };
    for bits in 0..16 {
        let bundle = Vec::from_iter((0..4).filter(|good| bits >> good & 1 == 1));
        let held = bundle.iter().map(|&good| weights[good]);
        let is_valid = held.clone().sum::<i32>() - held.max().unwrap_or(0) < 4;
        let request = evenhand::Request::from_json(&request(&bundle)).unwrap();
        let report = evenhand::Engine::cpu().answer(&request, |notice| panic!("{notice}")).unwrap();
        assert_eq!(
            report.fairness().unwrap().holds(evenhand::Property::Feasible),
            Some(is_valid),
            "{bundle:?}"
        );
    }
}

#[test]
fn solved_fairpyxs_categories_and_entitlements() {
    let values = r#""valuations": {"a": {"x": 6, "y": 5, "z": 1}, "b": {"x": 1, "y": 2, "z": 8}}"#;
    let categories = format!(
        r#"{{{values}, "item_categories": {{"x": 1, "y": 1, "z": 2}}, "category_capacities": {{"1": 1, "2": 1}}}}"#
    );
    let report = allocate(&[("v.json", &categories)], "v.json --method welfare", &[]);
    assert_eq!(report["allocation"], json!({"a": ["x"], "b": ["y", "z"]}));
    let entitled = format!(r#"{{{values}, "agent_entitlements": {{"a": 0.5, "b": 1.5}}}}"#);
    assert_eq!(
        allocate(&[("v.json", &entitled)], "v.json", &[])["shares"],
        json!({"a": "1/4", "b": "3/4"})
    );
}

#[test]
fn solved_seniors_parties_and_cancelling() {
    let papers = ("v.csv", "paper,S1,S2,J1,J2\nP,6,6,2,2\nQ,1,1,7,7\n");
    let levels = ("g.csv", "reviewer,level\nS1,senior\nS2,senior\nJ1,junior\nJ2,junior\n");
    let total = |report: Value| report["welfare"]["utilitarian"].as_u64().unwrap();
    let senior = ["each paper: at least 1 with level = senior"];
    assert_eq!(
        total(allocate(&[papers, levels], "v.csv --quota 2 --fill --goods g.csv", &senior)),
        16
    );

    let clubs = [("v.csv", "name,x,y,z\nA,3,1,0\nB,3,1,0\nC,1,3,0\nD,0,3,4\n")];
    let run = |limit| allocate(&clubs, "v.csv --quota 1 --fill --copies 4", &[limit]);
    assert_eq!(total(run("apart: A, B")), 11);
    assert_eq!(total(run("together: B, C")), 11);
    let report = run("each good: none or at least 2");
    assert_eq!(report["cancelled"], json!(["z"]));
    assert_eq!(total(report), 12);
}

#[test]
fn solved_the_day_and_the_theses_of_the_manual() {
    let day = "day.csv --goods day-sessions.csv --values-for activity --copies day-sessions.csv#places --limits day-limits.txt";
    let report = allocate(&[], day, &[]);
    let table = &report["timetable"];
    for (name, periods) in table.as_object().unwrap() {
        let [am, pm] = ["am", "pm"].map(|one| {
            periods[format!("period {one}")][0].as_str().unwrap().strip_suffix(one).unwrap()
        });
        assert!(am != pm && report["allocation"][name].as_array().unwrap().len() == 2);
    }
    assert_eq!((table.as_object().unwrap().len(), &table["Greta"]), (12, &table["Hiro"]));
    // With a first and a second choice, nothing that is left would be better.
    for (name, _) in report["not_given"].as_object().unwrap() {
        assert!(report["utilities"][name].as_u64() < Some(5), "{name}");
    }

    let theses = "thesis.csv --goods thesis-projects.csv --quota 1 --fill";
    let report = allocate(&[], theses, &["each supervisor: at most 2"]);
    let used = report["limits"].as_array().unwrap().iter().map(|one| one["used"].as_u64().unwrap());
    assert_eq!((used.max(), &report["welfare"]["utilitarian"]), (Some(2), &json!(11)));
}
