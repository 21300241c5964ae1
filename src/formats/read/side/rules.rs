//! Payment rules, one a line.

use crate::formats::read::{Lookup, Reader, Source, marks, numbered_lines, numbers};
use crate::model::{Amount, Error, Instance, Result, limits};
use crate::payments::{Bound, Relation, Rule, Rules};
use Token::{Compare, Quoted, Sign, Word};
use itertools::Itertools;

/// A word, a quoted name, or one of `+ - < <= = >= >`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Quoted(&'a str),
    Sign(char),
    Compare(Relation),
}

/// The error is the cause, without a place.
type Parse<T> = Result<T, String>;

const FORMS: &str = "a rule is like `Ann <= 10`, `Ann <= Bob + 5`, `Ann pays at most 900` or `if Ann > 3 then Bob > 7`";

const NO_SIGN: &str =
    "an amount takes no sign; for someone who pays, write it as in `Ann pays at most 900`";

impl Reader {
    /// Reads payment rules, such as `Ann <= 10`, `Ann <= "Mary Lou" + 5`, `Ann pays at most 900`
    /// and `if Ann > 3 then Bob > 7`, one a line. A `#` starts a comment.
    pub fn rules(&mut self, source: &Source, instance: &Instance) -> Result<Rules> {
        self.reading(source.name(), |reader| {
            let text = reader.decoded(source)?.replace('≤', "<=").replace('≥', ">=");
            let parser = Parser { agents: Lookup::agents(instance), reader };
            let (mut rules, mut doubt) = (Rules::new(), None);
            let lines = numbered_lines(&text).filter(|(_, text)| !text.trim().is_empty());
            // Counting is far quicker than parsing, and takes no memory.
            limits::at_most(lines.clone().count(), limits::RULES, "rules")?;
            let mut is_empty = true;
            for (line, text) in lines {
                let invalid = |cause| Error::input(format!("line {line}"), cause);
                let tokens = tokens(text).map_err(invalid)?;
                doubt = doubt.or_else(|| Some((line, doubtful_amount(&tokens)?)));
                if !tokens.is_empty() {
                    is_empty = false;
                    rules.push(line, parser.rule(&tokens).map_err(invalid)?);
                }
            }
            if let Some((line, amount)) = doubt.filter(|_| reader.known_mark().is_none()) {
                reader.say(format!("line {line}: {}", marks::point_notice(&amount)));
            }
            reader.say_if(is_empty, "it has no rule, and so no effect");
            Ok(rules)
        })
    }
}

/// An amount such as `1.000` or `4.250 €`, whose point may well set off thousands.
fn doubtful_amount(tokens: &[Token]) -> Option<String> {
    let phrases = tokens.windows(1).chain(tokens.windows(2)).filter_map(joined);
    { phrases }.find(|text| text.contains('.') && marks::suggests_thousands(text))
}

fn tokens(line: &str) -> Parse<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), line.trim());
    while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
        let until = |ends: fn(char) -> bool| rest.find(ends).unwrap_or(rest.len());
        let (token, len) = match first {
            '"' | '“' | '„' => {
                let (start, closers) = (first.len_utf8(), if first == '"' { "\"" } else { "”“" });
                // Two quotes in a row stand for one.
                let ends =
                    rest[start..].match_indices(|one| closers.contains(one)).map(|at| start + at.0);
                let end = ends.step_by(2).find(|&end| !rest[end..].starts_with("\"\""));
                let end = end.ok_or("a quote is opened and never closed")?;
                (Quoted(&rest[start..end]), end + start)
            }
            '+' | '-' => (Sign(first), 1),
            '<' | '>' | '=' | '!' => {
                let symbol = &rest[..until(|one| !"<>=!".contains(one))];
                let known = Relation::SYMBOLS.iter().find(|it| it.0 == symbol.replace("==", "="));
                let unknown = || format!("{symbol:?} is not one of <, <=, =, >= and >");
                (Compare(known.ok_or_else(unknown)?.1), symbol.len())
            }
            _ => {
                let mut len = until(|one| one.is_whitespace() || "<>=!+#".contains(one));
                let is_power = first.is_ascii_digit() && rest[..len].ends_with(['e', 'E']);
                if is_power && rest[len..].starts_with('+') {
                    len += 1 + rest[len + 1..].bytes().take_while(u8::is_ascii_digit).count();
                }
                (Word(&rest[..len]), len)
            }
        };
        tokens.push(token);
        rest = rest[len..].trim_start();
    }
    Ok(tokens)
}

/// Bare words side by side, as one text.
fn joined(tokens: &[Token]) -> Option<String> {
    let words = tokens.iter().map(|&token| if let Word(word) = token { Some(word) } else { None });
    Some(words.collect::<Option<Vec<_>>>()?.join(" ")).filter(|text| !text.is_empty())
}

fn is(token: &Token, keyword: &str) -> bool {
    matches!(token, Word(word) if word.eq_ignore_ascii_case(keyword))
}

struct Parser<'a> {
    agents: Lookup<'a>,
    reader: &'a Reader,
}

