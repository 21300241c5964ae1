//! Files in the shapes that organisers' tools write: each is read rightly, or the reader says why not.

mod accounting;
mod constraints;
mod exports;
mod forms;
mod layouts;
mod ranks;
mod roles;
mod side_files;
mod sparse;
mod workbooks;

use evenhand::formats::{Format, Input, Reader, Source};
use evenhand::{Engine, Instance, Job, Method};
use serde_json::Value;

fn file(text: &str) -> Source {
    Source::bytes("file", text)
}

fn input(text: &str) -> Input<'static> {
    Input::new(file(text))
}

/// An instance, and the notices about it.
struct Read(Instance, String);

#[track_caller]
fn read_with(mut reader: Reader, input: Input) -> Read {
    Read(reader.read(&input).unwrap(), reader.take_notices().join("\n"))
}

#[track_caller]
fn read(input: Input) -> Read {
    read_with(Reader::new(), input)
}

#[track_caller]
fn refused(input: Input, words: &[&str]) {
    let message = Reader::new().read(&input).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

impl Read {
    /// The goods and then each agent's row, on the file's scale, with `x` for a conflict.
    fn table(&self) -> String {
        let instance = &self.0;
        let goods: Vec<_> = (0..instance.goods()).map(|good| instance.good_name(good)).collect();
        let mut rows = vec![goods.join(",")];
        for agent in 0..instance.agents() {
            let cell = |good| {
                let count = instance.value(agent, good).unwrap();
                let size = instance.unit().amount(count.abs_diff(instance.shift()).into());
                match instance.is_conflict(agent, good) {
                    true => "x".to_owned(),
                    false => format!("{}{size}", if count < instance.shift() { "-" } else { "" }),
                }
            };
            let cells: Vec<_> = (0..instance.goods()).map(cell).collect();
            rows.push(format!("{}:{}", instance.agent_name(agent), cells.join(",")));
        }
        rows.join(" ")
    }

    #[track_caller]
    fn is(self, table: &str) -> Self {
        assert_eq!(self.table(), table, "{}", self.1);
        self
    }

    #[track_caller]
    fn says(self, words: &[&str]) -> Self {
        assert!(words.iter().all(|word| self.1.contains(word)), "{}", self.1);
        self
    }

    #[track_caller]
    fn quietly(self) -> Self {
        assert_eq!(self.1, "");
        self
    }

    fn report(&self, format: Format) -> String {
        let (job, mut bytes) = (Job::allocate(Method::Auto), Vec::new());
        Engine::cpu().run(&self.0, &job).unwrap().write(format, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.report(Format::Json)).unwrap()
    }

    fn total(&self) -> f64 {
        self.json()["welfare"]["utilitarian"].as_f64().unwrap()
    }
}
