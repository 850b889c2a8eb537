//! Flags of the flight recorder, and sizes on disk.

use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Flight recorder")]
pub struct RecordArgs {
    /// Write what each agent senses and does to DIR/ROBOT-*.mcap, for `weedpack replay` and Foxglove
    #[arg(long, value_name = "DIR")]
    pub record: Option<PathBuf>,
    /// The disk that each robot's recordings may take, such as 500MB [default: 2GB]
    #[arg(long = "record-budget", value_name = "SIZE", value_parser = megabytes)]
    pub budget_mb: Option<u64>,
}

/// A size such as `500MB` or `2GB`, or `0`, in megabytes.
pub fn megabytes(text: &str) -> Result<u64, String> {
    let upper = text.to_uppercase();
    let units = [("MB", 1.0), ("GB", 1e3), ("TB", 1e6)].into_iter();
    let mut sizes = units.filter_map(|(unit, mb)| Some(upper.strip_suffix(unit)?.trim().parse::<f64>().ok()? * mb));
    let size = sizes.next().or((text == "0").then_some(0.0)).filter(|&mb| mb == 0.0 || (1.0..=1e9).contains(&mb));
    size.map(|mb| mb as u64).ok_or("expected 0, or a size from 1MB with its unit, such as 500MB or 2GB".to_owned())
}