impl Parser<'_> {
    fn rule(&self, tokens: &[Token]) -> Parse<Rule> {
        let is_if = is(&tokens[0], "if") && !matches!(tokens.get(1), Some(Compare(_)));
        if let Some(bound) = self.in_words(tokens).filter(|bound| bound.is_ok() || !is_if) {
            return bound.map(Rule::of);
        } else if is_if {
            let then =
                tokens.iter().position(|one| is(one, "then")).ok_or("an `if` needs a `then`")?;
            let (reaches, demands) = (&tokens[1..then], &tokens[then + 1..]);
            return Ok(Rule::between_floors(self.floor(reaches)?, self.floor(demands)?));
        }
        let (agent, relation, right) = self.comparison(tokens)?;
        let minus = |other, amount| Rule::compare(other, relation.reversed(), agent, amount);
        let text = joined(right).unwrap_or_default();
        match right.iter().position(|token| matches!(token, Sign(_))) {
            Some(0) => Err(NO_SIGN.into()),
            Some(at) => {
                match (self.agent(&right[..at])?, right[at], self.amount(&right[at + 1..])?) {
                    (other, Sign('+'), amount) => Ok(Rule::compare(agent, relation, other, amount)),
                    (other, _, amount) => Ok(minus(other, amount)),
                }
            }
            // A bare number is an amount, even where agents have numbers for names.
            None if numbers::is_numeric(&text)
                && text.contains(|one: char| one.is_ascii_digit()) =>
            {
                Ok(Rule::bound(agent, relation, self.amount(right)?))
            }
            None => {
                // A dash is part of a name where it can be, and otherwise a minus.
                let dashed = |(name, amount)| {
                    Some(minus(self.agents.find(name).ok()?, self.reader.lone_number(amount).ok()?))
                };
                let plain = self.agent(right).map(|other| Rule::compare(agent, relation, other, 0));
                plain.or_else(|unknown| text.rsplit_once('-').and_then(dashed).ok_or(unknown))
            }
        }
    }

    /// As in `Ann pays at most 900` and `Bob receives 20`, unless the line is in symbols.
    fn in_words(&self, tokens: &[Token]) -> Option<Result<Bound, String>> {
        let verb = tokens.iter().rposition(|one| is(one, "pays") || is(one, "receives"))?;
        let (name, rest) = (&tokens[..verb], &tokens[verb + 1..]);
        let has_symbol = |tokens: &[Token]| tokens.iter().any(|one| matches!(one, Compare(_)));
        // An agent may have such a word in its name.
        if name.is_empty() || has_symbol(name) || (has_symbol(rest) && self.agent(name).is_err()) {
            return None;
        }
        let phrase = |(words, relation): &(&str, Relation)| {
            let len = words.split(' ').count();
            joined(rest.get(..len)?)?.eq_ignore_ascii_case(words).then(|| (*relation, &rest[len..]))
        };
        let (relation, amount) = match rest {
            [Compare(_), ..] if self.agent(&tokens[..=verb]).is_ok() => return None,
            [Compare(relation), amount @ ..] => (*relation, amount),
            _ => Relation::WORDS.iter().find_map(phrase).unwrap_or((Relation::Equal, rest)),
        };
        let pays = is(&tokens[verb], "pays");
        let bound = |agent| Ok(Bound { agent, pays, relation, amount: self.amount(amount)? });
        Some(self.agent(name).and_then(bound))
    }

    fn comparison<'t>(&self, tokens: &'t [Token<'t>]) -> Parse<(usize, Relation, &'t [Token<'t>])> {
        let at = tokens.iter().positions(|token| matches!(token, Compare(_))).exactly_one();
        match at.map(|at| tokens.split_at(at)) {
            Ok((left, [Compare(relation), right @ ..])) => {
                Ok((self.agent(left)?, *relation, right))
            }
            _ => Err(format!("expected one comparison; {FORMS}")),
        }
    }

    /// One part of an `if`.
    fn floor(&self, tokens: &[Token]) -> Result<Bound, String> {
        let bound = self.in_words(tokens).unwrap_or_else(|| {
            let (agent, relation, amount) = self.comparison(tokens)?;
            Ok(Bound { agent, pays: false, relation, amount: self.amount(amount)? })
        })?;
        let cause = "both parts of an `if` must use > or >=, or `pays less than` or `pays at most`; with others there may be no least payments";
        Some(bound).filter(|bound| bound.is_floor()).ok_or_else(|| cause.into())
    }

    fn agent(&self, tokens: &[Token]) -> Parse<usize> {
        if let [Quoted(name)] = tokens {
            return self.agents.find(&name.replace("\"\"", "\""));
        }
        let name = joined(tokens).ok_or_else(|| format!("expected a name; {FORMS}"))?;
        let is_amount = name.starts_with(|one: char| one.is_ascii_digit());
        self.agents
            .find(&name)
            .map_err(|why| if is_amount { format!("{why}; {FORMS}") } else { why })
    }

    fn amount(&self, tokens: &[Token]) -> Parse<Amount> {
        match joined(tokens) {
            _ if matches!(tokens, [Sign(_), ..]) => Err(NO_SIGN.into()),
            Some(text) if text.ends_with('%') => Err("a rule takes an amount of money, and not a percentage; for parts of the whole, use --shares".into()),
            Some(text) => self.reader.lone_number(&text),
            None => Err(format!("expected an amount of 0 or more; {FORMS}")),
        }
    }
}
