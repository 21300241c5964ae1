//! `allocate`, `check`, `pay` and `inspect`: the flags fill a request, and its report is written.

use super::args::Common;
use super::output::Output;
use super::{Failure, Result, memory, progress, tell};
use clap::ArgMatches;
use evenhand::formats::{Format, Source, printable, write_inspection};
use evenhand::{Error, Request, Setting};
use same_file::is_same_file;
use std::path::{Path, PathBuf};
use std::{ffi::OsString, io::IsTerminal, io::Read};

/// The flags that say where the report goes, and clap's name for their group.
const NOT_OPTIONS: [&str; 3] = ["format", "output", "Common"];

/// Runs the job and writes its report. Says whether the answer is yes.
pub fn answer(flags: &ArgMatches, common: &Common, pays: bool) -> Result<bool> {
    let (mut request, output) = request(flags, common)?;
    if pays {
        request.set("pay", true)?;
    }
    if output.format == Format::Xlsx && common.output.is_none() && std::io::stdout().is_terminal() {
        return Err(Failure::Usage("a workbook is not for a terminal; pass -o FILE.xlsx".into()));
    }
    let engine = progress::watch(request.engine()?);
    let report = engine.answer(&request, |notice| tell("notice", notice))?;
    output.write(|format, target| report.write(format, target))?;
    report.omissions(output.format).iter().for_each(|notice| tell("notice", notice));
    let refusals = report.refusals();
    // The text report on a terminal has just said it.
    if output.format != Format::Text || common.output.is_some() {
        refusals.iter().for_each(|refusal| tell("no", refusal));
    }
    Ok(refusals.is_empty())
}

pub fn inspect(flags: &ArgMatches, common: &Common) -> Result<()> {
    let ((request, output), mut notices) = (request(flags, common)?, Vec::new());
    let read = request.read(|notice| notices.push(notice));
    // An inspection lists the notices itself.
    let (instance, _) = read.inspect_err(|_| notices.iter().for_each(|one| tell("notice", one)))?;
    output.write(|format, target| write_inspection(&instance, format, target))
}

fn request(flags: &ArgMatches, common: &Common) -> Result<(Request<'static>, Output<Format>)> {
    let (mut request, mut files) = (Request::new(), Files::default());
    for name in flags.ids().map(clap::Id::as_str).filter(|name| !NOT_OPTIONS.contains(name)) {
        let mut settings = settings(flags, name, &mut files)?;
        let setting =
            if settings.len() == 1 { settings.remove(0) } else { Setting::List(settings) };
        request.set(&name.replace('-', "_"), setting)?;
    }
    let inputs: Vec<&Path> = files.opened.iter().map(PathBuf::as_path).collect();
    let output = Output::new(common, Format::Text, &inputs)?;
    let target = common.output.clone();
    request.set_opener(move |name| {
        let source = Source::file(name)?;
        match source
            .path()
            .zip(target.as_deref())
            .is_some_and(|(one, other)| is_same_file(one, other).unwrap_or(false))
        {
            true => {
                Err(Error::Unsuitable(format!("{name} is an input, and -o would overwrite it")))
            }
            false => Ok(source),
        }
    });
    Ok((request, output))
}

/// What a flag was given each time, by the type that its parser makes.
fn settings(flags: &ArgMatches, name: &str, files: &mut Files) -> Result<Vec<Setting>> {
    if let Ok(Some(&is_on)) = flags.try_get_one::<bool>(name) {
        return Ok(vec![is_on.into()]);
    }
    let is_file = flags.try_get_one::<PathBuf>(name).is_ok();
    let may_be_file = flags.try_get_one::<OsString>(name).is_ok();
    let setting = |argument: &std::ffi::OsStr| {
        let text = argument.to_string_lossy();
        if name == "values" {
            let _ = memory::SUBJECT.set(printable(&text).into_owned());
        }
        match is_file || (may_be_file && !text.parse::<f64>().is_ok_and(f64::is_finite)) {
            true => files.open(Path::new(argument)).map(Setting::File),
            false => Ok(Setting::Text(text.into_owned())),
        }
    };
    flags.get_raw(name).into_iter().flatten().map(setting).collect()
}

#[derive(Default)]
struct Files {
    opened: Vec<PathBuf>,
}

impl Files {
    fn open(&mut self, path: &Path) -> Result<Source> {
        let is_again = self.opened.iter().any(|earlier| earlier == path);
        self.opened.push(path.to_owned());
        if path != Path::new("-") {
            let source = Source::file(path)?;
            self.opened.extend(source.path().map(Path::to_owned));
            return Ok(source);
        } else if is_again {
            return Err(Failure::Usage("only one file can come from standard input".into()));
        }
        let mut bytes = Vec::new();
        let failed = |error| Failure::Usage(format!("standard input: {error}"));
        std::io::stdin().read_to_end(&mut bytes).map_err(failed)?;
        Ok(Source::bytes("standard input", bytes))
    }
}
