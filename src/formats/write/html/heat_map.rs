//! A heat map as inline SVG, with one path for each shade.

use crate::formats::escape::html;
use crate::model::Instance;

/// From no envy to the largest. They stay distinct in grey print.
pub const SHADES: [&str; 6] = ["#eef1f4", "#fde0c5", "#f9b27c", "#ee7b44", "#c9471f", "#86230f"];
/// The side of the grid, and the room for names beside it.
const SIDE: f64 = 300.0;
const MARGIN: f64 = 66.0;
const LONGEST_LABEL: usize = 11;

/// Draws rows of envies in units of value, shaded up to `largest`. A cell is `block` agents wide.
pub fn draw(
    instance: &Instance,
    rows: &[Vec<f64>],
    block: usize,
    largest: f64,
    title: &str,
) -> String {
    let (cells, step) = (rows.len(), SIDE / rows.len() as f64);
    let shade = |envy: f64| {
        if envy > 0.0 { ((envy / largest * 5.0).ceil() as usize).clamp(1, 5) } else { 0 }
    };
    let mut paths = vec![String::new(); SHADES.len()];
    for (y, row) in rows.iter().enumerate() {
        let mut x = 0;
        for run in row.chunk_by(|&a, &b| shade(a) == shade(b)) {
            paths[shade(run[0])] += &format!("M{x} {y}h{0}v1h-{0}z", run.len());
            x += run.len();
        }
    }
    let whole = SIDE + MARGIN;
    let mut svg = format!(
        r#"<figure><figcaption>{title}</figcaption><svg viewBox="-{MARGIN} -{MARGIN} {whole} {whole}" role="img" aria-label="{title}" font-size="10">"#
    );
    svg += &format!(r#"<g transform="scale({step:.4})" shape-rendering="crispEdges">"#);
    for (path, shade) in paths.iter().zip(SHADES).filter(|(path, _)| !path.is_empty()) {
        svg += &format!(r#"<path fill="{shade}" d="{path}"/>"#);
    }
    svg += "</g>";
    if cells <= 30 {
        let lines: String = (1..cells)
            .map(|index| format!("M{0:.1} 0v{SIDE}M0 {0:.1}h{SIDE}", index as f64 * step))
            .collect();
        svg += &format!(r##"<path stroke="#fff" d="{lines}"/>"##);
    }
    let middle = |index: usize| (index as f64 + 0.5) * step;
    for index in (0..cells).step_by(cells.div_ceil(25)) {
        let name = instance.agent_name(index * block);
        let cut = name.chars().count() > LONGEST_LABEL;
        let (label, at) = (
            html(
                &name
                    .chars()
                    .take(LONGEST_LABEL - usize::from(cut))
                    .chain(cut.then_some('…'))
                    .collect::<String>(),
            ),
            middle(index),
        );
        svg += &format!(r#"<text x="-4" y="{at:.1}" text-anchor="end">{label}</text>"#);
        svg += &match cells {
            ..=5 => format!(r#"<text x="{at:.1}" y="-10" text-anchor="middle">{label}</text>"#),
            _ => format!(r#"<text transform="translate({at:.1} -4)rotate(-90)">{label}</text>"#),
        };
    }
    for (y, row) in rows.iter().enumerate().filter(|_| cells <= 8) {
        for (x, &envy) in row.iter().enumerate().filter(|(_, envy)| **envy > 0.0) {
            let (ink, amount) = (
                if shade(envy) > 3 { "#fff" } else { "#1c2127" },
                instance.unit().amount(envy.round() as u64),
            );
            svg += &format!(
                r#"<text x="{:.1}" y="{:.1}" text-anchor="middle" style="fill:{ink}">{amount}</text>"#,
                middle(x),
                middle(y)
            );
        }
    }
    svg + "</svg></figure>"
}
