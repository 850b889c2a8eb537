//! What the operator should know and do, in plain words.

use std::fmt;

use weedpack_messages::{JobId, ROBOT_RADIUS_M, TroubleKind};

use crate::{
    Alert, Coordinator, JobState, LeftReason, Now, Remedy, RobotCondition, Topic, Urgency,
    state::{RobotId, job::Job, robot::Failure},
};

const FETCH: &str = "Fetch it, then mark it as carried off.";
const MAY_MOVE: &str = "It may still move, so use its e-stop first.";

type Advice = (&'static str, Option<Remedy>);

impl fmt::Display for Failure {
    /// Reads on from the robot's name.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Silent => formatter.write_str("has gone silent"),
            Failure::Stalled => formatter.write_str("is connected but makes no progress"),
            Failure::Misplaced => formatter.write_str("reports a position outside its claim"),
            Failure::Stranded => formatter.write_str("has too little charge to reach the depot"),
            Failure::TooLarge(radius_m) => write!(
                formatter,
                "has a tool that reaches {radius_m:.2} m from its centre, where claims allow {ROBOT_RADIUS_M} m, and stands"
            ),
            Failure::Reported(trouble) => match trouble.kind() {
                TroubleKind::Fallen => write!(formatter, "has fallen ({trouble})"),
                TroubleKind::NotLocated => write!(formatter, "does not know where it is ({trouble})"),
                _ => write!(formatter, "cannot go on ({trouble})"),
            },
        }
    }
}

impl Failure {
    fn advice(&self) -> Advice {
        let kind = match self {
            Failure::Silent => return (FETCH, Some(Remedy::Clear)),
            Failure::Stalled => {
                return ("Go and look at it. If you take it away, mark it as carried off.", Some(Remedy::Clear));
            }
            Failure::Misplaced => {
                return ("Check its RTK fix. If someone has moved it, mark it as carried off.", Some(Remedy::Clear));
            }
            Failure::TooLarge(_) => {
                return (
                    "Fit a shorter tool, or correct [weeding.tool] in its robot.toml, and restart its agent.",
                    None,
                );
            }
            Failure::Stranded => TroubleKind::FlatBattery,
            Failure::Reported(trouble) => trouble.kind(),
        };
        let advice = match kind {
            TroubleKind::Fallen => "Stand it up where it lies, or fetch it and mark it as carried off.",
            TroubleKind::NotLocated => {
                "Check its antenna and RTK corrections. If someone has moved it, mark it as carried off."
            }
            TroubleKind::FlatBattery => "Take a battery to it, or fetch it and mark it as carried off.",
            TroubleKind::TakenOver => {
                "When you are done, hand it back and run `weedpack release` on it. If you have moved it, mark it as carried off."
            }
            TroubleKind::Obstructed | TroubleKind::Device => "Mend the cause, or fetch it and mark it as carried off.",
        };
        (advice, Some(Remedy::Clear))
    }
}

impl Coordinator {
    pub(crate) fn alerts(&self, now: Now) -> Vec<Alert> {
        let store = self.journal.failure().into_iter().map(|cause| Alert {
            topic: Topic::Disk,
            robot: None,
            job: None,
            problem: format!(
                "The coordinator cannot write to its disk: {cause}. Robots stand still and keep their reports."
            ),
            advice: "If the disk is full, free some space there, and work resumes by itself.".to_owned(),
            remedy: None,
            urgency: Urgency::Failure,
        });
        let robots = self.robots.ids_by_name().flat_map(|robot| self.robot_alerts(robot, now));
        let mut alerts: Vec<_> =
            store.chain(robots).chain(self.jobs.ids().flat_map(|job| self.job_alerts(job))).collect();
        alerts
            .retain(|alert| self.settings.battery_alerts || alert.urgency != Urgency::Routine || alert.robot.is_none());
        alerts.sort_by_key(|alert| alert.urgency);
        alerts
    }

