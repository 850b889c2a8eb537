//! Starting and ending errands, and keeping a robot's marks on the ground in step with them.

use std::sync::Arc;

use geo::Coord;
use weedpack_field::{BlockLayout, Span, roads::clearance::keeps_off};
use weedpack_messages::{Errand, JobId, Refill, Task};

use crate::{
    Coordinator, Disc, Orphan, RobotEvent, Work,
    path::{Path, lines},
    state::{
        FarmId, RobotId,
        claim_table::Walk,
        farm::Layer,
        robot::{ErrandGround, Purpose},
    },
};

/// A robot stands before its stretch, and looks beyond it.
const CURVE_BESIDE_STRETCH_M: f64 = 3.0;

impl Coordinator {
    /// `path` starts where the robot stands.
    pub(super) fn start_errand(&mut self, id: RobotId, job: JobId, purpose: Purpose, path: Vec<Coord>, task: Task) {
        let (path, leg_rows) = self.with_rows(job, path, &task);
        let Some((&start, rest)) = path.split_first() else { return };
        if !self.claims.begin_walk(id, Path::new(start, rest)) {
            return;
        }
        self.errands_started += 1;
        let layout = &self.passes[job].layout;
        let strip = if let Task::Weed(stretch) = &task { stretch.strip } else { layout.strip_near(start) };
        let &BlockLayout { grid, rows, .. } = layout.block_of(strip);
        let frame = layout.frame;
        let row_offset_m = self.row_offset_m(job, layout.block_number(strip)).unwrap_or(0.0);
        let mut ground = ErrandGround { is_among_curves: layout.has_curves(), ..ErrandGround::default() };
        if let Task::Weed(stretch) = &task {
            let Span { from, to } = Span::between(stretch.start_m, stretch.end_m);
            let needed = Span { from: from - CURVE_BESIDE_STRETCH_M, to: to + CURVE_BESIDE_STRETCH_M };
            ground.centre_line = layout.strip_frame(strip).curve().map(|whole| Arc::new(whole.around(needed)));
            ground.known_decoys = self.known_decoys(stretch).into();
        }
        let robot = &mut self.robots[id];
        // One that looks while it walks may be anywhere on its claim.
        match robot.state().filter(|state| !state.looks_while_walking).map(|state| state.outbox) {
            Some(outbox) if purpose == Purpose::Weed => robot.whereabouts.begin_stretch(outbox, start),
            _ => robot.whereabouts.leave_stretch(),
        }
        let awaits_swap = matches!(task, Task::Refill(Refill::Swap));
        let swap_from = robot.state().filter(|state| awaits_swap && state.waits_after_swap).map(|state| state.charge);
        robot.duty.set_swap_from(swap_from);
        let errand = |id| Errand { id, frame, grid, rows, row_offset_m, leg_rows, path, task };
        robot.orders.start(self.now.steady, purpose, self.errands_started, ground, errand);
        self.agenda.answer(id);
        self.mark_errand(id);
        self.save_robot(id);
        self.extend_claim(id);
    }

    pub(crate) fn finish_errand(&mut self, id: RobotId) {
        let (Some(purpose), Some(walk)) = (self.robots[id].orders.purpose(), self.claims.end_walk(id)) else {
            return;
        };
        self.mark_errand(id);
        self.claims.shrink_to(id, walk.path.at(walk.passed_m));
        self.mark_claim(id);
        self.journal.note_shrunk_claim(id);
        let robot = &mut self.robots[id];
        robot.orders.note_standing();
        robot.planning.make_due();
        match purpose {
            Purpose::Refill => {
                self.note_fresh_battery(id);
                self.release_berth(id);
            }
            Purpose::Weed if robot.is_caught_up() => robot.health.end_stretch(self.now.steady),
            _ => {}
        }
        // A traveller that stops short of its goal may stand on the way of one that was to follow it.
        if walk.passed_m < walk.path.length() - 1e-3 && purpose != Purpose::Weed {
            let claim = self.claims[id].to_vec();
            self.halt_those_headed_for(id, &claim);
        }
    }

    /// Orders a robot to stand still. Its claim stays as it is until it confirms.
    pub(crate) fn withdraw(&mut self, id: RobotId) {
        let was_travelling = self.robots[id].orders.is_travelling();
        self.robots[id].orders.withdraw(self.now.steady);
        self.agenda.answer(id);
        self.claims.end_walk(id);
        self.mark_errand(id);
        if was_travelling {
            let claim = self.claims[id].to_vec();
            self.halt_those_headed_for(id, &claim);
        }
    }

    /// Every route was planned around the robots that stood still then. These routes must be planned again.
    pub(crate) fn halt_those_headed_for(&mut self, id: RobotId, ground: &[Coord]) {
        let Some(farm) = self.robots[id].whereabouts.farm() else { return };
        let stander = self.claims.occupant(id);
        let moving =
            self.farms[farm].along(stander, ground).filter(|mark| matches!(mark.layer, Layer::Route | Layer::Claim));
        let others: Vec<RobotId> = moving.map(|mark| mark.robot).collect();
        for other in others {
            let Some(walk) = self.claims.walk(other) else { continue };
            let way = if self.robots[other].orders.is_travelling() { walk.rest() } else { self.claims[other].to_vec() };
            let separation_m = stander.disc.separation_m(self.claims.disc(other));
            if lines(&way).any(|walk| lines(ground).any(|line| !keeps_off(walk, line, separation_m))) {
                self.withdraw(other);
            }
        }
    }

