//! Writes the `robot.toml` of the simulated devices, with the files that it names.

use std::{
    fs::{self, OpenOptions},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

use serde::Serialize;
use toml::Table;
use weedpack_agent::weeding::WeedingSettings;
use weedpack_vision::{Mount, Shaft};
use weedpack_world::Scenario;

use crate::{
    Addresses, DeviceSim,
    drive::WATCHDOG_REGISTER,
    servers::receiver::ANTENNA_M,
    spot::{DOCK_ID, MOUNT_ORIGIN_M, SERIAL_NUMBER, USERNAME, folding_m},
};

const FIRST_LINE: &str = "# Written by `weedpack device-sim`, which replaces it each time that it starts.";

/// What the devices do not know of themselves.
pub struct RobotFile<'a, A> {
    pub agent: A,
    pub scenario: &'a Scenario,
    pub weeding: WeedingSettings,
    /// Where the renderer has put them, if not where the tool's dimensions say.
    pub optics: Option<(Mount, Shaft)>,
}

/// Returns the path of `robot.toml`. One that someone else wrote is left alone.
pub fn write_robot_file(folder: &Path, sim: &DeviceSim, file: RobotFile<impl Serialize>) -> io::Result<PathBuf> {
    let path = folder.join("robot.toml");
    if fs::read(&path).is_ok_and(|text| !text.starts_with(FIRST_LINE.as_bytes())) {
        return Err(io::Error::other("it holds a robot.toml that device-sim did not write: name another folder"));
    }
    fs::create_dir_all(folder)?;
    let credentials = &sim.credentials;
    write_whole(&folder.join("simulated-spot.pem"), &credentials.root_certificate)?;
    write_whole(&folder.join("simulated-spot.password"), &credentials.password)?;
    write_whole(&folder.join("simulated-payload.secret"), &credentials.payload_secret)?;
    write_whole(&path, &format!("{FIRST_LINE}\n{}", table(sim, file).map_err(io::Error::other)?))?;
    Ok(path)
}

fn table(sim: &DeviceSim, file: RobotFile<impl Serialize>) -> Result<Table, toml::ser::Error> {
    let Addresses { spot, spindle, camera, gnss } = sim.addresses;
    let [spot, spindle, camera, gnss] = [spot, spindle, camera, gnss].map(|address| address.to_string());
    let travel = file.scenario.travel;
    let antenna = ANTENNA_M.to_vec();
    let mut table = toml::toml! {
        version = 2

        [spot]
        address = spot
        username = USERNAME
        password_file = "simulated-spot.password"
        root_certificate = "simulated-spot.pem"
        serial_number = SERIAL_NUMBER

        [spot.payload]
        guid = "5f0c1c1e-7a0b-4d6e-9c3a-2b8e4f6a1d07"
        secret_file = "simulated-payload.secret"
        mass_kg = 7.0
        centre_of_mass_m = [0.35, 0.0, 0.1]
        mount_origin_m = (MOUNT_ORIGIN_M.to_vec())

        [spot.stow]
        kind = "folds"
        rise_m = (folding_m(&file.scenario.tool))

        [spot.pose]
        tip_speed_m_s = (travel.speed_m_s)
        settle_s = (travel.settle_s)

        [spot.battery]
        dock_ids = [DOCK_ID]
        start_after_swap = true

        [spindle]
        address = spindle
        speed_rpm = 3000

        [spindle.watchdog]
        register = WATCHDOG_REGISTER
        timeout = 750

        [gnss]
        address = gnss
        antenna_m = antenna
        heading = "receiver"
        latency_s = 0.0
    };
    let mut camera = toml::toml! { address = camera };
    if let Some((mount, shaft)) = file.optics {
        camera.extend([
            ("mount".into(), Table::try_from(mount)?.into()),
            ("shaft".into(), Table::try_from(shaft)?.into()),
        ]);
    }
    let tables =
        [("agent", Table::try_from(file.agent)?), ("camera", camera), ("weeding", Table::try_from(file.weeding)?)];
    table.extend(tables.map(|(name, table)| (name.into(), table.into())));
    table.extend((sim.speed != 1.0).then(|| ("simulated_speed".into(), sim.speed.into())));
    Ok(table)
}

/// A script may be waiting for the file to appear.
fn write_whole(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension("draft");
    OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&draft)?.write_all(text.as_bytes())?;
    fs::rename(draft, path)
}
