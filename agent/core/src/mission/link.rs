//! The link half of the agent: which order holds, which reports are owed, and when to speak.

use std::{
    cell::RefCell,
    collections::VecDeque,
    future::poll_fn,
    rc::Rc,
    sync::Arc,
    task::{Poll, Waker},
};

use geo::Coord;
use serde::{Deserialize, Serialize};
use tracing::debug;
use weedpack_messages::{
    Activity, BootId, Errand, ErrandId, Halt, MAX_REPORTS, Order, OrderNumber, OutboxId, Protocol, Report, RobotState,
    RobotTime, RobotTrouble, TroubleCode, Uplink, Vicinity, WallTime, WeedLimits,
};

use super::close_up::CloseUpRequest;

/// Ground is released in pieces of this length without waiting for a heartbeat.
const RELEASE_NOTICE_M: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LinkSettings {
    pub heartbeat_s: f64,
    /// A robot that has heard nothing for this long stands with its spindle off.
    pub silence_s: f64,
    /// For poor radio: work on to the end of the claim instead.
    pub finish_claim_when_silent: bool,
}

impl Default for LinkSettings {
    fn default() -> Self {
        LinkSettings { heartbeat_s: 2.0, silence_s: 30.0, finish_claim_when_silent: false }
    }
}

/// Keeps reports on the robot until they are acknowledged. An error is the cause, for the operator.
pub trait Outbox {
    /// Stores all of `reports` durably, or none.
    fn append(&mut self, reports: &[Report]) -> Result<(), String>;
    fn forget_through(&mut self, number: u64) -> Result<(), String>;
}

/// What an agent starts from.
#[derive(Clone, Debug, Default)]
pub struct Boot {
    pub id: BootId,
    pub outbox: OutboxId,
    pub last_report: u64,
    pub unacknowledged: Vec<Report>,
}

/// What the shell did to the link half.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LinkEvent {
    Order {
        now: RobotTime,
        order: Order,
    },
    Step {
        now: RobotTime,
        disk_failure: Option<String>,
        said: Option<Box<Uplink>>,
    },
    StorageFailure(Option<String>),
    /// Something that an engineer will want to look back on has just begun.
    Fault(String),
}

