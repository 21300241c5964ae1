//! Files that list some pairs only, and the pairs that they leave out.

use super::{file, input, read, read_with, refused};
use crate::support::Rng;
use evenhand::formats::{Input, Reader, Unlisted};
use evenhand::{Engine, Job, Method};

fn job_notices(input: Input) -> String {
    let job = Job::allocate(Method::Welfare);
    Engine::cpu().run(&read(input).0, &job).unwrap().notices().concat()
}

#[test]
fn every_form_of_the_same_pairs_gives_one_instance() {
    for seed in 0..60 {
        let (mut rng, lowest) = (Rng::new(seed), [0, -3][seed as usize % 2]);
        let (mut table, mut list) = ("name,0,1,2,3,4,5,6,7".to_owned(), String::new());
        let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for agent in 0..8 {
            table += &format!("\n{agent}");
            for good in 0..8 {
                table += ",";
                if agent == 0 || good == 0 || rng.below(9) == 0 {
                    let value = f64::from(rng.below(3).pow(3) as i32 + lowest) / 2.0;
                    (table, list) =
                        (format!("{table}{value}"), format!("{list}{agent},{good},{value}\n"));
                    rows.insert(0, agent);
                    columns.insert(0, good);
                    values.insert(0, value);
                }
            }
        }
        let list = format!("agent,good,value\n{list}");
        for unlisted in [Unlisted::Zero, Unlisted::Never] {
            let shown = |one: Input| {
                read(one.with_quota(1).with_fill(true).with_copies(2).with_unlisted(unlisted))
                    .table()
            };
            assert_eq!(shown(input(&list)), shown(input(&table)));
            assert_eq!(shown(Input::pairs([8, 8], &rows, &columns, &values)), shown(input(&table)));
        }
    }
    refused(Input::pairs([2, 2], &[1, 1], &[0, 0], &[3, 4]), &["row 1, column 0", "twice"]);
    refused(Input::pairs([2, 2], &[1], &[2], &[3]), &["row 1, column 2", "outside"]);
    refused(Input::pairs([2, 2], &[1], &[0], &[f32::NAN]), &["row 1, column 0", "NaN"]);
}

/// A full matrix of any of these would be past the limit on cells.
#[test]
fn lists_choices_and_ballots_need_no_full_matrix() {
    const SIDE: usize = 32_000;
    let lines = |line: &dyn Fn(usize) -> String| (0..SIDE).map(line).collect::<String>();
    for text in [
        lines(&|at| format!("a{at},g{at},2\n")),
        format!("name,1st choice\n{}", lines(&|at| format!("a{at},g{at}\n"))),
        format!("# NUMBER ALTERNATIVES: {SIDE}\n{}", lines(&|at| format!("1: {}\n", at + 1))),
        format!("{{{}\"z\": {{}}}}", lines(&|at| format!("\"a{at}\": {{\"g{at}\": 1}},"))),
    ] {
        let instance = read(input(&text).with_transpose(true).with_unlisted(Unlisted::Never)).0;
        assert!(instance.value(SIDE - 1, SIDE - 1) > Some(0) && instance.is_conflict(5, 6));
    }
}

#[test]
fn an_unlisted_pair_is_counted_when_it_is_assigned_and_can_be_barred() {
    let scores = || input("a,u,9\na,v,1\nb,u,2\n").with_quota(1).with_fill(true);
    assert!(
        job_notices(scores())
            .starts_with(r#"1 pair that the values leave out was assigned ("b" has "v")"#)
    );
    assert_eq!(job_notices(scores().with_unlisted(Unlisted::Zero)), "");
    let never = || scores().with_unlisted(Unlisted::Never);
    assert_eq!(read(never()).is("u,v a:9,1 b:2,x").quietly().total(), 3.0);
    read(never().with_forced(file("b,v\n"))).is("u,v a:9,1 b:2,0");
    read(never().with_agents(file("a\nb\nc\n"))).is("u,v a:9,1 b:2,x c:x,x");
}

#[test]
fn a_zero_is_listed_unless_it_is_a_rank() {
    let grid = || input("name,u,v,w\na,1,0,\n").with_unlisted(Unlisted::Never);
    read(grid()).is("u,v,w a:1,0,x");
    read_with(Reader::new().with_ranks(true), grid()).is("u,v,w a:1,x,x");
    read(input("name,u\na,0\n").with_unlisted(Unlisted::Never)).says(&["no effect"]);
}

#[test]
fn a_minimum_load_yields_where_too_few_pairs_are_listed() {
    let bids = input("a,u,9\na,v,1\nb,u,2\n").with_copies(2).with_min_copies(2);
    let found = read(bids.with_unlisted(Unlisted::Never)).says(&["yields", "\"v\""]);
    assert_eq!([0, 1].map(|good| found.0.min_copies(good)), [2, 1]);
}

#[test]
fn a_no_that_is_assigned_gets_a_notice() {
    let poll = input("name,Mon,Tue\na,yes,no\nb,yes,no\n").with_quota(1).with_fill(true);
    assert!(job_notices(poll).contains("1 pair to which the answer is no"));
}
