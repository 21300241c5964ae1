//! The built command, run as a user runs it.

mod bench;
mod chair;
mod claims;
mod commands;
mod estates;
mod inputs;
mod limits;
mod money;
mod output;
mod randomized;
mod real_data;
mod requests;
mod stakes;
mod stored;

use serde_json::Value;
use std::path::Path;
use std::process::{Command, Stdio};

pub struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("no JSON; standard error has {}", self.err))
    }

    /// Asserts the status, and that standard error has each of `words`.
    #[track_caller]
    fn expect(self, status: i32, words: &[&str]) -> Self {
        assert!(
            self.status == status && words.iter().all(|word| self.err.contains(word)),
            "{}: {}",
            self.status,
            self.err
        );
        self
    }
}

/// A scratch folder that holds the examples.
pub struct Desk(tempfile::TempDir);

impl Desk {
    fn new(files: &[(&str, &str)]) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for example in Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("examples")
            .read_dir()
            .unwrap()
            .map(Result::unwrap)
        {
            std::fs::copy(example.path(), desk.0.path().join(example.file_name())).unwrap();
        }
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(desk.0.path().join(name), text).unwrap());
        desk
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_evenhand"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }
}

fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap_or(-1), out, err }
}

fn has_gpu() -> bool {
    use std::io::Write;
    let found = !Desk::new(&[]).run("devices --format json").json()["adapters"]
        .as_array()
        .unwrap()
        .is_empty();
    if !found {
        assert!(
            std::env::var("EVENHAND_REQUIRE_GPU").as_deref() != Ok("1"),
            "no GPU adapter, and one is required"
        );
        let _ =
            writeln!(std::io::stderr(), "skipped the GPU part of a command-line test: no adapter");
    }
    found
}
