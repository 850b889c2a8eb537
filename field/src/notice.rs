//! Warnings and refusals that name a setting. Each front end calls the setting by its own name.

use std::fmt::{self, Display};

use crate::printable;

/// Something that a user sets for a field or a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Field,
    Crs,
    StripWidth,
    Heading,
    AbLine,
    Guidance,
    OuterRows,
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
    TimeZone,
    Robot,
    Every,
    Until,
    Name,
    Crop,
    Model,
    Simulated,
    Sown,
    CropFile,
    Weather,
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
            Setting::Guidance => "guidance",
            Setting::OuterRows => "outer-rows",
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
            Setting::TimeZone => "time-zone",
            Setting::Robot => "robot",
            Setting::Every => "every",
            Setting::Until => "until",
            Setting::Name => "name",
            Setting::Crop => "crop",
            Setting::Model => "model",
            Setting::Simulated => "simulated",
            Setting::Sown => "sown",
            Setting::CropFile => "crop-file",
            Setting::Weather => "weather",
        }
    }
}

impl Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "--{}", self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TextPart {
    Words(String),
    Setting(Setting),
    /// How something is typed, which means nothing beside a control on a page.
    CommandLineOnly(String),
}

impl TextPart {
    fn words_mut(&mut self) -> Option<&mut String> {
        match self {
            TextPart::Words(words) | TextPart::CommandLineOnly(words) => Some(words),
            TextPart::Setting(_) => None,
        }
    }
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
    pub fn command_line_only(text: impl Display) -> Text {
        Text(vec![TextPart::CommandLineOnly(text.to_string())])
    }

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
            TextPart::Words(words) | TextPart::CommandLineOnly(words) => formatter.write_str(words),
            TextPart::Setting(setting) => setting.fmt(formatter),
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

    /// The same, after the place that it is about, such as a file or a line.
    pub fn at(self, place: impl Into<Text>) -> Self {
        Notice { code: self.code, text: text![place.into(), ": ", self.text] }
    }

    /// On one line, and unable to steer a terminal, whatever it quotes.
    pub(crate) fn printable(mut self) -> Self {
        self.text.0.iter_mut().filter_map(TextPart::words_mut).for_each(|words| *words = printable(words));
        self
    }

    /// Without what follows the first `max_bytes` of its words.
    pub fn shortened(mut self, max_bytes: usize) -> Self {
        let mut room = max_bytes;
        self.text.0.retain_mut(|part| {
            let has_room = room > 0;
            if let Some(words) = part.words_mut() {
                let length = words.len();
                words.truncate(words.floor_char_boundary(room));
                room = room.saturating_sub(length);
            }
            has_room
        });
        self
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

    #[test]
    fn a_long_notice_is_cut_between_characters_and_keeps_its_code() {
        let notice = Notice::new("long", text![Setting::Crs, " ééé ", Setting::Field]);
        assert_eq!(notice.clone().shortened(100), notice);
        assert_eq!(notice.shortened(4), Notice::new("long", text![Setting::Crs, " é"]));
    }
}
