//! Frames from the camera bridge, `bridge/camera_bridge.py`, which keeps librealsense out of this binary.

pub mod wire;

use std::{fmt::Display, io, time::Instant};

use serde::Deserialize;
use tokio::{
    io::{AsyncReadExt, BufReader},
    net::TcpStream,
};
use weedpack_agent::kinematics::Tool;
use weedpack_messages::{Device, RobotTrouble, TroubleCode};
use weedpack_vision::{BadFrame, Depth, Frame, Mount, RgbImage, Shaft};

use self::wire::{Answer, Description, Question, VERSION};
use crate::{
    setting::{Address, Bounded, Timeout},
    time_scale::{TimeScale, earlier, seconds_between},
};

pub(crate) const MAX_PIXELS: u64 = 4096 * 4096;
const VIEW_TOLERANCE_DEG: f64 = 3.0;

/// The `[camera]` table of `robot.toml`. `docs/robot-toml.md` describes each key.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraSettings<A = Address> {
    pub address: A,
    #[serde(default = "default_timeout")]
    pub timeout_s: Timeout,
    /// How long before the time that the bridge gives a frame was really exposed.
    #[serde(default)]
    pub latency_s: Bounded<0, 500>,
    pub mount: Option<Mount>,
    pub shaft: Option<Shaft>,
}

/// Without an address, it is about the quadruped's own camera.
pub type AnyCameraSettings = CameraSettings<Option<Address>>;

impl Default for AnyCameraSettings {
    fn default() -> Self {
        CameraSettings {
            address: None,
            timeout_s: default_timeout(),
            latency_s: Bounded(0.0),
            mount: None,
            shaft: None,
        }
    }
}

impl AnyCameraSettings {
    pub fn of_bridge(&self) -> Option<CameraSettings> {
        let CameraSettings { timeout_s, latency_s, mount, shaft, .. } = *self;
        Some(CameraSettings { address: self.address.clone()?, timeout_s, latency_s, mount, shaft })
    }
}

fn default_timeout() -> Timeout {
    Bounded(5.0)
}

pub struct Camera {
    settings: CameraSettings,
    time_scale: TimeScale,
    /// A recording shows other ground than the bit would cut.
    accepts_recordings: bool,
}

impl Camera {
    pub fn new(settings: &CameraSettings, time_scale: TimeScale, accepts_recordings: bool) -> Self {
        Camera { settings: settings.clone(), time_scale, accepts_recordings }
    }

    /// Whether the camera delivers frames, without sending one over the network.
    pub async fn ping(&self) -> Result<(), RobotTrouble> {
        self.bounded(async { self.ask(false).await.map(drop) }).await
    }

    /// A frame that the bridge dates after this call.
    pub async fn capture(&self) -> Result<Frame, RobotTrouble> {
        self.bounded(async {
            let (description, exposed, mut stream) = self.ask(true).await?;
            let Description { width, height, metres_per_count, .. } = description;
            let pixels = width as usize * height as usize;
            let mut colour = vec![0; pixels * 3];
            let mut depth = vec![0; pixels * 2];
            stream.read_exact(&mut colour).await.map_err(|error| self.unreachable(error))?;
            stream.read_exact(&mut depth).await.map_err(|error| self.unreachable(error))?;
            let counts = depth.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes)).collect();
            Ok(Frame {
                rgb: RgbImage::from_raw(width, height, colour).unwrap_or_default(),
                depth: Some(Depth { counts, metres_per_count }),
                intrinsics: description.intrinsics(),
                exposed: self.time_scale.time_of(exposed) - self.settings.latency_s.0,
            })
        })
        .await
    }

    async fn ask(&self, pixels: bool) -> Result<(Description, Instant, BufReader<TcpStream>), RobotTrouble> {
        let exchange = async {
            let mut stream = BufReader::new(TcpStream::connect(self.settings.address.as_str()).await?);
            let asked = Instant::now();
            wire::write_line(&mut stream, &Question { version: VERSION, pixels }).await?;
            io::Result::Ok((wire::read_line::<Answer>(&mut stream).await?, asked, Instant::now(), stream))
        };
        let (answer, asked, answered, stream) = exchange.await.map_err(|error| self.unreachable(error))?;
        let description = self.accept(answer)?;
        // The bridge's clock is not ours, so it gives ages. The way back is taken to be half of the time on the way.
        let waited_s = seconds_between(asked, answered);
        let age_s = description.age_s + (waited_s - description.held_s).max(0.0) / 2.0;
        Ok((description, earlier(answered, age_s.min(waited_s)), stream))
    }

    fn accept(&self, answer: Answer) -> Result<Description, RobotTrouble> {
        match answer {
            Answer { version, .. } if version != VERSION => Err(trouble(format!(
                "its bridge speaks version {version}, not {VERSION}: use the bridge that came with this weedpack"
            ))),
            Answer { error: Some(error), .. } => Err(trouble(error)),
            Answer { frame: Some(frame), .. } if frame.recorded && !self.accepts_recordings => {
                Err(trouble("its bridge plays a recording, which is allowed only with --dry-run"))
            }
            Answer { frame: Some(frame), .. } if u64::from(frame.width) * u64::from(frame.height) <= MAX_PIXELS => {
                Ok(frame)
            }
            _ => Err(trouble("its bridge sends no frame of a size that can be used")),
        }
    }

    async fn bounded<T>(&self, exchange: impl Future<Output = Result<T, RobotTrouble>>) -> Result<T, RobotTrouble> {
        tokio::time::timeout(self.settings.timeout_s.duration(), exchange)
            .await
            .map_err(|_| self.unreachable("timed out"))?
    }

    fn unreachable(&self, cause: impl Display) -> RobotTrouble {
        trouble(format!(
            "no answer from {} ({cause}): check camera.address, and that camera_bridge.py runs",
            self.settings.address
        ))
    }
}

/// The scans are planned for the configured view, so a narrower one would leave ground unseen.
pub(crate) fn check_view(frame: &Frame, tool: &Tool) -> Result<String, RobotTrouble> {
    let lens = frame.intrinsics;
    let [across, along] = [(lens.width, lens.fx), (lens.height, lens.fy)]
        .map(|(size, focal)| 2.0 * (f64::from(size) / 2.0 / focal).atan().to_degrees());
    if across + VIEW_TOLERANCE_DEG >= tool.view_across_deg && along + VIEW_TOLERANCE_DEG >= tool.view_along_deg {
        return Ok(format!("{across:.0}° across, {along:.0}° along"));
    }
    Err(Device::Camera.trouble(TroubleCode::CameraView, format!(
        "it sees less than is configured: set view_across_deg = {across:.0} and view_along_deg = {along:.0} in [weeding.tool], or in the quadruped's description"
    )))
}

pub(crate) fn trouble(detail: impl Display) -> RobotTrouble {
    Device::Camera.trouble(TroubleCode::Camera, detail)
}

pub(crate) fn bad_picture(cause: BadFrame) -> RobotTrouble {
    Device::Camera.trouble(TroubleCode::CameraPicture, cause)
}
