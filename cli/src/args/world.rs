//! Flags that choose the simulated world and the controller.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, anyhow};
use weedpack_agent::weeding::{Controller, WeedingSettings};
use weedpack_field::WeedKind;
use weedpack_photos::{PhotoScenery, Photos, Renderer};
use weedpack_vision::{Detector, ModelSettings};
use weedpack_world::{Processing, Recipe, Scenario, World};

use super::{choice, weeds::WeedArgs};
use crate::failure::{Failure, OrBadInput, Outcome};

const MAX_SCENARIO_BYTES: usize = 1 << 20;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Simulated world")]
pub struct WorldArgs {
    /// Decides the plants and all luck
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The paper's indoor test; a flat field with crop and batteries; or outdoor, with leaning plants, rough soil and a
    /// body that lags, which is nearest the truth [default: indoor with --photos, outdoor for demo, else field]
    #[arg(long, value_parser = choice([("indoor", World::Indoor), ("field", World::Field), ("outdoor", World::Outdoor)]))]
    pub world: Option<World>,
    #[command(flatten)]
    weeds: WeedArgs,
    /// The paper's stop-and-look method, or continuous visual feedback
    #[arg(long, default_value = "servo")]
    #[arg(value_parser = choice([("paper", Controller::Paper), ("servo", Controller::Servo)]))]
    pub controller: Controller,
    /// Where the detector runs, which decides how long a look takes
    #[arg(long, default_value = "onboard")]
    #[arg(value_parser = choice([("onboard", Processing::Onboard), ("remote", Processing::Remote)]))]
    pub processing: Processing,
    #[command(flatten)]
    constants: ConstantArgs,
    /// The least distance in metres from the bit's axis to a crop stem
    #[arg(long, value_name = "M", default_value_t = WeedingSettings::default().crop_margin_m)]
    #[arg(allow_negative_numbers = true, value_parser = crop_margin)]
    crop_margin: f64,
    /// Tile the ground with these photographs, and run the real detector on every look
    #[arg(long, value_name = "DIR", conflicts_with_all = ["weed_kind", "weeds_per_m2"])]
    pub photos: Option<PathBuf>,
    /// The crop: bean or maize. It picks the shipped model that looks at --photos [default: bean, and maize with --sown]
    #[arg(long, value_name = "NAME")]
    pub crop: Option<String>,
    #[arg(skip)]
    is_season: bool,
}

#[derive(clap::Args, Clone, Debug)]
pub struct ConstantArgs {
    /// A TOML file that overrides constants of the world and the robot
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Override one constant, after --scenario, as in plants.weed_lean_sd=0.4; repeatable
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
}

impl ConstantArgs {
    pub fn apply_to(&self, mut scenario: Scenario) -> Outcome<Scenario> {
        if let Some(path) = &self.scenario {
            let text = read_text(path).with_context(|| path.display().to_string()).or_bad_input()?;
            if text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with('#')) {
                crate::print::warnings([format!("{}: it sets nothing, so the defaults are used", path.display())]);
            }
            let overridden = scenario.overridden(&text);
            scenario = overridden.with_context(|| path.display().to_string()).or_bad_input()?;
        }
        scenario.with_assignments(&self.assignments).context("--set").or_bad_input()
    }
}

impl WorldArgs {
    pub fn world(&self) -> World {
        self.world.unwrap_or(if self.photos.is_some() { World::Indoor } else { World::Field })
    }

    /// Makes this the world, unless `--world` names another. `--photos` alone stays indoors.
    pub fn prefer(&mut self, world: World) {
        self.world = self.world.or(self.photos.is_none().then_some(world));
    }

    /// A season is outdoors, and grows its own weeds.
    pub fn make_season(&mut self) -> Outcome {
        let is_other_world = self.world.replace(World::Outdoor).is_some_and(|world| world != World::Outdoor);
        let flags = [
            (is_other_world, "--world"),
            (self.photos.is_some(), "--photos"),
            (self.weeds.weed_kind.is_some(), "--weeds"),
        ];
        self.is_season = true;
        let clash = flags.into_iter().find(|(is_given, _)| *is_given);
        clash.map_or(Ok(()), |(_, flag)| {
            Err(anyhow!("--sown grows its own weeds in the outdoor world: leave out {flag}")).or_bad_input()
        })
    }

    pub fn scenario(&self) -> Outcome<Scenario> {
        let mut scenario = if self.is_season {
            Scenario::of_season(self.processing)
        } else {
            Scenario::new(self.world(), self.processing)
        };
        match (&mut scenario.outdoor, self.weeds.weed_kind) {
            (Some(outdoor), Some(kind)) => outdoor.plants.overgrown = kind == WeedKind::Overgrown,
            (None, Some(_)) => {
                return Err(anyhow!("--weeds is for the outdoor world: add --world outdoor")).or_bad_input();
            }
            (_, None) => {}
        }
        let density = self.weeds.weeds_per_m2.map(|per_m2| format!("weeds.per_m2 = {per_m2:?}"));
        self.constants.apply_to(scenario)?.with_assignments(density.as_slice()).or_bad_input()
    }

    /// Those of an agent that is set up for the scenario's robot.
    pub fn weeding_settings(&self, scenario: &Scenario) -> Outcome<WeedingSettings> {
        let controller = self.controller;
        let crop_margin_m = self.crop_margin;
        let settings = WeedingSettings { controller, crop_margin_m, ..scenario.weeding_settings() };
        settings.validate().map_err(|cause| anyhow!(cause)).or_bad_input()?;
        Ok(settings)
    }

    /// Makes the ground and the robots, on any thread.
    pub fn recipe(&self) -> Outcome<Recipe> {
        let mut recipe = Recipe::new(self.scenario()?, self.seed);
        if let Some(renderer) = self.renderer(&recipe.scenario)? {
            let model = ModelSettings { crops: self.crop.iter().cloned().collect(), ..Default::default() };
            let detector = Detector::load(&model).map_err(Failure::of_detector)?;
            recipe.scenery = Some(Arc::new(PhotoScenery::new(renderer, detector).or_bad_input()?));
        }
        Ok(recipe)
    }

    /// Photographs are laid in straight rows.
    pub fn check_rows(&self, field: &weedpack_field::Field, strips: &weedpack_field::StripOptions) -> Outcome {
        if self.photos.is_some() && strips.has_curves(field) {
            return Err(anyhow!("--photos has only straight rows: give --heading, or a straight --ab-line"))
                .or_bad_input();
        }
        Ok(())
    }

    /// The camera over the ground of `--photos`.
    pub fn renderer(&self, scenario: &Scenario) -> Outcome<Option<Renderer>> {
        let Some(folder) = &self.photos else { return Ok(None) };
        if self.world() == World::Field {
            return Err(anyhow!("--photos has no field world: give --world indoor or --world outdoor")).or_bad_input();
        }
        Ok(Some(Renderer::new(Photos::open(folder, scenario, self.seed).or_bad_input()?, scenario)))
    }
}

fn crop_margin(text: &str) -> anyhow::Result<f64> {
    let crop_margin_m = text.parse()?;
    WeedingSettings { crop_margin_m, ..Default::default() }.validate().map_err(|cause| anyhow!(cause))?;
    Ok(crop_margin_m)
}

fn read_text(path: &Path) -> anyhow::Result<String> {
    let read = weedpack_files::bounded::read(path, MAX_SCENARIO_BYTES);
    let bytes = read.map_err(|error| anyhow!("{error}: give --scenario a readable TOML file"))?;
    String::from_utf8(bytes).map_err(|_| anyhow!("it is not UTF-8 text: save it as UTF-8"))
}
