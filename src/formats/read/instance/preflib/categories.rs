//! What each of PrefLib's categories is worth.

use crate::formats::read::Reader;
use crate::formats::read::sheet::{numbers::Value, scores::Given, scores::is_conflict};
use crate::model::{Error, Result, limits, listing};
use std::collections::BTreeMap;

/// `names` has the categories by their number from 1.
pub(super) fn scores(
    reader: &mut Reader,
    names: &BTreeMap<usize, &str>,
    count: usize,
) -> Result<Vec<Value>> {
    reader.apply(&["--scores"]);
    limits::at_most(count, limits::GOODS, "categories")?;
    let name = |index: usize| names.get(&(index + 1)).copied().unwrap_or("");
    let scored: Vec<usize> = (0..count).filter(|&index| !is_conflict(name(index))).collect();
    let all = listing(scored.iter().map(|&index| format!("{:?}", name(index))), 12);
    let mut worth = vec![Value::CONFLICT; count];
    for (rank, &index) in scored.iter().enumerate() {
        worth[index] = Value::whole((scored.len().max(2) - 1 - rank) as u64);
    }
    let invalid = |cause: String| Err(Error::input("--scores", cause));
    match &reader.scores.given {
        Given::Default => {}
        Given::InOrder(list) if list.len() == scored.len() => {
            scored.iter().zip(list).for_each(|(&index, &value)| worth[index] = value)
        }
        Given::InOrder(list) if list.len() == count => {
            scored.iter().for_each(|&index| worth[index] = list[index])
        }
        Given::InOrder(list) => {
            return invalid(format!(
                "{} scores do not match the {} categories {all}",
                list.len(),
                scored.len()
            ));
        }
        Given::Named(list) => {
            let is_category = |word: &str| names.values().any(|name| name.to_lowercase() == word);
            if let Some((word, _)) = list.iter().find(|(word, _)| !is_category(word)) {
                return invalid(format!("{word:?} is not one of the categories {all}"));
            }
            // Scores by name replace the scale of the categories, but conflicts alone leave it.
            let keeps_scale = list.iter().all(|(_, value)| value.conflict);
            for &index in &scored {
                match reader.scores.stated(name(index)) {
                    Some((_, value)) => worth[index] = value,
                    None if keeps_scale => {}
                    None => {
                        worth[index] = Value::whole(0);
                        let notice =
                            format!("the category {:?} has no score, and is worth 0", name(index));
                        reader.notices.push(notice);
                    }
                }
            }
        }
    }
    Ok(worth)
}
