//! `weedpack sim`: a whole job in virtual time.

use std::{
    cell::OnceCell,
    fs::File,
    io::BufWriter,
    path::PathBuf,
    rc::Rc,
    sync::atomic::{AtomicU64, Ordering},
    thread,
    time::{Duration, SystemTime},
};

use anyhow::{Context, anyhow};
use indicatif::{ProgressBar, ProgressStyle};
use weedpack_coordinator::{JobSpec, JobState};
use weedpack_messages::RobotName;
use weedpack_pictures::{Picture, PictureStore};
use weedpack_recorder::{Pace, Recorder};
use weedpack_server::{Durability, SqliteStore};
use weedpack_sim::{Keeping, People, Score, Setup, Simulation, fault::Fault};

use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        record::RecordArgs,
        service::require_new_state,
        world::WorldArgs,
    },
    failure::{OrBadInput, Outcome},
    print,
};

const BAR_STEPS: u64 = 1000;
/// Parked robots stand 3 m apart.
const M2_PER_ROBOT: f64 = 9.0;
const FEW_ROBOTS: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// A field file [default: the built-in plot]
    file: Option<PathBuf>,
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    robots: u32,
    /// Such as die:spot-2@30%, fall:spot-1@2h+90s or restart:coordinator@50%. Kinds: die, fall, silence, reboot, gnss,
    /// stall, obstacle, blind, hang, clear, restart
    #[arg(long = "fault", value_name = "KIND:ROBOT@WHEN[+FOR]")]
    faults: Vec<Fault>,
    /// Draw faults and their rates from the seed; all are mended in the end
    #[arg(long)]
    chaos: bool,
    /// Run this many seeds in a row, and report them as a list
    #[arg(long, value_name = "N", conflicts_with_all = ["trace", "state", "record"])]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    runs: Option<u64>,
    /// Write the truth to this CSV file
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Keep the run in this new folder, for `status`, `export` and the map
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    field: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    depot: DepotArgs,
    #[command(flatten)]
    world: WorldArgs,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let setup = args.setup()?;
    let scores = match args.runs {
        Some(runs) => run_many(&setup, runs)?,
        None => vec![run_one(setup, &args)?],
    };
    if args.world.world.is_none() {
        eprintln!("note: in this world weeds are points on flat ground; --world outdoor is nearer the truth");
    }
    match (args.runs, scores.as_slice()) {
        (None, [score]) => print::result(json, score, describe)?,
        _ => print::result(json, &scores, |scores| describe_many(scores))?,
    }
    if let Some((score, violation)) = scores.iter().find_map(|score| Some((score, score.violations.first()?))) {
        return Err(anyhow!("an invariant broke with seed {}: {violation}", score.seed).into());
    }
    match scores.iter().find(|score| score.state != JobState::Done) {
        Some(score) => Err(anyhow!("the job is not done with seed {}: it waits for the operator", score.seed).into()),
        None => Ok(()),
    }
}

impl Args {
    fn keeping(&self, robot: RobotName) -> Outcome<Keeping> {
        let mut keeping = Keeping::default();
        if let Some(folder) = &self.record.record {
            let started = Recorder::start(folder, &robot, self.record.budget_mb, Pace::Simulated);
            keeping.recorder =
                started.with_context(|| format!("{}: cannot record here", folder.display())).or_bad_input()?;
        }
        if let Some(folder) = self.state.clone().filter(|_| self.world.photos.is_some()) {
            let store = OnceCell::new();
            keeping.close_ups = Some(Rc::new(move |request| {
                let unix_s = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
                let picture =
                    Picture { robot: robot.to_string(), unix_s, ..weedpack_runtime::draw_close_up(&request, true) };
                let store = store.get_or_init(|| PictureStore::open(&folder)).as_ref().map_err(ToString::to_string);
                if let Err(error) =
                    store.and_then(|store| store.add(&picture, u64::MAX).map_err(|error| error.to_string()))
                {
                    tracing::warn!("a picture is lost: {error}");
                }
            }));
        }
        Ok(keeping)
    }

