//! The event loop that joins the coordinator, the radio and the robots.

use std::{cell::Cell, collections::BTreeMap, io::Write, rc::Rc, sync::Arc};

use weedpack_coordinator::{CommandError, Coordinator, JobState, Now, Store};
use weedpack_field::{Date, Layout};
use weedpack_messages::{CoordinatorTime, JobId, Order, OutboxId, RobotName, Uplink, WallTime};
use weedpack_world::{SharedGround, Truth, TruthEvent};

use crate::{
    Rule, Sabotage, Setup,
    chaos::Chaos,
    checker::Checker,
    clock::VirtualClock,
    fault::{FaultKind, Schedule, Turn},
    member::{Disk, Keeping, Member},
    people::{People, PeopleChecker},
    queue::{Happening, Queue},
    radio::{Link, Radio},
    season::SeasonRun,
    store::MemoryStore,
    trace::Trace,
};

/// A fixed day keeps runs identical; the clock starts when the working hours do.
const FIRST_DAY: Date = Date::constant(2026, 6, 1);
const DEFAULT_START_S: u32 = 6 * 3600;
const TICK_S: f64 = 1.0;
const SWEEP_S: f64 = 60.0;

pub struct Simulation {
    pub(crate) setup: Setup,
    /// The first pass, or in a season the newest.
    pub(crate) job: JobId,
    pub(crate) season: Option<SeasonRun>,
    pub(crate) layout: Arc<Layout>,
    pub(crate) ground: SharedGround,
    pub(crate) members: Vec<Member>,
    pub(crate) coordinator: Option<Coordinator>,
    pub(crate) store: MemoryStore,
    pub(crate) radio: Radio,
    pub(crate) schedule: Schedule,
    /// How often each fault happened, under its key in the score. Nothing is decided by it.
    pub(crate) fired: BTreeMap<&'static str, u64>,
    /// A fault has ended an agent, which can destroy the record of a cut before it reaches the coordinator.
    pub(crate) has_ended_an_agent: bool,
    pub(crate) checker: Checker,
    pub(crate) people: PeopleChecker,
    /// Of the walkers' plans, when the robots were last woken to them.
    walkers_revision: u64,
    /// A fault has begun through which a battery may run flat, and that is no fault of the fleet's.
    pub(crate) has_kept_robots_waiting: bool,
    /// Until the operator has said that it is gone.
    pub(crate) has_had_obstacle: bool,
    pub(crate) trace: Option<Trace>,
    /// As the coordinator last said.
    pub(crate) state: JobState,
    pub(crate) progress: f64,
    /// When the job's state last changed or a fault last turned, and when coverage last grew.
    pub(crate) settled_s: f64,
    pub(crate) progressed_s: f64,
    /// Clears, stops and resumes that wait for the coordinator.
    pub(crate) for_operator: Vec<Turn>,
    /// A fault has begun that does not pass, or the operator has stepped in, so the job may rightly end up waiting.
    pub(crate) left_to_operator: bool,
    pub(crate) sabotage: Option<Sabotage>,
    pub(crate) time: Rc<Cell<f64>>,
    started_at: WallTime,
    queue: Queue,
    swept_s: f64,
    events: Vec<TruthEvent>,
    /// The ground has been told of the spared weeds in so many records of the ledger.
    pub(crate) spared_through: usize,
}

impl Simulation {
    pub fn new(setup: Setup) -> Result<Simulation, CommandError> {
        Simulation::keeping(setup, &[])
    }

    /// `keeping` is in the order of the robots.
    pub fn keeping(setup: Setup, keeping: &[Keeping]) -> Result<Simulation, CommandError> {
        Simulation::on(setup.job.season.map_or(FIRST_DAY, |season| season.sown), setup, keeping)
    }

