//! How long a pass takes, and how many robots weed a field every week. All of it rests on simulated figures.

use serde::Serialize;

use crate::{DepotOptions, ExpectedWeeds, Field, Layout, Span, simulated_robot_hours_per_ha};

/// Robots wait for each other as if each further one had this much of the field to itself. Fitted to `sim`.
const CROWDING_M2: f64 = 7.0;
const BATTERY_WORK_H: f64 = 72.0 / 60.0;
const SWAP_H: f64 = 4.0 / 60.0;
const DOCK_CHARGE_H: f64 = 2.0;
const WALKING_M_PER_H: f64 = 3600.0;
/// However far away the depot is, some of a charge is counted as weeding, so that every figure stays finite.
const MIN_WEEDING_H: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub robots: u32,
    /// Of work for these robots, with their trips to the depot and their stops there.
    pub hours: f64,
    /// The same, spread over the working hours of each day.
    pub days: f64,
    pub battery_swaps_per_day: f64,
    /// `None` if the depot's bays and docks cannot keep that many going.
    pub robots_for_weekly_pass: Option<u32>,
    pub robot_hours_per_ha: f64,
    /// What it assumes.
    pub weeds: ExpectedWeeds,
}

/// From the depot to the work, by way of the headland and along a strip.
fn mean_walk_m(field: &Field, layout: &Layout, depot: &DepotOptions) -> f64 {
    let depot = layout.frame.to_metres(depot.position.unwrap_or(field.first_point()));
    let summed_m2 = |strip: i32, Span { from, to }: Span| {
        let grid = layout.strip_frame(strip);
        let along = |end: f64| (end - grid.along(depot)) * (end - grid.along(depot)).abs() / 2.0;
        along(to) - along(from) + (grid.centre_across(strip) - grid.across(depot)).abs() * (to - from)
    };
    let spans = layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| summed_m2(strip.index, span)));
    spans.sum::<f64>() / layout.length_m()
}

/// Batteries used up in an hour.
struct Turnover {
    swapped: f64,
    charged: f64,
}

impl Estimate {
    pub fn new(field: &Field, layout: &Layout, depot: &DepotOptions, robots: u32, weeds: ExpectedWeeds) -> Estimate {
        let robots = robots.max(1);
        let hectares = layout.workable_m2() / 10_000.0;
        let weeding_h = (BATTERY_WORK_H - 2.0 * mean_walk_m(field, layout, depot) / WALKING_M_PER_H).max(MIN_WEEDING_H);
        let batteries = hectares * simulated_robot_hours_per_ha(layout, weeds) / weeding_h;
        let crowding = |robots: u32| 1.0 + CROWDING_M2 * f64::from(robots - 1) / layout.workable_m2();

        let hours_per_day = depot.hours_per_day();
        let hours_for = |robots: u32| {
            let Turnover { swapped, charged } = Turnover::new(depot, robots);
            crowding(robots) * batteries / (swapped + charged)
        };
        // Robots start charged, so a job that is short of one battery each has no stop.
        let needs_batteries = batteries > f64::from(robots);
        let hours = if needs_batteries {
            hours_for(robots)
        } else {
            crowding(robots) * batteries * BATTERY_WORK_H / f64::from(robots)
        };
        let swapping_h = if needs_batteries { hours.min(hours_per_day) } else { 0.0 };
        Estimate {
            robots,
            hours,
            days: hours / hours_per_day,
            battery_swaps_per_day: Turnover::new(depot, robots).swapped * swapping_h,
            robots_for_weekly_pass: fewest(|robots| hours_for(robots) <= 7.0 * hours_per_day),
            robot_hours_per_ha: hours * f64::from(robots) / hectares,
            weeds,
        }
    }
}

impl Turnover {
    /// Robots take a swap if they can get one, and the rest take the docks.
    fn new(depot: &DepotOptions, robots: u32) -> Turnover {
        let bays = depot.bays_for(robots);
        let swapped = (f64::from(robots) / (BATTERY_WORK_H + SWAP_H)).min(f64::from(bays) / SWAP_H);
        let others = (f64::from(robots) - swapped * (BATTERY_WORK_H + SWAP_H)).max(0.0);
        let charged = (others / (BATTERY_WORK_H + DOCK_CHARGE_H)).min(f64::from(depot.docks) / DOCK_CHARGE_H);
        Turnover { swapped, charged }
    }
}

fn fewest(is_enough: impl Fn(u32) -> bool) -> Option<u32> {
    let mut too_few = 0;
    let mut enough = Some(u32::MAX).filter(|&most| is_enough(most))?;
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        *(if is_enough(middle) { &mut enough } else { &mut too_few }) = middle;
    }
    Some(enough)
}

#[cfg(test)]
mod tests {
    use geo::Rect;

    use super::*;
    use crate::{LocalFrame, StripOptions};

    /// One workable hectare with the depot in its middle.
    fn hectare() -> (Field, Layout) {
        let frame = LocalFrame::new([5.0, 52.0].into());
        let field = Field::from_metres("", &frame, &Rect::new((-52.0, -52.0), (52.0, 52.0)).to_polygon().into());
        let layout = Layout::new(&field, &StripOptions::default(), frame).unwrap();
        (field, layout)
    }

    fn estimate(depot: DepotOptions, robots: u32) -> Estimate {
        let (field, layout) = hectare();
        let depot = DepotOptions { position: Some(layout.frame.origin()), ..depot };
        Estimate::new(&field, &layout, &depot, robots, ExpectedWeeds::default())
    }

    fn weeding_hours() -> f64 {
        simulated_robot_hours_per_ha(&hectare().1, ExpectedWeeds::default())
    }

    /// The mean walk of 50 m, there and back, comes off each battery, and four robots wait a little for each other.
    const WALKING_AND_WAITING: f64 = 72.0 / (72.0 - 100.0 / 60.0) * 1.0021;

    fn assert_near(value: f64, expected: f64) {
        assert!((value / expected - 1.0).abs() < 1e-4, "{value} is not {expected}");
    }

    #[test]
    fn swaps_and_working_hours_count() {
        let daytime = estimate(DepotOptions { hours: "06:00-18:00".parse().ok(), ..Default::default() }, 4);
        let robot_hours = WALKING_AND_WAITING * weeding_hours() * 76.0 / 72.0;
        assert_near(daytime.hours, robot_hours / 4.0);
        assert_near(daytime.days, robot_hours / 4.0 / 12.0);
        assert_near(daytime.battery_swaps_per_day, 4.0 * 12.0 * 60.0 / 76.0);
        assert_eq!(daytime.robots_for_weekly_pass, Some((robot_hours / 84.0).ceil() as u32));
    }

    #[test]
    fn docks_limit_the_pace() {
        let docks = |docks, robots| estimate(DepotOptions { bays: Some(0), docks, ..Default::default() }, robots);
        assert_near(docks(4, 4).hours, WALKING_AND_WAITING * weeding_hours() * 192.0 / 72.0 / 4.0);
        assert_near(docks(1, 4).hours, WALKING_AND_WAITING * weeding_hours() * 120.0 / 72.0);
        assert_eq!((docks(1, 4).robots_for_weekly_pass, docks(1, 4).battery_swaps_per_day), (None, 0.0));
    }
}
