//! How near a robot's feet come to the crop rows, and which strips would do better.

use crate::StripOptions;

/// Spot's feet walk this far to each side of a strip's centre line.
const TRACK_M: f64 = 0.17;
/// A foot's radius, and what a footfall and a plant stray.
const MIN_CLEARANCE_M: f64 = 0.06;
const MIN_ADVISED_WIDTH_M: f64 = 0.3;

/// The least distance from a foot's track to any row.
pub fn foot_clearance_m(options: &StripOptions) -> f64 {
    options.each_sowing().iter().map(clearance_m).fold(f64::INFINITY, f64::min)
}

fn clearance_m(options: &StripOptions) -> f64 {
    let spacing_m = options.rows_apart_m();
    let is_straddled = options.straddle;
    // Rows lie alike on both sides of the centre line, so one track will do.
    let from_a_row_m = TRACK_M - if is_straddled { 0.0 } else { options.pitch_m() / 2.0 };
    let clearance_m = (from_a_row_m - (from_a_row_m / spacing_m).round() * spacing_m).abs();
    (clearance_m * 1e6).round() / 1e6
}

pub fn foot_warning(options: &StripOptions) -> Option<String> {
    let clearance_m = foot_clearance_m(options);
    if clearance_m >= MIN_CLEARANCE_M {
        return None;
    }
    let advice = match better(options) {
        _ if !options.blocks.is_empty() => "another --strip-width may do better in its blocks".to_owned(),
        Some(better) => {
            let width =
                (better.pitch_m() != options.pitch_m()).then(|| format!("give --strip-width {}", better.pitch_m()));
            let straddle = (better.straddle != options.straddle)
                .then(|| format!("{} --straddle", if better.straddle { "add" } else { "leave out" }));
            let changes: Vec<String> = width.into_iter().chain(straddle).collect();
            format!("for {:.0} cm, {}", foot_clearance_m(&better) * 100.0, changes.join(" and "))
        }
        None => "no placing of the strips leaves 6 cm between rows so close".to_owned(),
    };
    Some(format!("the feet walk {:.1} cm from a crop row, so they may tread on it; {advice}", clearance_m * 100.0))
}

/// The widest strips that leave room, since they take the fewest steps.
fn better(options: &StripOptions) -> Option<StripOptions> {
    let spacing_m = options.rows_apart_m();
    let widest = StripOptions { strip_width_m: crate::TOOL_REACH_M, ..options.clone() };
    let narrower = (1..=(crate::TOOL_REACH_M / spacing_m + 1e-9) as u32).rev().map(|rows| f64::from(rows) * spacing_m);
    let widths = [widest.pitch_m()].into_iter().chain(narrower.filter(|&width_m| width_m >= MIN_ADVISED_WIDTH_M));
    let mut choices = widths.flat_map(|strip_width_m| {
        [options.straddle, !options.straddle].map(|straddle| StripOptions {
            strip_width_m,
            straddle,
            ..options.clone()
        })
    });
    choices.find(|choice| foot_clearance_m(choice) >= MIN_CLEARANCE_M)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(spacing_m: f64, straddle: bool) -> StripOptions {
        StripOptions { row_spacing_m: Some(spacing_m), straddle, ..Default::default() }
    }

    #[test]
    fn every_row_counts() {
        let placings = [(0.75, false), (0.75, true), (0.5, false), (0.375, false), (0.25, false), (0.25, true)];
        let clearances = placings.map(|(spacing_m, straddle)| foot_clearance_m(&rows(spacing_m, straddle)));
        assert_eq!(clearances, [0.205, 0.17, 0.08, 0.17, 0.045, 0.08]);
        assert_eq!(foot_clearance_m(&StripOptions::default()), 0.23);
    }

    #[test]
    fn a_warning_names_what_does_better() {
        assert_eq!(foot_warning(&rows(0.5, false)), None);
        assert!(foot_warning(&rows(0.25, false)).unwrap().ends_with("for 8 cm, add --straddle"));
        assert!(foot_warning(&rows(0.2, false)).unwrap().ends_with("for 7 cm, give --strip-width 0.6"));
        assert!(foot_warning(&rows(0.1, false)).unwrap().contains("no placing"));
    }
}
