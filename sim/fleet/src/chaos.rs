//! Faults and their rates, drawn from a seed. All of them pass.

use geo::Coord;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use weedpack_world::{GnssFault, Scenario, Visit};

use crate::{
    LinkFaults,
    fault::{Fault, FaultKind, When},
};

/// The last of the job is left for the mended fleet to finish.
pub const CALM_FROM_PROGRESS: f64 = 0.95;
/// So many of the robots' faults come with a second one, on the same robot at the same moment.
const PAIRED_SHARE: f64 = 0.4;

pub struct Chaos {
    pub faults: Vec<Fault>,
    pub link_faults: LinkFaults,
    /// How fast each robot's clock runs against the coordinator's.
    pub clock_rates: Vec<f64>,
}

impl Chaos {
    pub fn draw(seed: u64, robots: usize, scenario: &Scenario) -> Chaos {
        let mut random = Pcg64Mcg::seed_from_u64(seed ^ 0xc4a0_5c4a_05c4_a05c);
        let mut rate = |highest: f64| if random.random_bool(0.75) { random.random_range(0.0..highest) } else { 0.0 };
        let link_faults =
            LinkFaults { loss: rate(0.3), duplicates: rate(0.5), delays: rate(0.3), longest_delay_s: 1.0 + rate(45.0) };
        let clock_rates = (0..robots).map(|_| random.random_range(0.8..1.25)).collect();
        let count = random.random_range(4..=20 + robots);
        let mut faults: Vec<Fault> = (0..count).map(|_| draw_fault(&mut random, robots)).collect();
        for index in 0..count {
            let first = faults[index];
            let second = draw_fault(&mut random, robots);
            if first.robot.is_some() && second.robot.is_some() && random.random_bool(PAIRED_SHARE) {
                faults.push(Fault { robot: first.robot, when: first.when, ..second });
            }
        }
        // Some of the dead and the stopped are fetched before their fault has passed.
        let is_fetched =
            |fault: &&Fault| matches!(fault.kind, FaultKind::Die | FaultKind::Stop) && random.random_bool(0.5);
        let fetched: Vec<Fault> = faults.iter().filter(is_fetched).copied().collect();
        faults.extend(fetched.into_iter().map(|fault| Fault { kind: FaultKind::Clear, lasts_s: None, ..fault }));
        if scenario.outdoor.is_some() {
            faults.extend((0..random.random_range(1..=4 + robots)).map(|_| draw_walker(&mut random, robots)));
        }
        Chaos { faults, link_faults, clock_rates }
    }
}

fn draw_walker(random: &mut Pcg64Mcg, robots: usize) -> Fault {
    let visit = [Visit::Comes, Visit::Comes, Visit::PassesBy, Visit::StandsAhead][random.random_range(0..4)];
    let robot = Some(random.random_range(0..robots));
    let when = When::Progress(random.random_range(0.0..CALM_FROM_PROGRESS));
    Fault { kind: FaultKind::Person(visit), robot, when, lasts_s: Some(draw_duration_s(random)) }
}

fn draw_fault(random: &mut Pcg64Mcg, robots: usize) -> Fault {
    let (sin, cos) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
    let jump = Coord { x: cos, y: sin } * random.random_range(0.5..8.0);
    let gnss = [
        GnssFault::Frozen,
        GnssFault::Lost,
        GnssFault::Delayed(random.random_range(1.0..10.0)),
        GnssFault::Jumped(jump),
    ];
    let kinds = [
        FaultKind::Die,
        FaultKind::Fall,
        FaultKind::Silence,
        FaultKind::Reboot,
        FaultKind::Gnss(gnss[random.random_range(0..gnss.len())]),
        FaultKind::Stall,
        FaultKind::Blind,
        FaultKind::Hang,
        FaultKind::Obstacle,
        FaultKind::Clear,
        FaultKind::Restart,
        FaultKind::Wipe,
        FaultKind::Deaf,
        FaultKind::Mute,
        FaultKind::Drain,
        FaultKind::FullDisk,
        FaultKind::Stop,
    ];
    let kind = kinds[random.random_range(0..kinds.len())];
    let robot = (!matches!(kind, FaultKind::Restart | FaultKind::FullDisk)).then(|| random.random_range(0..robots));
    let lasts_s = (kind != FaultKind::Clear).then(|| draw_duration_s(random));
    Fault { kind, robot, when: When::Progress(random.random_range(0.0..CALM_FROM_PROGRESS)), lasts_s }
}

/// From a second to twenty minutes, so that some end before any timer notices and some long after.
fn draw_duration_s(random: &mut Pcg64Mcg) -> f64 {
    1200.0_f64.powf(random.random())
}
