//! A simulated Spot, drive, camera and receiver on their real protocols, backed by the simulator's world.
//!
//! They share one thread, which owns the [`Rig`]. Servers and tests reach it by sending closures.

mod clock;
mod drive;
mod floor;
mod misalignment;
mod reception;
mod rig;
mod robot_file;
mod servers;
mod setup;
pub mod spot;

use std::{io, net::SocketAddr, sync::mpsc, thread};

pub use clock::SimClock;
pub use drive::DriveEvent;
pub use floor::{Painter, bare_soil, marked_floor};
pub use misalignment::Misalignment;
pub use rig::Rig;
pub use robot_file::{RobotFile, write_robot_file};
use serde::Serialize;
pub use setup::Setup;
use tokio::{net::TcpListener, sync::oneshot, task::LocalSet};

use self::{rig::Remote, servers::spot::Credentials};

/// Free ports on loopback.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Addresses {
    pub spot: SocketAddr,
    pub spindle: SocketAddr,
    pub camera: SocketAddr,
    pub gnss: SocketAddr,
}

/// The devices serve until this is dropped.
pub struct DeviceSim {
    pub addresses: Addresses,
    credentials: Credentials,
    speed: f64,
    remote: Remote,
    _running: oneshot::Sender<()>,
}

impl DeviceSim {
    pub fn start(setup: Setup) -> io::Result<DeviceSim> {
        let credentials = Credentials::generate().map_err(io::Error::other)?;
        let (remote, jobs) = Remote::new();
        let (running, dropped) = oneshot::channel();
        let (bound, addresses) = mpsc::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let speed = setup.speed;
        let own_remote = remote.clone();
        let own_credentials = credentials.clone();
        thread::Builder::new().name("devices".into()).spawn(move || {
            LocalSet::new().block_on(&runtime, async {
                let rig = Rig::new(&setup, own_credentials.password.clone());
                let _ = bound.send(listen(&rig, &own_remote, &own_credentials, setup).await);
                tokio::select! {
                    () = rig.run(jobs) => {}
                    _ = dropped => {}
                }
            });
        })?;
        let addresses = addresses.recv().map_err(io::Error::other)??;
        Ok(DeviceSim { addresses, credentials, speed, remote, _running: running })
    }

    /// Looks at the truth, or causes a fault. None if the devices' thread has failed.
    pub fn with<T: Send + 'static>(&self, job: impl FnOnce(&mut Rig) -> T + Send + 'static) -> Option<T> {
        let (done, result) = mpsc::channel();
        self.remote.send(move |rig| drop(done.send(job(rig))));
        result.recv().ok()
    }
}

async fn listen(rig: &Rig, remote: &Remote, credentials: &Credentials, setup: Setup) -> io::Result<Addresses> {
    let bind = || TcpListener::bind("127.0.0.1:0");
    let spot = bind().await?;
    let spindle = bind().await?;
    let camera = bind().await?;
    let gnss = bind().await?;
    let addresses = Addresses {
        spot: spot.local_addr()?,
        spindle: spindle.local_addr()?,
        camera: camera.local_addr()?,
        gnss: gnss.local_addr()?,
    };
    tokio::spawn(servers::spot::serve(spot, remote.clone(), credentials)?);
    tokio::spawn(servers::drive::serve(spindle, remote.clone()));
    let look_time = rig.clock.0.real(setup.recipe.scenario.sight.look_s);
    tokio::spawn(servers::camera::serve(camera, remote.clone(), setup.painter, look_time));
    tokio::task::spawn_local(servers::receiver::serve(gnss, remote.clone(), rig.robot.clone(), setup.frame));
    Ok(addresses)
}