    fn setup(&self) -> Outcome<Setup> {
        let robots = self.robots as usize;
        if let Some(robot) = self.faults.iter().filter_map(|fault| fault.robot).find(|&robot| robot >= robots) {
            return Err(anyhow!("--fault names spot-{}, but --robots is {robots}", robot + 1)).or_bad_input();
        }
        let field = self.field.load(self.file.as_deref())?;
        let room = (field.area_m2() / M2_PER_ROBOT) as usize;
        if robots > room.max(FEW_ROBOTS) {
            eprintln!(
                "note: this field has room for about {room} robots; {robots} are slow to simulate, and most will wait"
            );
        }
        let strips = self.strips.options(&self.field)?;
        let depot = self.depot.options();
        let recipe = self.world.recipe()?;
        Ok(Setup {
            job: JobSpec::simulated(field, strips, depot),
            robots,
            weeding: self.world.weeding_settings(&recipe.scenario)?,
            recipe,
            link: Default::default(),
            faults: self.faults.clone(),
            chaos: self.chaos,
        })
    }
}

fn run_one(setup: Setup, args: &Args) -> Outcome<Score> {
    args.state.iter().try_for_each(|folder| require_new_state(folder))?;
    let keeping: Vec<_> =
        (1..=setup.robots).map(|robot| args.keeping(RobotName::simulated(robot))).collect::<Outcome<_>>()?;
    let mut simulation = Simulation::keeping(setup, &keeping).or_bad_input()?;
    if let Some(folder) = &args.state {
        simulation.mirror_to(Box::new(SqliteStore::open(folder, Durability::Unsynced).or_bad_input()?));
    }
    if let Some(path) = &args.trace {
        let file = File::create(path).with_context(|| format!("cannot write {}", path.display())).or_bad_input()?;
        simulation.trace_to(Box::new(BufWriter::new(file)));
    }
    let bar = progress_bar(BAR_STEPS);
    let mut next_note = Duration::from_secs(5);
    let score = simulation.finish(|share| {
        bar.set_position((share * BAR_STEPS as f64) as u64);
        // A log or a pipe shows no bar.
        if bar.is_hidden() && bar.elapsed() >= next_note {
            eprintln!("note: {:.0}% simulated after {} s", 100.0 * share, bar.elapsed().as_secs());
            next_note *= 2;
        }
    });
    bar.finish_and_clear();
    Ok(score?)
}

/// Runs do not depend on each other, so they share the machine's cores.
fn run_many(setup: &Setup, runs: u64) -> Outcome<Vec<Score>> {
    let bar = progress_bar(runs);
    let next = AtomicU64::new(0);
    let work = || -> Outcome<Vec<(u64, Score)>> {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&run| run < runs);
        let run = |run: u64| {
            let mut setup = setup.clone();
            setup.recipe.seed = setup.recipe.seed.wrapping_add(run);
            let score = Simulation::new(setup).or_bad_input()?.finish(|_| {})?;
            bar.inc(1);
            Ok((run, score))
        };
        numbers.map(run).collect()
    };
    let batches = thread::scope(|scope| {
        let workers: Vec<_> =
            (0..thread::available_parallelism().map_or(1, usize::from)).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().map_err(|_| anyhow!("a run crashed"))?)
            .collect::<Outcome<Vec<_>>>()
    });
    bar.finish_and_clear();
    let mut scores = batches?.concat();
    scores.sort_by_key(|(run, _)| *run);
    Ok(scores.into_iter().map(|(_, score)| score).collect())
}

fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("simulating {wide_bar} {percent}%");
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn describe(score: &Score) -> String {
    let percent = |part: f64, whole: f64| format!("{:.1}%", 100.0 * part / whole.max(f64::MIN_POSITIVE));
    let share = |part: u64, whole: u64| format!("{part} of {whole} ({})", percent(part as f64, whole as f64));
    let time = score.time_s;
    let survivors = score.survivor_causes;
    let times = [
        ("walk", time.walk),
        ("scan", time.scan),
        ("move", time.moving),
        ("cut", time.cut),
        ("wait", time.wait),
        ("battery", time.battery),
    ];
    let all_s: f64 = times.iter().map(|(_, seconds)| seconds).sum();
    let fates = [
        ("never findable", survivors.unfindable),
        ("overlooked", survivors.overlooked),
        ("spared beside crop", survivors.spared),
        ("out of reach", survivors.out_of_reach),
        ("not tried", survivors.not_tried),
        ("root missed", survivors.root_missed),
        ("cut badly", survivors.bad_cut),
    ];
    let harm = score.crop_harm;
    let harms = [
        ("never seen", harm.unseen),
        ("taken for a weed", harm.taken_for_weed),
        ("hit in passing", harm.in_passing),
        ("cut too near", harm.cut_too_near),
        ("trodden", harm.trodden),
    ];
    let causes = |causes: &[(&str, u64)]| {
        list(causes.iter().filter(|cause| cause.1 > 0).map(|(why, count)| format!("{count} {why}")))
    };
    let rows = [
        ("simulated", format!("seed {}, robots: {}, job {}", score.seed, score.robots, print::word(&score.state))),
        (
            "time",
            format!(
                "{:.2} h, or {:.0} robot-hours per hectare",
                score.hours,
                score.robot_hours_per_ha.unwrap_or(f64::INFINITY)
            ),
        ),
        ("time went to", list(times.map(|(what, seconds)| format!("{what} {}", percent(seconds, all_s))))),
        (
            "covered",
            format!(
                "{:.1} of {:.1} m²; truly reached {:.1} m², and reached or shown {:.1} m²",
                score.covered_m2, score.workable_m2, score.reached_m2, score.shown_m2
            ),
        ),
        ("left", list(score.left.iter().map(|left| format!("{:.1} m² {}", left.area_m2, print::word(&left.reason))))),
        ("weeds removed", share(score.weeds_removed, score.weeds_sown)),
        ("survivors", causes(&fates)),
        ("cuts", format!("{} made, {} recorded, {} scrapes", score.cuts, score.cuts_recorded, score.scrapes)),
        ("people", meetings(score.people)),
        ("crop damaged", if score.crops > 0 { share(score.crops_damaged, score.crops) } else { "no crop".to_owned() }),
        ("crop harmed", causes(&harms)),
        ("faults", list(score.faults.iter().map(|(kind, count)| format!("{kind} {count}")))),
        ("alerts", list(score.alerts.iter().map(|alert| alert.trim_end_matches('.').to_owned()))),
        ("reassignments", score.reassignments.to_string()),
        ("drawn constants", list(score.drawn.iter().map(|(name, value)| format!("{name} = {value:.3}")))),
        ("changed constants", list(score.changed_constants.iter().map(ToString::to_string))),
        ("violations", list(score.violations.iter().map(ToString::to_string))),
    ];
    print::table(rows.map(|(name, value)| vec![name.to_owned(), value]))
}

fn describe_many(scores: &[Score]) -> String {
    let mut faults = std::collections::BTreeMap::<&str, u64>::new();
    scores.iter().flat_map(|score| &score.faults).for_each(|(kind, count)| *faults.entry(kind).or_default() += count);
    let done = scores.iter().filter(|score| score.state == JobState::Done).count();
    let broken = scores.iter().filter(|score| !score.violations.is_empty()).map(|score| format!("seed {}", score.seed));
    let rows = [
        ("simulated", format!("{} runs, of which {done} are done", scores.len())),
        ("faults", list(faults.iter().map(|(kind, count)| format!("{kind} {count}")))),
        ("violations", list(broken)),
    ];
    print::table(rows.map(|(name, value)| vec![name.to_owned(), value]))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

fn meetings(People { encounters, slowest_brake_s, nearest_to_turning_bit_m }: People) -> String {
    let braked = slowest_brake_s.map(|seconds| format!(", braking within {seconds:.2} s"));
    let nearest = nearest_to_turning_bit_m.map(|metres| format!(", {metres:.2} m from a turning bit at the nearest"));
    format!("{encounters} times in a robot's range{}{}", braked.unwrap_or_default(), nearest.unwrap_or_default())
}
