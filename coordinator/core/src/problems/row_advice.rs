use weedpack_field::{Notice, Setting, Text, text};

/// The crop rows are not where the job says.
#[derive(Clone, Debug, PartialEq)]
pub struct RowAdvice {
    /// Its name, in a field of blocks.
    pub block: Option<String>,
    pub error: RowError,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowError {
    Spacing {
        seen_m: f64,
        set_m: f64,
    },
    Offset {
        distance_m: f64,
        /// From the marked rows to the seen ones.
        bearing_deg: f64,
        /// The nudge that puts the strips on them.
        nudge_m: f64,
    },
}

impl RowAdvice {
    pub fn code(&self) -> &'static str {
        match self.error {
            RowError::Spacing { .. } => "row_spacing_differs",
            RowError::Offset { .. } => "rows_offset",
        }
    }

    /// Without a full stop.
    pub(super) fn finding(&self) -> String {
        let block = self.block.as_ref().map(|name| format!(" of {name}")).unwrap_or_default();
        match self.error {
            RowError::Spacing { seen_m, set_m } => format!("The crop rows{block} are {seen_m} m apart, not {set_m} m"),
            RowError::Offset { distance_m, bearing_deg, .. } => {
                let sides = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
                let side = sides[(bearing_deg / 45.0).round().rem_euclid(8.0) as usize];
                format!(
                    "The crop rows{block} lie {distance_m:.2} m {side} of where they were marked, and the robots follow them"
                )
            }
        }
    }

    pub(super) fn advice(&self) -> Text {
        let mend = match (self.error, &self.block) {
            (RowError::Spacing { seen_m, .. }, None) => text!["set ", Setting::RowSpacing, format!(" to {seen_m}")],
            (RowError::Spacing { seen_m, .. }, Some(_)) => text![format!("set its row spacing to {seen_m}")],
            (RowError::Offset { nudge_m, .. }, None) => text!["set ", Setting::Nudge, format!(" to {nudge_m:.2}")],
            (RowError::Offset { .. }, Some(_)) => {
                text!["give that block a line on one of its rows (", Setting::Blocks, ")"]
            }
        };
        text!["For the next pass, ", mend, "."]
    }

    pub fn notice(&self) -> Notice {
        Notice::new(self.code(), text![self.finding(), ". ", self.advice()])
    }
}