    pub fn on(day: Date, setup: Setup, keeping: &[Keeping]) -> Result<Simulation, CommandError> {
        let started_at = start_of_work(&setup, day);
        let time = Rc::new(Cell::new(0.0));
        let ground = setup.recipe.ground();
        let chaos = setup.chaos.then(|| Chaos::draw(setup.recipe.seed, setup.robots, &setup.recipe.scenario));
        let member = |index: usize| {
            let clock = VirtualClock::new(time.clone());
            Member {
                name: RobotName::simulated(index + 1),
                body: setup.recipe.robot(&ground, clock.clone(), index as u64 + 1),
                clock,
                clock_rate: chaos.as_ref().map_or(1.0, |chaos| chaos.clock_rates[index]),
                disk: Disk { outbox: OutboxId(1), ..Disk::default() },
                process: None,
                boots: 0,
                is_swapping: false,
                is_dead: false,
                deaf: false,
                mute: false,
                meetings: Default::default(),
                is_frozen: false,
                wake_s: f64::INFINITY,
                keeping: keeping.get(index).cloned().unwrap_or_default(),
            }
        };
        let members: Vec<Member> = (0..setup.robots).map(member).collect();
        let checker = Checker::new(members.iter().map(|member| (member.name.clone(), member.body.disc_m())).collect());
        let mut coordinator = Coordinator::restore(Default::default(), now(started_at, 0.0), Default::default())?;
        let (job, layout, season) = if let Some(season) = &setup.season {
            let layout = Arc::new(setup.job.lay_out(coordinator.frame_at(setup.job.field.centroid()))?);
            let field = coordinator.save_field(now(started_at, 0.0), None, setup.job.clone())?;
            let course = season.sow(&setup.recipe, &ground, &layout, setup.time_zone().clone());
            (JobId::default(), layout, Some(SeasonRun::new(course.map_err(CommandError::BadInput)?, field)))
        } else {
            let job = coordinator.add_job(now(started_at, 0.0), setup.job.clone())?;
            (job, coordinator.job_map(job)?.layout, None)
        };
        setup.require_room_for_large_robots(&layout)?;
        let mut simulation = Simulation {
            job,
            season,
            layout: layout.clone(),
            people: PeopleChecker {
                ground: ground.clone(),
                range_m: setup.recipe.scenario.surroundings.range_m,
                people: People::default(),
            },
            walkers_revision: 0,
            has_kept_robots_waiting: false,
            has_had_obstacle: false,
            ground,
            members,
            coordinator: Some(coordinator),
            store: MemoryStore::default(),
            radio: Radio::new(setup.recipe.seed),
            schedule: Schedule::new(setup.faults.clone()),
            fired: BTreeMap::new(),
            has_ended_an_agent: false,
            checker,
            trace: None,
            state: if job == JobId::default() { JobState::Done } else { JobState::Running },
            progress: 0.0,
            settled_s: 0.0,
            progressed_s: 0.0,
            for_operator: Vec::new(),
            left_to_operator: false,
            sabotage: None,
            time,
            started_at,
            queue: Queue::default(),
            swept_s: 0.0,
            events: Vec::new(),
            spared_through: 0,
            setup,
        };
        simulation.checker.add_field(&layout.walkable);
        simulation.ground.borrow_mut().surroundings.has_one_clock = true;
        simulation.ground.borrow_mut().surroundings.plant_hedge(&layout.walkable);
        let first = &layout.blocks[0];
        simulation.ground.borrow_mut().set_rows(&first.rows);
        if !simulation.setup.job.strips.blocks.is_empty() || layout.has_curves() {
            simulation.ground.borrow_mut().sow_blocks(&layout);
        }
        if let Some(band_m) = first.band_m {
            simulation.ground.borrow_mut().score_only_band(first.rows, band_m);
        }
        if let Some(chaos) = chaos {
            // Each pass of a season draws its own.
            if simulation.season.is_none() {
                simulation.unleash(chaos);
            }
            simulation.fired.insert("clock_rate", simulation.members.len() as u64);
        }
        (0..simulation.members.len()).for_each(|robot| simulation.boot(robot));
        Ok(simulation)
    }

    /// `store` gets every record that the coordinator stores. Call it before the first tick.
    pub fn mirror_to(&mut self, store: Box<dyn Store>) {
        self.store.mirror = Some(store);
    }

    pub fn trace_to(&mut self, out: Box<dyn Write>) {
        self.members.iter().for_each(|member| member.body.trace_bit());
        self.trace = Some(Trace::new(out, self.setup.recipe.scenario.outdoor.is_some()));
    }

