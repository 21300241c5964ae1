//! The library as the page's worker sees it: a request goes in, and JSON or a report comes out.
//! A refusal is thrown as its message.

mod roles;

use evenhand::formats::{Format, Source};
use evenhand::{Engine, Error, JobReport, Request, Setting, Spelling};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = onProgress)]
    fn on_progress(stage: &str, share: Option<f64>);
    #[wasm_bindgen(js_name = onPanic)]
    fn on_panic(message: &str);
}

#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| on_panic(&panic.to_string())));
}

/// The page shows each option's flag, so its messages are the command's.
fn message(error: Error) -> String {
    error.spelt(Spelling::Command)
}

/// The names of the formats that a report can be written in.
#[wasm_bindgen]
pub fn formats() -> Vec<String> {
    Format::ALL.iter().map(Format::to_string).collect()
}

#[wasm_bindgen]
pub struct Job {
    request: Request<'static>,
    options: Value,
    report: Option<JobReport>,
}

#[wasm_bindgen]
impl Job {
    /// Takes the options that are not files, as `Request::from_json` does.
    #[wasm_bindgen(constructor)]
    pub fn new(options: &str) -> Result<Self, String> {
        let request = Request::from_json(options).map_err(message)?;
        Ok(Self { request, options: options.parse().unwrap_or_default(), report: None })
    }

    /// Gives an option a file, beside the number that it may have already.
    pub fn attach(&mut self, option: &str, name: &str, bytes: Vec<u8>) -> Result<(), String> {
        let file = Setting::from(Source::bytes(name, bytes));
        let setting = match self.options[option].as_str() {
            Some(number) => Setting::List(vec![number.into(), file]),
            None => file,
        };
        self.request.set(option, setting).map_err(message)
    }

    /// How the values are read, as JSON.
    pub fn preview(&self) -> Result<String, String> {
        Ok(self.request.preview().map_err(message)?.to_json())
    }

    /// The options, as JSON, that give a `row` or a `column` another role. Both count from 1.
    pub fn recast(&self, axis: &str, index: usize, role: &str) -> Result<String, String> {
        let preview = self.request.preview().map_err(message)?;
        let roles = preview.roles.ok_or("the table has no roles to change")?;
        let lines: Vec<usize> = preview.rows.iter().map(|row| row.0).collect();
        let options = match axis {
            "row" => roles::with_line(roles, &lines, index, role),
            _ => roles::with_column(roles, index - 1, role)?,
        };
        Ok(Value::from_iter(options).to_string())
    }

    /// Runs the job. Gives its command, its notices and any error as JSON.
    pub fn answer(&mut self) -> String {
        let engine = Engine::cpu().with_progress(|progress| {
            let share = progress.total.map(|total| progress.done as f64 / total as f64);
            on_progress(progress.stage, share);
            ControlFlow::Continue(())
        });
        let mut notices = Vec::new();
        let result = engine.answer(&self.request, |notice| notices.push(notice));
        let error = result.map(|report| self.report = Some(report)).map_err(message).err();
        json!({ "command": self.request.command(), "notices": notices, "error": error }).to_string()
    }

    pub fn write(&self, format: &str) -> Result<Vec<u8>, String> {
        let ((report, format), mut bytes) = (self.report_in(format)?, Vec::new());
        report.write(format, &mut bytes).map_err(message)?;
        Ok(bytes)
    }

    /// Notices on what a format has no place for.
    pub fn omissions(&self, format: &str) -> Result<Vec<String>, String> {
        self.report_in(format).map(|(report, format)| report.omissions(format))
    }

    fn report_in(&self, format: &str) -> Result<(&JobReport, Format), String> {
        Ok((self.report.as_ref().ok_or("the job has not run")?, format.parse().map_err(message)?))
    }
}
