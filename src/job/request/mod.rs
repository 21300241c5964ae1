//! What a front door asks for, as plain data. `resolve` makes an instance and a [`Job`](super::Job)
//! of it, and nothing after that asks which options were given.

mod files;
mod json;
mod resolve;
mod setting;

pub use setting::Setting;

use crate::allocate::Method;
use crate::fairness::Property;
use crate::formats::{
    Count, DecimalMark, Input, Layout, Reader, Repeats, Source, Totals, Unlisted,
};
use crate::model::{Error, Instance, Result, named_enum};
use setting::{Cap, Field, GivenAllocation, Money, Portion};

named_enum! {
    /// Where a job is computed.
    Backend, "backend" {
        Auto = "auto",
        Gpu = "gpu",
        Cpu = "cpu",
    }
}

/// Declares a group of options. A field's name is its keyword, and with `-` for `_` its flag. Its
/// type says which [`Setting`]s it takes.
macro_rules! options {
    ($(#[$doc:meta])* $group:ident { $($name:ident: $kind:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        struct $group {
            $($name: $kind,)+
        }

        impl $group {
            const NAMES: &[&str] = &[$(stringify!($name)),+];

            /// Whether an option's flag takes no value.
            fn is_switch(name: &str) -> bool {
                $((name, "bool") == (stringify!($name), stringify!($kind)))||+
            }

            /// Does nothing for a name that is not in this group.
            fn set(&mut self, name: &str, setting: Setting) -> Result<(), String> {
                match name {
                    $(stringify!($name) => self.$name = Field::parse(setting)?,)+
                    _ => {}
                }
                Ok(())
            }
        }
    };
}

options! {
    /// The options that make the instance.
    InputOptions {
        values: Option<Source>,
        add: Vec<Source>,
        weights: Option<String>,
        chores: bool,
        shares: Option<Source>,
        quota: Vec<Count>,
        fill: bool,
        copies: Vec<Count>,
        min_copies: Vec<Count>,
        conflicts: Vec<Source>,
        forced: Option<Source>,
        unlisted: Option<Unlisted>,
        eligible: Option<Source>,
        agents: Option<Source>,
        goods: Option<Source>,
        values_for: Option<String>,
        limit: Vec<String>,
        limits: Vec<Source>,
        transpose: bool,
        ranks: Option<bool>,
        scores: Option<String>,
        layout: Option<Layout>,
        columns: Option<String>,
        name_column: Option<String>,
        use_columns: Vec<String>,
        skip_columns: Vec<String>,
        drop_rows: Vec<String>,
        header_rows: Option<usize>,
        repeats: Option<Repeats>,
        sheet: Option<String>,
        header: Option<bool>,
        names: Option<bool>,
        skip_rows: Option<usize>,
        decimal: Option<DecimalMark>,
        totals: Option<Totals>,
        encoding: Option<String>,
    }
}

options! {
    /// The options that say what to do with the instance, and where.
    JobOptions {
        method: Option<Method>,
        allocation: Option<GivenAllocation>,
        require: Vec<Property>,
        order: Option<String>,
        lottery: bool,
        seed: Option<u64>,
        max_probability: Vec<Cap>,
        perturbation: Option<Portion>,
        effort: Option<u64>,
        alternates: Option<usize>,
        pay: bool,
        reassign: bool,
        settle: bool,
        cash: Option<Money>,
        rent: Option<Money>,
        rules: Option<Source>,
        budget: Option<Money>,
        stats: bool,
        backend: Option<Backend>,
        verify: bool,
        gpu_memory: Option<u32>,
    }
}