    fn robot_alerts(&self, id: RobotId, now: Now) -> Vec<Alert> {
        let robot = &self.robots[id];
        let job = robot.duty.job().map(|job| &self.jobs[job]);
        let strip = job.zip(self.claims[id].first()).map(|(job, &at)| (at, job.layout.strip_near(at)));
        let place = job.zip(strip).map(|(job, (at, strip))| {
            let field = self.field_name(job.record.field);
            if job.layout.grid_of(strip).strip_at(at) == strip {
                format!(" on strip {strip} of {field}")
            } else {
                format!(" in {field}")
            }
        });
        let place = place.unwrap_or_default();
        let mut alerts = Vec::new();
        let mut alert = |(topic, urgency), problem: String, (advice, remedy): (&str, Option<Remedy>)| {
            let problem = format!("{} {problem}.", robot.name);
            let job = robot.duty.job();
            alerts.push(Alert {
                topic,
                robot: Some(robot.name.clone()),
                job,
                problem,
                advice: advice.to_owned(),
                remedy,
                urgency,
            });
        };
        if robot.contact.has_second_agent(self.now.steady, self.settings.silence_s) {
            let problem = "has a second agent under its name. The one that came later is refused".to_owned();
            alert(
                (Topic::SecondAgent, Urgency::Failure),
                problem,
                ("End that agent, or give each robot a name of its own.", None),
            );
        }
        let is_stopping = self.condition(id) == RobotCondition::Stopping;
        match self.problem(id, &place, now) {
            // One alert, so that nobody is sent to a robot before being warned of it.
            Some((problem, (advice, remedy))) if is_stopping => {
                alert(
                    (Topic::Trouble, Urgency::Danger),
                    format!("{problem}, and has not confirmed the stop"),
                    (&format!("{MAY_MOVE} {advice}"), remedy),
                );
            }
            Some((problem, (FETCH, remedy))) if !self.is_stopped(id) => {
                alert((Topic::Trouble, Urgency::Danger), problem, (&format!("{MAY_MOVE} {FETCH}"), remedy));
            }
            // Only what has to do with a battery swap has no remedy and no failure behind it.
            Some((problem, advice @ (_, None))) if !robot.health.has_failed() || robot.health.is_silent() => {
                let is_on_its_way = self.condition(id) == RobotCondition::NeedsBattery;
                alert(
                    (if is_on_its_way { Topic::BatterySoon } else { Topic::Trouble }, Urgency::Routine),
                    problem,
                    advice,
                )
            }
            Some((problem, advice)) => alert((Topic::Trouble, Urgency::Failure), problem, advice),
            None if is_stopping => {
                let advice = "Keep clear of it, and use its e-stop if it still moves.";
                alert(
                    (Topic::UnconfirmedStop, Urgency::Danger),
                    "has not confirmed the stop".to_owned(),
                    (advice, None),
                );
            }
            None => {}
        }
        if robot.is_on_a_dry_run() && !robot.health.is_silent() {
            let problem = "is on a dry run, so the ground that it walks stays to do".to_owned();
            alert(
                (Topic::DryRun, Urgency::Waiting),
                problem,
                ("To weed, restart its agent without the dry run (--dry-run).", None),
            );
        }
        if robot.health.rejected_reports() > 0 {
            let problem = format!(
                "sent {} reports that cannot be from its field; they do not count",
                robot.health.rejected_reports()
            );
            alert(
                (Topic::RejectedReports, Urgency::Failure),
                problem,
                ("Check its position settings, then resume it.", Some(Remedy::Resume)),
            );
        }
        alerts
    }