/// A handle to one robot's agent.
#[derive(Clone)]
pub struct Agent(Rc<RefCell<Link>>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Link {
    settings: LinkSettings,
    state: RobotState,
    order: Option<Order>,
    vicinity: Option<Arc<Vicinity>>,
    vicinity_revision: u64,
    now: RobotTime,
    heard_at: RobotTime,
    /// The coordinator's clock at `heard_at`.
    heard_wall: Option<WallTime>,
    /// When the cuts of the last report were dated.
    dated_at: RobotTime,
    deaf: bool,
    /// Why it cannot work with this coordinator.
    mismatch: Option<RobotTrouble>,
    unstored: Vec<Report>,
    unacknowledged: VecDeque<Report>,
    to_forget: Option<u64>,
    disk_failure: Option<String>,
    /// Of anything else that the shell must store.
    storage_failure: Option<String>,
    /// What the last uplink said. There is none until the mission has had a first look at the robot.
    sent: Option<RobotState>,
    next_beat_at: RobotTime,
    /// Reports are on their way, so newer ones wait for the acknowledgement and go together.
    in_flight: bool,
    due: bool,
    /// Counts changed orders, acknowledgements and heartbeats, at which a waiting mission looks again.
    news: u64,
    #[serde(skip)]
    mission: Option<Waker>,
    #[serde(skip)]
    shell: Option<Waker>,
    #[serde(skip)]
    observer: Option<Rc<dyn Fn(LinkEvent)>>,
    #[serde(skip)]
    close_ups: Option<Rc<dyn Fn(CloseUpRequest)>>,
}

impl Agent {
    pub fn new(settings: LinkSettings, boot: Boot) -> Self {
        let state =
            RobotState { boot: boot.id, outbox: boot.outbox, last_report: boot.last_report, ..Default::default() };
        let link = Link { settings, state, unacknowledged: boot.unacknowledged.into(), ..Default::default() };
        Agent::from_link(link)
    }

    /// `note` is called on the mission's thread, so it must not wait.
    pub fn on_link_event(&self, note: impl Fn(LinkEvent) + 'static) {
        self.0.borrow_mut().observer = Some(Rc::new(note));
    }

    /// `keep` is called on the mission's thread, so it must not wait.
    pub fn on_close_up(&self, keep: impl Fn(CloseUpRequest) + 'static) {
        self.0.borrow_mut().close_ups = Some(Rc::new(keep));
    }

    pub fn handle_order(&self, now: RobotTime, order: Order) {
        let link = &mut *self.0.borrow_mut();
        link.tell(|| LinkEvent::Order { now, order: order.clone() });
        link.now = now;
        if order.outbox == link.state.outbox {
            link.acknowledge(order.acknowledged);
        }
        let last = link.order.as_ref().map(|last| last.number);
        if Some(order.number) < last {
            return;
        }
        link.heard_at = now;
        link.heard_wall = order.sent_at;
        if link.vicinity != order.vicinity {
            link.vicinity.clone_from(&order.vicinity);
            link.vicinity_revision += 1;
        }
        link.mismatch = Protocol::mismatch(link.state.protocol, order.protocol);
        if Some(order.number) > last || link.deaf {
            link.deaf = false;
            let ours = order.boot == link.state.boot && order.halt.is_none() && link.mismatch.is_none();
            if order.errand.is_some() && !ours {
                debug!(
                    order = order.number.0,
                    "ignores an errand: it is for another boot, or a halt or a mismatch forbids it"
                );
            }
            if order.halt == Some(Halt::Stop)
                && link.state.activity != Activity::Waiting
                && order.boot == link.state.boot
            {
                link.tell(|| LinkEvent::Fault("the operator stopped it".to_owned()));
            }
            link.order = Some(Order { errand: order.errand.filter(|_| ours), ..order });
            link.confirm_grant();
            link.wake_mission();
        }
    }

    /// Stores new reports, and returns an uplink if one is due.
    pub fn step(&self, now: RobotTime, outbox: &mut dyn Outbox) -> Option<Uplink> {
        let link = &mut *self.0.borrow_mut();
        link.now = now;
        link.store(outbox);
        let said = link.speak();
        link.tell(|| LinkEvent::Step {
            now,
            disk_failure: link.disk_failure.clone(),
            said: said.clone().map(Box::new),
        });
        said
    }

    /// What to tell the coordinator once the mission has been dropped and the robot is at rest.
    pub fn last_words(&self, are_motors_on: Option<bool>) -> Uplink {
        let link = &mut *self.0.borrow_mut();
        link.state.beat += 1;
        let Uplink { state, reports } = link.uplink();
        Uplink { state: RobotState { is_switched_off: true, are_motors_on, ..state }, reports }
    }

    /// While there is a cause, the robot stands and shows it as a trouble.
    pub fn set_storage_failure(&self, cause: Option<String>) {
        let link = &mut *self.0.borrow_mut();
        if link.storage_failure != cause {
            link.tell(|| LinkEvent::StorageFailure(cause.clone()));
            link.storage_failure = cause;
            link.wake_mission();
        }
    }

    /// When `step` is next due, unless `changed` comes first.
    pub fn deadline(&self) -> RobotTime {
        self.0.borrow().next_beat_at
    }

    /// Resolves when `step` has something to do before the deadline.
    pub async fn changed(&self) {
        poll_fn(|context| {
            let link = &mut *self.0.borrow_mut();
            let reports_wait = link.sent.is_some() && !link.in_flight && !link.unacknowledged.is_empty();
            if link.due || reports_wait || (!link.unstored.is_empty() && link.disk_failure.is_none()) {
                return Poll::Ready(());
            }
            link.shell = Some(context.waker().clone());
            Poll::Pending
        })
        .await;
    }
}

/// The mission's side.
impl Agent {
    pub(super) fn from_link(link: Link) -> Self {
        Agent(Rc::new(RefCell::new(link)))
    }

    pub(super) fn to_link(&self) -> Link {
        self.0.borrow().clone()
    }

    pub(super) fn request_close_up(&self, request: CloseUpRequest) {
        if let Some(keep) = &self.0.borrow().close_ups {
            keep(request);
        }
    }

    pub(super) fn now(&self) -> RobotTime {
        self.0.borrow().now
    }

    pub(super) fn errand(&self) -> Option<Arc<Errand>> {
        self.0.borrow().errand().cloned()
    }

    /// The newest order that standing still puts into effect, and its halt.
    pub(super) fn standing_order(&self, last_errand: ErrandId) -> (OrderNumber, Option<Halt>) {
        let link = self.0.borrow();
        let order =
            link.order.as_ref().filter(|order| order.errand.as_ref().is_none_or(|errand| errand.id <= last_errand));
        order.map(|order| (order.number, order.halt)).unwrap_or_default()
    }

    /// False under a halt, and also when a halt might not have reached it: after a restart, and while it hears nothing.
    pub(super) fn may_move(&self) -> bool {
        let link = self.0.borrow();
        !link.deaf && link.order.as_ref().is_some_and(|order| order.boot == link.state.boot && order.halt.is_none())
    }

    pub(super) fn vicinity(&self) -> Option<Arc<Vicinity>> {
        self.0.borrow().vicinity.clone()
    }

    /// Changes whenever the vicinity does.
    pub(super) fn vicinity_revision(&self) -> u64 {
        self.0.borrow().vicinity_revision
    }

    pub(super) fn is_yielding(&self) -> bool {
        self.0.borrow().state.yielding.is_some()
    }

    pub(super) fn known_decoys(&self) -> Vec<Coord> {
        self.0.borrow().order.as_ref().map(|order| order.known_decoys.to_vec()).unwrap_or_default()
    }

    pub(super) fn is_among_curves(&self) -> bool {
        self.0.borrow().order.as_ref().is_some_and(|order| order.is_among_curves)
    }

    pub(super) fn centre_line(&self) -> Option<Arc<weedpack_field::Polyline>> {
        self.0.borrow().order.as_ref()?.centre_line.clone()
    }

    pub(super) fn weed_limits(&self) -> WeedLimits {
        self.0.borrow().order.as_ref().map(|order| order.weed_limits).unwrap_or_default()
    }

    pub(super) fn granted_m(&self) -> f64 {
        self.0.borrow().order.as_ref().map_or(0.0, |order| order.granted_m)
    }

    /// At most the latest report is still on its way.
    pub(super) fn is_heard(&self) -> bool {
        let link = self.0.borrow();
        link.unacknowledged.len() + link.unstored.len() <= 1
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut RobotState)) {
        let link = &mut *self.0.borrow_mut();
        change(&mut link.state);
        link.confirm_grant();
    }

    /// Speaks now if the coordinator would act on what has changed.
    pub(super) fn announce(&self) {
        let link = &mut *self.0.borrow_mut();
        let gist = |state: &RobotState| {
            let trouble = state.trouble.as_ref().map(|trouble| trouble.kind());
            (state.order, state.progress, trouble, state.yielding.is_some())
        };
        if link.sent.as_ref().map(gist) != Some(gist(&link.state)) {
            link.due = true;
            link.wake_shell();
        }
    }

    pub(super) fn release(&self, passed_m: f64) {
        let mut link = self.0.borrow_mut();
        let told_m = link.sent.as_ref().and_then(|sent| sent.progress).map_or(0.0, |progress| progress.passed_m);
        if let Some(progress) = &mut link.state.progress {
            progress.passed_m = progress.passed_m.max(passed_m);
        }
        drop(link);
        if passed_m - told_m >= RELEASE_NOTICE_M {
            self.announce();
        }
    }

    /// When cuts were made that are this old by the devices' clock, oldest first. A simulated clock may run faster than
    /// the link's, so they are kept after those of the last report.
    pub(super) fn date_cuts(&self, ages_s: &[f64]) -> Vec<Option<WallTime>> {
        let link = &mut *self.0.borrow_mut();
        let since_s = link.now - std::mem::replace(&mut link.dated_at, link.now);
        let scale = ages_s.first().filter(|&&oldest_s| oldest_s > since_s).map_or(1.0, |oldest_s| since_s / oldest_s);
        ages_s.iter().map(|age_s| Some(link.heard_wall? + (link.now - link.heard_at) - scale * age_s)).collect()
    }

    /// Gives it the next number.
    pub(super) fn report(&self, report: Report) {
        let link = &mut *self.0.borrow_mut();
        link.unstored.push(Report { number: link.state.last_report + link.unstored.len() as u64 + 1, ..report });
        link.wake_shell();
    }

    /// The trouble that it last showed, unless that was the position, which is measured anew.
    pub(super) fn trouble(&self) -> Result<(), RobotTrouble> {
        let shown = self.0.borrow().state.trouble.clone();
        shown.filter(|trouble| trouble.code != TroubleCode::NotLocated).map_or(Ok(()), Err)
    }

    pub(super) fn disk_trouble(&self) -> Result<(), RobotTrouble> {
        let link = self.0.borrow();
        let reports = link.disk_failure.as_ref().map(|cause| format!("it cannot store its reports: {cause}"));
        link.storage_failure
            .clone()
            .or(reports)
            .map_or(Ok(()), |detail| Err(RobotTrouble::new(TroubleCode::Disk, detail)))
    }

    pub(super) fn news(&self) -> u64 {
        self.0.borrow().news
    }

    pub(super) async fn news_since(&self, seen: u64) {
        self.until(|link| link.news != seen).await;
    }

    /// The link's clock moves on only with a message or a heartbeat.
    pub(super) async fn time_reaches(&self, time: RobotTime) {
        self.until(|link| link.now >= time).await;
    }

    /// Resolves when this errand no longer holds.
    pub(super) async fn withdrawal(&self, errand: ErrandId) {
        self.until(|link| link.errand().is_none_or(|current| current.id != errand)).await;
    }

    /// Resolves when a halt comes into force that is not `known`.
    pub(super) async fn halt_other_than(&self, known: Option<Halt>) {
        self.until(|link| link.order.as_ref().and_then(|order| order.halt).is_some_and(|halt| Some(halt) != known))
            .await;
    }

    async fn until(&self, holds: impl Fn(&Link) -> bool) {
        poll_fn(|context| {
            let link = &mut *self.0.borrow_mut();
            if holds(link) {
                return Poll::Ready(());
            }
            link.mission = Some(context.waker().clone());
            Poll::Pending
        })
        .await;
    }
}

