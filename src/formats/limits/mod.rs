//! Limits as people say them, one a line: `syntax` parses a line, `context` finds what it names among
//! the `columns`, and `statement` makes the model's [`Limit`]s of it.

mod columns;
mod context;
mod statement;
mod syntax;

use super::read::{Lookup, Reader, Source, numbered_lines};
use crate::model::{Error, Instance, Limit, Result, Span, Spelling, limits};
use columns::{AGENTS, Column, GOODS, NOUNS, names_of};
use context::Context;
use statement::Statement;
use std::path::{Path, PathBuf};
use syntax::{Form, Line};

const MOST_LINES: usize = 100_000;

/// Opens a file that a line names.
pub(crate) type Opener<'a> = &'a dyn Fn(&str) -> Result<Source>;

/// The lines of `--limit` and `--limits`. They are parsed before the values are read, since a column
/// that they name is no good.
pub(crate) struct StatedLimits {
    lines: Vec<(Place, Line)>,
    notices: Vec<String>,
}

#[derive(Clone)]
struct Place {
    name: String,
    /// Where a file that the line names is looked for first.
    folder: PathBuf,
}

impl StatedLimits {
    pub fn parse(reader: &mut Reader, texts: &[String], files: &[Source]) -> Result<Self> {
        let mut stated = Self { lines: Vec::new(), notices: Vec::new() };
        for text in texts {
            stated.add(text, "", |_, line| format!("--limit {:?}", line.trim()), "--limit")?;
        }
        for file in files {
            let place = |number, _: &str| format!("{}, line {number}", file.name());
            stated.add(&reader.text_of(file)?, file.name(), place, file.name())?;
        }
        for name in stated.lines.iter().flat_map(|(_, line)| line.form.columns()) {
            let name = name.rsplit('#').next().unwrap_or(name);
            [name, name.trim_end_matches('s')]
                .into_iter()
                .for_each(|name| reader.expect_attributes(name));
        }
        Ok(stated)
    }

    fn add(
        &mut self,
        text: &str,
        path: &str,
        place: impl Fn(usize, &str) -> String,
        whole: &str,
    ) -> Result<()> {
        let (earlier, folder) =
            (self.lines.len(), Path::new(path).parent().unwrap_or(Path::new("")));
        for (number, text) in numbered_lines(text) {
            let line =
                syntax::parse(text).map_err(|cause| Error::input(place(number, text), cause))?;
            self.lines.extend(
                line.map(|line| (Place { name: place(number, text), folder: folder.into() }, line)),
            );
            limits::at_most(self.lines.len(), MOST_LINES, "lines of limits")?;
        }
        if self.lines.len() == earlier {
            self.notices.push(format!("{whole}: it has no limit, and so no effect"));
        }
        Ok(())
    }

    /// The instance with these limits. The reader gets the notices.
    pub fn apply(self, instance: Instance, reader: &mut Reader, open: Opener) -> Result<Instance> {
        let mut gathered = Gathered { notices: self.notices, ..Gathered::default() };
        for (place, line) in &self.lines {
            let open = |name: &str| match open(&place.folder.join(name).to_string_lossy()) {
                Err(Error::Io { .. } | Error::Input { .. }) => open(name),
                found => found,
            };
            let added = gathered.add(&instance, reader, &place.name, line, &open);
            added.map_err(|cause| Error::input(&place.name, cause))?;
        }
        let Gathered { mut statements, limits: parties, clashes, mut notices } = gathered;
        let (exceptions, mut general): (Vec<_>, Vec<_>) =
            statements.iter_mut().map(|one| &mut one.statement).partition(|one| one.is_exception());
        for statement in &mut general {
            exceptions.iter().for_each(|exception| statement.yield_to(exception));
        }
        let mut limits = Vec::new();
        for Stated { place, text, statement } in &statements {
            limits.extend(
                statement.limits(&instance, text).map_err(|cause| Error::input(place, cause))?,
            );
        }
        let copies = implied_copies(&instance, &statements, &mut notices);
        let mut instance = instance;
        if !self.lines.is_empty() {
            instance =
                instance.with_limits(limits.into_iter().chain(parties))?.with_clashes(clashes)?;
        }
        notices.into_iter().for_each(|notice| reader.note(&mut instance, notice));
        match copies {
            Some(copies) => instance.with_copies(copies),
            None => Ok(instance),
        }
    }
}

