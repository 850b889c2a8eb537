//! The parts at one stance, and the few acts that take more than one of them: moving, looking and letting time pass.

use nalgebra::Point3;

use crate::{
    robot::{MoveTimes, RobotTrouble, StanceRobot},
    weeding::{
        context::StanceContext,
        geometry::{EPSILON_S, at_height, on_ground},
        log::LogWriter,
        servo::{
            camera::Camera,
            planner::{Situation, order, way},
            scene::{Scene, TrackId},
            tip::{Reading, Tip},
        },
        tuning::procedure::{READ_EVERY_S, SWINGING_READ_EVERY_S},
    },
};

pub struct Work<'a, R> {
    pub(super) context: &'a StanceContext<'a>,
    pub(super) scene: &'a mut Scene,
    pub(super) tip: Tip<'a, R>,
    pub(super) camera: Camera<'a, R>,
    pub(super) log: LogWriter<'a>,
    /// 1 if the sweep ends on the left, and −1 on the right.
    pub(super) end_side: f64,
}

impl<'a, R: StanceRobot> Work<'a, R> {
    pub fn new(
        context: &'a StanceContext<'a>,
        scene: &'a mut Scene,
        tip: Tip<'a, R>,
        camera: Camera<'a, R>,
        log: LogWriter<'a>,
    ) -> Self {
        Work { context, scene, tip, camera, log, end_side: 1.0 }
    }

    pub(super) fn situation(&self) -> Situation<'_> {
        Situation { context: self.context, scene: self.scene, tip: self.tip.model() }
    }

    pub(super) fn next_weed(&self) -> Option<TrackId> {
        order::next_weed(self.situation(), self.end_side)
    }

    pub(super) fn now(&self) -> f64 {
        self.tip.now()
    }

    pub(super) fn is_before(&self, time: f64) -> bool {
        self.now() + EPSILON_S < time
    }

    /// Sets out to hover at `goal`.
    pub(super) async fn head_for(&mut self, goal: Point3<f64>) -> Result<MoveTimes, RobotTrouble> {
        let way = way::to(self.situation(), goal, self.now());
        let end = self.tip.model().hover_command_for(self.scene, goal);
        self.tip.travel(self.scene, way, end).await
    }

    /// The end is not corrected for the tip's error, because a walk needs the neutral posture itself.
    pub(super) async fn head_for_neutral(&mut self) -> Result<MoveTimes, RobotTrouble> {
        let neutral = self.context.neutral_tip();
        let way = way::to(self.situation(), neutral, self.now());
        self.tip.travel(self.scene, way, neutral).await
    }

    pub(super) async fn read_pose(&mut self) -> Result<Reading, RobotTrouble> {
        self.tip.read_pose(self.scene).await
    }

    pub(super) async fn look(&mut self) -> Result<(), RobotTrouble> {
        let exposure = self.camera.look(&self.scene.calibration, self.tip.model().position()).await?;
        self.tip.note_exposure(self.scene, &exposure);
        let is_settled = self.tip.model().is_settled_at(exposure.time);
        self.scene.note_look(self.context, &exposure, is_settled);
        self.log.note_look(&exposure.observation, self.scene.calibration.corrected(&exposure.viewpoint), is_settled);
        Ok(())
    }

    /// Looks from the end of the present move. Slow eyes wait for the body to settle, so that fewer looks will do.
    pub(super) async fn look_from_rest(&mut self) -> Result<(), RobotTrouble> {
        if self.tip.model().has_dipped() {
            // Resting there would make a cut that nobody has chosen, and that no report tells of.
            let here = on_ground(self.tip.model().position());
            self.head_for(at_height(here, self.situation().clearance_m())).await?;
        }
        let MoveTimes { arrives, settles } = self.tip.model().commands().times;
        self.tip.sleep_until(if self.camera.look_duration_s() > settles - arrives { settles } else { arrives }).await;
        self.look().await
    }

    /// Passes a moment of a move, but not beyond `deadline`. It looks if a look is due and there is time for one, and
    /// otherwise reads the pose. Without `look_every_s` no look is ever due.
    pub(super) async fn tick(&mut self, deadline: f64, look_every_s: Option<f64>) -> Result<(), RobotTrouble> {
        let look_due = look_every_s.map(|interval_s| self.camera.next_look_due(interval_s));
        let read_every_s = if self.tip.model().response().swings() { SWINGING_READ_EVERY_S } else { READ_EVERY_S };
        let reading_due = (self.now() + read_every_s).min(deadline);
        let fits =
            |due: &f64| due + self.camera.look_duration_s() <= deadline + EPSILON_S && *due <= reading_due + EPSILON_S;
        if let Some(due) = look_due.filter(fits) {
            self.tip.sleep_until(due).await;
            return self.look().await;
        }
        self.tip.sleep_until(reading_due).await;
        self.read_pose().await.map(drop)
    }
}
