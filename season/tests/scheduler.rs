//! The scheduler and the forecast, on histories that are made up.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::{collections::BTreeSet, sync::Arc};

use geo::Rect;
use jiff::ToSpan;
use rand::{RngExt, SeedableRng};
use weedpack_field::{Date, Field, Layout, LocalFrame, StripOptions, TimeZone, WorkingHours};
use weedpack_season::{
    Assessment, Calendar, CropCalendar, Decision, FieldSeason, Next, PassHistory, Plot, PlotVisit, Plots, Prospect,
    Visit, WaitReason, WeedCounts, max_crop_height_m, schedule,
    weather::{Day, Normals, SeasonWeather, Weather},
};

const SOWN: Date = Date::constant(2027, 5, 1);
const WET_DAY: u32 = 16;

/// Maize at 16 °C, which is too tall on day 45. It rains on one day.
struct Maize {
    calendar: Calendar,
    plots: Plots,
    hours: WorkingHours,
    zone: TimeZone,
}

fn morning(day: u32) -> f64 {
    TimeZone::UTC.moment(SOWN, day * 86_400 + 6 * 3600)
}

fn calendar(strips: &StripOptions) -> Calendar {
    let day = |number| Day { min_c: 11.0, max_c: 21.0, rain_mm: Some(if number == WET_DAY { 6.0 } else { 0.0 }) };
    let weather: Weather = (0..100).map(|number| (SOWN + i64::from(number).days(), day(number))).collect();
    let weather = SeasonWeather::new(SOWN, &weather, &Normals::new(&weather, 52.0), Date::MAX);
    Calendar::new(CropCalendar::built_in(Some("maize")).unwrap(), max_crop_height_m(strips), &weather, &TimeZone::UTC)
}

impl Maize {
    fn new(hectares: f64) -> Maize {
        let frame = LocalFrame::new([6.66, 52.07].into());
        let side_m = (hectares * 1e4).sqrt() + 4.0;
        let field = Field::from_metres("maize", &frame, &Rect::new((0.0, 0.0), (side_m, side_m)).to_polygon().into());
        let strips = StripOptions { row_spacing_m: Some(0.75), ..StripOptions::default() };
        Maize {
            calendar: calendar(&strips),
            plots: Plots::new(Arc::new(Layout::new(&field, &strips, frame).unwrap())),
            hours: "06:00-21:00".parse().unwrap(),
            zone: TimeZone::UTC,
        }
    }

    fn after<'a>(&'a self, passes: &'a [PassHistory]) -> FieldSeason<'a> {
        let Maize { calendar, plots, hours, zone } = self;
        FieldSeason { calendar, plots, passes, tried: &[], hours: Some(hours), zone, priority: 0 }
    }

    /// It has seen so many weeds on each m² of a plot, all of one size.
    fn pass(&self, day: u32, size_m: f32, mut per_m2: impl FnMut(&Plot) -> Option<f64>) -> PassHistory {
        let visit = |plot: &Plot| {
            let mut seen = WeedCounts::default();
            *seen.of_size(Some(size_m)) = (per_m2(plot)? * plot.area_m2) as u32;
            Some(PlotVisit { at: plot.centre, unix_s: morning(day), area_m2: plot.area_m2, seen })
        };
        PassHistory { visits: self.plots.all().iter().filter_map(visit).collect(), ..PassHistory::default() }
    }

    fn plots_of(&self, visit: &Visit) -> BTreeSet<usize> {
        let middles =
            visit.pieces.iter().map(|&(strip, it)| self.plots.layout.on_strip(strip, it.from.midpoint(it.to)));
        middles.map(|middle| self.plots.number_at(middle).unwrap()).collect()
    }

    fn forecast(&self, robots: f64, every_s: Option<f64>) -> f64 {
        let (layout, hours, zone) = (&self.plots.layout, Some(&self.hours), &self.zone);
        Prospect { layout, max_crop_height_m: 0.3, weeds_per_m2: 60.0, hours, zone, every_s }
            .forecast(&self.calendar, robots)
            .control
    }
}

fn visit_of(decision: &Decision) -> Option<&Visit> {
    if let Next::Visit(visit) = &decision.next { Some(visit) } else { None }
}

fn area_m2(decision: &Decision) -> f64 {
    visit_of(decision).map_or(0.0, |visit| visit.reason.area_m2)
}

#[test]
fn it_waits_for_weeds_for_the_morning_and_for_dry_soil_and_ends_with_the_tall_crop() {
    let maize = Maize::new(0.5);
    let wait = |now| match schedule(&[maize.after(&[])], 1, now).remove(0).next {
        Next::Wait { until, reason } => Some((reason, until.map(|until| until > now))),
        Next::Visit(_) => None,
    };
    assert_eq!(wait(morning(0) - 86_400.0), Some((WaitReason::NotSownYet, Some(true))));
    assert!(matches!(wait(morning(2)), Some((_, Some(true)))));
    assert_eq!(wait(morning(WET_DAY)), Some((WaitReason::Wet, Some(true))));
    assert_eq!(wait(morning(20) - 3600.0), Some((WaitReason::OutsideHours, Some(true))));
    assert_eq!(wait(morning(20)), None);
    assert_eq!(wait(morning(46)), Some((WaitReason::CropTooTall, None)));
}

