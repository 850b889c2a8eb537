//! Times the agent's calls to a quadruped, and a bare TCP echo between them, for `tests/benches/protocol.py`.
//!
//! usage: call_times QUADRUPED ECHO ROUNDS. It prints the seconds of each call as JSON.

use std::{
    collections::BTreeMap,
    env,
    error::Error,
    time::{Duration, Instant},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use weedpack_agent::robot::{Body, BodyMove, Clock, Odometry, Posture};
use weedpack_hardware::{
    Quadruped,
    remote::{QuadrupedSettings, Remote},
};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let [_, quadruped, echo, rounds]: [String; 4] = Vec::from_iter(env::args()).try_into().or(Err("see the usage"))?;
    let settings = QuadrupedSettings::at(quadruped.parse()?);
    let robot = Remote::connect(&settings, &Default::default(), Duration::ZERO).await?;
    let mut echo = TcpStream::connect(echo).await?;
    echo.set_nodelay(true)?;

    let mut times: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    let mut last = Instant::now();
    let mut note = |call| {
        times.entry(call).or_default().push(last.elapsed().as_secs_f64());
        last = Instant::now();
    };
    for _ in 0..rounds.parse()? {
        echo.write_all(&[0; 64]).await?;
        echo.read_exact(&mut [0; 64]).await?;
        note("echo");
        robot.odometry().await?;
        note("GetState");
        robot.pose_at(robot.now()).await?;
        note("GetPose");
        robot.start_move(BodyMove::Fast(&[Posture::default(); 3])).await?;
        note("Move");
        robot.find_plants(0.02).await?;
        note("Look");
    }
    println!("{}", serde_json::to_string(&times)?);
    Ok(())
}
