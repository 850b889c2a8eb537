//! `weedpack conform`: takes a quadruped through the protocol's promises, and says which it breaks.

use std::time::Duration;

use geo::Coord;
use nalgebra::Point3;
use weedpack_agent::{
    kinematics::{Tool, Workspace},
    robot::*,
};
use weedpack_field::{LocalFrame, Pose, distance};

use super::{
    Remote, Sight,
    link::call,
    wire::{Checked, pb, present, trouble, write_pose},
};
use crate::{Finding, Quadruped, RemoteConfig};

/// How far the tip may be from where it is sent. The agent corrects less than this by its camera.
const POSE_TOLERANCE_M: f64 = 0.05;
const HISTORY_TOLERANCE_M: f64 = 0.005;
const WALK_TOLERANCE_M: f64 = 0.08;
const TURN_TOLERANCE_RAD: f64 = 0.08;
/// The tip stays this far above flat ground.
const TIP_HEIGHT_M: f64 = 0.06;
const SLOW_MOVE_S: f64 = 3.0;
/// With a turn and a step aside, so that a wrong sign shows.
const WALK: Pose = Pose { at: Coord { x: 0.6, y: 0.2 }, yaw: 0.3 };
const METRE_AHEAD: Pose = Pose { at: Coord { x: 1.0, y: 0.0 }, yaw: 0.0 };
/// It runs out between two questions for the state, which go on meanwhile to watch for people.
const FLEETING_LEASE_S: f64 = 0.005;
/// Of the agent's estimate of the robot's clock.
const CLOCK_TOLERANCE_S: f64 = 0.01;
/// For the robot's timer, and the call that reads the bit.
const LEASE_SLACK_S: f64 = 0.2;

/// It moves the robot within about a metre of where it stands, and leaves it seated. The bit turns only with `may_spin`.
pub async fn conform<A>(
    config: &RemoteConfig<A>,
    may_spin: bool,
    interrupted: impl Future<Output = ()>,
) -> Vec<Finding> {
    let connected = async {
        let body = Remote::connect(&config.quadruped, &config.camera, Duration::ZERO).await?;
        config.require_devices(body.figures())?;
        Ok(body)
    };
    let body: Remote = match connected.await {
        Ok(body) => body,
        Err(trouble) => return vec![Finding::new("description", Err(trouble))],
    };
    let mut findings = vec![Finding::new("description", Ok(body.figures().model.clone()))];
    let trial = Trial { body: &body, tool: body.figures().tool };
    let may_spin = may_spin && config.spindle.is_none();
    let outcome = body.attend(config.spindle.as_ref(), interrupted, Box::pin(trial.run(may_spin, &mut findings))).await;
    if config.spindle.is_none() && !may_spin {
        let untried = Finding::new("lease", Ok("not tried".into()));
        findings.push(untried.unless(Some("with --spin, the bit turns for a moment to show that it stops by itself")));
    }
    findings.extend(outcome.err().map(|trouble| Finding::new("trial", Err(trouble))));
    findings
}

struct Trial<'a> {
    body: &'a Remote,
    tool: Tool,
}

/// The promise in words, either as kept or with what happened instead.
fn promise(words: &str, is_kept: bool, instead: String) -> Checked<String> {
    if is_kept { Ok(words.into()) } else { Err(trouble(format!("{words}, but {instead}"))) }
}