    /// Runs for one second.
    pub fn tick(&mut self) {
        let end_s = self.seconds() + TICK_S;
        while let Some((time_s, what)) = self.queue.next_by(end_s) {
            self.time.set(time_s);
            match what {
                Happening::Wake(robot) if self.members[robot].wake_s == time_s => {
                    self.members[robot].wake_s = f64::INFINITY;
                    self.run_member(robot, None);
                }
                Happening::Order(robot, order) if !self.members[robot].deaf => self.run_member(robot, Some(order)),
                Happening::Uplink(robot, uplink) => self.deliver(robot, *uplink),
                _ => {}
            }
        }
        self.time.set(end_s);
        self.follow_season();
        (0..self.members.len()).for_each(|robot| self.follow_meetings(robot));
        self.step_coordinator();
        self.follow_passes();
        self.follow_job();
        self.turn_faults();
        self.follow_swaps();
        self.follow_nights();
        if end_s - self.swept_s >= SWEEP_S {
            self.sweep();
        }
    }

    /// Lets time pass with every robot switched off. What the radio still carries is lost.
    pub(crate) fn jump_to(&mut self, seconds: f64) {
        self.sweep();
        self.members.iter().for_each(|member| member.body.set_switched_off(true));
        self.progressed_s += seconds - self.seconds();
        self.time.set(seconds);
        self.queue.clear();
        self.wake_all();
    }

    /// The computer on a robot's back loses its power with the battery, and boots again in the bay.
    fn follow_swaps(&mut self) {
        for robot in 0..self.members.len() {
            let member = &mut self.members[robot];
            if member.body.is_battery_out() {
                member.is_swapping = true;
                member.process = None;
            } else if std::mem::take(&mut member.is_swapping)
                && member.process.is_none()
                && !member.is_dead
                && !self.schedule.afflictions(Some(robot)).any(FaultKind::ends_the_agent)
            {
                self.boot(robot);
            }
        }
    }

    /// Someone switches the seated robots off outside working hours.
    fn follow_nights(&self) {
        if let Some(hours) = self.setup.job.working_hours() {
            let is_night = !hours.contains(self.now().wall.seconds(), self.setup.time_zone());
            self.members.iter().for_each(|member| member.body.set_switched_off(is_night));
        }
    }

    fn follow_meetings(&mut self, robot: usize) {
        let broken = self.people.follow(self.seconds(), &mut self.members[robot]);
        self.note_about_people(broken);
    }

    /// A robot that cannot sense its surroundings makes no promise about them.
    fn note_about_people(&mut self, broken: Option<(Rule, String)>) {
        if let Some((rule, detail)) = broken.filter(|_| self.setup.recipe.scenario.surroundings.sensed) {
            self.checker.violated(self.seconds(), rule, detail);
        }
    }

    /// A robot that sleeps has planned its next scan without the new walker.
    fn wake_all_for_new_walkers(&mut self) {
        let revision = self.ground.borrow().surroundings.revision();
        if std::mem::replace(&mut self.walkers_revision, revision) != revision {
            self.wake_all();
        }
    }

    fn wake_all(&mut self) {
        for (robot, member) in self.members.iter_mut().enumerate() {
            member.wake_s = self.time.get();
            self.queue.add(member.wake_s, Happening::Wake(robot));
        }
    }

    /// Traces the corners that walkers have passed since the last sweep.
    fn trace_walkers(&mut self) {
        let Some(trace) = &mut self.trace else { return };
        for walker in self.ground.borrow().surroundings.walkers() {
            let passed = walker.corners().iter().filter(|(time, _)| (self.swept_s..self.time.get()).contains(time));
            for &(time, at) in passed {
                trace.add(&self.members[walker.robot as usize - 1].name, TruthEvent { time, what: Truth::Person(at) });
            }
        }
    }

    pub(crate) fn follow_job(&mut self) {
        let Some((state, progress)) =
            self.coordinator.as_ref().and_then(|coordinator| coordinator.job_progress(self.job))
        else {
            return;
        };
        if std::mem::replace(&mut self.state, state) != state {
            self.settled_s = self.seconds();
        }
        if std::mem::replace(&mut self.progress, progress) < progress {
            self.progressed_s = self.seconds();
        }
    }

    pub(crate) fn boot(&mut self, robot: usize) {
        let now_s = self.seconds();
        self.members[robot].boot(now_s, self.setup.link, &self.setup.weeding_of(robot));
        self.run_member(robot, None);
    }

