//! Names that users give, made safe to show in a terminal, a log or a page.

pub const MAX_NAME_CHARS: usize = 200;

/// On one line, unable to steer a terminal, and unable to reverse the text around it.
pub fn printable(text: &str) -> String {
    let is_layout = |c| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() || is_layout(c), " ")
}

pub fn tidy_name(name: &str) -> String {
    printable(&name.trim().chars().take(MAX_NAME_CHARS).collect::<String>()).trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_short_harmless_line() {
        assert_eq!(tidy_name("\nNorth\r\u{1b}[2J\u{202e}dleif\u{2066} "), "North  [2J dleif");
        assert_eq!(tidy_name(&"é".repeat(999)).chars().count(), MAX_NAME_CHARS);
        assert_eq!(tidy_name("שדה\u{200f} 1"), "שדה\u{200f} 1");
    }
}
