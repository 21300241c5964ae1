//! Numbers as people write them: with currency signs, groups of thousands and either decimal mark.

use super::digits;
use crate::formats::read::DecimalMark;
use crate::formats::read::DecimalMark::{Comma, Point};
use crate::model::{Amount, Result, Unit};
use itertools::Itertools;
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

const CURRENCIES: [&str; 44] = [
    "US$", "CA$", "AU$", "R$", "A$", "C$", "$", "€", "£", "¥", "￥", "₹", "₪", "₩", "₽", "₺",
    "USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "kr.", "kr", "zł", "Kč", "SEK", "NOK", "DKK",
    "ISK", "PLN", "CZK", "HUF", "RON", "INR", "CNY", "NZD", "BRL", "MXN", "ZAR", "Ft", "円", "元",
];

/// What a cell holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Value {
    pub size: Amount,
    pub negative: bool,
    pub conflict: bool,
    pub form: Form,
}

/// How a value was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    #[default]
    Empty,
    Number,
    /// With this currency, in one spelling.
    Money(&'static str),
    /// The word at this place of `--scores`.
    Word(u32),
    /// A word that has a score by default.
    Default,
    /// The default word for a refusal.
    No,
    /// A word that stands for a number, such as `true` or `5 (best)`.
    Figure,
    Ordinal,
    Duration,
}

impl Form {
    pub fn is_word(self) -> bool {
        matches!(self, Self::Word(_) | Self::Default | Self::No | Self::Figure)
    }
}

impl Value {
    pub const CONFLICT: Self =
        Self { size: Amount::ZERO, negative: false, conflict: true, form: Form::Empty };

    pub fn number(size: Amount) -> Self {
        Self { size, form: Form::Number, ..Self::default() }
    }

    pub fn whole(number: u64, form: Form) -> Self {
        Self { size: number.into(), form, ..Self::default() }
    }
}

/// One sign for all the spellings of a currency. Several countries share some, which is harmless.
fn currency(sign: &'static str) -> &'static str {
    match sign {
        "US$" | "USD" => "$",
        "CA$" | "C$" => "CAD",
        "AU$" | "A$" => "AUD",
        "EUR" => "€",
        "GBP" => "£",
        "￥" | "JPY" => "¥",
        "kr." => "kr",
        sign => sign,
    }
}

/// The currency that a spreadsheet's number format shows.
pub(crate) fn currency_in(format: &str) -> Option<&'static str> {
    CURRENCIES.into_iter().find(|sign| format.contains(sign)).map(currency)
}

impl DecimalMark {
    pub(crate) fn symbol(self) -> char {
        if self == Point { '.' } else { ',' }
    }

    pub(crate) fn other(self) -> Self {
        if self == Point { Comma } else { Point }
    }
}

/// Whether a cell is negative, its currency, and the cell without either.
fn stripped(cell: &str) -> (bool, Option<&'static str>, &str) {
    fn unsigned(text: &str) -> (bool, &str) {
        let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
        let inner = text.strip_prefix(['-', '−']).or_else(bracketed).filter(|one| !one.is_empty());
        (inner.is_some(), inner.unwrap_or(text).trim())
    }
    let ((negative, text), is_digit) = (unsigned(cell), |one: char| one.is_ascii_digit());
    if text.starts_with(is_digit) && text.ends_with(is_digit) {
        return (negative, None, text);
    }
    let without =
        |sign| Some((currency(sign), text.strip_prefix(sign).or(text.strip_suffix(sign))?));
    let (money, bare) = CURRENCIES.into_iter().find_map(without).unzip();
    let text = bare.unwrap_or(text).trim();
    let (negative, text) = if negative { (true, text) } else { unsigned(text) };
    // Accounting formats show a zero as a dash.
    let is_dash = money.is_some() && text == "-";
    (negative, money, if is_dash { "0" } else { text.strip_prefix('+').unwrap_or(text) })
}

