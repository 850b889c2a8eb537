//! `robot.toml`: everything about one robot. Paths in it count from its own folder.

use std::path::{Path, PathBuf};

use serde::{Deserialize, de::DeserializeOwned};
use weedpack_agent::{kinematics::Tool, weeding::WeedingSettings};
use weedpack_messages::RobotTrouble;
use weedpack_vision::{Detector, ModelSettings, Mount, Shaft, Vision};

use crate::{
    camera::{AnyCameraSettings, CameraSettings},
    gnss::GnssSettings,
    remote::{Figures, QuadrupedSettings, Sight},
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

/// For a quadruped in another process. A device that has no table here is the quadruped's own.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RemoteConfig<A> {
    pub version: u32,
    pub agent: A,
    pub quadruped: QuadrupedSettings,
    pub spindle: Option<SpindleSettings>,
    #[serde(default)]
    pub camera: AnyCameraSettings,
    pub gnss: Option<GnssSettings>,
    #[serde(default)]
    pub model: ModelSettings,
    /// Without the tool, which the quadruped states.
    #[serde(default)]
    pub weeding: WeedingSettings,
}

#[derive(Clone, Debug)]
pub enum AnyConfig<A> {
    Spot(Box<Config<A>>),
    Remote(Box<RemoteConfig<A>>),
}

/// How a robot looks with our detector.
pub(crate) struct Eyes<'a> {
    pub tool: Tool,
    pub model: &'a ModelSettings,
    pub mount: Mount,
    pub shaft: Shaft,
}

impl<'a> Eyes<'a> {
    /// Without a mount or a shaft of its own, the camera has those that the tool implies.
    fn new<T>(tool: Tool, camera: &CameraSettings<T>, model: &'a ModelSettings) -> Self {
        let mount = camera.mount.unwrap_or(Mount::on(&tool));
        Eyes { tool, model, mount, shaft: camera.shaft.unwrap_or(Shaft::ending_at(tool.tip())) }
    }

    /// Loads the model.
    pub fn vision(&self) -> Result<Vision, weedpack_vision::Error> {
        Vision::new(Detector::load(self.model)?, self.mount, self.shaft)
    }
}

impl<A: DeserializeOwned> AnyConfig<A> {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let text = read_text(path)?;
        check_version(path, &text)?;
        Ok(if parse::<toml::Table>(path, &text)?.contains_key("quadruped") {
            AnyConfig::Remote(RemoteConfig::read(path, &text)?.into())
        } else {
            AnyConfig::Spot(Config::load(path)?.into())
        })
    }
}

impl<A> AnyConfig<A> {
    pub fn agent(&self) -> &A {
        match self {
            AnyConfig::Spot(config) => &config.agent,
            AnyConfig::Remote(config) => &config.agent,
        }
    }

    pub fn agent_mut(&mut self) -> &mut A {
        match self {
            AnyConfig::Spot(config) => &mut config.agent,
            AnyConfig::Remote(config) => &mut config.agent,
        }
    }
}

impl<A: DeserializeOwned> RemoteConfig<A> {
    fn read(path: &Path, text: &str) -> Result<Self, ConfigError> {
        let refuse = |problem: &str| Err(ConfigError(format!("{}: {problem}", path.display())));
        let file: toml::Table = parse(path, text)?;
        if file.contains_key("spot") {
            return refuse("it has both [spot] and [quadruped]: remove one");
        }
        if file.get("weeding").is_some_and(|weeding| weeding.get("tool").is_some()) {
            return refuse("a [quadruped] states its own tool: remove [weeding.tool]");
        }
        let mut config: Self = parse(path, text)?;
        if config.version != VERSION {
            return refuse(&format!("[quadruped] needs `version = {VERSION}`"));
        }
        check_weeding(path, &config.weeding)?;
        config.quadruped.require_private_link().or_else(|problem| refuse(&problem).map(drop))?;
        let RemoteConfig { spindle, model, gnss, .. } = &mut config;
        resolve_device_files(spindle.as_mut(), model, gnss.as_mut(), path);
        Ok(config)
    }
}

impl<A> RemoteConfig<A> {
    /// Each device must come from here or from the quadruped.
    pub(crate) fn require_devices(&self, figures: &Figures) -> Result<(), ConfigError> {
        let lacks = [
            (self.spindle.is_none() && !figures.has_spindle, "spindle", "[spindle]"),
            (self.camera.address.is_none() && figures.sight == Sight::None, "camera", "camera.address"),
            (self.gnss.is_none() && !figures.has_receiver, "receiver", "[gnss]"),
        ];
        lacks.into_iter().find(|&(is_lacking, ..)| is_lacking).map_or(Ok(()), |(_, device, key)| {
            Err(ConfigError(format!("the quadruped says that it has no {device}: give {key} in robot.toml")))
        })
    }

    pub(crate) fn uses_our_detector(&self, figures: &Figures) -> bool {
        self.camera.address.is_some() || figures.sight == Sight::Frames
    }

    pub(crate) fn eyes(&self, tool: Tool) -> Eyes<'_> {
        Eyes::new(tool, &self.camera, &self.model)
    }
}

impl<A: DeserializeOwned> Config<A> {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let text = read_text(path)?;
        check_version(path, &text)?;
        let mut config: Self = parse(path, &text)?;
        check_weeding(path, &config.weeding)?;

        if config.version == 1 {
            config.keep_defaults_of_version_1(&parse(path, &text)?);
        }
        let Config { spot, spindle, model, gnss, .. } = &mut config;
        resolve_device_files(Some(spindle), model, Some(gnss), path);
        let optional = [
            spot.payload.as_mut().map(|payload| &mut payload.secret_file),
            spot.stow.as_mut().and_then(Stow::output_file),
            spot.safety.warning_output.as_mut(),
            spot.safety.guard_input.as_mut(),
        ];
        for file in
            [&mut spot.password_file, &mut spot.root_certificate].into_iter().chain(optional.into_iter().flatten())
        {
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

    pub(crate) fn eyes(&self) -> Eyes<'_> {
        Eyes::new(self.weeding.tool, &self.camera, &self.model)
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

/// `[quadruped]` alone, if that drives the bit.
pub fn quadruped_with_spindle(path: &Path) -> Result<Option<QuadrupedSettings>, ConfigError> {
    #[derive(Deserialize)]
    struct Part {
        quadruped: Option<QuadrupedSettings>,
    }
    let text = read_text(path)?;
    if parse::<toml::Table>(path, &text)?.contains_key("spindle") {
        return Ok(None);
    }
    let quadruped = parse::<Part>(path, &text)?.quadruped;
    quadruped.iter().try_for_each(QuadrupedSettings::require_private_link).map_err(ConfigError)?;
    Ok(quadruped)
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

fn check_weeding(path: &Path, weeding: &WeedingSettings) -> Result<(), ConfigError> {
    weeding.validate().map_err(|problem| ConfigError(format!("{}: in [weeding], {problem}", path.display())))
}

fn resolve_device_files(
    spindle: Option<&mut SpindleSettings>,
    model: &mut ModelSettings,
    gnss: Option<&mut GnssSettings>,
    named_in: &Path,
) {
    let ntrip = gnss.and_then(|gnss| gnss.ntrip.as_mut());
    let of_ntrip = ntrip.into_iter().flat_map(|ntrip| [&mut ntrip.password_file, &mut ntrip.root_certificate]);
    let files = of_ntrip.chain(spindle.map(|spindle| &mut spindle.heartbeat_file)).chain([&mut model.file]);
    files.flatten().for_each(|file| resolve(file, named_in));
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
