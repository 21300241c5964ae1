//! Files, pipes, and names that must stay text.

use crate::{Desk, finish};
use std::process::Stdio;

const HOSTILE: (&str, &str) = (
    "names.json",
    r#"{"=SUM(A1)": {"<script>alert(1)</script>": 9, "@a, \"b\"": 1, "'-c": 4}, "Bob\u001b[2J\u009b": {"<script>alert(1)</script>": 8, "two\nlines": 3, "agent": 2}}"#,
);

#[test]
fn names_stay_text_and_reports_read_back() {
    let desk = Desk::new(&[HOSTILE]);
    let expected = desk.run("allocate names.json --pay --format json").json()["allocation"].clone();
    for name in ["r.txt", "r.json", "r.CSV", "r.html"] {
        desk.run(&format!("allocate names.json --pay -o {name}")).expect(0, &[]);
        assert!(!desk.read(name).contains(|one: char| one.is_control() && one != '\n'), "{name}");
    }
    assert!(
        !desk.read("r.html").contains("<script") && desk.read("r.html").contains("&lt;script&gt;")
    );
    assert!(
        desk.read("r.CSV")
            .lines()
            .flat_map(|line| line.split(','))
            .all(|cell| !cell.trim_start_matches('"').starts_with(['=', '@', '-', '+']))
    );
    for name in ["r.json", "r.CSV"] {
        assert_eq!(
            desk.run(&format!("check names.json --allocation {name} --format json")).json()["allocation"],
            expected
        );
    }
}

#[test]
fn the_page_explains_each_envy_and_stays_small() {
    let desk = Desk::new(&[]);
    let page = desk.run("allocate estate.csv --pay --format html").out;
    assert!(
        page.contains("Bob by 2020: ends without car")
            && page.matches("<svg").count() == 2
            && !page.contains("http")
    );
    desk.run("generate correlated --agents 600 --goods 1500 -o many.npy");
    assert!(desk.run("allocate many.npy --pay --format html").expect(0, &[]).out.len() < 300_000);
    assert!(desk.run("allocate many.npy --pay").out.lines().count() < 60);
}

#[test]
fn an_output_file_is_replaced_whole_and_is_never_an_input() {
    let desk = Desk::new(&[("kept.json", "earlier")]);
    let (estate, files) = (desk.read("estate.csv"), desk.0.path().read_dir().unwrap().count());
    desk.run("allocate estate.csv -o ./estate.csv").expect(2, &["is an input"]);
    desk.run("allocate estate.csv --rules estate-rules.txt -o estate-rules.txt")
        .expect(2, &["is an input"]);
    let piped = std::fs::File::open(desk.0.path().join("estate.csv")).unwrap();
    finish(desk.command("allocate - -o estate.csv").stdin(piped)).expect(2, &["is an input"]);
    desk.run("allocate estate.csv --method connected -o kept.json").expect(2, &[]);
    assert_eq!((desk.read("estate.csv"), desk.read("kept.json")), (estate, "earlier".into()));
    desk.run("allocate estate.csv -o kept.json").expect(0, &[]);
    assert!(
        desk.read("kept.json").ends_with("}\n")
            && desk.0.path().read_dir().unwrap().count() == files
    );
}

#[test]
fn standard_input_is_read_and_a_closed_pipe_is_quiet() {
    let desk = Desk::new(&[]);
    let piped = std::fs::File::open(desk.0.path().join("estate.csv")).unwrap();
    assert_eq!(
        finish(desk.command("allocate -").stdin(piped)).out,
        desk.run("allocate estate.csv").out
    );
    let mut child = desk
        .command("generate uniform --agents 300 --goods 1000")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty());
}

#[test]
fn the_thread_count_and_the_instruction_set_change_nothing() {
    let desk = Desk::new(&[]);
    desk.run("generate correlated --agents 40 --goods 4500 -o wide.npy");
    desk.run("generate binary --agents 20 --goods 90 -o binary.npy");
    for job in [
        "wide.npy --method round-robin",
        "wide.npy --method welfare --pay",
        "wide.npy --quota 9",
        "binary.npy --method restricted-matching",
    ] {
        let reports =
            [("1", "baseline"), ("3", "avx2"), ("7", "widest")].map(|(threads, level)| {
                finish(
                    desk.command(&format!("allocate {job} --format json"))
                        .env("RAYON_NUM_THREADS", threads)
                        .env("EVENHAND_SIMD", level),
                )
                .expect(0, &[])
                .out
            });
        assert!(reports[0] == reports[1] && reports[1] == reports[2], "{job}");
    }
}

