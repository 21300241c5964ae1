//! Payment rules, one a line.

use crate::formats::read::roles::lookup::Lookup;
use crate::formats::read::sheet::{marks, marks::Evidence::Either, numbers};
use crate::formats::read::{DecimalMark::Comma, Reader, Source, at_line, numbered_lines};
use crate::model::{Amount, Instance, Result, limits};
use crate::payments::{Bound, Relation, Rule, Rules};

/// A word, a quoted name, or one of `+ - < <= = >= >`.
#[derive(Clone, Debug, PartialEq)]
enum Token {
    Word(String),
    Quoted(String),
    Sign(char),
    Relation(Relation),
}

const FORMS: &str = "a rule is like `Ann <= 10`, `Ann <= Bob + 5`, `Ann pays at most 900` or `if Ann > 3 then Bob > 7`";

const NO_SIGN: &str =
    "an amount takes no sign; for someone who pays, write it as in `Ann pays at most 900`";

impl Reader {
    /// Reads payment rules, such as `Ann <= 10`, `Ann <= "Mary Lou" + 5`, `Ann pays at most 900`
    /// and `if Ann > 3 then Bob > 7`, one a line. A `#` starts a comment.
    pub fn rules(&mut self, source: &Source, instance: &Instance) -> Result<Rules> {
        self.reading(source, |reader| {
            let text = source.text(reader.encoding, &mut reader.notices)?;
            let parser = Parser { agents: Lookup::agents(instance), reader };
            let (mut rules, mut doubt) = (Rules::new(), None);
            let lines = numbered_lines(&text).filter(|(_, text)| !text.trim().is_empty());
            // Counting is far quicker than parsing, and takes no memory.
            limits::at_most(lines.clone().count(), limits::RULES, "rules")?;
            let mut is_empty = true;
            for (line, text) in lines {
                let tokens = tokens(text).map_err(|cause| at_line(line, cause))?;
                doubt = doubt.or_else(|| Some((line, doubtful_amount(&tokens)?)));
                if !tokens.is_empty() {
                    is_empty = false;
                    rules.push(line, parser.rule(&tokens).map_err(|cause| at_line(line, cause))?);
                }
            }
            if let Some((line, amount)) = doubt.filter(|_| !reader.knows_mark()) {
                reader.notices.push(format!("line {line}: {}", marks::point_notice(&amount)));
            }
            reader.notices.extend(is_empty.then(|| "it has no rule, and so no effect".into()));
            Ok(rules)
        })
    }

    /// Reads the amount that a flag gives, as [`amount`](Self::amount) does, with a notice if its
    /// point may set off thousands.
    ///
    /// ```
    /// let mut reader = evenhand::formats::Reader::new();
    /// assert_eq!(reader.flag_amount("--budget", "1.500 €")?.to_string(), "1.5");
    /// assert!(reader.take_notices()[0].contains("--decimal comma"));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn flag_amount(&mut self, flag: &str, text: &str) -> Result<Amount> {
        self.named(flag, |reader| {
            if !reader.knows_mark() && marks::suggests_thousands(text.trim()) {
                reader.notices.push(marks::point_notice(text));
            }
            let is_either = matches!(marks::evidence(text.trim()), Some(Either(Comma)));
            if is_either && reader.decimal_mark.is_none() && reader.mark_of_values.is_some() {
                reader.notices.push(format!("the comma in {text:?} was taken to set off decimals, as in the values; if it does not, leave it out"));
            }
            reader.amount(text)
        })
    }

    fn knows_mark(&self) -> bool {
        self.decimal_mark.or(self.mark_of_values).is_some()
    }

    /// Reads one amount, such as a budget, as a rule would: `1200`, `$1,200.50` or `12,5`.
    pub fn amount(&self, text: &str) -> Result<Amount> {
        self.lone_number(text).map_err(|cause| crate::model::Error::input("the amount", cause))
    }
}

