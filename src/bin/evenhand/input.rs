//! Reads the files that the arguments name.

use super::args::{Common, Constraints, Data, Reading, Terms};
use super::output::Output;
use super::{Failure, Result, memory, tell};
use evenhand::formats::{Count, Format, Input, Reader, Source, printable, write_inspection};
use evenhand::{Allocation, Amount, Instance, Rules};
use std::{ffi::OsStr, io::Read, path::Path};

/// The number in an `N|FILE` argument, unless it is a file.
fn as_number(argument: &OsStr) -> Option<Result<u32>> {
    let text = argument.to_str().filter(|text| text.parse::<f64>().is_ok_and(f64::is_finite))?;
    Some(text.parse().map_err(|_| {
        Failure::Usage(format!("{text} is not a whole number from 0 to {}", u32::MAX))
    }))
}

/// Every file that a command reads.
pub fn paths<'a>(
    data: &'a Data,
    allocation: Option<&'a Path>,
    terms: Option<&'a Terms>,
) -> Vec<&'a Path> {
    let Constraints { copies, min_copies, quota, conflicts, forced, agents, goods, .. } =
        &data.constraints;
    let counts = [copies, min_copies, quota]
        .into_iter()
        .flatten()
        .filter(|argument| as_number(argument).is_none())
        .map(Path::new);
    let others = [
        Some(data.values.as_path()),
        data.shares.as_deref(),
        conflicts.as_deref(),
        forced.as_deref(),
        agents.as_deref(),
        goods.as_deref(),
        allocation,
        terms.and_then(|terms| terms.rules.as_deref()),
    ];
    others.into_iter().flatten().chain(counts).collect()
}

pub fn inspect(data: &Data, common: &Common) -> Result<()> {
    let output = Output::new(common, Format::Text, &paths(data, None, None))?;
    let mut files = Files::new(&data.reading)?;
    let input = files.input(data)?;
    // The inspection lists the notices itself.
    let instance = files.reader.read(&input).inspect_err(|_| files.tell_notices())?;
    output.write(|format, target| write_inspection(&instance, format, target))
}

pub struct Files {
    pub reader: Reader,
    used_stdin: bool,
}

impl Files {
    pub fn new(reading: &Reading) -> Result<Self> {
        fn set<T>(reader: Reader, value: Option<T>, with: impl Fn(Reader, T) -> Reader) -> Reader {
            match value {
                Some(value) => with(reader, value),
                None => reader,
            }
        }
        let mut reader = set(Reader::new(), reading.layout, Reader::with_layout);
        reader = set(reader, reading.header, Reader::with_header);
        reader = set(reader, reading.names, Reader::with_names);
        reader = set(reader, reading.skip_rows, Reader::with_skipped_rows);
        reader = set(reader, reading.decimal, Reader::with_decimal_mark);
        reader = set(reader, reading.totals, Reader::with_totals);
        reader = set(reader, reading.sheet.clone(), Reader::with_sheet);
        reader = set(reader, reading.ranks, Reader::with_ranks);
        reader = set(reader, reading.name_column.clone(), Reader::with_name_column);
        if let Some(columns) = &reading.columns {
            reader = reader.with_columns(columns)?;
        }
        for columns in &reading.skip_columns {
            reader = reader.with_skipped_columns(columns)?;
        }
        if let Some(scores) = &reading.scores {
            reader = reader.with_scores(scores)?;
        }
        if let Some(encoding) = &reading.encoding {
            reader = reader.with_encoding(encoding)?;
        }
        Ok(Self { reader, used_stdin: false })
    }

    fn source(&mut self, path: &Path) -> Result<Source> {
        if path != Path::new("-") {
            return Ok(Source::file(path)?);
        } else if std::mem::replace(&mut self.used_stdin, true) {
            return Err(Failure::Usage("only one file can come from standard input".into()));
        }
        let mut bytes = Vec::new();
        let failed = |error| Failure::Usage(format!("standard input: {error}"));
        std::io::stdin().read_to_end(&mut bytes).map_err(failed)?;
        Ok(Source::bytes("standard input", bytes))
    }

    fn tell_notices(&mut self) {
        self.reader.take_notices().into_iter().for_each(|notice| tell("notice", notice));
    }

    /// Reads one file, and passes on the notices about it.
    fn read<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Reader, &Source) -> evenhand::Result<T>,
    ) -> Result<T> {
        let source = self.source(path)?;
        let result = read(&mut self.reader, &source);
        self.tell_notices();
        Ok(result?)
    }

    fn count(&mut self, argument: &OsStr) -> Result<Count> {
        Ok(match as_number(argument) {
            Some(number) => number?.into(),
            None => self.source(Path::new(argument))?.into(),
        })
    }

    fn input(&mut self, data: &Data) -> Result<Input<'static>> {
        let Data { values, chores, shares, constraints, reading } = data;
        type With<T> = fn(Input<'static>, T) -> Input<'static>;
        let _ = memory::SUBJECT.set(printable(&values.to_string_lossy()).into_owned());
        let mut input = Input::new(self.source(values)?)
            .with_transpose(reading.transpose)
            .with_chores(*chores)
            .with_fill(constraints.fill);
        let counts: [(_, With<Count>); 3] = [
            (&constraints.quota, Input::with_quota),
            (&constraints.copies, Input::with_copies),
            (&constraints.min_copies, Input::with_min_copies),
        ];
        for (arguments, with) in counts {
            for argument in arguments {
                input = with(input, self.count(argument)?);
            }
        }
        let files: [(_, With<Source>); 5] = [
            (shares, Input::with_shares),
            (&constraints.agents, Input::with_agents),
            (&constraints.goods, Input::with_goods),
            (&constraints.conflicts, Input::with_conflicts),
            (&constraints.forced, Input::with_forced),
        ];
        for (path, with) in files {
            if let Some(path) = path {
                input = with(input, self.source(path)?);
            }
        }
        Ok(input)
    }

    pub fn instance(&mut self, data: &Data) -> Result<Instance> {
        let input = self.input(data)?;
        let result = self.reader.read(&input);
        self.tell_notices();
        Ok(result?)
    }

    /// The amount that a flag gives.
    pub fn amount(&mut self, flag: &str, text: &str) -> Result<Amount> {
        let result = self.reader.flag_amount(flag, text);
        self.tell_notices();
        Ok(result?)
    }

    pub fn allocation(&mut self, path: &Path, instance: &Instance) -> Result<Allocation> {
        self.read(path, |reader, source| reader.allocation(source, instance))
    }

    pub fn rules(&mut self, terms: &Terms, instance: &Instance) -> Result<Rules> {
        let rules = terms.rules.as_ref().map_or(Ok(Rules::new()), |path| {
            self.read(path, |reader, source| reader.rules(source, instance))
        })?;
        match &terms.budget {
            Some(budget) => Ok(rules.with_budget(self.amount("--budget", budget)?)),
            None => Ok(rules),
        }
    }
}
