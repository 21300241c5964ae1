//! Reads the files that the arguments name.

use crate::args::{Constraints, Input, Reading, Terms};
use crate::{Failure, Result, tell};
use evenhand::formats::{Reader, Source};
use evenhand::{Allocation, Instance, Rules};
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
    input: &'a Input,
    allocation: Option<&'a Path>,
    terms: Option<&'a Terms>,
) -> Vec<&'a Path> {
    let Constraints { copies, min_copies, quota, conflicts, .. } = &input.constraints;
    let counts = [copies, min_copies, quota]
        .into_iter()
        .flatten()
        .filter(|argument| as_number(argument).is_none())
        .map(Path::new);
    let others = [
        Some(input.values.as_path()),
        conflicts.as_deref(),
        allocation,
        terms.and_then(|terms| terms.rules.as_deref()),
    ];
    others.into_iter().flatten().chain(counts).collect()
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
        if let Some(scores) = &reading.scores {
            reader = reader.with_scores(scores)?;
        }
        if let Some(encoding) = &reading.encoding {
            reader = reader.with_encoding(encoding)?;
        }
        Ok(Self { reader, used_stdin: false })
    }

    /// Reads one file, and passes on the notices about it.
    fn read<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Reader, &Source) -> evenhand::Result<T>,
    ) -> Result<T> {
        let source = if path != Path::new("-") {
            Source::file(path)?
        } else if std::mem::replace(&mut self.used_stdin, true) {
            return Err(Failure::Usage("only one file can come from standard input".into()));
        } else {
            let mut bytes = Vec::new();
            std::io::stdin()
                .read_to_end(&mut bytes)
                .map_err(|error| Failure::Usage(format!("standard input: {error}")))?;
            Source::bytes("standard input", bytes)
        };
        let result = read(&mut self.reader, &source);
        self.reader.take_notices().into_iter().for_each(|notice| tell("notice", notice));
        Ok(result?)
    }

    pub fn instance(&mut self, input: &Input) -> Result<Instance> {
        let mut instance = self.read(&input.values, Reader::instance)?;
        if input.reading.transpose {
            instance = instance.transposed()?;
        }
        let (constraints, goods) = (&input.constraints, instance.goods());
        if let Some(argument) = &constraints.copies {
            let copies = self.counts(
                argument,
                goods,
                |reader, source| reader.good_counts(source, &instance),
                |good| instance.copies(good),
            )?;
            instance = instance.with_copies(copies)?;
        }
        if let Some(argument) = &constraints.min_copies {
            let least = self.counts(
                argument,
                goods,
                |reader, source| reader.good_counts(source, &instance),
                |_| 0,
            )?;
            instance = instance.with_min_copies(least)?;
        }
        if let Some(argument) = &constraints.quota {
            let default = |agent| instance.quota(agent).unwrap_or(goods as u32);
            let quotas = self.counts(
                argument,
                instance.agents(),
                |reader, source| reader.agent_counts(source, &instance),
                default,
            )?;
            instance = instance.with_quotas(quotas)?;
        }
        if let Some(path) = &constraints.conflicts {
            let pairs = self.read(path, |reader, source| reader.conflicts(source, &instance))?;
            instance = instance.with_conflicts(pairs)?;
        }
        if constraints.fill && instance.quota(0).is_none() {
            return Err(Failure::Usage("--fill needs quotas to fill; pass --quota".into()));
        }
        Ok(instance.with_fill(constraints.fill))
    }

    fn counts(
        &mut self,
        argument: &OsStr,
        len: usize,
        read: impl FnOnce(&mut Reader, &Source) -> evenhand::Result<Vec<Option<u32>>>,
        default: impl Fn(usize) -> u32,
    ) -> Result<Vec<u32>> {
        match as_number(argument) {
            Some(number) => Ok(vec![number?; len]),
            None => Ok(self
                .read(Path::new(argument), read)?
                .into_iter()
                .enumerate()
                .map(|(index, count)| count.unwrap_or_else(|| default(index)))
                .collect()),
        }
    }

    pub fn allocation(&mut self, path: &Path, instance: &Instance) -> Result<Allocation> {
        self.read(path, |reader, source| reader.allocation(source, instance))
    }

    pub fn rules(&mut self, terms: &Terms, instance: &Instance) -> Result<Rules> {
        let rules = terms.rules.as_ref().map_or(Ok(Rules::new()), |path| {
            self.read(path, |reader, source| reader.rules(source, instance))
        })?;
        match &terms.budget {
            Some(budget) => Ok(rules.with_budget(
                self.reader
                    .amount(budget)
                    .map_err(|error| Failure::Usage(format!("--budget, {error}")))?,
            )),
            None => Ok(rules),
        }
    }
}
