//! Chores and shares, as a user sees them.

use crate::Desk;
use serde_json::json;

const COSTS: (&str, &str) =
    ("costs.csv", "task,Kim,Lee\nironing,9,1\nweeding,2,8\nbins,1,6\nwindows,7,2\n");

#[test]
fn chores_go_to_those_who_mind_them_least() {
    let desk = Desk::new(&[
        COSTS,
        ("signed.csv", "name,a,b\nKim,-9,0\nLee,-1,-8\n"),
        ("mixed.csv", "name,a,b\nKim,-9,2\nLee,1,-8\n"),
        ("ranks.csv", "name,a,b\nKim,2nd,1st\nLee,1st,2nd\n"),
    ]);
    let report =
        desk.run("allocate costs.csv --transpose --chores --format json").expect(0, &[]).json();
    assert_eq!(
        (&report["costs"], &report["utilities"]),
        (&json!({"Kim": 3, "Lee": 3}), &json!({"Kim": -3, "Lee": -3}))
    );
    for format in ["text", "html"] {
        let out = desk
            .run(&format!("allocate costs.csv --transpose --chores --settle --format {format}"))
            .out;
        assert!(
            out.contains("Cost to them") && !out.contains("Worth") && !out.contains("good"),
            "{out}"
        );
    }
    for (file, notice) in [("signed.csv", "read as chores"), ("ranks.csv --chores", "the lightest")]
    {
        let report =
            desk.run(&format!("allocate {file} --format json")).expect(0, &[notice]).json();
        assert_eq!(
            (&report["chores"], &report["allocation"]),
            (&json!(true), &json!({"Kim": ["b"], "Lee": ["a"]}))
        );
    }
    desk.run("allocate mixed.csv --require complete,ef1").expect(0, &[]);
    desk.run("allocate mixed.csv --quota 1").expect(2, &["line 2", "mixes goods with chores"]);
    desk.run("allocate mixed.csv --chores").expect(2, &["--fill"]);
    let filled = desk.run("allocate mixed.csv --chores --quota 1 --fill --format json").json();
    assert_eq!(filled["costs"], json!({"Kim": -9, "Lee": -8}));
    desk.run("allocate costs.csv --chores --method nash").expect(2, &["use fairest"]);
    let short = desk.run("allocate costs.csv --transpose --chores --quota 1").expect(1, &[]).out;
    assert!(short.contains("Not every chore can be done"), "{short}");
}

#[test]
fn shares_are_read_in_every_form() {
    let heirs = ("heirs.csv", "name,a,b,c,d\nKim,5,5,5,5\nLee,5,5,5,5\nMo,5,5,5,5\n");
    let forms = [
        ("name,share\nKim,2\nLee,1\nMo,1\n", ""),
        ("Mo,1/4\nKim,1/2\nLee,25 %\n", ""),
        ("heir;share\nKim;0,5\nLee;0,25\nMo;0,25\n", ""),
        ("Kim,40%\nLee,20%\nMo,20%\n", "add up to 80%"),
        ("Kim,0.3333333333333333\nLee,0.16666666666666666\nMo,0.16666666666666666\n", "rounded"),
    ];
    for (shares, notice) in forms {
        let run = Desk::new(&[heirs, ("will.csv", shares)])
            .run("allocate heirs.csv --shares will.csv --format json --require wef,wprop");
        assert_eq!(run.err.is_empty(), notice.is_empty(), "{shares}: {}", run.err);
        let report = run.expect(0, &[notice]).json();
        assert_eq!(report["shares"], json!({"Kim": "1/2", "Lee": "1/4", "Mo": "1/4"}));
        assert_eq!(report["utilities"], json!({"Kim": 10, "Lee": 5, "Mo": 5}));
    }
    let faults = [
        ("Kim,2\nLee,1\n", "no share for \"Mo\""),
        ("Kim,2\nLee,0\nMo,1\n", "line 2"),
        ("Kim,2\nLee,1/0\nMo,1\n", "line 2"),
        ("Kim,2\nLee,-1\nMo,1\n", "negative"),
        ("Kim,50\nLee,25%\nMo,25%\n", "one kind"),
        ("Kim,2\nLea,1\nMo,1\n", "Lea"),
    ];
    for (shares, cause) in faults {
        Desk::new(&[heirs, ("will.csv", shares)])
            .run("allocate heirs.csv --shares will.csv")
            .expect(2, &["will.csv", cause]);
    }
    let desk = Desk::new(&[heirs, ("will.csv", forms[0].0)]);
    for (flags, instead) in [
        ("--pay", "use --settle"),
        ("--method matching-rounds", "use fairest"),
        ("--rent 9", "use --settle"),
    ] {
        desk.run(&format!("allocate heirs.csv --shares will.csv {flags}")).expect(2, &[instead]);
    }
}

#[test]
fn a_report_on_chores_is_not_taken_for_goods_in_silence() {
    let desk = Desk::new(&[("jobs.csv", "name,bins,lawn\nAl,30,70\nBo,80,10\n")]);
    desk.run("allocate jobs.csv --chores -o rota.json").expect(0, &[]);
    desk.run("check jobs.csv --allocation rota.json").expect(0, &["made with --chores"]);
    assert_eq!(desk.run("check jobs.csv --allocation rota.json --chores").expect(0, &[]).err, "");
}

#[test]
fn auto_takes_the_cheapest_rota_where_that_is_fair() {
    let desk = Desk::new(&[("jobs.csv", "name,bins,lawn\nAl,1,2\nBo,1,100\n")]);
    let report = desk.run("allocate jobs.csv --chores --quota 1 --format json").json();
    assert_eq!(report["allocation"]["Bo"][0], "bins");
}