impl Link {
    fn tell(&self, event: impl FnOnce() -> LinkEvent) {
        if let Some(note) = &self.observer {
            note(event());
        }
    }

    fn speak(&mut self) -> Option<Uplink> {
        let beat = self.now >= self.next_beat_at;
        if beat {
            self.next_beat_at = self.now + self.settings.heartbeat_s;
            let was_deaf = std::mem::replace(&mut self.deaf, self.now - self.heard_at >= self.settings.silence_s);
            if self.deaf && !was_deaf {
                self.tell(|| LinkEvent::Fault("it no longer hears its coordinator".to_owned()));
            }
            self.wake_mission();
        }
        let reports_wait = !self.in_flight && !self.unacknowledged.is_empty();
        let may_speak = self.due || self.sent.is_some();
        if !(may_speak && (std::mem::take(&mut self.due) || beat || reports_wait)) {
            return None;
        }
        self.state.beat += 1;
        self.next_beat_at = self.now + self.settings.heartbeat_s;
        self.in_flight = !self.unacknowledged.is_empty();
        let told = self.sent.replace(self.state.clone()).and_then(|sent| sent.trouble).map(|trouble| trouble.kind());
        if let Some(trouble) = self.state.trouble.as_ref().filter(|trouble| Some(trouble.kind()) != told) {
            self.tell(|| LinkEvent::Fault(format!("{}: {trouble}", trouble.code.as_str())));
        }
        Some(self.uplink())
    }