    pub(crate) fn run_member(&mut self, robot: usize, order: Option<Order>) {
        let now_s = self.seconds();
        self.follow_meetings(robot);
        let member = &mut self.members[robot];
        if let Some(order) = order.as_ref().filter(|_| member.process.is_some()) {
            self.checker.stops.see_delivered(&member.name, order);
        }
        let (uplink, wake_s) = member.run(now_s, order);
        self.checker.see_agent_has_run(now_s, member);
        if wake_s < member.wake_s {
            member.wake_s = wake_s;
            self.queue.add(wake_s, Happening::Wake(robot));
        }
        let broken = self.people.see_commands(now_s, member);
        self.note_about_people(broken);
        self.wake_all_for_new_walkers();
        // Whatever lets the coordinator shrink a claim leaves in an uplink, so the truth is checked before each.
        let Some(uplink) = uplink else { return };
        self.watch(robot);
        if !self.members[robot].mute {
            self.send(Link::Up(robot), uplink, |uplink| Happening::Uplink(robot, Box::new(uplink)));
        }
    }

    fn deliver(&mut self, robot: usize, mut uplink: Uplink) {
        if self.sabotage == Some(Sabotage::RobotsUnderstateTheirSize) {
            uplink.state.specs = Default::default();
        }
        let now = self.now();
        if let Some(coordinator) = &mut self.coordinator {
            coordinator.handle_uplink(now, &self.members[robot].name, uplink);
            self.step_coordinator();
        }
    }

    pub(crate) fn step_coordinator(&mut self) {
        let now = self.now();
        let now_s = self.seconds();
        while let Some(coordinator) = &mut self.coordinator {
            let orders = coordinator.step(now, &mut self.store);
            let busy = coordinator.is_busy();
            self.checker.see_stored_claims(now_s, &mut self.store);
            for (name, mut order) in orders {
                self.checker.see_order(now_s, &name, &order, &self.store);
                match self.sabotage {
                    Some(Sabotage::AgentIgnoresClaim) => order.granted_m = f64::INFINITY,
                    Some(Sabotage::OrdersLoseTheirHalt) => order.halt = None,
                    _ => {}
                }
                if let Some(robot) = self.members.iter().position(|member| member.name == name) {
                    self.send(Link::Down(robot), order, |order| Happening::Order(robot, order));
                }
            }
            if !busy {
                break;
            }
        }
    }

    fn send<M: Clone>(&mut self, link: Link, message: M, wrap: impl Fn(M) -> Happening) {
        let [first_s, second_s] = self.radio.arrivals(link, self.time.get());
        if let Some(second_s) = second_s {
            self.queue.add(second_s, wrap(message.clone()));
        }
        if let Some(first_s) = first_s {
            self.queue.add(first_s, wrap(message));
        }
    }

    /// Shows the checker and the trace what a robot has truly done since they last looked.
    pub(crate) fn watch(&mut self, robot: usize) {
        self.checker.see_spindle(self.time.get(), &self.members[robot], &self.setup);
        self.check_work_is_allowed(robot);
        let Member { name, body, .. } = &self.members[robot];
        body.drain_events(&mut self.events);
        for event in self.events.drain(..) {
            self.checker.see(name, event, &self.store);
            if let Some(trace) = &mut self.trace {
                trace.add(name, event);
            }
        }
    }

    pub(crate) fn sweep(&mut self) {
        self.trace_walkers();
        self.swept_s = self.seconds();
        for robot in 0..self.members.len() {
            self.watch(robot);
            if let Some(pose) = self.members[robot].body.true_pose() {
                self.checker.extend_track(&self.members[robot].name, self.swept_s, pose.at);
            }
        }
        self.checker.sweep();
        if let Some(trace) = &mut self.trace {
            trace.write_held(&self.layout.frame, self.swept_s);
        }
    }

    pub fn seconds(&self) -> f64 {
        self.time.get()
    }

    pub fn now(&self) -> Now {
        now(self.started_at, self.seconds())
    }
}

fn now(started_at: WallTime, seconds: f64) -> Now {
    Now { steady: CoordinatorTime::from_seconds(seconds), wall: started_at + seconds }
}

fn start_of_work(setup: &Setup, day: Date) -> WallTime {
    let zone = setup.time_zone();
    WallTime::from_seconds(match setup.job.working_hours() {
        Some(hours) => hours.next_opening(zone.moment(day, hours.windows()[0].start_s), zone),
        None => zone.moment(day, DEFAULT_START_S),
    })
}
