//! Keeps names as text, wherever they are shown.

use std::borrow::Cow;

/// Control characters, and the marks that reorder the text around them.
pub(super) fn is_hidden(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text that is safe to show on a terminal: control characters are written as escapes.
///
/// ```
/// assert_eq!(evenhand::formats::printable("a\x1b[2Jb"), r"a\u{1b}[2Jb");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return Cow::Borrowed(text);
    }
    text.chars()
        .map(|one| if is_hidden(one) { one.escape_default().to_string() } else { one.to_string() })
        .collect()
}

/// What a spreadsheet takes as the start of a formula, and the apostrophe that we guard it with.
fn needs_guard(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '\''])
}

/// A name as a cell of a report, which no spreadsheet will run.
pub(super) fn guarded(name: &str) -> Cow<'_, str> {
    if needs_guard(name) { Cow::Owned(format!("'{}", printable(name))) } else { printable(name) }
}

pub(super) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

/// Quotes a cell that holds anything that some reader takes for a separator.
pub(super) fn quoted(cell: Cow<str>) -> Cow<str> {
    if cell.contains([',', ';', '\t', '"', '\n', '\r']) {
        Cow::Owned(format!("\"{}\"", cell.replace('"', "\"\"")))
    } else {
        cell
    }
}

pub(super) fn html(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
