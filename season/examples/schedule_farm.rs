//! Times the scheduler on fields of 10 ha in the middle of their season. `tests/benches/season.py` runs it.

use std::{error::Error, sync::Arc, time::Instant};

use rand::{RngExt, SeedableRng};
use weedpack_field::{Date, Field, Layout, LocalFrame, StripOptions, TimeZone};
use weedpack_season::{
    Calendar, CropCalendar, FieldSeason, Next, PassHistory, Plot, PlotVisit, Plots, WeedCounts, schedule,
    weather::{Normals, SeasonWeather, Weather},
};

const SOWN: Date = Date::constant(2027, 5, 1);
const SIDE_M: f64 = 320.0;
const ROBOTS_PER_FIELD: usize = 10;
/// Each day from the first until today has had a visit to this share of each field.
const FIRST_DAY: u32 = 12;
const TODAY: u32 = 28;
const DAILY_SHARE: f64 = 0.12;

fn main() -> Result<(), Box<dyn Error>> {
    let count: u64 = std::env::args().nth(1).ok_or("give the number of fields")?.parse()?;
    let (zone, hours) = (&TimeZone::UTC, "06:00-21:00".parse()?);
    let morning = |day: u32| zone.moment(SOWN, day * 86_400 + 6 * 3600);
    let weather = SeasonWeather::new(SOWN, &Weather::new(), &Normals::new(&Weather::new(), 52.0), SOWN);
    let calendar = &Calendar::new(CropCalendar::built_in(Some("maize"))?, f64::INFINITY, &weather, zone);
    let frame = LocalFrame::new([6.66, 52.07].into());
    let square = geo::Rect::new((0.0, 0.0), (SIDE_M, SIDE_M)).to_polygon().into();
    let layout = Arc::new(Layout::new(&Field::from_metres("maize", &frame, &square), &StripOptions::default(), frame)?);

    let field = |seed| {
        let (plots, mut random) = (Plots::new(layout.clone()), rand_pcg::Pcg64::seed_from_u64(seed));
        let pass = |day| {
            let visit = |plot: &Plot| {
                let patch = (plot.centre.x / 9.0 + seed as f64).sin() + (plot.centre.y / 13.0).sin();
                let mut seen = WeedCounts::default();
                seen.by_size[1..4].fill((2.0 * patch.exp() * plot.area_m2) as u32);
                let visit = PlotVisit { at: plot.centre, unix_s: morning(day), area_m2: plot.area_m2, seen };
                random.random_bool(DAILY_SHARE).then_some(visit)
            };
            PassHistory { visits: plots.all().iter().filter_map(visit).collect(), ..PassHistory::default() }
        };
        (Vec::from_iter((FIRST_DAY..TODAY).map(pass)), plots)
    };
    let fields = Vec::from_iter((0..count).map(field));
    let seasons = fields.iter().map(|(passes, plots)| FieldSeason {
        calendar,
        plots,
        passes,
        tried: &[],
        hours: Some(&hours),
        zone,
        priority: 0,
    });

    let began = Instant::now();
    let decisions = schedule(&Vec::from_iter(seasons), ROBOTS_PER_FIELD * fields.len(), morning(TODAY));
    let visited = decisions.iter().filter(|decision| matches!(decision.next, Next::Visit(_))).count();
    println!("scheduling {count} fields of 10 ha: {:.2} s, and {visited} get a visit", began.elapsed().as_secs_f64());
    Ok(())
}
