//! What each task takes.

use geo::Vector2DOps;
use tracing::debug;
use weedpack_field::{Pose, StripFrame};
use weedpack_messages::{Activity, Errand, POSITION_SLACK_M, Stretch, Task};

use super::{
    checkpoint::ResumePoint,
    context::{Mission, OpenStance},
    link::Agent,
    locator::Locator,
    reports::StanceEnd,
    stretch_path::{StretchPath, path_start},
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
        let strip = if let Task::Weed(stretch) = &errand.task { stretch.strip } else { 0 };
        let strips = StripFrame::new(errand.grid, strip, self.agent.centre_line());
        if self.agent.is_among_curves() {
            self.robot.simulator().set_curved_rows(&errand.frame, &strips.with_grid(errand.rows));
            if !matches!(errand.task, Task::Weed(_)) {
                self.avoid_rows_of_leg(errand, 0);
            }
        } else {
            self.robot.simulator().set_strips(&errand.frame, &errand.grid);
            self.robot.avoid_rows(&errand.frame, &self.learnt.weeder.crop_rows(&errand.rows));
        }
        let here = self.pose_in(errand).await?;
        if (here.at - path_start(errand)?).magnitude() > 2.0 * POSITION_SLACK_M {
            return Err(RobotTrouble::new(TroubleCode::NotLocated, "it is not where its order starts"));
        }
        self.learnt.locator.confirm();
        if let Task::Weed(stretch) = &errand.task {
            self.agent.update(|state| state.activity = Activity::Weeding);
            debug!(job = stretch.job.0, stretch.strip, stretch.start_m, stretch.end_m, "weeds a stretch");
            self.robot.change_model(&stretch.model).await?;
            self.learnt.weeder.begin(strips, errand.rows, stretch);
            self.learnt.weeder.expect_decoys(self.agent.known_decoys());
            self.learnt.weeder.limit_weeds(self.agent.weed_limits());
            self.learnt.rows.begin_stretch(stretch.job);
        }
        Ok(here)
    }

    async fn weed(&mut self, errand: &Errand, stretch: &Stretch, mut here: Pose) -> Result<(), RobotTrouble> {
        let path = StretchPath::of(errand, stretch, self.agent.centre_line())?;
        while let Some(along) = self.learnt.weeder.next_stance() {
            self.avoid_rows_under(errand, &path, here);
            self.offer_checkpoint(ResumePoint::BeforeStance { here });
            let pace = self.survey_pace().await?;
            if pace.is_none() {
                self.wait_for_room(path.distance_at(along)).await?;
            }
            if self.robot.battery().charge() < LOW_CHARGE && !self.agent.is_heard() {
                debug!("is low on charge, so it waits until its reports are acknowledged");
                self.wait_until(Agent::is_heard).await?;
            }
            let began = self.robot.now();
            let charge = self.robot.battery().charge();
            here = match pace {
                Some(pace) => Box::pin(self.survey(errand, &path, here, pace)).await?,
                None => self.work_stance(errand, &path, here, along).await?,
            };
            self.learnt.drain.add(charge - self.robot.battery().charge(), self.robot.now() - began);
            self.read_battery();
            self.report_passed(errand, &path, false)?;
            if pace.is_some() && self.learnt.weeder.next_stance().is_none() {
                // The coordinator takes the robot to stand where the released part of its path ends.
                self.agent.release(path.distance_to(here).min(path.length_m));
            }
        }
        let held = self.learnt.rows.end_stretch().inspect_err(|trouble| self.robot.note_missing_plants(trouble))?;
        held.into_iter().for_each(|report| self.agent.report(report));
        Ok(())
    }

    /// Goes from `from` to the stance at `along`, weeds there, and returns where it stands.
    async fn work_stance(
        &mut self,
        errand: &Errand,
        path: &StretchPath<'_>,
        from: Pose,
        along: f64,
    ) -> Result<Pose, RobotTrouble> {
        let goal = path.pose_at(along, self.learnt.weeder.steer_m());
        let is_at_start = path.distance_at(along) <= 1e-3 && path.distance_to(from) <= 2.0 * POSITION_SLACK_M;
        if !is_at_start {
            let from = if path.is_curved() { self.approach_on_bend(errand, path, from, along).await? } else { from };
            self.walk_to_stance(errand, from, goal).await?;
        }
        self.robot.stand().await?;
        let here = self.settle_on(errand, goal).await?;
        self.agent.release(path.distance_at(along));
        self.robot.test_camera().await?;

        let Stretch { job, strip, .. } = *path.stretch;
        let stance = OpenStance { job, strip, frame: errand.frame, pose: here, log: StanceLog::default() };
        let finished = self.learnt.weeder.work(self.robot, here, &mut self.stance.insert(stance).log).await?;
        self.close_stance(StanceEnd::Worked(finished));
        Ok(here)
    }
}