    fn uplink(&self) -> Uplink {
        // An older coordinator would answer each errand that is given up with another at once.
        let needs_trouble = self.order.as_ref().is_some_and(|order| !order.protocol.knows_yielding());
        let yields = (needs_trouble && self.state.yielding.is_some()).then(|| {
            RobotTrouble::new(
                TroubleCode::Protocol,
                "something is near it: upgrade the coordinator, which knows the map",
            )
        });
        let trouble = self.mismatch.clone().or(self.state.trouble.clone()).or(yields);
        Uplink {
            state: RobotState { trouble, ..self.state.clone() },
            reports: self.unacknowledged.iter().take(MAX_REPORTS).cloned().collect(),
        }
    }

    fn errand(&self) -> Option<&Arc<Errand>> {
        let may_work = (!self.deaf || self.settings.finish_claim_when_silent) && self.storage_failure.is_none();
        self.order.as_ref()?.errand.as_ref().filter(|_| may_work)
    }

    /// An order that only extends the claim of the errand in hand is in effect as soon as it is heard.
    fn confirm_grant(&mut self) {
        if let Some(Order { number, errand: Some(errand), .. }) = &self.order
            && self.state.order >= errand.id.first_order()
        {
            self.state.order = *number;
        }
    }

    fn acknowledge(&mut self, number: u64) {
        while let Some(report) = self.unacknowledged.pop_front_if(|report| report.number <= number) {
            self.to_forget = Some(report.number);
            self.in_flight = false;
            self.wake_mission();
        }
        if !self.in_flight && !self.unacknowledged.is_empty() {
            self.wake_shell();
        }
    }

    fn store(&mut self, outbox: &mut dyn Outbox) {
        // A report that could not be forgotten is merely sent once more after a restart.
        self.to_forget = self.to_forget.filter(|&number| outbox.forget_through(number).is_err());
        if !self.unstored.is_empty() {
            self.disk_failure = outbox.append(&self.unstored).err();
            if self.disk_failure.is_none() {
                self.state.last_report += self.unstored.len() as u64;
                self.unacknowledged.extend(self.unstored.drain(..));
            }
        }
    }

    fn wake_mission(&mut self) {
        self.news += 1;
        if let Some(waker) = self.mission.take() {
            waker.wake();
        }
    }

    fn wake_shell(&mut self) {
        if let Some(waker) = self.shell.take() {
            waker.wake();
        }
    }
}