/// An amount such as `1.000` or `4.250 €`, whose point may well set off thousands.
fn doubtful_amount(tokens: &[Token]) -> Option<String> {
    let runs = tokens.split(|token| !matches!(token, Token::Word(_)));
    let phrases = runs.flat_map(|run| (1..=2).flat_map(|len| run.windows(len)));
    let has_point = |token: &Token| matches!(token, Token::Word(word) if word.contains('.'));
    let marked = phrases.filter(|phrase| phrase.iter().any(has_point));
    marked.filter_map(joined).find(|text| marks::suggests_thousands(text))
}

fn tokens(line: &str) -> Result<Vec<Token>, String> {
    let line = line.replace('≤', "<=").replace('≥', ">=");
    let (mut tokens, mut rest) = (Vec::new(), line.trim());
    while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
        let run =
            |part_of: &dyn Fn(char) -> bool| rest.find(|one| !part_of(one)).unwrap_or(rest.len());
        let (token, len) = match first {
            '"' | '“' | '„' => {
                let (start, closers) =
                    (first.len_utf8(), if first == '"' { &['"'][..] } else { &['”', '“'] });
                let mut end = start
                    + rest[start..].find(closers).ok_or("a quote is opened and never closed")?;
                while rest[end..].starts_with("\"\"") {
                    end += 2 + rest[end + 2..]
                        .find('"')
                        .ok_or("a quote is opened and never closed")?;
                }
                (Token::Quoted(rest[start..end].replace("\"\"", "\"")), end + first.len_utf8())
            }
            '+' | '-' => (Token::Sign(first), 1),
            '<' | '>' | '=' | '!' => {
                let symbol = &rest[..run(&|one| "<>=!".contains(one))];
                let known =
                    Relation::SYMBOLS.iter().find(|known| known.0 == symbol.replace("==", "="));
                (
                    Token::Relation(
                        known
                            .ok_or_else(|| format!("{symbol:?} is not one of <, <=, =, >= and >"))?
                            .1,
                    ),
                    symbol.len(),
                )
            }
            _ => {
                let mut len = run(&|one| !one.is_whitespace() && !"<>=!+#".contains(one));
                if first.is_ascii_digit()
                    && rest[..len].ends_with(['e', 'E'])
                    && rest[len..].starts_with('+')
                {
                    len += 1 + rest[len + 1..].bytes().take_while(u8::is_ascii_digit).count();
                }
                (Token::Word(rest[..len].to_owned()), len)
            }
        };
        tokens.push(token);
        rest = rest[len..].trim_start();
    }
    Ok(tokens)
}

/// Bare words side by side, as one text.
fn joined(tokens: &[Token]) -> Option<String> {
    let words = tokens
        .iter()
        .map(|token| if let Token::Word(word) = token { Some(word.as_str()) } else { None });
    Some(words.collect::<Option<Vec<_>>>()?.join(" ")).filter(|text| !text.is_empty())
}

fn is(token: &Token, keyword: &str) -> bool {
    matches!(token, Token::Word(word) if word.eq_ignore_ascii_case(keyword))
}

struct Parser<'a> {
    agents: Lookup<'a>,
    reader: &'a Reader,
}

