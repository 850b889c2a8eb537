//! A coordinator with robots that say whatever a test wants: real ones, dry runs, impostors.

use std::collections::BTreeMap;

use geo::{Euclidean, InterpolateLine, Length, LineString};
use weedpack_coordinator::{
    Command, CommandError, Coordinator, EventKind, FieldId, FieldVersion, JobSpec, JobStatus, Now, PassRequest, Record,
    Saved, Status, Store,
};
use weedpack_field::{Pose, Ring, Span};
use weedpack_messages::{
    BootId, Errand, JobId, Order, OutboxId, Progress, Report, RobotName, RobotState, Stretch, Task, ToolReach, Uplink,
};

use crate::harness::{frame, job, rect, spot};

const LEAD_M: f64 = 0.6;
const STANCE_M: f64 = 0.5;

/// It walks as far as it is granted at once, and reports a stretch at its end.
pub struct ScriptedRobot {
    pub name: RobotName,
    pub state: RobotState,
    pub order: Option<Order>,
    /// Errands to weed that it has been through.
    pub stretches: usize,
    /// Changes the reports of a stretch, and the state that goes with them.
    pub after_stretch: fn(&mut [Report], &mut RobotState),
    unsent: Vec<Report>,
}

impl ScriptedRobot {
    pub fn real(index: usize, at: (f64, f64)) -> Self {
        let state = RobotState {
            boot: BootId(1),
            outbox: OutboxId(1),
            pose: Some(frame().to_geo_pose(Pose { at: at.into(), yaw: 0.0 })),
            reach: ToolReach { start_lead_m: LEAD_M, end_lead_m: LEAD_M, width_m: 0.8 },
            charge: 1.0,
            crops: vec!["bean".into()],
            ..Default::default()
        };
        ScriptedRobot {
            name: spot(index),
            state,
            order: None,
            stretches: 0,
            after_stretch: |_, _| {},
            unsent: Vec::new(),
        }
    }

    pub fn simulated(index: usize, at: (f64, f64)) -> Self {
        let mut robot = Self::real(index, at);
        robot.state.simulated = true;
        robot
    }

    fn obey(&mut self, order: Order) {
        self.unsent.retain(|report| order.outbox != self.state.outbox || report.number > order.acknowledged);
        self.state.order = order.number;
        match order.errand.as_deref().filter(|_| order.boot == self.state.boot && order.halt.is_none()) {
            Some(errand) if self.state.progress.is_some_and(|done| done.errand == errand.id && done.finished) => {}
            Some(errand) => self.walk(errand, order.granted_m),
            None => {
                self.state.progress = None;
                self.state.trouble = None;
            }
        }
        self.order = Some(order);
    }

    fn walk(&mut self, errand: &Errand, passed_m: f64) {
        let path = LineString(errand.path.clone());
        let finished = passed_m >= Euclidean.length(&path) - 1e-6;
        let at = Euclidean.point_at_distance_from_start(&path, passed_m).map_or(errand.path[0], |point| point.0);
        let yaw = if let Task::Travel { end_yaw: Some(yaw) } = errand.task { yaw } else { 0.0 };
        self.state.pose = Some(errand.frame.to_geo_pose(Pose { at, yaw }));
        self.state.progress = Some(Progress { errand: errand.id, passed_m, finished });
        if let (Task::Weed(stretch), true) = (&errand.task, finished) {
            self.report(errand, stretch);
        }
    }

    fn report(&mut self, errand: &Errand, stretch: &Stretch) {
        let length_m = (stretch.end_m - stretch.start_m).abs();
        let heading = errand.grid.direction * stretch.sign();
        for stance in 0..(length_m / STANCE_M).ceil() as u32 {
            let done_m = f64::from(stance) * STANCE_M;
            let at = errand.grid.on_strip(stretch.strip, stretch.start_m + stretch.sign() * (done_m - LEAD_M));
            self.state.last_report += 1;
            self.unsent.push(Report {
                number: self.state.last_report,
                job: stretch.job,
                strip: stretch.strip,
                pose: errand.frame.to_geo_pose(Pose { at, yaw: heading.y.atan2(heading.x) }),
                finished: Some(Span::between(LEAD_M, LEAD_M + STANCE_M.min(length_m - done_m))),
                dry_run: self.state.dry_run,
                ..Default::default()
            });
        }
        self.stretches += 1;
        (self.after_stretch)(&mut self.unsent, &mut self.state);
    }
}

pub struct Farm {
    pub coordinator: Coordinator,
    pub now: Now,
    disk: Disk,
}

#[derive(Default)]
struct Disk(Vec<Record>);

impl Store for Disk {
    fn commit(&mut self, records: &[Record]) -> Result<(), String> {
        self.0.extend_from_slice(records);
        Ok(())
    }
}