#[test]
fn a_robot_that_is_short_of_time_goes_back_to_the_weedy_half() {
    let maize = Maize::new(1.0);
    let is_west = |plot: &Plot| plot.centre.x < 52.0;
    let passes = [maize.pass(14, 0.025, |plot| Some(if is_west(plot) { 25.0 } else { 3.0 }))];
    let decision = schedule(&[maize.after(&passes)], 1, morning(27)).remove(0);
    let chosen = maize.plots_of(visit_of(&decision).unwrap());
    assert!(chosen.iter().all(|&plot| is_west(&maize.plots.all()[plot])));
}

#[test]
fn ground_is_left_alone_until_its_weeds_have_grown() {
    let maize = Maize::new(0.05);
    let passes = [maize.pass(20, 0.03, |_| Some(20.0))];
    let visits_on = |day| visit_of(&schedule(&[maize.after(&passes)], 1, morning(day))[0]).is_some();
    assert!(!visits_on(21) && (25..45).any(visits_on));
}

#[test]
fn larger_weeds_teach_it_a_faster_growth() {
    let maize = Maize::new(0.1);
    let doubling_heat =
        |size_m| Assessment::new(&maize.after(&[maize.pass(20, size_m, |_| Some(20.0))])).doubling_heat();
    assert!(doubling_heat(0.06) < 0.85 * doubling_heat(0.022));
}

#[test]
fn fields_share_a_robot_by_their_gain_unless_one_has_priority() {
    let maize = Maize::new(1.0);
    let [weedy, clean] = [25.0, 4.0].map(|per_m2| [maize.pass(14, 0.025, |_| Some(per_m2))]);
    let decide =
        |priority| schedule(&[maize.after(&weedy), FieldSeason { priority, ..maize.after(&clean) }], 1, morning(27));
    let (by_gain, by_priority) = (decide(0), decide(1));
    assert!(area_m2(&by_gain[0]) > 0.0, "{by_gain:?}");
    assert!(matches!(by_gain[1].next, Next::Wait { reason: WaitReason::OtherFieldsFirst, .. }), "{by_gain:?}");
    assert!(by_priority[1].expected_control > by_gain[1].expected_control + 0.05);
    assert!(by_priority[0].expected_control < by_gain[0].expected_control);
}

#[test]
fn any_history_gives_the_same_sound_decision_twice() {
    let maize = Maize::new(0.2);
    let mut visits = 0;
    for seed in 0..30 {
        let random = &mut rand_pcg::Pcg64::seed_from_u64(seed);
        let today = random.random_range(1..50);
        let days = Vec::from_iter((0..today).filter(|_| random.random_bool(0.15)));
        let pass = |day| {
            let most = [0.1, 10.0, 500.0][random.random_range(0..3)];
            let size_m = random.random_range(0.005..0.3);
            let pass = maize.pass(day, size_m, |_| random.random_bool(0.5).then(|| random.random_range(0.0..most)));
            PassHistory { robot_s: random.random_range(0.0..1e6), ..pass }
        };
        let passes = Vec::from_iter(days.into_iter().map(pass));
        let (robots, now) = (random.random_range(1..6), morning(today) + random.random_range(0.0..50_000.0));
        let decision = schedule(&[maize.after(&passes)], robots, now).remove(0);
        assert_eq!(decision, schedule(&[maize.after(&passes)], robots, now)[0], "seed {seed}");
        assert!((0.0..=1.0).contains(&decision.expected_control), "seed {seed}");
        match &decision.next {
            Next::Wait { until, .. } => assert!(until.is_none_or(|until| until > now), "seed {seed}"),
            Next::Visit(visit) => {
                visits += 1;
                let plots_m2: f64 = maize.plots_of(visit).iter().map(|&plot| maize.plots.all()[plot].area_m2).sum();
                assert!((plots_m2 - visit.reason.area_m2).abs() < 1e-6, "seed {seed} has a plot twice");
                assert!(WaitReason::of_calendar(&maize.calendar, now).is_none(), "seed {seed}");
            }
        }
    }
    assert!(visits >= 5);
}

#[test]
fn the_forecast_rises_with_the_robots_and_is_higher_for_the_scheduler() {
    let maize = Maize::new(1.0);
    let controls = [0.5, 1.0, 2.0, 5.0].map(|robots| maize.forecast(robots, None));
    assert!(controls.is_sorted() && controls[0] > 0.2 && controls[3] < 0.97, "{controls:?}");
    assert!(controls[1] > maize.forecast(1.0, Some(7.0 * 86_400.0)) + 0.03);
}

#[test]
fn work_ends_sooner_where_the_tool_passes_over_the_rows() {
    let last_day = |row_spacing_m, straddle| {
        let calendar = calendar(&StripOptions { row_spacing_m, straddle, ..StripOptions::default() });
        ((calendar.work_ends - calendar.sown_at()) / 86_400.0) as u32
    };
    assert_eq!([None, Some(0.75), Some(0.5)].map(|spacing_m| last_day(spacing_m, false)), [45; 3]);
    assert_eq!([last_day(Some(0.75), true), last_day(Some(0.375), false)], [34; 2]);
}

#[test]
fn an_early_flush_is_not_taken_for_thousands_of_weeds_to_come() {
    let maize = Maize::new(0.2);
    let passes = [9, 12].map(|day| maize.pass(day, 0.016, |_| Some(20.0)));
    let assessment = Assessment::new(&maize.after(&passes));
    let expected = assessment.expected_per_m2(&maize.calendar, morning(30));
    assert!(expected.iter().all(|per_m2| (10.0..200.0).contains(per_m2)), "{:?}", expected[0]);
}
