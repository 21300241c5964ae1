//! The command line: arguments in, library calls, a report out.
//!
//! The Python package compiles this folder as a module, so its paths start at `super`, not `crate`.

#![deny(unsafe_code)]

mod args;
mod bench;
mod commands;
mod flags;
mod memory;
mod output;
mod progress;
mod unfinished;

use args::{Cli, Command};
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use evenhand::formats::{InstanceFormat, printable, write_instance};
use evenhand::{Engine, Error, Instance, Spelling};
use output::Output;
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

/// Why a command stopped without an answer.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("{}", .0.spelt(Spelling::Command))]
    Library(#[from] Error),
    #[error("{0} of the cases failed on the GPU; the report says which")]
    Bench(usize),
}

type Result<T> = std::result::Result<T, Failure>;

/// Writes a line to standard error. There is nobody to tell if that fails.
fn tell(kind: &str, message: impl ToString) {
    progress::clear();
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(&message.to_string()));
}

fn main() -> ExitCode {
    // Mesa looks for a desktop there, and complains on standard error if it is not told where.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent")
        };
    }
    exit_status(std::env::args_os()).into()
}

/// Runs the command, which takes the process for its own.
pub(crate) fn exit_status(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    memory::exit_when_exhausted();
    match run(&Cli::command().get_matches_from(arguments)) {
        Ok(true) => 0,
        Ok(false) => 1,
        Err(failure) => {
            tell("error", &failure);
            match failure {
                Failure::Library(Error::Device(_) | Error::Mismatch(_)) | Failure::Bench(_) => 3,
                _ => 2,
            }
        }
    }
}

/// Whether the answer is yes.
fn run(matches: &ArgMatches) -> Result<bool> {
    let Cli { command, common } = Cli::from_arg_matches(matches).unwrap_or_else(|no| no.exit());
    let flags = matches.subcommand().map_or(matches, |(_, flags)| flags);
    match command {
        Command::Allocate | Command::Check => return commands::answer(flags, &common, false),
        Command::Pay => return commands::answer(flags, &common, true),
        Command::Inspect => commands::inspect(flags, &common)?,
        Command::Generate { family, agents, goods, listed, seed } => {
            let output = Output::new(&common, InstanceFormat::Csv, &[])?;
            let instance = match listed {
                Some(listed) => Instance::generate_listed(family, agents, goods, listed, seed)?,
                None => Instance::generate(family, agents, goods, seed)?,
            };
            let is_list = output.format == InstanceFormat::Csv && family.listed().is_some();
            let format = if is_list { InstanceFormat::List } else { output.format };
            output.write(|_, target| write_instance(&instance, format, target))?;
        }
        Command::Devices => Output::new(&common, output::Listing::Text, &[])?.print(devices)?,
        Command::Bench { seconds } => return bench::run(&common, seconds),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "evenhand", &mut script);
            Output::standard(()).print(|()| String::from_utf8_lossy(&script).into_owned())?;
        }
    }
    Ok(true)
}

fn devices(format: output::Listing) -> String {
    let (adapters, threads) = (Engine::adapters(), rayon::current_num_threads());
    if format == output::Listing::Json {
        let adapters: Vec<_> = adapters.iter().map(bench::adapter_json).collect();
        return format!(
            "{:#}\n",
            serde_json::json!({ "cpu": { "threads": threads }, "adapters": adapters })
        );
    }
    let mut text = format!("cpu: {threads} threads\n");
    for adapter in &adapters {
        let kind = if adapter.software {
            "software driver, used only with --backend gpu"
        } else {
            "hardware"
        };
        text += &format!("gpu: {} ({}, {kind})\n", printable(&adapter.name), adapter.api);
    }
    if adapters.is_empty() { text + "gpu: no adapter was found\n" } else { text }
}