/// A whole job as its user stated it: the values, and options by the names of the command's flags.
/// The command line and the Python package each fill one, and [`Engine::answer`] runs it. A program
/// that has its instance at hand is better served by a [`Job`](crate::Job).
///
/// A request opens no file but the [`Source`]s that it is given, or that its
/// [opener](Self::set_opener) gives it.
///
/// ```
/// use evenhand::{Engine, Request, formats::Source};
/// let mut request = Request::new();
/// request.set("values", Source::bytes("rooms.csv", "name,top,small\nAnn,700,500\nBob,600,600"))?;
/// request.set("rent", "$1,200")?;
/// let report = Engine::cpu().answer(&request, |notice| eprintln!("{notice}"))?;
/// assert_eq!(report.settlement().unwrap().counts(), [-65_000, -55_000]);
/// assert_eq!(request.command(), "evenhand allocate rooms.csv --rent '$1,200'");
/// # Ok::<(), evenhand::Error>(())
/// ```
///
/// [`Engine::answer`]: crate::Engine::answer
#[derive(Clone, Debug, Default)]
pub struct Request<'a> {
    /// Values that are in no file, which the option `values` overrules.
    in_memory: Option<InMemory<'a>>,
    opener: files::Opener,
    input: InputOptions,
    job: JobOptions,
    /// Each option as it was set.
    stated: Vec<(&'static str, Setting)>,
}

#[derive(Clone, Debug)]
enum InMemory<'a> {
    Unread(Box<Input<'a>>),
    Read(&'a Instance, &'a Reader),
}

impl<'a> Request<'a> {
    /// A request with no values and no options.
    pub fn new() -> Self {
        Self::default()
    }

    /// A request on values that are in no file, such as an [array](Input::array).
    pub fn on_input(input: Input<'a>) -> Self {
        Self { in_memory: Some(InMemory::Unread(input.into())), ..Self::new() }
    }

    /// A request on what an earlier one has [read](Self::read).
    pub fn on_instance(instance: &'a Instance, reader: &'a Reader) -> Self {
        Self { in_memory: Some(InMemory::Read(instance, reader)), ..Self::new() }
    }

    /// Sets an option, in place of any earlier setting. Its name is `values`, or that of a flag with
    /// `_` for `-`, as in `min_copies`. Where the flag may be repeated, it takes a list too.
    pub fn set(&mut self, option: &str, setting: impl Into<Setting>) -> Result<()> {
        let mut names = InputOptions::NAMES.iter().chain(JobOptions::NAMES);
        let Some(&name) = names.find(|&&name| name == option) else {
            return Err(Error::input("the request", format!("there is no option {option:?}")));
        };
        let setting = setting.into();
        let set = match InputOptions::NAMES.contains(&name) {
            true => self.input.set(name, setting.clone()),
            false => self.job.set(name, setting.clone()),
        };
        set.map_err(|cause| Error::input(flag(name), cause))?;
        self.stated.retain(|(other, _)| *other != name);
        self.stated.push((name, setting));
        Ok(())
    }

    /// The command for a POSIX shell that gives the same report, once each [`Source`] is saved
    /// under its name. What has no name, such as an array, is shown as `FILE`.
    pub fn command(&self) -> String {
        let verb = match (&self.job.allocation, self.job.asks_for_money()) {
            (None, _) => "allocate",
            (Some(_), false) => "check",
            (Some(_), true) => "pay",
        };
        let values = self.input.values.as_ref().map_or("FILE", Source::name);
        let dot = if values.starts_with('-') { "./" } else { "" };
        let mut command = format!("evenhand {verb} {dot}{}", shell_word(values));
        for (name, setting) in &self.stated {
            let is_switch = InputOptions::is_switch(name) || JobOptions::is_switch(name);
            for word in setting.words() {
                // The value of `--ranks` may be left out, so it must be attached.
                let is_attached = matches!(setting, Setting::Switch(_)) || word.starts_with('-');
                command += &match *name {
                    "values" => continue,
                    "pay" if verb != "allocate" => continue,
                    _ if is_switch && word == "no" => continue,
                    _ if is_switch => format!(" {}", flag(name)),
                    _ if is_attached => format!(" {}={}", flag(name), shell_word(&word)),
                    _ => format!(" {} {}", flag(name), shell_word(&word)),
                };
            }
        }
        command
    }
}

fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

fn shell_word(word: &str) -> String {
    let is_plain = |one: char| one.is_alphanumeric() || "_-+=.,:/%@".contains(one);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