    /// What keeps a robot from working, to follow its name.
    fn problem(&self, id: RobotId, place: &str, now: Now) -> Option<(String, Advice)> {
        let robot = &self.robots[id];
        Some(match (robot.health.failure(), self.condition(id)) {
            (_, RobotCondition::CarriedOff) => return None,
            // Switching a robot off is normal once there is no job for it to be in the way of.
            (Some(Failure::Silent), _) if self.claims[id].is_empty() || self.jobs.iter().all(Job::has_ended) => {
                return None;
            }
            // Its swap has taken too long.
            (Some(Failure::Silent), _) if self.is_in_a_bay(id) => {
                ("is silent in a bay".to_owned(), ("Swap its battery and switch it on.", None))
            }
            (Some(failure @ Failure::Silent), _) => {
                (format!("has been silent for {}{place}", spoken(robot.contact.silent_s(now.steady))), failure.advice())
            }
            (Some(failure), _) => (format!("{failure}{place}"), failure.advice()),
            (None, RobotCondition::NotProgressing) => {
                let cause =
                    robot.health.last_failure().map(|failure| format!(". Last time: it {failure}")).unwrap_or_default();
                let advice = ("Mend the cause, then resume it.", Some(Remedy::Resume));
                (format!("keeps failing to cover ground{place}{cause}"), advice)
            }
            (None, RobotCondition::Swapping) => ("waits in a bay".to_owned(), ("Swap its battery.", None)),
            (None, RobotCondition::NeedsBattery) if robot.planning.has_no_option() => {
                (format!("needs a battery but has no way to a bay, and sits{place}"), Failure::Stranded.advice())
            }
            (None, RobotCondition::NeedsBattery) => {
                ("needs a battery".to_owned(), ("Have one ready at the depot.", None))
            }
            _ => return None,
        })
    }

    fn job_alerts(&self, id: JobId) -> Vec<Alert> {
        let job = &self.jobs[id];
        let alert = |topic, problem: String, advice: &str, remedy| Alert {
            topic,
            robot: None,
            job: Some(job.plan.id),
            problem,
            advice: advice.to_owned(),
            remedy,
            urgency: Urgency::Waiting,
        };
        if job.has_ended() {
            return Vec::new();
        }
        let obstacles = job.hazards.obstacles().map(|at| {
            let strip = job.layout.strip_near(at);
            let field = self.field_name(job.record.field);
            let problem = format!("Something that no map shows is in the way near strip {strip} of {field}.");
            alert(Topic::Obstacle, problem, "Take it away, then resume the pass.", Some(Remedy::Resume))
        });
        let unfit = self.robots.iter().filter(|robot| job.allows(&robot.name)).filter_map(|robot| {
            let state = robot.state()?;
            // A farm may keep both kinds of robot on purpose, each with its own jobs.
            let is_other_kind = state.simulated != job.is_simulated();
            if job.state != JobState::Waiting && (is_other_kind || robot.duty.job().is_some()) {
                return None;
            }
            let objection = job.objection_to(state, self.knows_real_robot)?;
            let problem = format!("{} may not work {}: {objection}.", robot.name, self.pass_name(id));
            Some(alert(
                Topic::Unfit,
                problem,
                "If it should, cancel the pass, change the field to suit the robot, and start again.",
                None,
            ))
        });
        let waiting = (job.state == JobState::Waiting && !self.are_all_stopped()).then(|| {
            let is_kept_out =
                || self.left(id).iter().all(|left| left.is_kept_out || left.reason == LeftReason::Unreachable);
            let (why, advice) = match self.has_crew(id) {
                true if is_kept_out() => ("only kept-out ground is left", "Lift the keep-out, or finish without it."),
                true => (
                    "the ground that is left is blocked",
                    "Clear the failed robots or obstacles on it, or finish without it.",
                ),
                false => {
                    ("no robot in its field can work", "Put a robot in the field, or resume or mend one that is there.")
                }
            };
            let problem = format!("Pass {} over {} waits: {why}.", job.plan.pass, self.field_name(job.record.field));
            alert(Topic::Waiting, problem, advice, self.has_crew(id).then_some(Remedy::Finish))
        });
        let rows = job.row_advice().and_then(|text| {
            let (finding, advice) = text.rsplit_once(". ")?;
            let problem = format!("{finding}, in {}.", self.pass_name(id));
            Some(Alert { urgency: Urgency::Routine, ..alert(Topic::Rows, problem, advice, None) })
        });
        obstacles.chain(unfit).chain(waiting).chain(rows).collect()
    }
}

fn spoken(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
