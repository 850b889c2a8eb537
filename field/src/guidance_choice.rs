//! Which of a field's guidance lines the strips follow.

use crate::{Field, Guidance, Notice, Setting, StripOptions, Text, text};

/// A message names no more.
const MAX_NAMED: usize = 12;

impl Field {
    /// The first straight line, or else the first curve, with its number.
    pub fn usual_guidance(&self) -> Option<(&Guidance, usize)> {
        self.guidance.iter().zip(1..).min_by_key(|(line, _)| line.straight().is_none())
    }

    /// By its number counted from 1, or by its name.
    pub fn guidance_named(&self, wanted: &str) -> Result<&Guidance, Notice> {
        let is_named =
            |line: &&Guidance| line.name.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(wanted.trim()));
        let numbered = wanted.trim().parse().ok().and_then(|number: usize| self.guidance.get(number.checked_sub(1)?));
        let (code, fault) = match (numbered, &Vec::from_iter(self.guidance.iter().filter(is_named))[..]) {
            (Some(line), _) | (None, &[line]) => return Ok(line),
            (None, []) => ("no_such_guidance_line", "no guidance line is"),
            (None, _) => ("ambiguous_guidance_line", "several guidance lines are"),
        };
        let known = if self.guidance.is_empty() { "none".to_owned() } else { self.guidance_titles(0) };
        Err(Notice::new(code, format!("{fault} called {wanted:?}; the field has {known}")))
    }

    fn guidance_titles(&self, but_number: usize) -> String {
        let lines = self.guidance.iter().zip(1..).filter(|&(_, number)| number != but_number);
        let mut titles = Vec::from_iter(lines.clone().take(MAX_NAMED).map(|(line, number)| line.title(number)));
        titles.extend(lines.count().checked_sub(MAX_NAMED + 1).map(|more| format!("and {} more", more + 1)));
        titles.join(", ")
    }
}

/// For a file that has several guidance lines, unless the options say where the rows are.
pub fn guidance_warning(field: &Field, options: &StripOptions) -> Option<Notice> {
    let follows_the_file = options.ab_line.is_none() && options.heading_deg.is_none() && options.blocks.is_empty();
    let (line, number) = field.usual_guidance().filter(|_| follows_the_file && field.guidance.len() > 1)?;
    let heading = line.straight().map(|line| format!(", at {:.1}°", line.heading_deg())).unwrap_or_default();
    let taken = format!(
        "the strips follow guidance line {}{heading}; the field also has {}. If the rows follow another, choose it",
        line.title(number),
        field.guidance_titles(number)
    );
    let how = Text::command_line_only(format!(" with {}", Setting::Guidance));
    Some(Notice::new("several_guidance_lines", text![taken, how]))
}
