//! The grammar of a line. Names are not looked up here, and an error is a cause without a place.

const FORMS: &str = "a limit is like `each agent: at most 1 per period`, `each good: none or at least 3` or `apart: Ana, Ben`";
const BOUNDS: &str = "`at most`, `at least`, `exactly` or `none or at least`";

/// A line of limits.
pub(super) struct Line {
    /// Without its comment.
    pub text: String,
    pub form: Form,
}

pub(super) enum Form {
    /// `apart: Ana, Ben`, or `together goods: x, y`.
    Party {
        is_together: bool,
        kind: Option<String>,
        names: Vec<String>,
    },
    Bounded(Subject, Range, Measure),
}

impl Form {
    /// The words that may be columns.
    pub fn columns(&self) -> Vec<&str> {
        let Self::Bounded(subject, range, measure) = self else { return Vec::new() };
        let own: Vec<&String> = match subject {
            Subject::Each(kind, filters) => {
                filters.iter().map(|one| &one.column).chain([kind]).collect()
            }
            Subject::One(ways) => ways.iter().map(|way| &way.0).collect(),
        };
        let filters = measure.filters.iter().map(|one| &one.column);
        let ends = range.least.iter().chain(&range.most).filter(|end| end.parse::<f64>().is_err());
        let all =
            own.into_iter().chain(filters).chain(ends).chain(&measure.sum).chain(&measure.per);
        all.map(String::as_str).collect()
    }
}

/// What stands before the colon.
pub(super) enum Subject {
    /// `each supervisor`, or `each agent with year = 1`.
    Each(String, Vec<Filter>),
    /// `supervisor Dr X`, as each way to part it into a kind and a name.
    One(Vec<(String, String)>),
}

/// Each end is a number, a column or a file.
#[derive(Default)]
pub(super) struct Range {
    pub least: Option<String>,
    pub most: Option<String>,
    pub or_none: bool,
}

/// What is counted.
#[derive(Default)]
pub(super) struct Measure {
    pub sum: Option<String>,
    pub per: Vec<String>,
    pub filters: Vec<Filter>,
}

/// `level = senior or chair`.
pub(super) struct Filter {
    pub column: String,
    pub is_negated: bool,
    pub values: Vec<String>,
}

struct Token {
    text: String,
    is_quoted: bool,
}

impl Token {
    fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
    }

    fn compares(&self) -> bool {
        self.is("=") || self.is("!=")
    }
}

/// `None` for a line with nothing but a comment.
pub(super) fn parse(line: &str) -> Result<Option<Line>, String> {
    let (head, rest) = tokens(line, &[":", "!=", "="], true)?;
    let Some((_, head)) = head.split_last().filter(|(last, _)| last.is(":")) else {
        return if head.is_empty() { Ok(None) } else { Err(format!("it has no colon; {FORMS}")) };
    };
    let is_party = head.first().is_some_and(|first| first.is("apart") || first.is("together"));
    let (tail, comment) = tokens(rest, if is_party { &[","] } else { &["!=", "="] }, false)?;
    let form = if is_party {
        let names = tail.split(|token| token.is(",")).filter_map(phrase).collect();
        Form::Party { is_together: head[0].is("together"), kind: phrase(&head[1..]), names }
    } else {
        let (subject, (range, rest)) = (subject(head)?, range(&tail)?);
        Form::Bounded(subject, range, measure(rest)?)
    };
    Ok(Some(Line { text: line[..line.len() - comment.len()].trim().to_owned(), form }))
}

/// The words, quoted names and `signs` up to a comment or, in a head, the colon; and the rest.
fn tokens<'a>(
    text: &'a str,
    signs: &[&str],
    is_head: bool,
) -> Result<(Vec<Token>, &'a str), String> {
    let (mut tokens, mut rest) = (Vec::<Token>::new(), text.trim_start());
    let sign_at =
        |text: &str| signs.iter().find(|&sign| text.starts_with(sign)).map(|one| one.len());
    let ends_head = |tokens: &[Token]| is_head && tokens.last().is_some_and(|last| last.is(":"));
    while !(rest.is_empty() || rest.starts_with('#') || ends_head(&tokens)) {
        let (text, is_quoted);
        if let Some(inner) = rest.strip_prefix(['"', '“', '„']) {
            ((text, rest), is_quoted) = (quoted(inner, rest.starts_with('"'))?, true);
        } else {
            let ends =
                |&(at, one): &(usize, char)| one.is_whitespace() || sign_at(&rest[at..]).is_some();
            let word = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
            let (word, after) = rest.split_at(sign_at(rest).unwrap_or(word));
            (text, rest, is_quoted) = (word.to_owned(), after, false);
        }
        tokens.push(Token { text, is_quoted });
        rest = rest.trim_start();
    }
    Ok((tokens, rest))
}

