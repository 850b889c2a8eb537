//! The demo's coordinator, which a fault can stop and start again.

use weedpack_server::{Fleet, Options, Server};

use crate::failure::{OrBadInput, Outcome};

pub struct Service {
    pub options: Options,
    running: Option<Server>,
}

impl Service {
    pub fn new(options: Options) -> Service {
        Service { options, running: None }
    }

    pub fn fleet(&self) -> Option<Fleet> {
        self.running.as_ref().map(|server| server.fleet.clone())
    }

    /// Starts it unless it runs.
    pub async fn start(&mut self) -> Outcome<Fleet> {
        if let Some(fleet) = self.fleet() {
            return Ok(fleet);
        }
        let server = Server::start(self.options.clone()).await.or_bad_input()?;
        self.options.api = server.api;
        Ok(self.running.insert(server).fleet.clone())
    }

    pub async fn stop(&mut self) -> Outcome {
        let Some(server) = self.running.take() else { return Ok(()) };
        Ok(server.run_until(async {}).await?)
    }
}
