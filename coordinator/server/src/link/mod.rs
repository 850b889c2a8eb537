//! The coordinator's Zenoh session.

mod denials;
mod incoming;
mod models;
mod outgoing;
mod pictures;

use std::{path::PathBuf, sync::Arc, time::Duration};

pub use denials::denial_watch;
pub use incoming::Incoming;
pub use outgoing::Outgoing;
use weedpack_proto::{FleetName, Node, SessionError};
use zenoh::Session;

use crate::{
    Keys, Robots, StartError,
    gallery::Gallery,
    keys::{Roster, server_identity},
};

const ROSTER_CHECK: Duration = Duration::from_millis(500);

pub struct Link {
    node: Node,
    fleet: FleetName,
    state: PathBuf,
    gallery: Gallery,
    /// Present on a TLS link.
    roster: Option<(Keys, Roster)>,
    failed_reads: u64,
    incoming: Arc<Incoming>,
    outgoing: Arc<Outgoing>,
    session: Option<Session>,
}

impl Link {
    /// Listens at once, so that a port in use is an error. A router is dialled later, as it may not be up yet.
    pub async fn open(
        robots: Robots,
        fleet: FleetName,
        state: PathBuf,
        gallery: Gallery,
        tls: Option<(Keys, &[String])>,
        incoming: Arc<Incoming>,
        outgoing: Arc<Outgoing>,
    ) -> Result<Link, StartError> {
        let roster = tls.as_ref().map(|(keys, _)| keys.roster().map(|roster| (keys.clone(), roster))).transpose()?;
        let node = match robots {
            Robots::Listen(listen) => {
                let identity = tls.map(|(keys, hosts)| server_identity(&[keys], hosts, false)).transpose()?;
                Node::Hub { listen, tls: identity.zip(roster.as_ref().map(|(_, roster)| roster.members())) }
            }
            Robots::Connect(connect) => {
                Node::Client { connect, tls: tls.map(|(keys, _)| keys.coordinator_identity()).transpose()? }
            }
        };
        if let Some((_, roster)) = &roster {
            incoming.admit_only(roster);
        }
        let mut link = Link { node, fleet, state, gallery, roster, failed_reads: 0, incoming, outgoing, session: None };
        if let Node::Hub { .. } = &link.node {
            let opened = async { link.adopt(link.node.open().await?).await }.await;
            opened.map_err(|cause| StartError::listen(&link.node, "--listen", cause))?;
        }
        Ok(link)
    }

    /// Keeps a session open and follows the roster, for ever.
    pub async fn maintain(&mut self) {
        loop {
            if self.session.is_none() {
                let session = self.node.open_patiently().await;
                if let Err(error) = self.adopt(session).await {
                    tracing::error!("cannot listen to the robots: {error}");
                }
            }
            tokio::time::sleep(ROSTER_CHECK).await;
            denials::report(&self.incoming.metrics);
            self.follow_roster().await;
        }
    }

    pub async fn close(&mut self) {
        self.outgoing.use_session(None);
        if let Some(session) = self.session.take() {
            let _ = session.close().await;
        }
    }

    async fn adopt(&mut self, session: Session) -> Result<(), SessionError> {
        let incoming = self.incoming.clone();
        let subscriber = session.declare_subscriber(self.fleet.every_uplink_key());
        subscriber.callback(move |sample| incoming.receive(&sample)).background().await?;
        models::serve(&session, &self.fleet, self.state.clone(), self.incoming.clone()).await?;
        pictures::fetch(&session, &self.fleet, self.gallery.clone(), self.incoming.clone()).await?;
        self.outgoing.use_session(Some(session.clone()));
        self.session = Some(session);
        Ok(())
    }

    async fn follow_roster(&mut self) {
        let Some((keys, roster)) = &mut self.roster else { return };
        let stored = keys.roster();
        // `enroll` takes a moment to hand the file over, so only a second failure in a row is worth a word.
        self.failed_reads = if stored.is_ok() { 0 } else { self.failed_reads + 1 };
        if let (Err(error), 2) = (&stored, self.failed_reads) {
            tracing::error!("no enrolment or revocation can take effect: {error}");
        }
        let Some(changed) = stored.ok().filter(|stored| stored != roster) else { return };
        let before = std::mem::replace(roster, changed);
        self.incoming.admit_only(roster);
        let revoked = before.robots().filter(|&robot| roster.robots().all(|enrolled| enrolled != robot));
        revoked.for_each(|robot| self.incoming.note_revoked(robot.clone()));
        let robots = roster.robots().count();
        // Zenoh reads its access rules only when a session opens. The robots dial again, and repeat what was lost.
        if let Node::Hub { tls: Some((_, members)), .. } = &mut self.node {
            *members = roster.members();
            self.close().await;
        }
        tracing::info!(code = "roster_changed", enrolled = robots, "the roster has changed");
    }
}
