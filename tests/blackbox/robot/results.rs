//! What the controllers must achieve in the `indoor` and `field` worlds, with one robot.

use std::{fs, ops::RangeInclusive};

use serde_json::Value;

use crate::support::{json, weedpack};

/// 16 by 12 m, of which 96 m² with some 2,900 weeds are workable.
pub const SMALL_PLOT: &str =
    "POLYGON((5.57 52.26, 5.5702343 52.26, 5.5702343 52.2601078, 5.57 52.2601078, 5.57 52.26))";

struct Requirement {
    flags: &'static str,
    removed_percent: RangeInclusive<f64>,
    hours_per_ha: RangeInclusive<f64>,
}

/// No robot is faster indoors, even if it knows every weed and makes no error.
const FASTEST_INDOORS: f64 = 289.0;

const REQUIREMENTS: [Requirement; 4] = [
    // Our copy of the paper's method must give about what the paper measured: 82%, at 790 hours.
    Requirement {
        flags: "--world indoor --controller paper --processing remote",
        removed_percent: 78.0..=88.0,
        hours_per_ha: 750.0..=830.0,
    },
    // The same, without the 2 s that each look takes remotely.
    Requirement {
        flags: "--world indoor --controller paper",
        removed_percent: 80.0..=90.0,
        hours_per_ha: 530.0..=600.0,
    },
    // `servo` may lose 1 point and 15% of its speed against the first release: 99.9% at 345 hours, and 98.4% at 413.
    Requirement {
        flags: "--world indoor --controller servo",
        removed_percent: 98.9..=100.0,
        hours_per_ha: FASTEST_INDOORS..=345.0 / 0.85,
    },
    Requirement {
        flags: "--world field --controller servo",
        removed_percent: 97.4..=100.0,
        hours_per_ha: 0.0..=413.0 / 0.85,
    },
];

fn check_table(field: Option<&std::path::Path>, seed: &str) {
    for Requirement { flags, removed_percent, hours_per_ha } in REQUIREMENTS {
        let score =
            json(weedpack().arg("sim").args(field).args(["--robots", "1", "--seed", seed]).args(flags.split(' ')));
        let number = |name: &str| score[name].as_f64().unwrap();
        assert!(removed_percent.contains(&(100.0 * number("weeds_removed") / number("weeds_sown"))), "{score}");
        assert!(hours_per_ha.contains(&number("robot_hours_per_ha")), "{score}");
        // At most 0.1% of the crop may be damaged, and `servo` may scrape the soil in 1% of its cuts.
        assert!(number("crops_damaged") <= (number("crops") / 1000.0).max(1.0), "{score}");
        assert!(flags.contains("paper") || number("scrapes") < number("cuts") / 100.0, "{score}");
        assert!(number("covered_m2") <= 1.03 * number("reached_m2"), "{score}");

        let sum = |name: &str| score[name].as_object().unwrap().values().filter_map(Value::as_f64).sum::<f64>();
        assert_eq!(sum("survivors"), number("weeds_sown") - number("weeds_removed"));
        assert!((sum("time_s") / 3600.0 / number("hours") - 1.0).abs() < 0.01, "{score}");
    }
}

#[test]
fn a_small_plot_gives_each_row() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plot.wkt");
    fs::write(&plot, SMALL_PLOT).unwrap();
    check_table(Some(&plot), "1");
}

#[test]
#[ignore = "slow"]
fn the_built_in_plot_gives_each_row_for_three_seeds() {
    for seed in ["1", "2", "3"] {
        check_table(None, seed);
    }
}

#[test]
fn a_tip_that_dips_into_the_soil_as_it_hovers_makes_no_cut_that_is_not_recorded() {
    // The body's error in height is twelve times the paper's, and changes within a short way.
    let unsteady = "--set pose_error.sd=[0.00633,0.02788,0.025,0.00423,0.00814,0.00223] --set pose_error.length_m=0.1";
    let flags = format!("sim --world field --robots 1 --runs 2 --seed 2 --headland 4 {unsteady}");
    let scores = json(weedpack().args(flags.split(' ')));
    assert!([0, 1].iter().all(|&run| scores[run]["cuts"] == scores[run]["cuts_recorded"]), "{scores}");
}
