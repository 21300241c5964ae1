//! Options as each kind of caller writes them.
//!
//! Every message in this crate names an option by its flag, as in `pass --header yes`, and has a
//! user's own text in double quotes. It is respelt here, on its way out.

/// The words that are a flag's value where they follow it. So are numbers and `PLACEHOLDERS`.
const CHOICES: &[&str] = &[
    "yes", "no", "table", "list", "choices", "ticks", "point", "comma", "keep", "drop", "cpu",
    "gpu", "zero", "never", "first", "last",
];

/// Rust's name for each option that is not set by `with_` and its own name.
const IN_RUST: &[(&str, &str)] = &[
    ("allocation", "Job::check"),
    ("cash", "Pot::Cash"),
    ("decimal", "with_decimal_mark"),
    ("pay", "with_payments"),
    ("quota", "with_quotas"),
    ("reassign", "with_reassigning"),
    ("rent", "Pot::Rent"),
    ("require", "with_required"),
    ("settle", "with_settlement"),
    ("skip_columns", "with_skipped_columns"),
    ("skip_rows", "with_skipped_rows"),
];

/// How a front door writes the options that an error or a notice names.
///
/// ```
/// use evenhand::Spelling;
/// let notice = "if it is a title, pass --skip-rows 2";
/// assert_eq!(Spelling::Python.spell(notice), "if it is a title, pass skip_rows=2");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As flags: `--skip-rows 2`.
    Command,
    /// As keywords: `skip_rows=2`.
    Python,
    /// As methods: `with_skipped_rows(2)`. An [`Error`](crate::Error) is displayed in this way.
    Rust,
}

/// An option within a message.
struct Mention<'a> {
    /// Where it starts and ends, with its value.
    span: std::ops::Range<usize>,
    /// With `_` for `-`.
    name: String,
    value: Option<&'a str>,
}

impl Spelling {
    /// A message that names options by their flags, such as a notice from
    /// [`Engine::answer`](crate::Engine::answer), in this spelling.
    pub fn spell(self, message: &str) -> String {
        let (mut spelt, mut done) = (String::new(), 0);
        for mention in mentions(message) {
            spelt += &message[done..mention.span.start];
            done = mention.span.end;
            let is_place = mention.span.start == 0
                && (done == message.len() || message[done..].starts_with([':', ',']));
            spelt += &match self {
                Self::Command => message[mention.span].to_owned(),
                Self::Python if is_place && mention.value.is_none() => mention.name,
                Self::Python => mention.in_python(),
                Self::Rust => mention.in_rust(),
            };
        }
        spelt + &message[done..]
    }
}

/// A message about a file, for a Rust caller. Such messages are usually passed on to whoever made
/// the file, and reports repeat them, so they keep their flags and gain the methods.
pub(crate) fn glossed(message: &str) -> String {
    let mut glosses: Vec<String> = Vec::new();
    for mention in mentions(message) {
        // `Input` has the singular, where `Instance` has the plural.
        let name = if mention.name == "quota" { "with_quota".into() } else { mention.rust_name() };
        if !glosses.contains(&name) {
            glosses.push(name);
        }
    }
    match glosses.is_empty() {
        true => message.to_owned(),
        false => format!("{message} (in Rust: {})", glosses.join(", ")),
    }
}

impl Mention<'_> {
    fn in_python(&self) -> String {
        let name = &self.name;
        match self.value {
            None => format!("`{name}`"),
            Some("yes") => format!("{name}=True"),
            Some("no") => format!("{name}=False"),
            Some(word) if CHOICES.contains(&word) || word.contains([',', '=', '-']) => {
                format!("{name}=\"{}\"", word.trim_matches('\''))
            }
            Some(value) => format!("{name}={value}"),
        }
    }

    fn rust_name(&self) -> String {
        let special = IN_RUST.iter().find(|(name, _)| *name == self.name);
        special.map_or_else(|| format!("with_{}", self.name), |(_, rust)| (*rust).to_owned())
    }

    fn in_rust(&self) -> String {
        match self.value {
            None => format!("`{}`", self.rust_name()),
            Some("yes") => format!("{}(true)", self.rust_name()),
            Some("no") => format!("{}(false)", self.rust_name()),
            Some(value) => format!("{}({value})", self.rust_name()),
        }
    }
}

/// The flags that start a word outside double quotes.
fn mentions(message: &str) -> Vec<Mention<'_>> {
    let (bytes, mut found) = (message.as_bytes(), Vec::new());
    let (mut at, mut is_quoted) = (0, false);
    while at < bytes.len() {
        let starts_word = at == 0 || matches!(bytes[at - 1], b' ' | b'(');
        match bytes[at..] {
            [b'\\', ..] if is_quoted => at += 1,
            [b'"', ..] => is_quoted = !is_quoted,
            [b'-', b'-', b'a'..=b'z', ..] if starts_word && !is_quoted => {
                let rest = &message[at + 2..];
                let is_in_name = |one: char| one.is_ascii_lowercase() || one == '-';
                let (name, rest) =
                    rest.split_at(rest.len() - rest.trim_start_matches(is_in_name).len());
                let value = rest.strip_prefix([' ', '=']).and_then(leading_value);
                let end = at + 2 + name.len() + value.map_or(0, |value| 1 + value.len());
                found.push(Mention { span: at..end, name: name.replace('-', "_"), value });
                at = end - 1;
            }
            _ => {}
        }
        at += 1;
    }
    found
}

/// The start of `text`, if that is a value and not the rest of the sentence.
fn leading_value(text: &str) -> Option<&str> {
    if let Some(quoted) = text.strip_prefix('\'') {
        return Some(&text[..quoted.rfind('\'')? + 2]);
    }
    let word = text.split(' ').next()?.trim_end_matches([',', ';', '.', ':', ')']);
    let is_literal = word.starts_with(|one: char| one.is_ascii_digit() || one.is_ascii_uppercase());
    (is_literal || CHOICES.contains(&word)).then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn flags_and_their_values_are_respelt_and_a_users_text_is_not() {
        for (message, python) in [
            ("pass --ranks, and if not, --ranks=no", "pass `ranks`, and if not, ranks=False"),
            ("--layout says so; pass --layout list.", "`layout` says so; pass layout=\"list\"."),
            ("filled (--quota N --fill)", "filled (quota=N `fill`)"),
            ("pass --scores 'n/a é=0'", "pass scores=\"n/a é=0\""),
            ("--min-copies: it is 3--four", "min_copies: it is 3--four"),
            (r#""é \" --fill" is no --goods FILE"#, r#""é \" --fill" is no goods=FILE"#),
        ] {
            assert_eq!(Spelling::Python.spell(message), python);
            assert_eq!(Spelling::Command.spell(message), message);
        }
    }

    #[test]
    fn an_error_is_displayed_for_rust() {
        let error = Error::Unsuitable("use --quota, or --settle".into());
        assert_eq!(error.to_string(), "use `with_quotas`, or `with_settlement`");
        assert_eq!(error.spelt(Spelling::Command), "use --quota, or --settle");
        let error = Error::input("--fill", "pass --quota");
        assert_eq!(error.to_string(), "--fill: pass --quota (in Rust: with_fill, with_quota)");
        assert_eq!(error.spelt(Spelling::Python), "fill: pass `quota`");
    }
}
