//! What KML and SVG share.

/// Text for an XML element or attribute. XML has no way to write control characters.
pub(super) fn escape_xml(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
