//! Which columns of a list hold the agent, the good and the value.

use crate::formats::read::Reader;
use crate::formats::read::roles::{frame::Frame, labels, labels::Side};
use crate::model::{Error, Result};
use std::{cmp::Reverse, collections::HashSet};

#[derive(Clone, Copy)]
pub struct Columns {
    pub agent: usize,
    pub good: usize,
    pub value: usize,
    /// A column that bars the pair unless it is empty or says no.
    pub conflict: Option<usize>,
}

impl Columns {
    fn new(frame: &Frame, [agent, good, value]: [usize; 3]) -> Self {
        let is_headed = frame.header != Some(false) && !frame.top(value).is_empty();
        let is_flag = |column: &usize| {
            is_headed
                && ![agent, good, value].contains(column)
                && labels::labels_conflicts(frame.top(*column))
                && !labels::labels_remarks(frame.top(*column))
        };
        Self { agent, good, value, conflict: frame.columns.iter().copied().find(is_flag) }
    }

    pub fn uses(&self, column: usize) -> bool {
        [self.agent, self.good, self.value].contains(&column) || self.conflict == Some(column)
    }

    /// The first three, as far as there are any.
    pub fn first_three(frame: &Frame) -> Self {
        let end = frame.columns.last().map_or(0, |last| last + 1);
        Self::new(frame, [0, 1, 2].map(|at| frame.columns.get(at).copied().unwrap_or(end + at)))
    }

    /// Those that `--columns` names.
    pub fn named(frame: &mut Frame, wanted: &[String; 3]) -> Result<Self> {
        let mut found = [0; 3];
        for (index, name) in wanted.iter().enumerate() {
            found[index] = frame.find(name, "--columns")?;
            if found[..index].contains(&found[index]) {
                return Err(Error::input(
                    "--columns",
                    format!("{name:?} is a column named before"),
                ));
            }
            if name.parse::<usize>().is_err() {
                frame.header = frame.header.or(Some(true));
            }
        }
        frame.left_out.retain(|column| !found.contains(column));
        Ok(Self::new(frame, found))
    }

    /// Those that the headings point to, if they are the headings of a list.
    pub fn by_headings(reader: &Reader, frame: &Frame) -> Option<Self> {
        let first = [0, 1, 2].map(|position| frame.heading(position));
        let in_front = labels::is_label(first[0]) && labels::heads_list(first);
        Self::of_export(reader, frame).or(in_front.then(|| Self::first_three(frame)))
    }

    /// An export may describe each side in several columns, such as a number, a name and an address.
    fn of_export(reader: &Reader, frame: &Frame) -> Option<Self> {
        let describes = |column: &&usize| {
            let heading = frame.top(**column);
            !labels::labels_values(heading)
                && (labels::is_label(heading)
                    || labels::side(heading).is_some()
                    || labels::may_be_aside(heading)
                    || labels::labels_conflicts(heading))
        };
        let mut front: Vec<usize> = frame.columns.iter().take_while(describes).copied().collect();
        let value = *frame.columns.get(front.len())?;
        if frame.header == Some(false) || !labels::labels_values(frame.top(value)) {
            return None;
        } else if front.len() < 2 {
            // The value comes early, so the sides must be all that follows it.
            let rest = frame.columns[front.len() + 1..].iter();
            let is_known =
                |column: &usize| describes(&column) || labels::labels_values(frame.top(*column));
            front.extend(rest.clone().all(is_known).then(|| rest.filter(describes))?);
        } else if front.len() == 2 {
            return None;
        }
        let of_side = |side: Side| -> Vec<usize> {
            let on_side = |column: &usize| labels::side(frame.top(*column)) == Some(side);
            front.iter().copied().filter(on_side).collect()
        };
        let (people, things) = (of_side(Side::People), of_side(Side::Things));
        let distinct = |column: usize| frame.below(column).collect::<HashSet<_>>().len();
        // An address tells people apart, and so does a name if there are as many as identifiers.
        let order = |column: usize| labels::naming_order(frame.top(column)).unwrap_or(u8::MAX);
        let identifiers =
            people.iter().find(|&&column| order(column) > 2).map(|&column| distinct(column));
        let merit = |&column: &usize| {
            let is_address = labels::mentions(frame.top(column), &["email"]);
            let count = distinct(column);
            (
                !is_address,
                identifiers.is_some_and(|ids| ids != count),
                Reverse(count),
                order(column),
            )
        };
        let (person, thing) = (people.iter().copied().min_by_key(merit)?, *things.first()?);
        // In a table whose goods happen to have such names, nobody repeats and all else is values.
        let first = people[0].min(thing);
        let has_text = |&column: &usize| {
            column != first && frame.below(column).any(|cell| reader.is_text(cell))
        };
        if distinct(first) + 1 == frame.rows.len() && !people.iter().chain(&things).any(has_text) {
            return None;
        }
        let [agent, good] = if people[0] < things[0] { [person, thing] } else { [thing, person] };
        Some(Self::new(frame, [agent, good, value]))
    }
}