/// The name that starts `text`, and what follows its closing quote. Two straight quotes stand for one.
fn quoted(mut text: &str, is_straight: bool) -> Result<(String, &str), String> {
    let (closers, mut name) = (if is_straight { &['"'][..] } else { &['”', '“'] }, String::new());
    loop {
        let (part, rest) = text.split_once(closers).ok_or("a quote is opened and never closed")?;
        name += part;
        match rest.strip_prefix('"').filter(|_| is_straight) {
            Some(rest) => (name, text) = (name + "\"", rest),
            None => return Ok((name, rest)),
        }
    }
}

/// Words side by side, as one name.
fn phrase(tokens: &[Token]) -> Option<String> {
    let words: Vec<&str> = tokens.iter().map(|token| &token.text[..]).collect();
    (!words.is_empty()).then(|| words.join(" "))
}

fn subject(head: &[Token]) -> Result<Subject, String> {
    match head {
        [each, rest @ ..] if each.is("each") || each.is("every") => {
            let mut parts = rest.split(|token| token.is("with"));
            let kind =
                parts.next().and_then(phrase).ok_or("`each` needs `agent`, `good` or a column")?;
            let filters = parts.map(filters).collect::<Result<Vec<_>, _>>()?;
            Ok(Subject::Each(kind, filters.into_iter().flatten().collect()))
        }
        [_, _, ..] => {
            let parted = |at| phrase(&head[..at]).zip(phrase(&head[at..]));
            Ok(Subject::One((1..head.len()).rev().filter_map(parted).collect()))
        }
        _ => Err(format!(
            "{:?} does not say whom it is for; {FORMS}",
            phrase(head).unwrap_or_default()
        )),
    }
}

fn range(mut tokens: &[Token]) -> Result<(Range, &[Token]), String> {
    let mut range = Range::default();
    if let [none, or, rest @ ..] = tokens
        && none.is("none")
        && or.is("or")
    {
        (range.or_none, tokens) = (true, rest);
    }
    loop {
        let (is_floor, is_ceiling, rest) = match tokens {
            [at, most, rest @ ..] if at.is("at") && most.is("most") => (false, true, rest),
            [at, least, rest @ ..] if at.is("at") && least.is("least") => (true, false, rest),
            [exactly, rest @ ..] if exactly.is("exactly") => (true, true, rest),
            [] => return Err(format!("it ends where it needs {BOUNDS}")),
            _ => {
                let found = phrase(&tokens[..tokens.len().min(2)]).unwrap_or_default();
                return Err(format!("expected {BOUNDS}, and found {found:?}"));
            }
        };
        let (number, rest) = (rest.split_first())
            .filter(|(number, _)| !number.is("per") && !number.is("with"))
            .ok_or("a number is missing")?;
        for (is_set, end) in [(is_floor, &mut range.least), (is_ceiling, &mut range.most)] {
            if is_set && end.replace(number.text.clone()).is_some() {
                return Err("it has two floors or two ceilings".into());
            }
        }
        match rest {
            [and, rest @ ..] if and.is("and") => tokens = rest,
            _ if range.or_none && range.least.is_none() => {
                return Err("`none or` needs a floor, as in `none or at least 3`".into());
            }
            _ => return Ok((range, rest)),
        }
    }
}

fn measure(tokens: &[Token]) -> Result<Measure, String> {
    let mut measure = Measure::default();
    for clause in tokens.chunk_by(|_, next| !next.is("per") && !next.is("with")) {
        if clause[0].is("per") {
            measure.per.push(phrase(&clause[1..]).ok_or("`per` needs a column")?);
        } else if clause[0].is("with") {
            measure.filters.extend(filters(&clause[1..])?);
        } else {
            measure.sum = phrase(clause);
        }
    }
    Ok(measure)
}

/// Comparisons with `and` between them. Any other `and` is part of a name.
fn filters(tokens: &[Token]) -> Result<Vec<Filter>, String> {
    let malformed = || "`with` needs a comparison, as in `with level = senior`".to_owned();
    let sign = tokens.iter().position(Token::compares).ok_or_else(malformed)?;
    let (mut values, mut others) = (&tokens[sign + 1..], Vec::new());
    if let Some(next) = values.iter().position(Token::compares) {
        let and = values[..next].iter().rposition(|token| token.is("and")).ok_or_else(malformed)?;
        (values, others) = (&values[..and], filters(&values[and + 1..])?);
    }
    let values = values.split(|token| token.is("or")).map(phrase).collect::<Option<_>>();
    let (column, values) = phrase(&tokens[..sign]).zip(values).ok_or_else(malformed)?;
    others.insert(0, Filter { column, is_negated: tokens[sign].is("!="), values });
    Ok(others)
}
