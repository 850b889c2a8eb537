//! Stands in for the camera and its bridge.

use std::{
    io,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use tokio::{
    io::{AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};
use weedpack_hardware::camera::wire::{self, Answer, Description, Question, VERSION};
use weedpack_vision::{Depth, Frame, Intrinsics};
use weedpack_world::Shot;

use crate::{Painter, bare_soil, rig::Remote};

#[derive(Clone)]
struct Bridge {
    remote: Remote,
    painter: Arc<Mutex<Painter>>,
    look_time: Duration,
}

pub(crate) async fn serve(listener: TcpListener, remote: Remote, painter: Painter, look_time: Duration) {
    let bridge = Bridge { remote, painter: Arc::new(Mutex::new(painter)), look_time };
    while let Ok((stream, _)) = listener.accept().await {
        tokio::spawn(bridge.clone().answer(stream));
    }
}

impl Bridge {
    async fn answer(self, stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let mut stream = BufReader::new(stream);
        let question: Question = wire::read_line(&mut stream).await?;
        let asked = Instant::now();
        self.remote.send(move |rig| rig.camera_asked = asked);
        while self.remote.with(|rig| rig.camera_hangs).await == Some(true) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        let seen = self.remote.with(|rig| {
            let error = rig.camera_error.clone().or((!rig.spot.has_power()).then(|| "it has no power".into()));
            let stamped = Instant::now() + rig.clock.0.real(rig.misalignment.delay_s);
            (rig.robot.shot().map(|shot| rig.misalignment.apply(shot)), stamped, error)
        });
        let seen = seen.await;
        let Some((Some(shot), exposed, None)) = seen else {
            let error = seen.and_then(|(.., error)| error).or(Some("the robot is off the field".into()));
            return wire::write_line(&mut stream, &Answer { version: VERSION, error, frame: None }).await;
        };
        if exposed > Instant::now() {
            tokio::time::sleep_until(exposed.into()).await;
        }
        // Rendering is dear, and a question without pixels is only about whether the camera works.
        let frame = if question.pixels { self.paint(shot, exposed).await? } else { bare_soil(&shot) };
        let Intrinsics { width, height, fx, fy, cx, cy, distortion } = frame.intrinsics;
        let depth = frame.depth;
        let Depth { counts, metres_per_count } = depth.ok_or(io::ErrorKind::InvalidData)?;
        let depth_bytes: Vec<[u8; 2]> = counts.into_iter().map(u16::to_le_bytes).collect();
        let age_s = exposed.elapsed().as_secs_f64();
        let held_s = asked.elapsed().as_secs_f64();
        let description =
            Description { width, height, fx, fy, cx, cy, distortion, metres_per_count, age_s, held_s, recorded: false };
        wire::write_line(&mut stream, &Answer { version: VERSION, error: None, frame: Some(description) }).await?;
        if question.pixels {
            let picture = self.remote.with(|rig| rig.camera_picture.clone()).await.flatten();
            stream.write_all(&picture.unwrap_or(frame.rgb)).await?;
            stream.write_all(depth_bytes.as_flattened()).await?;
        }
        Ok(())
    }

    async fn paint(&self, shot: Shot, exposed: Instant) -> io::Result<Frame> {
        let painter = self.painter.clone();
        let frame =
            tokio::task::spawn_blocking(move || painter.lock().unwrap_or_else(PoisonError::into_inner)(&shot)).await?;
        tokio::time::sleep_until((exposed + self.look_time).into()).await;
        Ok(frame)
    }
}
