//! What to buy for a season, and what a hectare then costs.

use serde::Serialize;
use weedpack_field::{DepotOptions, Layout};

use crate::work::Work;

/// Spot's battery lasts this long at work with its swap, and takes this long to charge.
const BATTERY_CYCLE_H: f64 = 76.0 / 60.0;
const CHARGE_H: f64 = 2.0;
/// Where robots charge on docks, someone still looks after them for this share of their time.
const DOCKED_ATTENDANCE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Equipment {
    /// With those in the robots.
    pub batteries: u32,
    /// Docks, where there are no swaps.
    pub chargers: u32,
    pub battery_swaps: u32,
    /// Swaps come every hour or so, so someone stays for as long as the fleet works.
    pub person_hours: f64,
}

/// In any one currency.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Prices {
    pub robot: f64,
    pub battery: f64,
    pub charger: f64,
    /// For a person's hour, beside the robots or weeding by hand.
    pub wage: f64,
    /// Over which the equipment is written off, with one such season in each.
    pub years: f64,
    pub hand_hours_per_ha: f64,
}

/// For one hectare and one season.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Cost {
    pub equipment_per_ha: f64,
    pub labour_per_ha: f64,
    pub robots_per_ha: f64,
    pub hand_weeding_per_ha: f64,
}

impl Equipment {
    pub fn new(depot: &DepotOptions, robots: u32, robot_hours: f64) -> Equipment {
        let fleet_hours = robot_hours / f64::from(robots);
        if depot.bays == Some(0) {
            let person_hours = DOCKED_ATTENDANCE * fleet_hours;
            return Equipment { batteries: robots, chargers: depot.docks, battery_swaps: 0, person_hours };
        }
        let charging = (f64::from(robots) * CHARGE_H / BATTERY_CYCLE_H).ceil() as u32;
        let battery_swaps = (robot_hours / BATTERY_CYCLE_H) as u32;
        Equipment {
            batteries: robots.saturating_add(charging),
            chargers: charging,
            battery_swaps,
            person_hours: fleet_hours,
        }
    }

    /// A band takes less by hand too.
    pub fn cost(&self, prices: &Prices, robots: u32, layout: &Layout) -> Cost {
        self.cost_on(prices, robots, layout.workable_m2() / 1e4, Work::new(layout).weeded_share())
    }

    fn cost_on(&self, prices: &Prices, robots: u32, hectares: f64, weeded_share: f64) -> Cost {
        let bought = [(robots, prices.robot), (self.batteries, prices.battery), (self.chargers, prices.charger)];
        let equipment: f64 = bought.iter().map(|&(count, price)| f64::from(count) * price).sum();
        let equipment_per_ha = equipment / prices.years / hectares;
        let labour_per_ha = self.person_hours * prices.wage / hectares;
        Cost {
            equipment_per_ha,
            labour_per_ha,
            robots_per_ha: equipment_per_ha + labour_per_ha,
            hand_weeding_per_ha: prices.hand_hours_per_ha * weeded_share * prices.wage,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_robots_need_six_batteries_and_one_person() {
        let equipment = Equipment::new(&DepotOptions::default(), 2, 760.0);
        assert_eq!(equipment, Equipment { batteries: 6, chargers: 4, battery_swaps: 600, person_hours: 380.0 });
        let prices =
            Prices { robot: 70e3, battery: 5e3, charger: 0.0, wage: 20.0, years: 5.0, hand_hours_per_ha: 250.0 };
        let cost = equipment.cost_on(&prices, 2, 2.0, 1.0);
        assert_eq!((cost.robots_per_ha, cost.hand_weeding_per_ha), (17_000.0 + 3800.0, 5000.0));
    }
}
