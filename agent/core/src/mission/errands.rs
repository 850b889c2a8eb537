//! What each task takes.

use geo::{Coord, Vector2DOps};
use tracing::debug;
use weedpack_field::{Pose, Span};
use weedpack_messages::{Activity, Cut, Errand, LeftWeed, POSITION_SLACK_M, Report, Stretch, Task};

use super::{
    checkpoint::ResumePoint,
    close_up::CloseUpRequest,
    context::{Mission, OpenStance},
    link::Agent,
    locator::Locator,
    travel::path_start,
};
use crate::{robot::*, weeding::StanceLog};

/// The coordinator calls a robot in for a battery, so below this charge it does not work ahead of being heard.
const LOW_CHARGE: f64 = 0.35;

impl<R: Robot> Mission<'_, R> {
    pub(super) async fn perform(&mut self, errand: &Errand, last_stance: Option<Pose>) -> Result<(), RobotTrouble> {
        let here = match last_stance {
            Some(here) => here,
            None => self.set_out(errand).await?,
        };
        match &errand.task {
            Task::Travel { end_yaw } => self.travel(errand, *end_yaw).await,
            Task::Weed(stretch) => self.weed(errand, stretch, here).await,
            Task::Refill(how) => {
                debug!(?how, charge = self.robot.battery().charge(), "waits for a full battery");
                self.agent.update(|state| state.activity = Activity::Refilling);
                self.refill(*how).await
            }
            Task::PutDown(_) => Ok(()),
        }
    }

    async fn refill(&mut self, how: Refill) -> Result<(), RobotTrouble> {
        let proximity = &self.robot.proximity;
        match how {
            Refill::Dock => proximity.permit_start().await?,
            // The robot is switched off for a swap, and its odometry then starts anew.
            Refill::Swap => self.learnt.locator = Locator::default(),
        }
        proximity.note_rest();
        self.robot.battery().refill(how).await
    }

    /// Makes ready for the task, and returns where the robot stands.
    async fn set_out(&mut self, errand: &Errand) -> Result<Pose, RobotTrouble> {
        self.agent.disk_trouble()?;
        if let Task::PutDown(pose) = errand.task {
            debug!(x = pose.at.x, y = pose.at.y, "is put down");
            self.robot.simulator().put_down(&errand.frame, pose).await?;
            self.learnt.locator = Locator::default();
        }
        self.learnt.weeder.expect_rows(&errand.rows, errand.row_offset_m);
        self.robot.simulator().set_strips(&errand.frame, &errand.grid);
        self.robot.avoid_rows(&errand.frame, &self.learnt.weeder.crop_rows(&errand.rows));
        let here = self.pose_in(errand).await?;
        if (here.at - path_start(errand)?).magnitude() > 2.0 * POSITION_SLACK_M {
            return Err(RobotTrouble::new(TroubleCode::NotLocated, "it is not where its order starts"));
        }
        self.learnt.locator.confirm();
        if let Task::Weed(stretch) = &errand.task {
            self.agent.update(|state| state.activity = Activity::Weeding);
            debug!(job = stretch.job.0, stretch.strip, stretch.start_m, stretch.end_m, "weeds a stretch");
            self.robot.change_model(&stretch.model).await?;
            self.learnt.weeder.begin([errand.grid, errand.rows], stretch);
            self.learnt.rows.begin_stretch(stretch.job);
        }
        Ok(here)
    }

    async fn weed(&mut self, errand: &Errand, stretch: &Stretch, mut here: Pose) -> Result<(), RobotTrouble> {
        let grid = &errand.grid;
        let heading = grid.direction * stretch.sign();
        let path_start_m = grid.along(path_start(errand)?);
        while let Some(along) = self.learnt.weeder.next_stance() {
            self.offer_checkpoint(ResumePoint::BeforeStance { here });
            let on_path_m = (along - path_start_m) * stretch.sign();
            self.wait_for_room(on_path_m).await?;
            if self.robot.battery().charge() < LOW_CHARGE && !self.agent.is_heard() {
                debug!("is low on charge, so it waits until its reports are acknowledged");
                self.wait_until(Agent::is_heard).await?;
            }
            let began = self.robot.now();
            let charge = self.robot.battery().charge();

            let across = grid.centre_across(stretch.strip) + self.learnt.weeder.steer_m();
            let goal = Pose { at: grid.point(along, across), yaw: heading.y.atan2(heading.x) };
            if on_path_m > 1e-3 {
                self.step(here.step_to(goal)).await?;
            }
            self.robot.stand().await?;
            here = self.settle_on(errand, goal).await?;
            self.agent.release(on_path_m);
            self.robot.test_camera().await?;

            let log = StanceLog::default();
            let stance = OpenStance { job: stretch.job, strip: stretch.strip, frame: errand.frame, pose: here, log };
            let finished = self.learnt.weeder.work(self.robot, here, &mut self.stance.insert(stance).log).await?;
            self.learnt.drain.add(charge - self.robot.battery().charge(), self.robot.now() - began);
            self.read_battery();
            self.close_stance(finished);
            self.robot.avoid_rows(&errand.frame, &self.learnt.weeder.crop_rows(&errand.rows));
            self.learnt.rows.require_rows().inspect_err(|trouble| self.robot.note_missing_plants(trouble))?;
            self.agent.disk_trouble()?;
        }
        let held = self.learnt.rows.end_stretch().inspect_err(|trouble| self.robot.note_missing_plants(trouble))?;
        held.into_iter().for_each(|report| self.agent.report(report));
        Ok(())
    }

    /// Reports the open stance, unless nothing happened at it.
    pub(super) fn close_stance(&mut self, finished: Option<Span>) {
        let Some(OpenStance { job, strip, frame, pose, log }) = self.stance.take() else { return };
        let seen = self.robot.take_seen();
        let dry_run = self.robot.capabilities().is_on_a_dry_run;
        let model = self.robot.model();
        for evidence in self.learnt.weeder.take_evidence(&log, finished.is_some()) {
            self.agent.request_close_up(CloseUpRequest { evidence, job, frame, dry_run, model });
        }
        if finished.is_none() && log.cuts.is_empty() {
            return;
        }
        let cut = |&(at, retry): &(Coord, bool)| Cut { at: frame.to_lon_lat(at), retry };
        let report = Report {
            number: 0,
            job,
            strip,
            pose: frame.to_geo_pose(pose),
            finished,
            cuts: log.cuts.iter().map(cut).collect(),
            left: log.left.iter().map(|&(at, reason)| LeftWeed { at: frame.to_lon_lat(at), reason }).collect(),
            crop: log.crop.iter().map(|&at| frame.to_lon_lat(at)).collect(),
            dry_run,
            model,
        };
        self.learnt.rows.review(report, seen).into_iter().for_each(|report| self.agent.report(report));
    }
}
