//! The merged cells of an OpenDocument sheet, which calamine does not report.

use super::unreadable;
use crate::formats::read::Source;
use crate::model::Result;
use calamine::Dimensions;
use quick_xml::events::Event;

pub(super) fn merged(source: &Source, sheet: &str) -> Result<Vec<Dimensions>> {
    let mut archive = zip::ZipArchive::new(source.open()?).map_err(unreadable)?;
    let content = archive.by_name("content.xml").map_err(unreadable)?;
    let text = std::io::read_to_string(content).map_err(unreadable)?;
    let (mut xml, mut merged) = (quick_xml::Reader::from_str(&text), Vec::new());
    // The row that is open, the one after it, and the next column in it.
    let (mut is_wanted, mut row, mut next_row, mut column) = (false, 0u32, 0u32, 0u32);
    loop {
        let tag = match xml.read_event().map_err(unreadable)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(merged),
            _ => continue,
        };
        let text = |key: &str| Some(tag.try_get_attribute(&format!("table:{key}")).ok()??.value);
        let count = |key| text(key).and_then(|text| text.parse().ok()).unwrap_or(1u32).max(1);
        match tag.name().0 {
            "table:table" => {
                let name = text("name").unwrap_or_default();
                is_wanted = quick_xml::escape::unescape(&name).is_ok_and(|name| name == sheet);
                next_row = 0;
            }
            "table:table-row" => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(count("number-rows-repeated"));
            }
            "table:table-cell" | "table:covered-table-cell" if is_wanted => {
                let last = |first: u32, key| first.saturating_add(count(key) - 1);
                let end =
                    (last(row, "number-rows-spanned"), last(column, "number-columns-spanned"));
                merged.extend(
                    (end != (row, column)).then_some(Dimensions { start: (row, column), end }),
                );
                column = column.saturating_add(count("number-columns-repeated"));
            }
            _ => {}
        }
    }
}