struct Stated<'a> {
    place: &'a str,
    text: &'a str,
    statement: Statement<'a>,
}

#[derive(Default)]
struct Gathered<'a> {
    statements: Vec<Stated<'a>>,
    /// Those of `apart` and `together`.
    limits: Vec<Limit>,
    clashes: Vec<(usize, usize)>,
    notices: Vec<String>,
}

impl<'a> Gathered<'a> {
    /// The error is the cause.
    fn add(
        &mut self,
        instance: &'a Instance,
        reader: &mut Reader,
        place: &'a str,
        line: &'a Line,
        open: Opener,
    ) -> Result<(), String> {
        match &line.form {
            Form::Party { is_together, kind, names } => {
                let (side, members) = party(instance, kind.as_deref(), names)?;
                self.add_party(&line.text, *is_together, side, members);
            }
            Form::Bounded(subject, range, measure) => {
                let mut context = Context { instance, reader, open, notices: Vec::new() };
                let statement = context.statement(subject, range, measure)?;
                self.notices
                    .extend(context.notices.iter().map(|notice| format!("{place}: {notice}")));
                self.statements.push(Stated { place, text: &line.text, statement });
            }
        }
        Ok(())
    }

    fn add_party(&mut self, text: &str, is_together: bool, side: usize, members: Vec<usize>) {
        if side == GOODS && !is_together {
            for (place, &one) in members.iter().enumerate() {
                self.clashes.extend(members[place + 1..].iter().map(|&other| (one, other)));
            }
            return;
        }
        // Together, either all of them have a thing or none has.
        let all = members.len() as u64;
        let limit = match is_together {
            true => Limit::new(Span::Group(members), Span::Each, all..).or_none(),
            false => Limit::new(Span::Group(members), Span::Each, ..=1),
        };
        let limit = Limit { is_party: true, ..limit };
        self.limits.push(if side == AGENTS { limit } else { limit.transposed() }.with_name(text));
    }
}

/// Which side some names are on, and who they are. The error is the cause.
fn party(
    instance: &Instance,
    kind: Option<&str>,
    names: &[String],
) -> Result<(usize, Vec<usize>), String> {
    let lookups = [AGENTS, GOODS].map(|side| Lookup::new(names_of(instance, side), NOUNS[side]));
    let known = lookups.each_ref().map(|one| names.iter().filter(|name| one.knows(name)).count());
    let side = match kind.map(|kind| Column::find(instance, kind, AGENTS)) {
        _ if names.len() < 2 => {
            return Err("it needs two or more names, with commas between".into());
        }
        Some(Ok(Column { side, attribute: None })) => side,
        Some(_) => return Err("only `agents` or `goods` may come before the colon".into()),
        None if known == [names.len(); 2] => {
            return Err(
                "these name both agents and goods; put `agents` or `goods` before the colon".into(),
            );
        }
        None => usize::from(known[GOODS] > known[AGENTS]),
    };
    let mut members = Vec::new();
    for name in names {
        match lookups[side].find(name)? {
            member if members.contains(&member) => return Err(format!("{name:?} comes twice")),
            member => members.push(member),
        }
    }
    Ok((side, members))
}

/// A good has one copy unless more are stated, and `each good: at most 4` states that.
fn implied_copies(
    instance: &Instance,
    statements: &[Stated],
    notices: &mut Vec<String>,
) -> Option<Vec<u32>> {
    if instance.states_copies() {
        return None;
    }
    let holders = statements.iter().filter_map(|one| Some((one, one.statement.holders()?)));
    let mut copies = vec![u64::MAX; instance.goods()];
    for (_, (bounds, _)) in holders.clone().filter(|one| one.1.1 && !instance.gives_out_all()) {
        copies.iter_mut().zip(bounds).for_each(|(most, bounds)| *most = bounds.most.min(*most));
    }
    if copies.iter().any(|&most| most < u64::MAX) {
        let count =
            |most| if most < u64::MAX { u32::try_from(most).unwrap_or(u32::MAX) } else { 1 };
        return Some(copies.into_iter().map(count).collect());
    }
    for (stated, _) in holders.take(1) {
        let noun = instance.words().noun;
        notices.push(format!(
            "{}: each {noun} can have only one holder, unless --copies says more",
            stated.place
        ));
    }
    None
}

/// An error of another file, as the cause of a line's.
fn cause(error: Error) -> String {
    error.spelt(Spelling::Command)
}
