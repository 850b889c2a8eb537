//! `device-sim --onboard`: each robot's own computer, which has power only while its Spot has.

use std::{
    env, io,
    path::Path,
    process::{Child, Command, Stdio},
};

use weedpack_device_sim::DeviceSim;

#[derive(Default)]
pub struct Computer {
    agent: Option<Child>,
}

impl Computer {
    /// Starts the agent when the power comes, and ends it without warning when the power goes.
    pub fn follow(&mut self, sim: &DeviceSim, config: &Path) -> io::Result<()> {
        if sim.with(|rig| rig.spot.has_power()) != Some(true) {
            self.cut_power();
        } else if self.agent.is_none() {
            let mut agent = Command::new(env::current_exe()?);
            self.agent = Some(agent.args(["agent", "--config"]).arg(config).stdout(Stdio::null()).spawn()?);
        }
        Ok(())
    }

    fn cut_power(&mut self) {
        if let Some(mut agent) = self.agent.take() {
            let _ = agent.kill().and_then(|()| agent.wait());
        }
    }
}

impl Drop for Computer {
    fn drop(&mut self) {
        self.cut_power();
    }
}
