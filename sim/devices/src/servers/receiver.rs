//! An RTK receiver with two antennas, which sends GGA and HDT to whoever connects.

use std::time::Instant;

use nalgebra::Point3;
use tokio::{io::AsyncWriteExt, net::TcpListener, sync::broadcast};
use weedpack_agent::robot::Position;
use weedpack_field::{GeoPose, LocalFrame, Pose};
use weedpack_hardware::{
    gnss::nmea::checksum,
    spot::api::{client_seconds, flatten, to_isometry},
};
use weedpack_world::SimRobot;

use crate::{SimClock, reception::Reception, rig::Remote};

/// On a mast behind the middle of the body, so that a driver that ignores the offset is off by a strip.
pub(crate) const ANTENNA_M: [f64; 3] = [-0.3, 0.05, 0.35];

pub(crate) async fn serve(listener: TcpListener, remote: Remote, robot: SimRobot<SimClock>, frame: LocalFrame) {
    let sentences = broadcast::Sender::new(64);
    tokio::spawn(relay(listener, sentences.clone()));
    loop {
        let fix = robot.fix().await;
        let time_s = client_seconds(Instant::now());
        let antenna = fix.ok().map(|fix| {
            let body = to_isometry(frame.to_pose(fix.pose)) * robot.read_back();
            let at = body * Point3::from(ANTENNA_M);
            frame.to_geo_pose(Pose { at: (at.x, at.y).into(), yaw: flatten(&body).yaw })
        });
        if let Some(reception) = remote.with(|rig| rig.spot.has_power().then_some(rig.reception)).await.flatten()
            && !reception.is_silent
        {
            let _ = sentences.send(epoch(time_s, antenna, reception));
        }
    }
}

async fn relay(listener: TcpListener, sentences: broadcast::Sender<String>) {
    while let Ok((mut stream, _)) = listener.accept().await {
        let mut sentences = sentences.subscribe();
        let _ = stream.set_nodelay(true);
        tokio::spawn(async move {
            while let Ok(text) = sentences.recv().await
                && stream.write_all(text.as_bytes()).await.is_ok()
            {}
        });
    }
}

fn epoch(time_s: f64, antenna: Option<GeoPose>, reception: Reception) -> String {
    let millis = (time_s * 1000.0) as u64 % 86_400_000;
    let time =
        format!("{:02}{:02}{:02}.{:03}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60, millis % 1000);
    let gga = match antenna {
        Some(GeoPose { position, .. }) => {
            let lat = angle(position.lat, 2, ['N', 'S']);
            let lon = angle(position.lon, 3, ['E', 'W']);
            format!("GNGGA,{time},{lat},{lon},{},18,0.6,10.0,M,0.0,M,1.0,0001", reception.quality)
        }
        None => format!("GNGGA,{time},,,,,0,00,,,M,,M,,"),
    };
    let heading = antenna.filter(|_| reception.has_heading).map(|pose| format!("{:.3}", pose.heading_deg));
    [gga, format!("GNHDT,{},T", heading.unwrap_or_default())]
        .map(|body| format!("${body}*{:02X}\r\n", checksum(&body)))
        .concat()
}

fn angle(degrees: f64, digits: usize, [positive, negative]: [char; 2]) -> String {
    const PER_MINUTE: u64 = 100_000_000;
    let parts = (degrees.abs() * 60.0 * PER_MINUTE as f64).round() as u64;
    let minutes = parts / PER_MINUTE;
    let side = if degrees < 0.0 { negative } else { positive };
    format!("{:0digits$}{:02}.{:08},{side}", minutes / 60, minutes % 60, parts % PER_MINUTE)
}