impl Trial<'_> {
    async fn run(&self, may_spin: bool, findings: &mut Vec<Finding>) -> Checked<()> {
        let figures = self.body.figures();
        let mut note = |check, outcome| findings.push(Finding::new(check, outcome));
        self.body.stand().await?;
        note("neutral", self.halts_in_neutral().await);
        note("workspace", self.reaches_its_workspace().await);
        note("history", self.remembers_poses().await);
        note("new move", self.replaces_a_move().await);
        if figures.can_move_slowly {
            note("slow move", self.moves_slowly().await);
        }
        if figures.sight != Sight::None {
            note("exposure", self.exposes_after_the_call().await);
        }
        note("walk", self.walks().await);
        if figures.has_receiver {
            note("fix", self.fix_follows_a_walk().await);
        }
        note("halt", self.halts_a_walk().await);
        if !figures.has_stepped_clock {
            note("silence", self.halts_by_itself().await);
            note("expiry", self.refuses_a_late_command().await);
        }
        if may_spin && !figures.has_stepped_clock {
            note("lease", self.brakes_by_itself().await);
        }
        note("sit", self.sits().await);
        Ok(())
    }

    /// At the left (1) or right (-1) edge of the workspace.
    fn corner(&self, side: f64, is_far: bool) -> Posture {
        let workspace = Workspace::of(&self.tool);
        let at = workspace.point(if is_far { workspace.far } else { workspace.near }, side * workspace.half_width);
        // The posture that would put the tip there on the ground, with the nose raised.
        let lifted = self.tool.posture_for(Point3::new(at.x, at.y, TIP_HEIGHT_M));
        Posture { pitch: lifted.pitch, ..self.tool.posture_for(Point3::new(at.x, at.y, 0.0)) }
    }

    async fn tip_at(&self, time: f64) -> Checked<Point3<f64>> {
        Ok(self.body.pose_at(time).await? * self.tool.tip())
    }

    async fn tip_off_m(&self, posture: Posture) -> Checked<f64> {
        Ok((self.tip_at(self.body.now()).await? - self.tool.tip_at(posture)).norm())
    }

    /// Returns how far off the tip is when it should have settled.
    async fn take(&self, posture: Posture) -> Checked<f64> {
        let times = self.body.start_move(BodyMove::Fast(&[posture])).await?;
        self.body.sleep_until(times.settles).await;
        self.tip_off_m(posture).await
    }

    async fn halts_in_neutral(&self) -> Checked<String> {
        self.take(self.corner(1.0, true)).await?;
        self.body.halt().await?;
        let off_m = self.tip_off_m(Posture::default()).await?;
        promise("Halt returns to the neutral posture", off_m <= POSE_TOLERANCE_M, tip_is_off(off_m))
    }

    async fn reaches_its_workspace(&self) -> Checked<String> {
        let mut off_m: f64 = 0.0;
        for (side, is_far) in [(1.0, true), (1.0, false), (-1.0, false), (-1.0, true)] {
            off_m = off_m.max(self.take(self.corner(side, is_far)).await?);
        }
        promise("Move reaches each corner of the workspace in its time", off_m <= POSE_TOLERANCE_M, tip_is_off(off_m))
    }

    async fn remembers_poses(&self) -> Checked<String> {
        self.take(self.corner(-1.0, true)).await?;
        let then = self.body.now();
        let tip = self.tip_at(then).await?;
        self.body.sleep_until(then + 10.0 * CLOCK_TOLERANCE_S).await;
        self.take(Posture::default()).await?;
        let off_m = (self.tip_at(then).await? - tip).norm();
        promise("GetPose gives a past pose", off_m <= HISTORY_TOLERANCE_M, tip_is_off(off_m))
    }

    async fn replaces_a_move(&self) -> Checked<String> {
        let first = self.body.start_move(BodyMove::Fast(&[self.corner(-1.0, true)])).await?;
        self.body.sleep_until(self.body.now().midpoint(first.arrives)).await;
        self.take(Posture::default()).await?;
        self.body.sleep_until(first.settles).await;
        let off_m = self.tip_off_m(Posture::default()).await?;
        promise("a Move replaces the one before", off_m <= POSE_TOLERANCE_M, tip_is_off(off_m))
    }

    async fn moves_slowly(&self) -> Checked<String> {
        self.take(Posture::default()).await?;
        let posture = Posture { yaw: self.corner(1.0, true).yaw / 2.0, ..Posture::default() };
        let way_m = self.tip_off_m(posture).await?;
        let began = self.body.now();
        let times = self.body.start_move(BodyMove::Timed(&[Waypoint { posture, min_duration_s: SLOW_MOVE_S }])).await?;
        self.body.sleep_until(times.settles).await;
        let left = (self.tip_at(began + SLOW_MOVE_S / 2.0).await? - self.tool.tip_at(posture)).norm() / way_m;
        let instead = format!("it had gone {:.0}% of the way in half that time", 100.0 * (1.0 - left));
        promise("a Move takes its min_duration_s", left > 0.3, instead)
    }

    async fn exposes_after_the_call(&self) -> Checked<String> {
        let asked = self.body.now();
        let exposed = match self.body.figures().sight {
            Sight::Frames => self.body.capture().await?.exposed + self.body.camera.latency_s.0,
            _ => self.body.find_plants(f64::INFINITY).await?.exposed,
        };
        promise(
            "a look is exposed after it is asked for",
            exposed >= asked - CLOCK_TOLERANCE_S,
            format!("it was {:.2} s before", asked - exposed),
        )
    }

    /// Returns the way by its odometry.
    async fn walk(&self, goal: Pose) -> Checked<Pose> {
        let before = self.body.odometry().await?;
        self.body.walk_to(goal).await?;
        self.body.arrival().await?;
        Ok(before.step_to(self.body.odometry().await?))
    }

    async fn walk_back(&self, to: Pose) -> Checked<()> {
        self.body.halt().await?;
        self.walk(self.body.odometry().await?.step_to(to)).await.map(drop)
    }

    async fn walks(&self) -> Checked<String> {
        let start = self.body.odometry().await?;
        let walked = self.walk(WALK).await?;
        self.walk_back(start).await?;
        same_way("Walk is busy until its odometry shows the goal", WALK, walked)
    }

    async fn fix_follows_a_walk(&self) -> Checked<String> {
        let start = self.body.odometry().await?;
        let before = self.fix_at_rest().await?.pose;
        let walked = self.walk(WALK).await?;
        let after = self.fix_at_rest().await?.pose;
        self.walk_back(start).await?;
        let frame = LocalFrame::new(before.position);
        same_way("its fix moves as its odometry does", walked, frame.to_pose(before).step_to(frame.to_pose(after)))
    }

    async fn fix_at_rest(&self) -> Checked<Fix> {
        let still_since = self.body.now();
        self.body.sleep_until(still_since + (still_since - self.body.fix().await?.taken).max(0.0) + 0.1).await;
        self.body.fix().await
    }

    async fn halts_a_walk(&self) -> Checked<String> {
        let start = self.body.odometry().await?;
        self.body.walk_to(METRE_AHEAD).await?;
        self.body.halt().await?;
        self.has_ended_early("Halt ends a walk", start).await
    }

    async fn halts_by_itself(&self) -> Checked<String> {
        let start = self.body.odometry().await?;
        let request = pb::WalkRequest { goal: Some(write_pose(METRE_AHEAD)), rows: None, lease_s: FLEETING_LEASE_S };
        self.body.link.command(call!(walk, request)).await?;
        self.body.arrival().await?;
        self.has_ended_early("a walk ends when its lease runs out", start).await
    }

    async fn has_ended_early(&self, words: &str, start: Pose) -> Checked<String> {
        let gone_m = distance(start.at, self.body.odometry().await?.at);
        self.walk_back(start).await?;
        promise(words, gone_m < 0.7, format!("it went on for {gone_m:.2} m of 1 m"))
    }

    async fn refuses_a_late_command(&self) -> Checked<String> {
        let start = self.body.odometry().await?;
        let request = pb::WalkRequest { goal: Some(write_pose(WALK)), ..Default::default() };
        let is_refused = self.body.link.expiring_in(-1.0, call!(walk, request)).await.is_err();
        self.body.arrival().await?;
        let has_stayed = distance(start.at, self.body.odometry().await?.at) < WALK_TOLERANCE_M;
        self.walk_back(start).await?;
        promise("a command that has expired does nothing", is_refused && has_stayed, "it took up a Walk".into())
    }

    async fn brakes_by_itself(&self) -> Checked<String> {
        self.body.halt().await?;
        self.body.drive().switch(true).await?;
        self.body.sleep_until(self.body.now() + self.body.settings.lease_s.0 + LEASE_SLACK_S).await;
        let bit = self.body.read().await.map(|reading| reading.bit);
        crate::spindle::bring_to_rest(self.body.drive()).await?;
        let has_braked = !present("State.bit", bit?)?.is_driven;
        promise("the bit brakes when its lease runs out", has_braked, "it was still driven".into())
    }

    async fn sits(&self) -> Checked<String> {
        self.body.sit().await?;
        self.body.halt().await?;
        let is_seated = !self.body.read().await?.is_standing;
        promise("Sit seats it, and Halt leaves it so", is_seated, "it says that it stands".into())
    }
}

fn tip_is_off(off_m: f64) -> String {
    format!("the tip is {:.0} mm off", off_m * 1000.0)
}

fn same_way(words: &str, wanted: Pose, found: Pose) -> Checked<String> {
    let Pose { at, yaw } = wanted.step_to(found);
    let off_m = at.x.hypot(at.y);
    let is_kept = off_m <= WALK_TOLERANCE_M && yaw.abs() <= TURN_TOLERANCE_RAD;
    promise(words, is_kept, format!("it is {off_m:.2} m and {:.0}° off", yaw.to_degrees().abs()))
}
