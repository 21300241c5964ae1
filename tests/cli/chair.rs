//! The rest of a chair's job: sums of files, alternates, uploads and workbooks.

use crate::Desk;
use serde_json::json;

const SCORES: (&str, &str) = (
    "s.csv",
    "paper,reviewer,score\n1,a@x.org,0.9\n1,b@x.org,0.5\n1,c@x.org,0.7\n2,a@x.org,0.8\n2,b@x.org,0.25\n",
);

#[test]
fn uploads_have_their_systems_forms() {
    let desk = Desk::new(&[SCORES]);
    let run = |flags: &str| desk.run(&format!("allocate s.csv --quota 1 --fill {flags}"));
    assert_eq!(
        run("--format openreview").json(),
        json!({"1": [{"aggregate_score": 0.7, "user": "c@x.org"}], "2": [{"aggregate_score": 0.8, "user": "a@x.org"}]})
    );
    run("--format openreview -o up.json").expect(0, &[]);
    let again = desk.run("check s.csv --allocation up.json --format openreview").expect(0, &[]);
    assert_eq!(again.out, desk.read("up.json"));
    assert!(run("--format hotcrp -o up.csv").err.is_empty());
    assert_eq!(desk.read("up.csv"), "paper,action,email\n1,primary,c@x.org\n2,primary,a@x.org\n");
    run("--format hotcrp --alternates 1").expect(0, &["no place for --alternates"]);
    desk.run("allocate s.csv --transpose --format hotcrp").expect(0, &["--transpose"]);
}

#[test]
fn alternates_leave_out_every_file_of_conflicts() {
    let desk = Desk::new(&[SCORES, ("one.csv", "1,a@x.org\n"), ("two.csv", "2,b@x.org\n")]);
    let alternates = |flags: &str| {
        let job = format!("allocate s.csv --quota 1 --fill --format json --alternates {flags}");
        desk.run(&job).expect(0, &[]).json()["alternates"].take()
    };
    assert_eq!(alternates("1"), json!({"1": ["a@x.org"], "2": ["b@x.org"]}));
    assert_eq!(alternates("5"), json!({"1": ["a@x.org", "b@x.org"], "2": ["b@x.org", "c@x.org"]}));
    assert_eq!(
        alternates("5 --conflicts one.csv --conflicts two.csv"),
        json!({"1": ["b@x.org"], "2": ["c@x.org"]})
    );
}

#[test]
fn a_workbook_keeps_names_as_text_and_reads_back() {
    let values = r#"{"007": {"=1+1": 9, "1e3": 1, "'-c": 4}, "Bo\u001b": {"=1+1": 8, "1e3": 3, "good": 2}, "agent": {"1e3": 0}}"#;
    let desk = Desk::new(&[("v.json", values)]);
    let expected = desk.run("allocate v.json --pay --format json").json()["allocation"].take();
    let bytes = ["r.xlsx", "again.xlsx"].map(|name| {
        desk.run(&format!("allocate v.json --pay -o {name}")).expect(0, &[]);
        std::fs::read(desk.0.path().join(name)).unwrap()
    });
    assert!(bytes[0].starts_with(b"PK") && bytes[0] == bytes[1]);
    for job in ["check v.json --allocation", "allocate v.json --forced"] {
        let ran = desk.run(&format!("{job} r.xlsx --format json")).expect(0, &[]);
        assert!(ran.json()["allocation"] == expected && !ran.err.contains("r.xlsx"), "{}", ran.err);
    }
    desk.run("allocate v.json -o r.xlsx --format csv").expect(0, &["ends in .xlsx"]);
    assert!(desk.run("allocate estate.csv -o r.txt --format csv").err.is_empty());
}