    pub(crate) fn reroute_around_hazards(&mut self, job: JobId) {
        if self.robots.iter().all(|robot| !robot.orders.has_errand() && robot.duty.work().is_none()) {
            return;
        }
        let hazards: Vec<_> = self.hazards(job, Disc::USUAL, None).collect();
        for id in self.robots.ids() {
            let robot = &self.robots[id];
            let rest = self.claims.walk(id).map(Walk::rest);
            let way = [rest.unwrap_or_default(), self.corridor(id)];
            let extra_m = self.claims.disc(id).extra_m();
            let crosses = way
                .iter()
                .flat_map(|way| lines(way))
                .any(|walk| hazards.iter().any(|&(line, clearance)| !keeps_off(walk, line, clearance + extra_m)));
            let inside = way.iter().flatten().any(|&corner| self.passes[job].hazards().is_kept_out(corner));
            // One that yields keeps its work for a while, and one in a bay does not move.
            let stays = robot.yielding.is_some() || robot.orders.purpose() == Some(Purpose::Refill);
            if robot.whereabouts.farm() == Some(self.passes[job].farm()) && (inside || (crosses && !stays)) {
                self.stand_down(id, None);
            }
        }
    }

    /// Takes everything from a robot but its claim. `failure` is why, if it is at fault.
    pub(crate) fn stand_down(&mut self, id: RobotId, failure: Option<RobotEvent>) {
        if self.robots[id].orders.has_errand() {
            self.withdraw(id);
        }
        self.release_work(id, failure);
        self.release_berth(id);
        self.stop_waiting(id);
    }

    /// The robot is off the ground, so even its claim is free.
    pub(crate) fn take_off_the_ground(&mut self, id: RobotId) {
        self.stand_down(id, Some(RobotEvent::CarriedOff));
        self.release_claim(id);
        self.mark(id, Layer::Sighting, &[]);
        let robot = &mut self.robots[id];
        robot.whereabouts.leave_the_ground();
        robot.duty.leave_the_ground();
        robot.health.forget_setbacks();
        self.save_robot(id);
        self.replan_idle_robots();
    }

    pub(crate) fn release_work(&mut self, id: RobotId, failure: Option<RobotEvent>) {
        let robot = &self.robots[id];
        let Some(work) = robot.duty.work() else { return };
        if let (Some(failure), Some(job)) = (failure, self.passes.get_mut(work.job)) {
            job.add_orphan(Orphan { work, owner: robot.name.clone(), cause: failure.words() });
        }
        if self.battery_queue.contains(id) {
            let next_stance = self.corridor(id).first().copied();
            self.robots[id].duty.leave_off_at(next_stance);
        }
        self.set_work(id, None);
        self.replan_idle_robots();
    }

    pub(crate) fn set_work(&mut self, id: RobotId, work: Option<Work>) {
        self.robots[id].duty.set_work(work);
        self.mark(id, Layer::Corridor, &self.corridor(id));
        self.save_robot(id);
    }

    /// Where it stands, once it has confirmed that it does.
    pub(crate) fn standing_at(&self, id: RobotId) -> Option<Coord> {
        self.claims[id].first().copied().filter(|_| self.robots[id].orders.is_standing())
    }

    pub(crate) fn place(&mut self, id: RobotId, farm: FarmId, claim: Vec<Coord>) {
        self.robots[id].whereabouts.set_farm(farm);
        self.claims.place(id, farm, claim);
        self.mark_claim(id);
    }

    /// It has said for the first time how large it is, or has come back with another tool.
    pub(crate) fn resize(&mut self, id: RobotId, disc: Disc) {
        self.stand_down(id, None);
        self.claims.resize(id, disc);
        self.mark_claim(id);
        let claim = self.claims[id].to_vec();
        self.halt_those_headed_for(id, &claim);
        self.save_robot(id);
    }

    pub(crate) fn release_claim(&mut self, id: RobotId) {
        self.claims.release(id);
        self.mark_claim(id);
    }

    pub(crate) fn mark_claim(&mut self, id: RobotId) {
        if let Some(farm) = self.robots[id].whereabouts.farm() {
            self.farms[farm].mark(self.claims.occupant(id), Layer::Claim, &self.claims[id]);
        }
    }

    pub(crate) fn mark(&mut self, id: RobotId, layer: Layer, corners: &[Coord]) {
        if let Some(farm) = self.robots[id].whereabouts.farm() {
            self.farms[farm].mark(self.claims.occupant(id), layer, corners);
        }
    }

    pub(crate) fn mark_errand(&mut self, id: RobotId) {
        let travel = self.claims.walk(id).filter(|_| self.robots[id].orders.is_travelling());
        let route = travel.map(Walk::rest).unwrap_or_default();
        let goal = travel.map(|walk| walk.path.end());
        self.mark_claim(id);
        self.mark(id, Layer::Route, &route);
        self.mark(id, Layer::Goal, goal.as_slice());
    }
}
