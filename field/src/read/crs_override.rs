use crate::{crs::Crs, file_notice::Parsed};

/// The user's `--crs`.
pub struct Override {
    pub crs: Crs,
    pub north_first: Option<bool>,
}

impl Override {
    pub fn parse(text: &str) -> Parsed<Override> {
        let (name, north_first) = match text.trim().rsplit_once(':') {
            Some((name, order)) if order.eq_ignore_ascii_case("xy") => (name, Some(false)),
            Some((name, order)) if order.eq_ignore_ascii_case("yx") => (name, Some(true)),
            _ => (text, None),
        };
        Ok(Override { crs: Crs::from_name(name)?, north_first })
    }
}
