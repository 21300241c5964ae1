//! What the words of a scale are worth, in any language, as far as their form shows it.

use crate::formats::read::{Column, Form, Frame, Kind, Reader, Value, labels, ordinals, scores};
use itertools::Itertools;

/// No scale has more words, unless they are ranks.
const MOST_WORDS: usize = 12;

/// The cells of these columns that pass a test, each once, in order of first appearance.
fn words<'a>(frame: &Frame, columns: &[Column<'a>], test: impl Fn(&str) -> bool) -> Vec<&'a str> {
    let top = |column: &Column<'a>| (!frame.may_be_headed()).then_some(column.top).into_iter();
    let cells = columns.iter().flat_map(|column| top(column).chain(column.cells().iter().copied()));
    cells.filter(|cell| test(cell)).unique_by(|cell| cell.to_lowercase()).take(200).collect()
}

fn number_in(word: &str) -> Option<u64> {
    let numbers = word.split(|one: char| !one.is_ascii_digit()).filter(|part| !part.is_empty());
    numbers.exactly_one().ok()?.parse().ok()
}

/// The scale of these columns, if it is plain: one mark, yes and no with at most a third word, or
/// words that have their own numbers. `repeats` says that rows often have a word twice.
pub(super) fn infer(reader: &mut Reader, frame: &Frame, columns: &[Column], repeats: bool) -> bool {
    let known = words(frame, columns, |cell| reader.is_word(cell));
    let mut unknown = words(frame, columns, |cell| reader.is_text(cell));
    let missing = unknown.extract_if(.., |word| scores::is_missing(word)).collect_vec();
    let has = |answer| unknown.iter().chain(&known).any(|word| scores::tick(word) == Some(answer));
    let others = unknown.iter().filter(|word| scores::tick(word).is_none()).collect_vec();
    let cells = columns.iter().flat_map(|column| column.answers());
    let recurs = |word: &&&str| cells.clone().filter(|cell| cell == *word).count() > 1;
    let is_led = unknown.iter().all(|word| word.starts_with(|one: char| one.is_ascii_digit()));
    let ending = |word: &str| labels::words(word).last().map(str::to_lowercase);
    let is_phrase = |word: &&str| is_led && word.contains(' ');
    let is_ordinal = |one: &&str| {
        ordinals::hints_at_choice(one) || (is_phrase(one) && ending(one) == ending(unknown[0]))
    };
    let numbers: Option<Vec<u64>> = unknown.iter().map(|word| number_in(word)).collect();
    let each = |worth: fn(&str) -> u64| unknown.iter().map(|word| worth(word)).collect();
    let (worths, form) = match (&unknown[..], numbers) {
        ([], _) => return false,
        ([_, _, ..], Some(ranks)) if unknown.iter().all(is_ordinal) && ranks.contains(&1) => {
            (ranks, Form::Ordinal)
        }
        ([_, _, ..], Some(all)) if repeats && unknown.iter().all(is_phrase) => (all, Form::Figure),
        ([mark], _)
            if known.is_empty() && scores::tick(mark).unwrap_or(mark.chars().count() <= 2) =>
        {
            (vec![1], Form::Default)
        }
        (&[one, other], _) if [one, other].contains(&&*format!("({})", one.max(other))) => {
            (each(|word| if word.starts_with('(') { 1 } else { 2 }), Form::Default)
        }
        _ if has(true) && has(false) && others.len() < 2 && others.iter().all(recurs) => {
            (each(|word| scores::tick(word).map_or(1, |yes| 2 * u64::from(yes))), Form::Default)
        }
        _ => return false,
    };
    let pairs = unknown
        .iter()
        .zip(&worths)
        .take(MOST_WORDS)
        .map(|(one, worth)| format!("{one:?} as {worth}"));
    let pairs = pairs.chain(missing.iter().map(|one| format!("{one:?} as no answer"))).join(", ");
    reader.say(format!("the words were read by their form: {pairs}; --scores sets others"));
    let value = |worth| {
        Value::whole(worth, if (worth, form) == (0, Form::Default) { Form::No } else { form })
    };
    let values = worths.into_iter().map(value).chain(std::iter::repeat(Value::default()));
    reader.scores.inferred =
        unknown.iter().chain(&missing).map(|one| one.to_lowercase()).zip(values).collect();
    true
}

/// Suggests a value of `--scores` for the words that have none, unless they look like mistakes or
/// names. Their order is a guess, by their numbers, their denials and their lengths.
pub(crate) fn suggest_scores(reader: &mut Reader, frame: &Frame, columns: &[Column]) {
    let mut unknown = words(frame, columns, |cell| reader.is_text(cell));
    let texts = columns.iter().flat_map(|one| one.answers()).filter(|cell| reader.is_text(cell));
    let named = unknown.iter().filter(|word| !scores::is_missing(word)).count();
    if unknown.is_empty() || named > MOST_WORDS || 2 * texts.count() < 3 * named {
        return;
    }
    let is_denial = |word: &str| {
        let is_negated = word.to_lowercase().starts_with("un")
            || labels::mentions(word, "not never cannot t nicht pas no");
        scores::tick(word) == Some(false) || (is_negated && !labels::mentions(word, "but"))
    };
    unknown.sort_by_key(|word| (is_denial(word), scores::tick(word) != Some(true), word.len()));
    // Among numbers, a word is most likely one for no answer.
    let is_scale = columns.iter().all(|column| column.count(Kind::Number) == 0);
    let wanted = unknown.iter().filter(|word| is_scale && !is_denial(word)).count() as u64;
    let item = |(at, word): (u64, &&str)| {
        let item = format!("{word}={}", number_in(word).unwrap_or(wanted.saturating_sub(at)));
        if item.contains([',', '"']) { format!("\"{}\"", item.replace('"', "\"\"")) } else { item }
    };
    reader.suggest("scores", (0..).zip(&unknown).map(item).join(","));
}
