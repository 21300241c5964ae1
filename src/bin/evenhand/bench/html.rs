//! One page with no script, and a plot of time against size for each case. Both axes are logarithmic.

use super::{Measurement, Results, Series, ms};
use std::time::Duration;

const STYLE: &str = "\
:root{color-scheme:light dark;font:15px/1.4 system-ui,sans-serif}
body{max-width:1200px;margin:auto;padding:1em}
main{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(340px,100%),1fr));gap:1.5em}
h2{font-size:1.1em;margin:0}p{margin:.2em 0}pre{overflow-x:auto;font-size:13px}section{min-width:0}
svg{width:100%}text{font-size:11px;fill:currentColor}line{stroke:#8884}
polyline{fill:none;stroke:currentColor;stroke-width:2}circle{fill:currentColor}
.cpu{color:#3377cc}.gpu{color:#d95f02}.resident{color:#1b9e77}";

/// The plot's left, right, top and bottom, within its 360 by 220.
const FRAME: [f64; 4] = [52.0, 335.0, 10.0, 195.0];

type Time = fn(&Measurement) -> Option<Duration>;

const CURVES: [(&str, &str, Time); 3] = [
    ("cpu", "CPU", |one| Some(one.cpu)),
    ("gpu", "GPU with transfers", |one| Some(one.on_gpu()?.whole)),
    ("resident", "GPU kernels alone", |one| Some(one.on_gpu()?.resident)),
];

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// Maps the range of some values onto `from..to`, and a range of one value onto the middle.
fn scale([low, high]: [f64; 2], from: f64, to: f64) -> impl Fn(f64) -> f64 {
    move |value| from + (to - from) * if high > low { (value - low) / (high - low) } else { 0.5 }
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

fn short(size: usize) -> String {
    match size {
        ..10_000 => size.to_string(),
        10_000..1_000_000 => format!("{:.0} k", size as f64 / 1e3),
        _ => format!("{:.0} M", size as f64 / 1e6),
    }
}

fn plot(series: &Series) -> String {
    let [left, right, top, bottom] = FRAME;
    let across = |one: &Measurement| (one.size as f64).log10();
    let up = |time: Duration| ms(time).max(1e-3).log10();
    let points = &series.measurements;
    let times = CURVES.iter().flat_map(|(.., time)| points.iter().filter_map(time));
    let [low, high] = range(times.map(up));
    let decades = [low.floor(), high.ceil()];
    let x = scale(range(points.iter().map(across)), left + 10.0, right);
    let y = scale(decades, bottom, top);
    let mut svg =
        format!(r#"<svg viewBox="0 0 360 220" role="img" aria-label="{}">"#, series.case.name);
    for decade in decades[0] as i32..=decades[1] as i32 {
        let (at, unit) = (y(decade.into()), ["µs", "ms", "s"][(decade + 3).min(6) as usize / 3]);
        let count = 10u64.pow((if decade >= 3 { decade - 3 } else { (decade + 3) % 3 }) as u32);
        svg += &format!(r#"<line x1="{left}" x2="{right}" y1="{at:.1}" y2="{at:.1}"/>"#);
        svg +=
            &format!(r#"<text x="46" y="{:.1}" text-anchor="end">{count} {unit}</text>"#, at + 4.0);
    }
    for one in points {
        let (at, label) = (x(across(one)), short(one.size));
        svg += &format!(r#"<text x="{at:.1}" y="213" text-anchor="middle">{label}</text>"#);
    }
    for (class, _, time) in CURVES {
        let (mut line, mut dots) = (String::new(), String::new());
        for (x, y) in points.iter().filter_map(|one| Some((x(across(one)), y(up(time(one)?))))) {
            line += &format!("{x:.1},{y:.1} ");
            dots += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3"/>"#);
        }
        svg += &format!(r#"<g class="{class}"><polyline points="{line}"/>{dots}</g>"#);
    }
    svg + "</svg>"
}

impl Results {
    pub fn html(&self) -> String {
        let curves = &CURVES[..if self.gpu.is_some() { CURVES.len() } else { 1 }];
        let key =
            curves.iter().map(|(class, name, _)| format!(r#"<b class="{class}">● {name}</b> "#));
        let section = |series: &Series| {
            let fault = series.measurements.iter().find_map(Measurement::fault);
            let fault =
                fault.map(|fault| format!("<b>The GPU's runs ended in a {}.</b>", fault.kind));
            format!(
                "<section><h2>{}</h2><p>Size: {}.</p>{}<p>{} {}</p>\
                 <details><summary>Figures</summary><pre>{}</pre></details></section>\n",
                series.case.name,
                series.case.counts,
                plot(series),
                series.verdict().unwrap_or_default(),
                fault.unwrap_or_default(),
                escaped(&self.table(series))
            )
        };
        format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>evenhand bench</title>\n\
             <meta name=\"viewport\" content=\"width=device-width\"><style>{STYLE}</style>\n\
             <h1>evenhand bench</h1><pre>{}</pre><p>Time against size: {}</p><br>\n<main>\n{}</main></html>\n",
            escaped(&self.summary()),
            key.collect::<String>(),
            self.series.iter().map(section).collect::<String>()
        )
    }
}
