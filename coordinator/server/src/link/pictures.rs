//! Fetches the robots' pictures. Only one is on its way at a time in the whole fleet, so even on a slow link no stop
//! waits behind more than that.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use tokio::{
    sync::mpsc,
    time::{Instant, sleep, timeout_at},
};
use weedpack_messages::RobotName;
use weedpack_proto::{
    FleetName, SessionError,
    wire::{self, PictureRequest, PictureUpload},
};
use zenoh::{
    Session,
    qos::{CongestionControl, Priority},
};

use super::Incoming;
use crate::gallery::Gallery;

/// An offer that finds the queue full is repeated.
const MAX_UNREAD: usize = 1024;
const ANSWER_WITHIN: Duration = Duration::from_secs(2);
/// After each picture the link rests for this share of the time that it took.
const REST_SHARE: f64 = 0.25;
/// Pictures count against a robot's limit on uplinks.
const MIN_REST: Duration = Duration::from_millis(8);

struct Fetcher {
    session: Session,
    fleet: FleetName,
    gallery: Gallery,
    uploads: mpsc::Receiver<(RobotName, PictureUpload)>,
    /// The robots that have pictures, each with the last that was taken from it.
    turns: VecDeque<(RobotName, Option<u64>)>,
    ticket: u64,
}

/// Until the session closes.
pub async fn fetch(
    session: &Session,
    fleet: &FleetName,
    gallery: Gallery,
    incoming: Arc<Incoming>,
) -> Result<(), SessionError> {
    if !gallery.takes_pictures() {
        return Ok(());
    }
    let (heard, uploads) = mpsc::channel(MAX_UNREAD);
    let hear = move |sample| _ = incoming.picture_upload(&sample).map(|upload| heard.try_send(upload).is_ok());
    session.declare_subscriber(fleet.every_picture_key()).callback(hear).background().await?;
    let session = session.clone();
    let fleet = fleet.clone();
    let ticket = rand::random::<u32>().into();
    tokio::spawn(Fetcher { session, fleet, gallery, uploads, turns: VecDeque::new(), ticket }.run());
    Ok(())
}

impl Fetcher {
    async fn run(mut self) {
        loop {
            match self.turns.pop_front() {
                Some((robot, taken)) => {
                    let began = Instant::now();
                    self.ask(&robot, taken).await;
                    sleep(began.elapsed().mul_f64(REST_SHARE).max(MIN_REST)).await;
                }
                None => {
                    let Some((robot, upload)) = self.uploads.recv().await else { return };
                    self.take(robot, upload).await;
                }
            }
        }
    }

    /// Takes whatever comes until the robot has answered. A robot that does not must offer its pictures again.
    async fn ask(&mut self, robot: &RobotName, taken: Option<u64>) {
        self.ticket += 1;
        let request = wire::encode_picture_request(PictureRequest { ticket: self.ticket, taken });
        let put = self.session.put(self.fleet.picture_request_key(robot), request);
        let _ = put.priority(Priority::Background).congestion_control(CongestionControl::Drop).await;
        let deadline = Instant::now() + ANSWER_WITHIN;
        while let Ok(Some((sender, upload))) = timeout_at(deadline, self.uploads.recv()).await {
            let is_answer = sender == *robot && upload.ticket == self.ticket;
            self.take(sender, upload).await;
            if is_answer {
                return;
            }
        }
    }

    async fn take(&mut self, robot: RobotName, PictureUpload { ticket, picture }: PictureUpload) {
        let id = picture.as_ref().map(|picture| picture.id);
        let has_more = match picture {
            Some(picture) => self.gallery.add(&robot, picture).await,
            None => ticket == 0,
        };
        match self.turns.iter_mut().find(|(other, _)| *other == robot) {
            Some((_, taken)) if has_more => *taken = id.or(*taken),
            None if has_more => self.turns.push_back((robot, id)),
            _ => {}
        }
    }
}
