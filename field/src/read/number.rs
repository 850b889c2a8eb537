//! Coordinates as people type them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    East,
    North,
}

/// A number with a decimal point or comma, and perhaps thousands separators. A lone comma is a decimal comma.
pub fn decimal(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| regional(&text.replace(['−', '–'], "-"))).filter(|number: &f64| number.is_finite())
}

fn regional(text: &str) -> Option<f64> {
    let is_mark = |at: &usize| text.matches(&text[*at..=*at]).count() == 1;
    let (whole, fraction) = match text.rfind(['.', ',']).filter(is_mark) {
        Some(at) => (&text[..at], &text[at + 1..]),
        None => (text, "0"),
    };
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let is_grouped = groups[1..].iter().all(|group| group.len() == 3) && groups[0].trim_start_matches('-').len() <= 3;
    let is_sound = (groups.len() == 1 || is_grouped) && !whole.is_empty();
    is_sound.then(|| format!("{}.{fraction}", groups.concat()).parse().ok())?
}

/// A plain number, or degrees with minutes and seconds. A compass letter also tells the axis.
pub fn coordinate(text: &str) -> Option<(f64, Option<Axis>)> {
    let text = text.trim().trim_start_matches('\'');
    if let Some(number) = decimal(text) {
        return Some((number, None));
    }
    let text = text.replace(['−', '–'], "-");
    // In 51d36m35s the last letter is seconds, not south.
    let text = if text.contains('m') { text.trim_end_matches('s') } else { &text };
    let is_letter = |c: char| "NSEWnsew".contains(c);
    let letter = text.chars().next().filter(|c| is_letter(*c)).or(text.chars().last().filter(|c| is_letter(*c)));
    let body = letter.map_or(text, |letter| text.strip_prefix(letter).or(text.strip_suffix(letter)).unwrap_or(text));
    let (is_negative, body) = body.trim().strip_prefix('-').map_or((false, body.trim()), |rest| (true, rest));
    let degrees = sexagesimal(body)?;
    match letter.map(|letter| letter.to_ascii_uppercase()) {
        None => Some((if is_negative { -degrees } else { degrees }, None)),
        Some('N') if !is_negative => Some((degrees, Some(Axis::North))),
        Some('E') if !is_negative => Some((degrees, Some(Axis::East))),
        Some('S') => Some((-degrees, Some(Axis::North))),
        Some('W') => Some((-degrees, Some(Axis::East))),
        Some(_) => None,
    }
}

fn sexagesimal(text: &str) -> Option<f64> {
    let is_mark = |c: char| c.is_whitespace() || "°º˚'′’‘´`\"″”“:dms".contains(c);
    let pieces: Vec<&str> = text.split(is_mark).filter(|piece| !piece.is_empty()).collect();
    let values: Vec<f64> = pieces.iter().map(|piece| decimal(piece)).collect::<Option<_>>()?;
    let (last, whole) = values.split_last()?;
    let is_sound = values.len() <= 3
        && *last >= 0.0
        && whole.iter().all(|value| *value >= 0.0 && value.fract() == 0.0)
        // Rounding makes 60.00 of 59.999.
        && values[1..].iter().all(|value| *value <= 60.0);
    is_sound.then(|| values.iter().zip([1.0, 60.0, 3600.0]).map(|(value, per_degree)| value / per_degree).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_every_regional_form() {
        for text in
            ["6148807.5", "6148807,5", "6.148.807,5", "6,148,807.5", "6 148 807,5", "6'148'807.5", "6,1488075E6"]
        {
            assert_eq!(decimal(text), Some(6_148_807.5), "{text}");
        }
        assert_eq!(decimal("−12,25"), Some(-12.25));
        for text in ["", ",", "NaN", "inf", "1,2,3", "51 36", "12,5 m", "1.2.3,4"] {
            assert_eq!(decimal(text), None, "{text}");
        }
    }

    #[test]
    fn degrees_may_have_minutes_and_seconds() {
        let south = ["12°30'36\"S", "S 12° 30.6'", "12 30 36,0 s", "-12:30:36", "-12d30m36s", "12.51° S", "−12º30′36″"];
        for text in south {
            assert!((coordinate(text).unwrap().0 + 12.51).abs() < 1e-12, "{text}");
        }
        assert_eq!(coordinate("-0°30'"), Some((-0.5, None)));
        assert_eq!(coordinate("0°30'W"), Some((-0.5, Some(Axis::East))));
        // O is east in German and Dutch, but west in French and Spanish.
        for text in ["5°30'O", "12°75'", "12.5°30'", "-5°N", "N", "1 2 3 4"] {
            assert_eq!(coordinate(text), None, "{text}");
        }
    }
}
