//! `weedpack sim`: a whole job, or a season, in virtual time.

mod report;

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
use weedpack_sim::{Keeping, Score, Setup, Simulation, fault::Fault};
use weedpack_world::Recipe;

use self::report::{describe, describe_many};
use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        record::RecordArgs,
        season::SeasonArgs,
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
    /// So many of the robots, from spot-1, are a third larger. They need --headland 2.3
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with = "photos")]
    large_robots: u32,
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
    season: SeasonArgs,
    #[command(flatten)]
    world: WorldArgs,
}

pub fn run(mut args: Args, json: bool) -> Outcome {
    args.season.sown.map_or(Ok(()), |_| args.world.make_season())?;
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
        if self.large_robots > self.robots {
            return Err(anyhow!("--large-robots is {}, but --robots is {robots}", self.large_robots)).or_bad_input();
        }
        let field = self.field.load(self.file.as_deref())?;
        let room = (field.area_m2() / M2_PER_ROBOT) as usize;
        if robots > room.max(FEW_ROBOTS) {
            eprintln!(
                "note: this field has room for about {room} robots; {robots} are slow to simulate, and most will wait"
            );
        }
        let strips = self.strips.options(&field, &self.field)?;
        self.world.check_rows(&field, &strips)?;
        let depot = self.depot.options();
        let recipe = Recipe { large_robots: self.large_robots.into(), ..self.world.recipe()? };
        let mut job = JobSpec::simulated(field, strips, depot);
        Ok(Setup {
            season: self.season.simulated(&mut job, self.world.crop.as_deref())?,
            job,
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