/// 26 by 12 workable metres.
pub fn beans() -> JobSpec {
    JobSpec { crop: Some("bean".into()), ..job(rect((0.0, 0.0), (30.0, 16.0))) }
}

impl Farm {
    pub fn with(spec: JobSpec) -> Farm {
        let coordinator = Coordinator::restore(Default::default(), Now::default(), Default::default()).unwrap();
        let mut farm = Farm { coordinator, now: Now::default(), disk: Disk::default() };
        farm.add_job(spec).unwrap();
        farm
    }

    /// Each robot speaks once a second.
    pub fn run(&mut self, seconds: u32, robots: &mut [&mut ScriptedRobot]) {
        for _ in 0..seconds {
            self.now.steady = self.now.steady + 1.0;
            self.now.wall = self.now.wall + 1.0;
            for robot in robots.iter_mut() {
                robot.state.beat += 1;
                let uplink = Uplink { state: robot.state.clone(), reports: robot.unsent.clone() };
                self.coordinator.handle_uplink(self.now, &robot.name, uplink);
            }
            for (name, order) in self.coordinator.step(self.now, &mut self.disk) {
                robots.iter_mut().filter(|robot| robot.name == name).for_each(|robot| robot.obey(order.clone()));
            }
        }
    }

    /// Stores what the robots have done so far, and lets them do no more.
    pub fn take_reports(&mut self, robots: &mut [&mut ScriptedRobot]) {
        for robot in robots {
            robot.state.beat += 1;
            let uplink = Uplink { state: robot.state.clone(), reports: robot.unsent.clone() };
            self.coordinator.handle_uplink(self.now, &robot.name, uplink);
        }
        self.coordinator.step(self.now, &mut self.disk);
    }

    /// It keeps all but what it knew of the robots.
    pub fn restart(&mut self) {
        let (mut fleet, mut fields, mut keep_outs) = (Default::default(), BTreeMap::new(), BTreeMap::new());
        let (mut plans, mut jobs) = (BTreeMap::new(), BTreeMap::new());
        for record in self.disk.0.iter().cloned() {
            match record {
                Record::Fleet(record) => fleet = record,
                Record::Field(field) => drop(fields.insert(field.id, (*field).clone())),
                Record::Plan(plan) => drop(plans.insert(plan.id, *plan)),
                Record::Job(job) => drop(jobs.insert(job.id, *job)),
                Record::KeepOut(keep_out) => drop(keep_outs.insert(keep_out.number, keep_out)),
                Record::KeepOutLifted(number) => drop(keep_outs.remove(&number)),
                _ => {}
            }
        }
        let saved = Saved {
            fleet,
            fields: fields.into_values().collect(),
            keep_outs: keep_outs.into_values().collect(),
            jobs: plans.into_values().zip(jobs.into_values()).collect(),
            ..Default::default()
        };
        self.coordinator = Coordinator::restore(Default::default(), self.now, saved).unwrap();
        self.disk.0.iter().filter_map(Record::ledger_entry).for_each(|entry| self.coordinator.replay(entry));
    }

    pub fn add_job(&mut self, spec: JobSpec) -> Result<JobId, CommandError> {
        self.coordinator.add_job(self.now, spec)
    }

    pub fn command(&mut self, command: Command) -> Result<(), CommandError> {
        self.coordinator.handle_command(self.now, command)
    }

    pub fn spec(&self, field: u32) -> JobSpec {
        self.coordinator.saved_fields().get(FieldId(field)).unwrap().spec.clone()
    }

    pub fn edit(&mut self, field: u32, change: impl FnOnce(&mut JobSpec)) -> Result<FieldId, CommandError> {
        let mut spec = self.spec(field);
        change(&mut spec);
        self.coordinator.save_field(self.now, Some(FieldVersion { id: FieldId(field), revision: None }), spec)
    }

    pub fn weed(&mut self, field: u32, areas: Option<Vec<Ring>>, name: Option<String>) -> Result<JobId, CommandError> {
        let request = PassRequest { field: Some(FieldId(field)), spec: self.spec(field), areas, name };
        self.coordinator.add_pass(self.now, request)
    }

    pub fn status(&self) -> Status {
        self.coordinator.status(self.now)
    }

    pub fn job(&self, id: usize) -> JobStatus {
        self.status().jobs.remove(id - 1)
    }

    /// Their codes.
    pub fn alerts(&self) -> Vec<&'static str> {
        self.status().alerts.iter().map(|alert| alert.code()).collect()
    }

    /// Without the routine ones.
    pub fn events(&self) -> usize {
        self.disk
            .0
            .iter()
            .filter(|record| matches!(record, Record::Event(event) if event.kind != EventKind::Assigned))
            .count()
    }
}