#[test]
fn rules_that_say_nothing_get_a_notice() {
    let desk = Desk::new(&[("none.txt", ""), ("talk.txt", "# to do\n")]);
    for name in ["none.txt", "talk.txt"] {
        desk.run(&format!("allocate estate.csv --rules {name}")).expect(0, &["it has no rule"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    let desk = Desk::new(&[]);
    let names =
        || Vec::from_iter(desk.0.path().read_dir().unwrap().map(|file| file.unwrap().file_name()));
    let before = names().len();
    let mut command = desk.command("generate uniform --agents 3000 --goods 3000 -o big.json");
    // SAFETY: `signal` may be called after a fork. A job in the background would ignore the interrupt.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    let mut child = command.spawn().unwrap();
    while names().len() == before {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    // SAFETY: it only sends a signal, to our own child.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    assert_eq!((child.wait().unwrap().signal(), names().len()), (Some(libc::SIGINT), before));
}

#[test]
fn the_page_judges_what_people_end_with() {
    let page = Desk::new(&[]).run("allocate estate.csv --settle --format html").out;
    let (open, folded) = page.split_once(r#"<details class="minor">"#).unwrap();
    assert!(open.contains("nobody would rather be in anyone") && open.contains("Ends with"));
    assert!(!page.contains(r#"class="no""#) && !open.contains("EF1") && !open.contains("Read as"));
    assert!(folded.contains("EF1") && folded.contains("Read as"));
}

#[test]
fn the_page_of_an_estate_with_a_bequest_has_no_places_and_claims_no_failed_settlement() {
    let desk = Desk::new(&[("piano.csv", "Bob,piano\n")]);
    let page = |terms: &str| desk.run(&format!("allocate estate.csv {terms} --format html")).out;
    let fairest = page("--forced estate-bequest.csv --method fairest");
    assert!(fairest.contains("ring (promised)") && fairest.contains("envy cannot be avoided"));
    assert!(!fairest.contains("is full") && !fairest.contains("Places taken"));
    assert!(!page("--forced estate-bequest.csv").contains("cannot be avoided"));
    let refused = page("--forced piano.csv --settle");
    assert!(refused.contains("settles nothing") && !refused.contains("By everyone"));
}

#[test]
fn files_add_up_by_name_and_by_weight() {
    let desk = Desk::new(&[
        SCORES,
        (
            "bids.csv",
            "reviewer,paper,bid\nb@x.org,2,high\nd@x.org,1,high\nc@x.org,1,conflict\na@x.org,1,low\n",
        ),
        ("other.csv", "paper,reviewer,score\n8,z@x.org,1\n9,y@x.org,2\n"),
        ("big.csv", "paper,reviewer,score\n1,a@x.org,4000000000\n2,b@x.org,10\n"),
    ]);
    let run =
        |flags: &str| desk.run(&format!("inspect s.csv --quota 1 --fill --format json {flags}"));
    let bids = "--add bids.csv --scores high=1,low=-2 --weights 1,0.5";
    let read = run(bids).expect(0, &[]).json();
    let corner = json!({
        "1": {"a@x.org": -0.1, "b@x.org": 0.5, "c@x.org": null, "d@x.org": 0.5},
        "2": {"a@x.org": 0.8, "b@x.org": 0.75, "c@x.org": 0, "d@x.org": 0},
    });
    assert_eq!(read["corner"], corner);
    let notices = read["notices"].to_string();
    assert!(notices.contains("d@x.org") && !notices.contains("no effect"), "{notices}");
    let listed = &run(&format!("{bids} --unlisted never")).json()["corner"];
    assert_eq!((&listed["1"]["d@x.org"], &listed["2"]["d@x.org"]), (&json!(0.5), &json!(null)));
    assert_eq!(
        run("--add s.csv --add s.csv --weights 2,-1,0.1").json()["corner"]["2"]["b@x.org"],
        0.275
    );
    let rounded = run("--add big.csv").json();
    assert!(
        rounded["corner"]["1"]["a@x.org"] == 4_000_000_001u32
            && rounded["notices"].to_string().contains("rounded")
    );
    run("--add s.csv --weights 1").expect(2, &["--weights", "needs 2"]);
    run("--add other.csv").expect(2, &["other.csv", "shares no pair"]);
}
