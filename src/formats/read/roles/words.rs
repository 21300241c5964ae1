//! What the words of a scale are worth, in any language, as far as their form shows it.

use super::frame::Frame;
use super::labels;
use super::profile::Kind;
use crate::formats::read::Reader;
use crate::formats::read::sheet::numbers::{Form, Value};
use crate::formats::read::sheet::{ordinals, scores};

/// No scale has more words, unless they are ranks.
const MOST_WORDS: usize = 12;

/// The words of these columns in order of first appearance: those that have no score, or else the others.
fn words<'a>(reader: &Reader, frame: &Frame<'a>, columns: &[usize], known: bool) -> Vec<&'a str> {
    let mut seen = foldhash::HashSet::default();
    let cells = columns.iter().flat_map(|&column| {
        let top = frame.top(column);
        (frame.header == Some(false))
            .then_some(top)
            .into_iter()
            .chain(frame.profile(column).cells.iter().copied())
    });
    let is_wanted = |cell: &&str| if known { reader.is_word(cell) } else { reader.is_text(cell) };
    cells.filter(is_wanted).filter(|cell| seen.insert(cell.to_lowercase())).take(200).collect()
}

fn number_in(word: &str) -> Option<u64> {
    let mut numbers = word.split(|one: char| !one.is_ascii_digit()).filter(|part| !part.is_empty());
    numbers.next().filter(|_| numbers.next().is_none())?.parse().ok()
}

/// The scale of these columns, if it is plain: one mark, yes and no with at most a third word, or
/// words that have their own numbers. `repeats` says that rows often have a word twice.
pub(super) fn infer(reader: &mut Reader, frame: &Frame, columns: &[usize], repeats: bool) -> bool {
    let (mut unknown, known) =
        (words(reader, frame, columns, false), words(reader, frame, columns, true));
    let missing: Vec<&str> = unknown.extract_if(.., |word| scores::is_missing(word)).collect();
    let has = |answer| unknown.iter().chain(&known).any(|word| scores::tick(word) == Some(answer));
    let others: Vec<&str> =
        unknown.iter().copied().filter(|word| scores::tick(word).is_none()).collect();
    let numbers: Option<Vec<u64>> = unknown.iter().map(|word| number_in(word)).collect();
    let is_led = unknown.iter().all(|word| word.starts_with(|one: char| one.is_ascii_digit()));
    let recurs = |word: &&str| {
        columns
            .iter()
            .flat_map(|&one| frame.profile(one).answers())
            .filter(|cell| cell == word)
            .count()
            > 1
    };
    let last_word = |word: &str| labels::words(word).last().map(str::to_lowercase);
    let is_ordinal = |word: &&str| {
        ordinals::hints_at_choice(word)
            || (is_led && word.contains(' ') && last_word(word) == last_word(unknown[0]))
    };
    let word = |worth: u64| {
        Value::whole(worth).with_form(if worth == 0 { Form::No } else { Form::Default })
    };
    let worths: Vec<Value> = match (&unknown[..], numbers) {
        ([], _) => return false,
        ([_, _, ..], Some(ranks)) if unknown.iter().all(is_ordinal) && ranks.contains(&1) => {
            ranks.iter().map(|&rank| Value::whole(rank).with_form(Form::Ordinal)).collect()
        }
        ([_, _, ..], Some(numbers))
            if is_led && repeats && unknown.iter().all(|one| one.contains(' ')) =>
        {
            numbers.into_iter().map(|number| Value::whole(number).with_form(Form::Figure)).collect()
        }
        (&[mark], _)
            if known.is_empty() && scores::tick(mark).unwrap_or(mark.chars().count() <= 2) =>
        {
            vec![word(1)]
        }
        (&[one, other], _) if [one, other].contains(&&*format!("({})", one.max(other))) => {
            unknown.iter().map(|cell| word(if cell.starts_with('(') { 1 } else { 2 })).collect()
        }
        _ if has(true) && has(false) && others.len() < 2 && others.iter().all(recurs) => unknown
            .iter()
            .map(|one| word(scores::tick(one).map_or(1, |yes| 2 * u64::from(yes))))
            .collect(),
        _ => return false,
    };
    let pairs = unknown
        .iter()
        .zip(&worths)
        .take(MOST_WORDS)
        .map(|(one, worth)| format!("{one:?} as {}", worth.size));
    let pairs =
        Vec::from_iter(pairs.chain(missing.iter().map(|one| format!("{one:?} as no answer"))))
            .join(", ");
    reader
        .notices
        .push(format!("the words were read by their form: {pairs}; --scores sets others"));
    let all = unknown
        .into_iter()
        .zip(worths)
        .chain(missing.into_iter().map(|one| (one, Value::default())));
    reader.scores.inferred = all.map(|(one, worth)| (one.to_lowercase(), worth)).collect();
    true
}

/// A value of `--scores` for the words that have none, unless they look like mistakes or names.
/// Their order is a guess, by their numbers, their denials and their lengths.
pub(crate) fn guess(reader: &Reader, frame: &Frame, columns: &[usize]) -> Option<String> {
    let mut unknown = words(reader, frame, columns, false);
    let count =
        |kind| columns.iter().map(|&column| frame.profile(column).count(kind)).sum::<usize>();
    let texts = columns
        .iter()
        .flat_map(|&column| frame.profile(column).answers())
        .filter(|cell| reader.is_text(cell));
    let named = unknown.iter().filter(|word| !scores::is_missing(word)).count();
    if unknown.is_empty() || named > MOST_WORDS || (named > 0 && 2 * texts.count() < 3 * named) {
        return None;
    }
    let is_denial = |word: &str| {
        let is_negated = word.to_lowercase().starts_with("un")
            || labels::mentions(word, "not never cannot t nicht pas no");
        scores::is_missing(word)
            || scores::tick(word) == Some(false)
            || (is_negated && !labels::mentions(word, "but"))
    };
    unknown.sort_by_key(|word| (is_denial(word), scores::tick(word) != Some(true), word.len()));
    // Among numbers, a word is most likely one for no answer.
    let wanted = unknown.iter().filter(|word| !is_denial(word)).count()
        * usize::from(count(Kind::Number) == 0);
    let item = |(at, word): (usize, &&str)| {
        let item =
            format!("{word}={}", number_in(word).unwrap_or(wanted.saturating_sub(at) as u64));
        if item.contains([',', '"']) { format!("\"{}\"", item.replace('"', "\"\"")) } else { item }
    };
    Some(Vec::from_iter(unknown.iter().enumerate().map(item)).join(","))
}