impl Parser<'_> {
    fn rule(&self, tokens: &[Token]) -> Result<Rule, String> {
        let is_if = is(&tokens[0], "if") && !matches!(tokens.get(1), Some(Token::Relation(_)));
        match self.in_words(tokens) {
            Some(Ok(bound)) => return Ok(Rule::of(bound)),
            Some(Err(cause)) if !is_if => return Err(cause),
            _ => {}
        }
        if is_if {
            let then = tokens
                .iter()
                .position(|token| is(token, "then"))
                .ok_or("an `if` needs a `then`")?;
            let (reaches, demands) = (&tokens[1..then], &tokens[then + 1..]);
            return Ok(Rule::between_floors(self.floor(reaches)?, self.floor(demands)?));
        }
        let (agent, relation, right) = self.comparison(tokens)?;
        match right.iter().position(|token| matches!(token, Token::Sign(_))) {
            Some(0) => Err(NO_SIGN.into()),
            Some(at) if right[at] == Token::Sign('+') => Ok(Rule::compare(
                agent,
                relation,
                self.agent(&right[..at])?,
                self.amount(&right[at + 1..])?,
            )),
            Some(at) => Ok(Rule::compare(
                self.agent(&right[..at])?,
                relation.reversed(),
                agent,
                self.amount(&right[at + 1..])?,
            )),
            // A bare number is an amount, even where agents have numbers for names.
            None if joined(right).is_some_and(|text| {
                numbers::is_numeric(&text) && text.contains(|one: char| one.is_ascii_digit())
            }) =>
            {
                Ok(Rule::bound(agent, relation, self.amount(right)?))
            }
            None => self
                .agent(right)
                .map(|other| Rule::compare(agent, relation, other, 0))
                .or_else(|unknown| {
                    // A dash is part of a name where it can be, and otherwise a minus.
                    let text = joined(right).ok_or(&unknown)?;
                    let (name, amount) = text.rsplit_once('-').ok_or(&unknown)?;
                    let (other, amount) = self
                        .agents
                        .find(name)
                        .ok()
                        .zip(self.reader.lone_number(amount).ok())
                        .ok_or(unknown)?;
                    Ok(Rule::compare(other, relation.reversed(), agent, amount))
                }),
        }
    }

    /// As in `Ann pays at most 900` and `Bob receives 20`, unless the line is in symbols.
    fn in_words(&self, tokens: &[Token]) -> Option<Result<Bound, String>> {
        let verb = tokens.iter().rposition(|one| is(one, "pays") || is(one, "receives"))?;
        let (name, rest) = (&tokens[..verb], &tokens[verb + 1..]);
        let is_symbol = |token: &Token| matches!(token, Token::Relation(_));
        // An agent may have such a word in its name.
        if name.is_empty()
            || name.iter().any(is_symbol)
            || (rest.iter().any(is_symbol) && self.agent(name).is_err())
        {
            return None;
        }
        let phrase = |(words, relation): &(&str, Relation)| {
            let len = words.split(' ').count();
            joined(rest.get(..len)?)?.eq_ignore_ascii_case(words).then(|| (*relation, &rest[len..]))
        };
        let (relation, amount) = match rest {
            [Token::Relation(_), ..] if self.agent(&tokens[..=verb]).is_ok() => return None,
            [Token::Relation(relation), amount @ ..] => (*relation, amount),
            _ => Relation::WORDS.iter().find_map(phrase).unwrap_or((Relation::Equal, rest)),
        };
        let pays = is(&tokens[verb], "pays");
        let bound = |agent| Ok(Bound { agent, pays, relation, amount: self.amount(amount)? });
        Some(self.agent(name).and_then(bound))
    }

    fn comparison<'t>(
        &self,
        tokens: &'t [Token],
    ) -> Result<(usize, Relation, &'t [Token]), String> {
        let mut relations = tokens.iter().enumerate().filter_map(|(at, token)| {
            if let Token::Relation(relation) = token { Some((at, *relation)) } else { None }
        });
        let (Some((at, relation)), None) = (relations.next(), relations.next()) else {
            return Err(format!("expected one comparison; {FORMS}"));
        };
        Ok((self.agent(&tokens[..at])?, relation, &tokens[at + 1..]))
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

    fn agent(&self, tokens: &[Token]) -> Result<usize, String> {
        match tokens {
            [Token::Quoted(name)] => self.agents.find(name),
            _ => {
                let name = joined(tokens).ok_or_else(|| format!("expected a name; {FORMS}"))?;
                let is_amount = name.starts_with(|one: char| one.is_ascii_digit());
                self.agents
                    .find(&name)
                    .map_err(|cause| if is_amount { format!("{cause}; {FORMS}") } else { cause })
            }
        }
    }

    fn amount(&self, tokens: &[Token]) -> Result<Amount, String> {
        if let [Token::Sign(_), ..] = tokens {
            return Err(NO_SIGN.into());
        } else if joined(tokens).is_some_and(|text| text.ends_with('%')) {
            return Err("a rule takes an amount of money, and not a percentage; for parts of the whole, use --shares".into());
        }
        self.reader.lone_number(
            &joined(tokens).ok_or_else(|| format!("expected an amount of 0 or more; {FORMS}"))?,
        )
    }
}