#[test]
fn a_class_gets_the_report_in_the_manual() {
    let (desk, job) = (Desk::new(&[]), "class.csv --quota 1 --fill --copies class-places.csv");
    let run = |flags: &str| desk.run(&format!("allocate {job} --lottery {flags}"));
    let report = run("--format json").json();
    assert_eq!(run(&format!("--format json --seed {}", report["lottery"]["seed"])).json(), report);
    let (mut pairs, mut goods) = (0, 0);
    for (good, holders) in report["holders"].as_object().unwrap() {
        for holder in holders.as_array().unwrap() {
            assert_eq!(report["allocation"][holder.as_str().unwrap()][0], *good);
            pairs += 1;
        }
    }
    report["loads"]
        .as_object()
        .unwrap()
        .values()
        .for_each(|count| goods += count.as_u64().unwrap());
    assert_eq!((pairs, goods), (10, 4));
    let worst = report["worst_off"][0].as_str().unwrap();
    assert_eq!(report["utilities"][worst], report["welfare"]["egalitarian"]);
    let text = run("--seed 7").out;
    assert!(text.contains("--seed 7 repeats") && text.contains("Worst off: "), "{text}");
    assert!(text.contains("3 of 3") && !text.contains("yes  EF1"), "{text}");
    assert!(!text.contains("Maximin shares:"), "{text}");
    let signed = run("--seed 7 --method maximin --format json").json();
    run("--seed 7 --method maximin -o class.json").expect(0, &[]);
    let kept = run("--seed 8 --forced class.json --format json").json();
    assert_eq!(kept["allocation"], signed["allocation"]);
    run("--seed 7 --format csv").expect(0, &["seed, which is 7"]);
    run("--order Amara").expect(2, &[]);
}

#[test]
fn an_idle_reviewer_is_no_failure_unless_that_is_required() {
    let desk = Desk::new(&[("few.csv", "name,<b>Ada,Ben,Cy\n<i>p1,3,2,0\np2,1,2,0\n")]);
    let job = "allocate few.csv --quota 1 --copies 2";
    let text = desk.run(job).out;
    assert!(text.contains("0 of 2  (nobody)") && !text.contains("no   complete"), "{text}");
    let page = desk.run(&format!("{job} --format html")).out;
    let (open, folded) = page.split_once(r#"<details class="minor">"#).unwrap();
    assert!(!open.contains(r#"class="no""#) && folded.contains("nobody gets Cy"));
    assert!(!page.contains("<b>") && !page.contains("<i>p1"));
    let required = desk.run(&format!("{job} --require complete")).expect(1, &[]);
    assert!(required.out.contains("no   complete"));
}

#[test]
fn maximin_reports_its_bound_and_welfare_its_prices() {
    let desk = Desk::new(&[("few.csv", "name,a,b,c\nAda,0.9,0.4,0\nBen,0.3,0.1,0\nCy,0,0,0\n")]);
    let run = |flags: &str| desk.run(&format!("allocate few.csv --quota 1 --method {flags}"));
    assert_eq!(
        run("maximin --format json").json()["maximin"],
        serde_json::json!({"minimum": 0.3, "bound": 0.3, "set_aside": ["Cy"]})
    );
    assert!(run("maximin").out.contains("The minimum of 0.3 is the highest"));
    let report = run("welfare --require fpo --format json").json();
    let price = |good: &str| report["certificate"]["prices"][good].as_f64().unwrap();
    // Ada prefers a to b at these prices, and Ben does not.
    assert!((0.19..0.51).contains(&(price("a") - price("b"))), "{report}");
}

#[test]
fn fairest_claims_nothing_of_the_divisions_that_it_passed_over() {
    let desk = Desk::new(&[("alike.csv", "name,a,b\nAl,1,1\nBo,1,1\nCy,1,1\n")]);
    let out = desk.run("allocate alike.csv --copies 2 --method fairest").expect(0, &[]).out;
    assert!(out.contains("divisions of 4 goods") && out.contains("No such division is envy-free"));
    assert!(!out.contains("No envy-free division exists"), "{out}");
}

#[test]
fn columns_align_by_the_width_on_a_terminal() {
    let desk = Desk::new(&[("wide.csv", "name,琴,lamp\n山田太郎,9,1\nZoe\u{308},1,9\n")]);
    let text = desk.run("allocate wide.csv").out;
    assert!(
        text.contains("\n山田太郎              9  琴\nZoe\u{308}                   9  lamp\n"),
        "{text}"
    );
    let text = desk.run("inspect wide.csv").out;
    assert!(text.contains("\n          琴  lamp\n山田太郎   9     1\n"), "{text}");
}