/// Whether the parts of a whole number are groups of thousands, or of lakhs and crores.
fn is_grouping(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && [2, 3].iter().any(|&size| middle.iter().all(|group| group.len() == size))
        && groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Reads a cell of 0 or more. The error is the cause, without a place.
pub(crate) fn parse(cell: &str, mark: DecimalMark) -> Result<Amount, String> {
    let Value { negative, size, .. } = parse_signed(cell, mark)?;
    if negative { Err(format!("-{size} is negative; values must be 0 or more")) } else { Ok(size) }
}

/// Reads a number as programs write it, quickly.
pub(crate) fn parse_plain(cell: &str, mark: DecimalMark) -> Option<Value> {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    if mark != Point || !unsigned.starts_with(|one: char| one.is_ascii_digit()) {
        return None;
    }
    let size = match digits::plain_numeral(unsigned.as_bytes(), 0, unsigned.len(), b'.') {
        Some((digits, places)) => Amount::new(digits, -(places as i32)),
        None => Amount::parse(unsigned).ok()?,
    };
    Some(Value {
        negative: unsigned.len() < cell.len() && size != Amount::ZERO,
        ..Value::number(size)
    })
}

/// Reads a cell. The error is the cause, without a place.
pub(crate) fn parse_signed(cell: &str, mark: DecimalMark) -> Result<Value, String> {
    if let Some(value) = parse_plain(cell, mark) {
        return Ok(value);
    }
    // East Asian keyboards have digits and marks of full width.
    let is_wide = cell.contains(|one| ('０'..='９').contains(&one));
    let narrow = if is_wide { Cow::Owned(cell.nfkc().collect()) } else { Cow::Borrowed(cell) };
    let (negative, money, text) = stripped(&narrow);
    let (text, power) = text.strip_suffix('%').map_or((text, ""), |rest| (rest.trim(), "e-2"));
    let (whole, decimals) = text.split_at(text.find(mark.symbol()).unwrap_or(text.len()));
    let gaps = [mark.other().symbol(), ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let groups = whole.split(gaps).collect_vec();
    let size =
        Amount::parse(&(groups.concat() + &decimals.replacen(mark.symbol(), ".", 1) + power));
    if text.starts_with(['-', '+']) || size.as_ref().is_err_and(|cause| cause.starts_with('"')) {
        return Err(format!("{cell:?} is not a number"));
    } else if !is_grouping(&groups) {
        return Err(format!("{cell:?} is not a number with a decimal {mark}"));
    }
    let (size, form) = (size?, money.map_or(Form::Number, Form::Money));
    Ok(Value { size, negative: negative && size != Amount::ZERO, conflict: false, form })
}

/// Whether a cell is meant as a number, even a negative or an infinite one.
pub(crate) fn is_numeric(cell: &str) -> bool {
    // Most names are told from numbers by their first letter.
    let is_name = cell.starts_with(|one: char| one.is_ascii_alphabetic())
        && !CURRENCIES.iter().any(|sign| cell.starts_with(sign))
        && !is_plain(cell);
    let is_meant = |mark| !parse_signed(cell, mark).is_err_and(|cause| cause.starts_with('"'));
    !is_name && (is_meant(Point) || is_meant(Comma))
}

/// The error is the cause, without a place.
pub(crate) fn whole_count(amount: Amount) -> Result<u32, String> {
    let whole = amount.floored(Unit::ONE).and_then(|count| count.try_into().ok());
    let whole = whole.filter(|_| amount.last_place() >= 0);
    whole.ok_or_else(|| format!("{amount} is not a whole number up to {}", u32::MAX))
}

/// The minutes in `1:30` or `1:30:15`, to the nearest hundredth.
pub(crate) fn duration(cell: &str) -> Option<Amount> {
    let (hours, rest) = cell.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let whole = |text: &str| text.parse::<u32>().ok().filter(|_| is_whole(text)).map(u64::from);
    let part = |text: &str| whole(text).filter(|&count| count < 60 && text.len() == 2);
    Some(Amount::new(
        6000 * whole(hours)? + 100 * part(minutes)? + (10 * part(seconds)? + 3) / 6,
        -2,
    ))
}

/// pandas writes the numbers of goods as floats where a column has a gap.
pub(crate) fn without_float(name: &str) -> &str {
    name.strip_suffix(".0").filter(|number| is_whole(number)).unwrap_or(name)
}

pub(crate) fn is_whole(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

pub(crate) fn is_plain(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn spellings() {
        let points = "1234.5|1,234.50|$1,234.5|1 234.5 USD|1'234.5|+1.2345e3|123450%|CHF 1’234.50";
        let commas = "1234,5|1.234,50 €|1\u{a0}234,5|1,2345E+03|R$ 1.234,5";
        let read = |cell, mark| parse(cell, mark).unwrap().to_string();
        points.split('|').for_each(|cell| assert_eq!(read(cell, Point), "1234.5", "{cell}"));
        commas.split('|').for_each(|cell| assert_eq!(read(cell, Comma), "1234.5", "{cell}"));
        assert_eq!([read("12,34,567", Point), read("$ -", Point)], ["1234567", "0"]);
        let bad = "12,5|1,23,4|1.2.3|-||e5|1e|0x10|-1|(5)|-$5|$-5|−2|NaN|inf|1e999|1 2|--1";
        bad.split('|').for_each(|cell| assert!(parse(cell, Point).is_err(), "{cell}"));
    }

    #[test]
    fn whatever_parses_as_a_float_has_the_same_value() {
        let mut random = Random::new(1, 0);
        let pieces = "0|1|9|05|123|99999999999|.|,|e|E-|-|+| |$|€|(|)|%|'".split('|').collect_vec();
        for _ in 0..50_000 {
            let cell: String = (0..1 + random.below(6))
                .map(|_| pieces[random.below(pieces.len() as u32) as usize])
                .collect();
            drop(parse(&cell, Comma));
            match (parse(&cell, Point), cell.parse::<f64>()) {
                (Ok(amount), Ok(float)) => {
                    approx::assert_relative_eq!(amount.to_f64(), float, max_relative = 1e-14)
                }
                (Err(_), Ok(float)) => assert!(!(1e-200..1e200).contains(&float), "{cell}"),
                _ => {}
            }
        }
    }
}
