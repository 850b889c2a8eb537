//! What an operator, or a test, can see and do in a running simulation.

use geo::Intersects;
use weedpack_agent::robot::Clock;
use weedpack_coordinator::{Command, CommandError, Coordinator, Event, FieldId, FieldVersion, JobSpec, Status};
use weedpack_field::{Layout, Notice};
use weedpack_messages::JobId;
use weedpack_world::{ScannerFault, SimRobot};

use crate::{LinkFaults, Sabotage, Simulation, Violation};

impl Simulation {
    /// The share of the first job that is covered.
    pub fn progress(&self) -> f64 {
        self.progress
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Empty while the coordinator is down.
    pub fn status(&self) -> Status {
        self.coordinator.as_ref().map(|coordinator| coordinator.status(self.now())).unwrap_or_default()
    }

    pub fn coordinator(&self) -> Option<&Coordinator> {
        self.coordinator.as_ref()
    }

    pub fn events(&self) -> &[Event] {
        &self.store.events
    }

    /// How many records the coordinator's disk holds that are never replaced.
    pub fn records_kept(&self) -> usize {
        self.store.ledger.len() + self.store.events.len()
    }

    pub fn body(&self, robot: usize) -> &SimRobot<impl Clock> {
        &self.members[robot].body
    }

    pub fn violations(&mut self) -> &[Violation] {
        self.sweep();
        &self.checker.violations
    }

    pub fn command(&mut self, command: Command) -> Result<(), CommandError> {
        self.left_to_operator |= !matches!(command, Command::Clear(_) | Command::ClearUnchecked(_));
        self.give(command)
    }

    pub(crate) fn give(&mut self, command: Command) -> Result<(), CommandError> {
        let now = self.now();
        self.running_coordinator()?.handle_command(now, command.clone())?;
        self.checker.stops.see_command(&command, self.members.iter().map(|member| member.name.clone()));
        self.follow_operator();
        Ok(())
    }

    pub fn save_field(&mut self, replaces: Option<FieldVersion>, spec: JobSpec) -> Result<FieldId, CommandError> {
        let now = self.now();
        let field = self.running_coordinator()?.save_field(now, replaces, spec)?;
        self.follow_operator();
        Ok(field)
    }

    /// The field must be on the same farm as the first.
    pub fn add_job(&mut self, spec: JobSpec) -> Result<JobId, CommandError> {
        let now = self.now();
        let job = self.running_coordinator()?.add_job(now, spec)?;
        self.follow_operator();
        if let Some(map) = self.coordinator.as_ref().and_then(|coordinator| coordinator.job_map(job).ok()) {
            self.checker.add_field(&map.layout.walkable);
            if !self.layout.walkable.intersects(&map.layout.walkable) {
                self.ground.borrow_mut().surroundings.plant_hedge(&map.layout.walkable);
            }
        }
        Ok(job)
    }

    fn running_coordinator(&mut self) -> Result<&mut Coordinator, CommandError> {
        self.coordinator
            .as_mut()
            .ok_or_else(|| CommandError::BadInput(Notice::new("coordinator_down", "the coordinator is down")))
    }

    fn follow_operator(&mut self) {
        self.step_coordinator();
        self.follow_job();
    }

    pub fn set_link_faults(&mut self, link_faults: LinkFaults) {
        self.radio.link_faults = link_faults;
    }

    fn spoil_scanners(&self, fault: ScannerFault) {
        self.members.iter().for_each(|member| member.body.set_scanner_fault(Some(fault)));
    }

    pub fn sabotage(&mut self, sabotage: Sabotage) {
        match sabotage {
            Sabotage::AgentIgnoresClaim | Sabotage::RobotsUnderstateTheirSize | Sabotage::OrdersLoseTheirHalt => {
                self.sabotage = Some(sabotage)
            }
            Sabotage::RobotsNoticeWalkersLate => self.spoil_scanners(ScannerFault::Late),
            Sabotage::RobotsAtRestNoticeNobody => self.spoil_scanners(ScannerFault::BlindAtRest),
            Sabotage::WeedingLoopFreezes => self.members[0].is_frozen = true,
            Sabotage::StoreForgetsReport => self.store.forgets_report = Some(self.members[0].disk.last_report + 2),
            Sabotage::CoordinatorForgetsStop => {
                let now = self.now();
                let _ = self
                    .running_coordinator()
                    .and_then(|coordinator| coordinator.handle_command(now, Command::ResumeAll));
            }
            Sabotage::ReportCountedTwice => {
                let with_cuts = self.store.stances().find(|stance| !stance.report.cuts.is_empty());
                if let (Some(coordinator), Some(entry)) =
                    (&mut self.coordinator, with_cuts.and_then(|stance| stance.ledger_entry()))
                {
                    coordinator.replay(entry);
                }
            }
        }
    }
}
