//! Seeded mutation fuzzing of the parsers. Whatever they are given, they must not panic, an error
//! must name its file, and what they accept must be usable.

use crate::reading::{CATEGORIES, OLD_ORDERS, RULES, heirs};
use crate::support::Rng;
use evenhand::formats::{Format, Reader, Report, Source};
use evenhand::{Engine, Error, Method};

const SEEDS: [(&str, &str); 9] = [
    ("f.cat", CATEGORIES),
    ("f.toi", OLD_ORDERS),
    (
        "f.toc",
        "# DATA TYPE: toc\n# NUMBER ALTERNATIVES: 3\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b\n# ALTERNATIVE NAME 3: c\n2: 2,{1,3}\n",
    ),
    (
        "f.csv",
        "Title\n,x,\"y, z\",Total\nAnn,1.5,\"2,000\",2001.5\nBob,$3,1e2,103\nTotal,4.5,2100,\n",
    ),
    ("f.csv", "sep=;\nagent;good;value\nAnn;x;1,5\nBob;7;yes\nBob;x;conflict\n"),
    ("f.tsv", "1\t2\t3\n4\t\t6\n"),
    (
        "f.json",
        r#"{"valuations": {"A": {"x": 1.5, "y": 2}, "B": {"x": 3}}, "item_capacities": {"x": 2}, "agent_capacities": [1, 2], "item_conflicts": {"x": ["y"]}}"#,
    ),
    ("rules.txt", RULES),
    ("pairs.csv", "agent,good,value\nAnn,0,1\n\"Mary Lou\",,\n"),
];

const PIECES: [&str; 30] = [
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "{",
    "}",
    "[",
    "]",
    ":",
    "#",
    "-",
    "+",
    ".",
    "e",
    "0",
    "1",
    "9",
    "é",
    "“",
    "<",
    "=",
    " then ",
    "e-320",
    "e240",
    "18446744073709551615",
    "4294967296",
    "\u{feff}",
];

fn mutated(rng: &mut Rng, seed: &str) -> Vec<u8> {
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..1 + rng.below(4) {
        let start = rng.below(bytes.len() + 1);
        let longest = [1, 2, 4, 40][rng.below(4)];
        let end = bytes.len().min(start + rng.below(longest));
        let insert = match rng.below(8) {
            0 => vec![rng.word() as u8],
            1 => bytes[start..end].repeat(2),
            2 | 3 => Vec::new(),
            _ => PIECES[rng.below(PIECES.len())].into(),
        };
        bytes.splice(start..end, insert);
    }
    bytes
}

fn exercise(name: &str, source: &Source) -> evenhand::Result<()> {
    let (engine, mut reader) = (Engine::cpu(), Reader::new());
    if name == "rules.txt" {
        let rules = reader.rules(source, &heirs())?;
        drop(engine.payments_with(&heirs(), &engine.allocate(&heirs(), Method::Welfare)?, &rules));
    } else if name == "pairs.csv" {
        drop((reader.conflicts(source, &heirs()), reader.agent_counts(source, &heirs())));
        engine.check(&heirs(), &reader.allocation(source, &heirs())?).unwrap();
    } else if let Some(instance) =
        Some(reader.instance(source)?).filter(|instance| instance.agents() + instance.goods() < 50)
    {
        let allocation = engine.allocate(&instance, Method::Auto).unwrap();
        let (fairness, mut json) = (engine.check(&instance, &allocation).unwrap(), Vec::new());
        Report::new(&instance, &allocation, &fairness)?.write(Format::Json, &mut json)?;
        assert_eq!(
            reader.allocation(&Source::bytes("report.json", json), &instance).unwrap(),
            allocation
        );
    }
    Ok(())
}

fn fuzz(cases: std::ops::Range<u64>) {
    let mut accepted = 0;
    for case in cases.clone() {
        let (name, seed) = SEEDS[case as usize % SEEDS.len()];
        let bytes = mutated(&mut Rng::new(case), seed);
        let outcome = std::panic::catch_unwind(|| {
            match exercise(name, &Source::bytes(name, bytes.clone())) {
                Ok(()) => 1,
                Err(error @ (Error::Input { .. } | Error::TooLarge(_)))
                    if error.to_string().starts_with(name) =>
                {
                    0
                }
                Err(error) => panic!("{error}"),
            }
        });
        accepted += outcome.unwrap_or_else(|_| {
            panic!("case {case}, {name}: {:?}", String::from_utf8_lossy(&bytes))
        });
    }
    assert!(accepted > cases.count() / 20);
}

#[test]
fn a_digit_is_not_taken_for_a_separator() {
    assert!(exercise("f.csv", &Source::bytes("f.csv", "sep=1\n615\nAnn;x;1\n")).is_err());
}

#[test]
fn a_short_run() {
    fuzz(0..20_000);
}

#[test]
#[ignore = "large"]
fn a_long_run() {
    fuzz(20_000..1_000_000);
}
