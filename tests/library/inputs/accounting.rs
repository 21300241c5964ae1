//! Every cell that is not empty becomes a value, a name or a constraint, or else a notice names
//! its row or its column. So changing any one cell must change the result, or be announced.

use super::{Read, file, input};
use crate::support::Rng;
use evenhand::formats::{Input, Reader};

type Cells = Vec<Vec<String>>;

const PEOPLE: [&str; 4] = ["Kim", "Lou", "Mo", "Ned"];
const THINGS: [&str; 4] = ["vase", "rug", "desk", "lamp"];
const EXTRAS: [&str; 6] = ["Timestamp", "Email", "Comments", "Department", "", "Colour"];

fn extra(heading: &str, row: usize) -> String {
    match heading {
        "Timestamp" => format!("3/4/2026 8:{row:02}"),
        "" => row.to_string(),
        _ => format!("text {}", char::from(b'a' + row as u8)),
    }
}

fn words<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).to_vec()
}

/// A header and rows of one of six kinds: three layouts, and three side files.
fn draw(rng: &mut Rng, kind: usize) -> Cells {
    let (count, offset) = (2 + rng.below(3), rng.below(4));
    let (person, thing) = (|row: usize| PEOPLE[row], |row: usize| THINGS[(row + offset) % 4]);
    let mut rows = vec![match kind {
        0 => words(["name", "vase", "rug", "desk"]),
        1 => words(["student", "project", "score"]),
        2 => words(["name", "1st choice", "2nd choice"]),
        3 => words(["name", "quota"]),
        4 => words(["agent", "good"]),
        _ => words(["name"]),
    }];
    for row in 0..count {
        let [a, b, c] = [(); 3].map(|()| (1 + rng.below(90)).to_string());
        rows.push(match kind {
            0 => words([person(row), &a, &b, &c]),
            1 => words([person(row / 2), thing(row), &a]),
            2 => words([person(row), thing(row), thing(row + 1)]),
            3 => words([person(row), &a]),
            4 => words([person(row), thing(row)]),
            _ => words([&format!("New {}", person(row))]),
        });
    }
    for _ in 0..rng.below(3) {
        let (heading, width) = (EXTRAS[rng.below(EXTRAS.len())], rows[0].len());
        let at = [0, width, rng.below(width + 1)][rng.below(3)];
        for (row, cells) in rows.iter_mut().enumerate() {
            cells.insert(at, if row == 0 { heading.to_owned() } else { extra(heading, row) });
        }
    }
    rows
}

fn attempt(kind: usize, cells: &Cells) -> Option<Read> {
    let text: String = cells.iter().map(|row| row.join(",") + "\n").collect();
    let values =
        || input("name,vase,rug,desk,lamp\nKim,5,6,7,8\nLou,9,5,5,5\nMo,7,7,9,5\nNed,8,5,6,9\n");
    let input: Input = match kind {
        0..=2 => input(&text),
        3 => values().with_quota(file(&text)),
        4 => values().with_conflicts(file(&text)),
        _ => values().with_agents(file(&text)),
    };
    let mut reader = Reader::new();
    Some(Read(reader.read(&input).ok()?, reader.take_notices().join("\n")))
}

#[test]
fn every_cell_is_used_or_announced() {
    let (mut used, mut announced) = (0, 0);
    for seed in 0..900 {
        let kind = seed as usize % 6;
        let cells = draw(&mut Rng::new(seed), kind);
        let Some(before) = attempt(kind, &cells) else { continue };
        for (row, column) in
            (1..cells.len()).flat_map(|row| (0..cells[0].len()).map(move |column| (row, column)))
        {
            let mut changed = cells.clone();
            changed[row][column] += "7";
            if attempt(kind, &changed).is_none_or(|after| after.0 != before.0) {
                used += 1;
                continue;
            }
            let places = [format!("column {}", column + 1), format!("line {}", row + 1)];
            assert!(
                places.iter().any(|place| before.1.contains(place)),
                "{cells:?} at {places:?}: {}",
                before.1
            );
            announced += 1;
        }
    }
    assert!(used > 2000 && announced > 500, "{used} and {announced}");
}
