//! Warnings and refusals that name a setting. Each front end calls the setting by its own name.

use std::fmt::{self, Display};

/// Something that a user sets for a field or a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Field,
    Crs,
    StripWidth,
    Heading,
    AbLine,
    Straddle,
    RowSpacing,
    Nudge,
    Headland,
    Margin,
    Band,
    Blocks,
    Depot,
    Bays,
    Docks,
    Hours,
    Robot,
    Every,
    Crop,
    Model,
    Simulated,
}

impl Setting {
    /// As the API carries it, and as its flag without the dashes. It never changes.
    pub fn name(self) -> &'static str {
        match self {
            Setting::Field => "field",
            Setting::Crs => "crs",
            Setting::StripWidth => "strip-width",
            Setting::Heading => "heading",
            Setting::AbLine => "ab-line",
            Setting::Straddle => "straddle",
            Setting::RowSpacing => "row-spacing",
            Setting::Nudge => "nudge",
            Setting::Headland => "headland",
            Setting::Margin => "margin",
            Setting::Band => "band",
            Setting::Blocks => "blocks",
            Setting::Depot => "depot",
            Setting::Bays => "bays",
            Setting::Docks => "docks",
            Setting::Hours => "hours",
            Setting::Robot => "robot",
            Setting::Every => "every",
            Setting::Crop => "crop",
            Setting::Model => "model",
            Setting::Simulated => "simulated",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TextPart {
    Words(String),
    Setting(Setting),
}

/// A sentence for people, built with [`text!`](crate::text). It is displayed with each setting as its flag.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text(pub Vec<TextPart>);

/// Joins strings, [`Setting`]s and other [`Text`]s.
#[macro_export]
macro_rules! text {
    ($($part:expr),+ $(,)?) => {
        $crate::Text([$($crate::Text::from($part).0),+].concat())
    };
}

impl Text {
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.0.iter().filter_map(|part| if let TextPart::Setting(setting) = part { Some(*setting) } else { None })
    }
}

impl From<String> for Text {
    fn from(words: String) -> Self {
        Text(vec![TextPart::Words(words)])
    }
}

impl From<&str> for Text {
    fn from(words: &str) -> Self {
        words.to_owned().into()
    }
}

impl From<Setting> for Text {
    fn from(setting: Setting) -> Self {
        Text(vec![TextPart::Setting(setting)])
    }
}

impl Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            TextPart::Words(words) => formatter.write_str(words),
            TextPart::Setting(setting) => write!(formatter, "--{}", setting.name()),
        })
    }
}

/// A warning or a refusal, as it is handed to a front end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text}")]
pub struct Notice {
    /// What programs go by. It never changes, while the text may.
    pub code: &'static str,
    pub text: Text,
}

impl Notice {
    pub fn new(code: &'static str, text: impl Into<Text>) -> Self {
        Notice { code, text: text.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_own_words_never_become_a_setting() {
        let text = text!["the field --crs", " needs a wider ", Setting::StripWidth];
        assert_eq!(text.to_string(), "the field --crs needs a wider --strip-width");
        assert_eq!(text.settings().collect::<Vec<_>>(), [Setting::StripWidth]);
    }
}
