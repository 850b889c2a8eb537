//! `robot.toml`: everything about one robot. Paths in it count from its own folder.

use std::path::{Path, PathBuf};

use serde::{Deserialize, de::DeserializeOwned};
use weedpack_agent::weeding::WeedingSettings;
use weedpack_messages::RobotTrouble;
use weedpack_vision::{Detector, ModelSettings, Mount, Shaft, Vision};

use crate::{
    camera::CameraSettings,
    gnss::GnssSettings,
    setting::{Bounded, ConfigError, read_text},
    spindle::SpindleSettings,
    spot::{SpotSettings, Stow},
    time_scale::TimeScale,
};

/// Version 2 has safer defaults. A file of version 1 keeps its own.
const VERSION: u32 = 2;
const SELF_RIGHT_ATTEMPTS_IN_VERSION_1: u8 = 2;

/// `A` is the `[agent]` table, which is about the fleet and so not this crate's business.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config<A> {
    pub version: u32,
    /// Written by `weedpack device-sim --speed`. A real Spot is refused with it.
    pub simulated_speed: Option<Bounded<1000, 20_000>>,
    pub agent: A,
    pub spot: SpotSettings,
    pub spindle: SpindleSettings,
    pub camera: CameraSettings,
    pub gnss: GnssSettings,
    #[serde(default)]
    pub model: ModelSettings,
    #[serde(default)]
    pub weeding: WeedingSettings,
    /// The keys that a file of version 1 leaves to a default which is no longer safe.
    #[serde(skip)]
    pub old_defaults: Vec<&'static str>,
}

impl<A: DeserializeOwned> Config<A> {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let text = read_text(path)?;
        check_version(path, &text)?;
        let mut config: Self = parse(path, &text)?;
        config
            .weeding
            .validate()
            .map_err(|problem| ConfigError(format!("{}: in [weeding], {problem}", path.display())))?;

        if config.version == 1 {
            config.keep_defaults_of_version_1(&parse(path, &text)?);
        }
        let Config { spot, spindle, model, gnss, .. } = &mut config;
        let ntrip = gnss.ntrip.as_mut().map(|ntrip| [&mut ntrip.password_file, &mut ntrip.root_certificate]);
        let optional = [
            spot.payload.as_mut().map(|payload| &mut payload.secret_file),
            spindle.heartbeat_file.as_mut(),
            model.file.as_mut(),
            spot.stow.as_mut().and_then(Stow::output_file),
            spot.safety.warning_output.as_mut(),
            spot.safety.guard_input.as_mut(),
        ];
        let optional = optional.into_iter().chain(ntrip.into_iter().flatten().map(Option::as_mut));
        for file in [&mut spot.password_file, &mut spot.root_certificate].into_iter().chain(optional.flatten()) {
            resolve(file, path);
        }
        Ok(config)
    }
}

impl<A> Config<A> {
    fn keep_defaults_of_version_1(&mut self, file: &toml::Table) {
        let is_given = |table: &str, key: &str| file.get("spot").and_then(|spot| spot.get(table)?.get(key)).is_some();
        if !is_given("safety", "self_right_attempts") {
            self.spot.safety.self_right_attempts = SELF_RIGHT_ATTEMPTS_IN_VERSION_1;
            self.old_defaults.push("spot.safety.self_right_attempts");
        }
        if !is_given("battery", "start_after_swap") {
            self.spot.battery.start_after_swap = true;
            self.old_defaults.push("spot.battery.start_after_swap");
        }
    }

    /// A file of version 1 may go on turning the bit without a safeguard.
    pub(crate) fn require_safeguard(&self) -> Result<(), RobotTrouble> {
        self.spindle.require_safeguard().or_else(|trouble| {
            tracing::warn!("{trouble}");
            if self.version == 1 { Ok(()) } else { Err(trouble) }
        })
    }

    pub(crate) fn time_scale(&self) -> TimeScale {
        TimeScale::new(self.simulated_speed.map_or(1.0, |speed| speed.0))
    }

    /// `[camera.mount]`, or else where `[weeding.tool]` puts the camera.
    pub fn mount(&self) -> Mount {
        self.camera.mount.unwrap_or(Mount::on(&self.weeding.tool))
    }

    /// `[camera.shaft]`, or else one that ends at the tool's tip.
    pub fn shaft(&self) -> Shaft {
        self.camera.shaft.unwrap_or(Shaft::ending_at(self.weeding.tool.tip()))
    }

    /// Loads the model.
    pub fn vision(&self) -> Result<Vision, weedpack_vision::Error> {
        Vision::new(Detector::load(&self.model)?, self.mount(), self.shaft())
    }
}

/// Reads `[spindle]` alone, so that a mistake elsewhere in the file cannot keep the bit from being stopped.
pub fn spindle_settings(path: &Path) -> Result<SpindleSettings, ConfigError> {
    #[derive(Deserialize)]
    struct Part {
        spindle: SpindleSettings,
    }
    parse::<Part>(path, &read_text(path)?).map(|part| part.spindle)
}

/// Lets a lift raise the tool, for when the agent has died and Spot is about to sit down. It reads `[spot.stow]` alone.
pub fn raise_tool(path: &Path) -> Result<(), ConfigError> {
    #[derive(Default, Deserialize)]
    struct SpotTable {
        stow: Option<Stow>,
    }
    #[derive(Deserialize)]
    struct Part {
        #[serde(default)]
        spot: SpotTable,
    }
    let Some(mut stow) = parse::<Part>(path, &read_text(path)?)?.spot.stow else { return Ok(()) };
    stow.output_file().into_iter().for_each(|file| resolve(file, path));
    stow.set_lowered(&mut None, false).map_err(|trouble| ConfigError(trouble.to_string()))
}

/// A relative path starts from the folder of the file that names it.
fn resolve(file: &mut PathBuf, named_in: &Path) {
    *file = named_in.with_file_name("").join(&file);
}

fn check_version(path: &Path, text: &str) -> Result<(), ConfigError> {
    #[derive(Deserialize)]
    struct Part {
        version: Option<u32>,
    }
    let problem = match parse::<Part>(path, text)?.version {
        Some(1..=VERSION) => return Ok(()),
        Some(version) => format!(
            "it has version {version}, and this weedpack reads versions 1 to {VERSION}: use the weedpack that it was written for"
        ),
        None => format!("start it with the line `version = {VERSION}`"),
    };
    Err(ConfigError(format!("{}: {problem}", path.display())))
}

/// The error does not quote the line, in case someone has put a password there.
fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, ConfigError> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        let key = before
            .rsplit('\n')
            .next()
            .and_then(|start| start.split_once('='))
            .map(|(key, _)| format!("{}: ", key.trim()));
        ConfigError(format!(
            "{}, line {line}: {}{}",
            path.display(),
            key.unwrap_or_default(),
            error.message().replace('\n', ", ")
        ))
    })
}
