use geo::{MultiPolygon, Polygon, Rect};
use weedpack_coordinator::{EventKind, JobSpec, JobState, JobStatus, LeftReason, RobotCondition, RobotStatus};
use weedpack_field::{Field, LocalFrame, LonLat};
use weedpack_messages::{JobId, RobotName};
use weedpack_sim::{
    Score, Setup, Simulation,
    fault::{Fault, FaultKind, When},
};
use weedpack_world::{Processing, Recipe, Scenario, World};

pub fn frame() -> LocalFrame {
    LocalFrame::new([17.30, 51.06].into())
}

pub fn rect(from: (f64, f64), to: (f64, f64)) -> Polygon {
    Rect::new(from, to).to_polygon()
}

pub fn area(from: (f64, f64), to: (f64, f64)) -> Vec<LonLat> {
    rect(from, to).exterior().coords().map(|&corner| frame().to_lon_lat(corner)).collect()
}

pub fn job(shape: impl Into<MultiPolygon>) -> JobSpec {
    let field = Field::from_metres("plot", &frame(), &shape.into());
    JobSpec { simulated: false, ..JobSpec::simulated(field, Default::default(), Default::default()) }
}

/// These tests are about the fleet, so few weeds grow in them: that brings more meetings for the same computing.
pub fn setup(world: World, job: JobSpec, robots: usize) -> Setup {
    let scenario = Scenario::new(world, Processing::Onboard).overridden("weeds.per_m2 = 3.0").unwrap();
    let weeding = scenario.weeding_settings();
    Setup {
        job,
        robots,
        recipe: Recipe::new(scenario, 1),
        weeding,
        link: Default::default(),
        faults: Vec::new(),
        chaos: false,
        season: None,
    }
}

/// 26 by 12 workable metres, with exact steps and endless batteries.
pub fn plot(robots: usize) -> Simulation {
    Simulation::new(setup(World::Indoor, job(rect((0.0, 0.0), (30.0, 16.0))), robots)).unwrap()
}

pub fn spot(index: usize) -> RobotName {
    RobotName::simulated(index + 1)
}

pub trait Steer {
    fn run_for(&mut self, seconds: f64);
    /// Returns the time that it took.
    fn run_until(&mut self, limit_s: f64, holds: impl FnMut(&Simulation) -> bool) -> f64;
    fn run_to(&mut self, progress: f64);
    fn run_until_robot(&mut self, index: usize, condition: RobotCondition) -> f64;
    fn run_until_job(&mut self, state: JobState);
    fn inflict(&mut self, kind: FaultKind, robot: impl Into<Option<usize>>, lasts_s: impl Into<Option<f64>>);
    fn robot(&self, index: usize) -> RobotStatus;
    fn job(&self) -> JobStatus;
    fn left_m2(&self, reason: LeftReason) -> f64;
    fn count(&self, kind: EventKind) -> usize;
    fn has_alert(&self, code: &str) -> bool;
    fn done(self) -> Score;
}

impl Steer for Simulation {
    fn run_for(&mut self, seconds: f64) {
        (0..seconds as usize).for_each(|_| self.tick());
    }

    #[track_caller]
    fn run_until(&mut self, limit_s: f64, mut holds: impl FnMut(&Simulation) -> bool) -> f64 {
        let began_s = self.seconds();
        while !holds(self) {
            assert!(self.seconds() - began_s < limit_s, "still not so after {limit_s} s: {:#?}", self.status());
            self.tick();
        }
        self.seconds() - began_s
    }

    #[track_caller]
    fn run_to(&mut self, progress: f64) {
        self.run_until(100_000.0, |simulation| simulation.progress() >= progress);
    }

    #[track_caller]
    fn run_until_robot(&mut self, index: usize, condition: RobotCondition) -> f64 {
        let name = spot(index);
        self.run_until(20_000.0, |simulation| {
            simulation.status().robots.iter().any(|robot| robot.name == name && robot.state == condition)
        })
    }

    #[track_caller]
    fn run_until_job(&mut self, state: JobState) {
        self.run_until(200_000.0, |simulation| {
            simulation.coordinator().and_then(|it| it.job_progress(JobId(1))).is_some_and(|job| job.0 == state)
        });
    }

    fn inflict(&mut self, kind: FaultKind, robot: impl Into<Option<usize>>, lasts_s: impl Into<Option<f64>>) {
        self.add_fault(Fault { kind, robot: robot.into(), when: When::Seconds(0.0), lasts_s: lasts_s.into() });
        self.tick();
    }

    fn robot(&self, index: usize) -> RobotStatus {
        self.status().robots.into_iter().find(|robot| robot.name == spot(index)).unwrap()
    }

    fn job(&self) -> JobStatus {
        self.status().jobs.remove(0)
    }

    fn left_m2(&self, reason: LeftReason) -> f64 {
        self.job().totals.left.iter().filter(|left| left.reason == reason).map(|left| left.area_m2).sum()
    }

    fn count(&self, kind: EventKind) -> usize {
        self.events().iter().filter(|event| event.kind == kind).count()
    }

    fn has_alert(&self, code: &str) -> bool {
        self.status().alerts.iter().any(|alert| alert.code() == code)
    }

    #[track_caller]
    fn done(self) -> Score {
        let score = self.finish(|_| {}).unwrap();
        assert_eq!((score.state, &score.violations), (JobState::Done, &Vec::new()), "{score:#?}");
        score
    }
}
