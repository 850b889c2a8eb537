//! `weedpack plan --sown`: what to buy for a season.

use anyhow::anyhow;
use serde::Serialize;
use weedpack_coordinator::{JobSpec, SeasonSpec};
use weedpack_field::{DepotOptions, Estimate, ExpectedWeeds, Layout, TimeZone};
use weedpack_season::{
    Advice, Cost, Equipment, FleetChoice, Prices, Prospect, USUAL_WEEDS_PER_M2, YearOutlook, weather::Weather,
};

use crate::{
    args::weeds::WeedArgs,
    failure::{OrBadInput, Outcome},
    print::count_of_robots,
};

const BAR_CHARS: f64 = 40.0;

#[derive(clap::Args)]
#[command(next_help_heading = "Season")]
pub struct BuyingArgs {
    /// maize or bean
    #[arg(long, value_name = "NAME", requires = "sown")]
    pub crop: Option<String>,
    /// The weed control that the robots are to reach
    #[arg(long, value_name = "PERCENT", default_value_t = 85.0, value_parser = percent, requires = "sown")]
    control: f64,
    /// Of one robot with its tool, in any currency. With it, the plan gives the cost of a hectare
    #[arg(long, value_name = "PRICE", value_parser = amount, requires_all = ["sown", "wage"])]
    robot_price: Option<f64>,
    /// Of one battery
    #[arg(long, value_name = "PRICE", default_value_t = 0.0, value_parser = amount, requires = "robot_price")]
    battery_price: f64,
    /// Of one charger or dock
    #[arg(long, value_name = "PRICE", default_value_t = 0.0, value_parser = amount, requires = "robot_price")]
    charger_price: f64,
    /// What a person's hour costs, beside the robots or weeding by hand
    #[arg(long, value_name = "PRICE", value_parser = amount, requires = "robot_price")]
    wage: Option<f64>,
    /// The seasons over which all that is bought is written off
    #[arg(long, value_name = "N", default_value_t = 5, requires = "robot_price")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100))]
    years: u32,
    /// The hours that weeding a hectare by hand takes in a season
    #[arg(long, value_name = "HOURS", default_value_t = 250.0, value_parser = amount, requires = "robot_price")]
    hand_hours: f64,
}

#[derive(Serialize)]
pub struct SeasonPlan {
    weeds_per_m2: f64,
    wanted_control: f64,
    #[serde(flatten)]
    advice: Advice,
    #[serde(flatten)]
    equipment: Equipment,
    prices: Option<Prices>,
    cost: Option<Cost>,
}

impl SeasonPlan {
    /// `None` if the job has no season.
    pub fn new(
        job: &JobSpec,
        layout: &Layout,
        record: &Weather,
        robots: Option<u32>,
        weeds: &WeedArgs,
        buying: &BuyingArgs,
    ) -> Outcome<Option<SeasonPlan>> {
        let Some(SeasonSpec { sown, crop }) = job.season else { return Ok(None) };
        if weeds.weed_kind.is_some() {
            return Err(anyhow!("with --sown the weeds grow by the weather: leave out --weeds")).or_bad_input();
        }
        let (weeds_per_m2, wanted_control) = (weeds.weeds_per_m2.unwrap_or(USUAL_WEEDS_PER_M2), buying.control / 100.0);
        let zone = &job.depot.time_zone.clone().unwrap_or(TimeZone::UTC);
        let (hours, max_crop_height_m) = (job.working_hours(), weedpack_season::max_crop_height_m(&job.strips));
        let prospect = Prospect { layout, max_crop_height_m, weeds_per_m2, hours, zone, every_s: job.every_s };
        let hours = |depot, robots| {
            Estimate::new(&job.field, layout, depot, robots, ExpectedWeeds::default()).robot_hours_per_ha
        };
        let one_bay = DepotOptions { bays: Some(1), docks: 0, ..job.depot.clone() };
        let alone = hours(&one_bay, 1);
        let duty = |robots: u32| (alone / hours(&job.depot, robots)).min(1.0);
        let advice = prospect.advise(sown, crop, record, FleetChoice { robots, wanted_control, duty: &duty });
        let too_cold =
            || anyhow!("the crop would not grow up within a year of that sowing: check the date and the weather");
        let advice = advice.ok_or_else(too_cold).or_bad_input()?;

        let equipment = Equipment::new(&job.depot, advice.robots, advice.this_year.robot_hours);
        let prices = buying.robot_price.zip(buying.wage).map(|(robot, wage)| Prices {
            robot,
            battery: buying.battery_price,
            charger: buying.charger_price,
            wage,
            years: buying.years.into(),
            hand_hours_per_ha: buying.hand_hours,
        });
        let cost = prices.map(|prices| equipment.cost(&prices, advice.robots, layout));
        Ok(Some(SeasonPlan { weeds_per_m2, wanted_control, advice, equipment, prices, cost }))
    }

