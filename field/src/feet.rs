//! How near a robot's feet come to the crop rows, and which strips would do better.

use crate::{Notice, Setting, StripOptions, Text, text};

/// Spot's feet walk this far to each side of a strip's centre line.
pub const USUAL_FOOT_TRACK_M: f64 = 0.17;
/// A foot's radius, and what a footfall and a plant stray.
const MIN_CLEARANCE_M: f64 = 0.06;
const MIN_ADVISED_WIDTH_M: f64 = 0.3;

/// The least distance from the track of one of Spot's feet to any row.
pub fn foot_clearance_m(options: &StripOptions) -> f64 {
    least_clearance_m(options, USUAL_FOOT_TRACK_M)
}

/// How near feet on another track come to a row, if that is too near and worse than what the plan has warned of.
pub fn unplanned_foot_clearance_m(options: &StripOptions, track_m: f64) -> Option<f64> {
    if track_m == USUAL_FOOT_TRACK_M {
        return None;
    }
    Some(least_clearance_m(options, track_m)).filter(|&own_m| own_m < MIN_CLEARANCE_M.min(foot_clearance_m(options)))
}

fn least_clearance_m(options: &StripOptions, track_m: f64) -> f64 {
    options.each_sowing().iter().map(|sowing| clearance_m(sowing, track_m)).fold(f64::INFINITY, f64::min)
}

fn clearance_m(options: &StripOptions, track_m: f64) -> f64 {
    let spacing_m = options.rows_apart_m();
    let is_straddled = options.straddle;
    // Rows lie alike on both sides of the centre line, so one track will do.
    let from_a_row_m = track_m - if is_straddled { 0.0 } else { options.pitch_m() / 2.0 };
    let clearance_m = (from_a_row_m - (from_a_row_m / spacing_m).round() * spacing_m).abs();
    (clearance_m * 1e6).round() / 1e6
}

pub fn foot_warning(options: &StripOptions) -> Option<Notice> {
    let clearance_m = foot_clearance_m(options);
    if clearance_m >= MIN_CLEARANCE_M {
        return None;
    }
    let advice = match better(options) {
        _ if !options.blocks.is_empty() => text!["another ", Setting::StripWidth, " may do better in its blocks"],
        Some(better) => text![format!("for {:.0} cm, ", foot_clearance_m(&better) * 100.0), changes(options, &better)],
        None => text!["no placing of the strips leaves 6 cm between rows so close"],
    };
    let problem = format!("the feet walk {:.1} cm from a crop row, so they may tread on it; ", clearance_m * 100.0);
    Some(Notice::new("feet_near_row", text![problem, advice]))
}

fn changes(from: &StripOptions, to: &StripOptions) -> Text {
    let width =
        (to.pitch_m() != from.pitch_m()).then(|| text!["give ", Setting::StripWidth, format!(" {}", to.pitch_m())]);
    let verb = if to.straddle { "add " } else { "leave out " };
    let straddle = (to.straddle != from.straddle).then(|| text![verb, Setting::Straddle]);
    width.into_iter().chain(straddle).reduce(|first, second| text![first, " and ", second]).unwrap_or_default()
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
    fn other_feet_are_too_near_only_where_spots_do_better() {
        let unplanned = |spacing_m, track_m| unplanned_foot_clearance_m(&rows(spacing_m, false), track_m);
        assert_eq!([unplanned(0.5, 0.23), unplanned(0.75, 0.23), unplanned(0.25, 0.175)], [Some(0.02), None, None]);
    }

    #[test]
    fn a_warning_names_what_does_better() {
        assert_eq!(foot_warning(&rows(0.5, false)), None);
        let settings = |spacing_m| foot_warning(&rows(spacing_m, false)).unwrap().text.settings().collect::<Vec<_>>();
        assert_eq!([0.25, 0.2, 0.1].map(settings), [vec![Setting::Straddle], vec![Setting::StripWidth], vec![]]);
        let advised = |spacing_m| better(&rows(spacing_m, false)).unwrap();
        assert!(advised(0.25).straddle);
        assert_eq!([0.25, 0.2].map(|spacing_m| foot_clearance_m(&advised(spacing_m))), [0.08, 0.07]);
        assert!(foot_warning(&rows(0.2, false)).unwrap().to_string().contains("0.6"));
    }
}