    pub fn robots(&self) -> u32 {
        self.advice.robots
    }

    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let Advice { robots, aimed_control, this_year: year, years, ref control_by_robots } = self.advice;
        let Equipment { batteries, chargers, battery_swaps, person_hours } = self.equipment;
        let days = |it: &YearOutlook| it.first_day.zip(it.last_day).map(|(first, last)| format!("{first} to {last}"));
        let needs = |it: &YearOutlook| {
            format!("{}, or {:.2} ha for each", count_of_robots(it.robots_needed), it.hectares_per_robot)
        };
        let out_of_reach = format!(", since no fleet reaches {:.0}% here", 100.0 * self.wanted_control);
        let why = if aimed_control < self.wanted_control { &out_of_reach } else { "" };
        let fleet = count_of_robots(robots);
        let mut rows = vec![
            ("Assumed", format!("{} weeds a m² over the season; change that with --weeds-per-m2", self.weeds_per_m2)),
            ("Work", days(&year).unwrap_or("none is worth doing".to_owned())),
            (
                "Weed control",
                format!(
                    "{:.0}% with {fleet}, in {:.0} robot-hours (simulated)",
                    100.0 * year.control,
                    year.robot_hours
                ),
            ),
            ("Robots needed", format!("{}, for {:.0}%{why}", needs(&year), 100.0 * aimed_control)),
            ("Batteries", format!("{batteries}, with {chargers} chargers and {battery_swaps} swaps")),
            ("A person", format!("{person_hours:.0} hours")),
        ];
        let other = |it: YearOutlook| format!("{:.0}% with {fleet}; it needs {}", 100.0 * it.control, needs(&it));
        if let Some(years) = years {
            rows.push(("Usual year", format!("{} (of {} years)", other(years.usual), years.count)));
            rows.push(("Worst in ten", other(years.worst_in_ten)));
        }
        if let Some(Cost { equipment_per_ha, labour_per_ha, robots_per_ha, hand_weeding_per_ha }) = self.cost {
            let parts = format!("{equipment_per_ha:.0} for equipment and {labour_per_ha:.0} for labour");
            let verdict = if hand_weeding_per_ha < robots_per_ha { "cheaper" } else { "dearer" };
            rows.push(("A hectare costs", format!("{robots_per_ha:.0} a season: {parts}")));
            rows.push(("By hand", format!("{hand_weeding_per_ha:.0}, so hand weeding is {verdict}")));
        }
        let bars = control_by_robots.iter().enumerate().map(|(line, point)| {
            let bar = "█".repeat((BAR_CHARS * point.control).round() as usize);
            (
                if line == 0 { "Control by robots" } else { "" },
                format!("{:>3} {bar} {:.0}%", point.robots, 100.0 * point.control),
            )
        });
        rows.into_iter().chain(bars).collect()
    }
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim().trim_end_matches('%').parse().ok();
    percent.filter(|percent| (1.0..=100.0).contains(percent)).ok_or("expected a percentage from 1 to 100, such as 85")
}

fn amount(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|amount| (0.0..1e12).contains(amount))
        .ok_or("expected a plain number, such as 74500")
}
