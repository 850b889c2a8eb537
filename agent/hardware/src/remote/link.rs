//! Calls to the quadruped: their time limits, their order, and the clock that they count on.

use std::{
    sync::{Arc, Mutex, mpsc},
    time::{Duration, Instant},
};

use prost::Message;
use tonic::{
    Code, Request, Response, Status,
    transport::{Channel, Endpoint},
};
use weedpack_agent::robot::{Clock, RobotTrouble};

use super::{
    QuadrupedSettings,
    offset::ClockOffset,
    wire::{Checked, pb, read_trouble, short_line, trouble, unreachable},
};
use crate::{Address, camera::MAX_PIXELS, lock, time_scale::TimeScale};

type Client = pb::quadruped_client::QuadrupedClient<Channel>;

/// A simulator may compute for long, and nothing moves meanwhile.
const STEPPED_LIMIT: Duration = Duration::from_secs(120);
/// No move lasts longer, and no look is older.
const MAX_AWAY_S: f64 = 300.0;
/// Colour and depth.
const MAX_ANSWER_BYTES: usize = 5 * MAX_PIXELS as usize + 1024;

/// One of the protocol's calls, with its message.
pub struct Call<M, F> {
    pub name: &'static str,
    pub message: M,
    pub send: fn(Client, Request<M>) -> F,
}

/// `call!(get_state)`, or `call!(walk, message)`.
macro_rules! call {
    ($method:ident) => {
        $crate::remote::link::call!($method, $crate::remote::wire::pb::Empty {})
    };
    ($method:ident, $message:expr) => {
        $crate::remote::link::Call {
            name: stringify!($method),
            message: $message,
            send: |mut client, request| async move { client.$method(request).await },
        }
    };
}
pub(super) use call;

pub trait Answer<A>: Future<Output = Result<Response<A>, Status>> + Send + 'static {}

impl<A, F: Future<Output = Result<Response<A>, Status>> + Send + 'static> Answer<A> for F {}

pub struct Link {
    client: Client,
    address: Address,
    pub limit: Duration,
    pub time_scale: TimeScale,
    /// Held until a command is answered or has expired, even if the agent has dropped it. So none overtakes another.
    turn: Arc<tokio::sync::Mutex<()>>,
    offset: Mutex<ClockOffset>,
    steps: Option<Mutex<Steps>>,
}

/// The time of a quadruped with a stepped clock, which is told of it before the next call.
struct Steps {
    now: f64,
    told: f64,
}

impl Link {
    /// It connects when it is first used, and again after a failure.
    pub fn new(settings: &QuadrupedSettings) -> Checked<Link> {
        let limit = settings.call_timeout_s.duration();
        let endpoint = Endpoint::from_shared(format!("http://{}", settings.address)).map_err(unreachable)?;
        Ok(Link {
            client: Client::new(endpoint.connect_timeout(limit).connect_lazy())
                .max_decoding_message_size(MAX_ANSWER_BYTES),
            address: settings.address.clone(),
            limit,
            time_scale: TimeScale::new(1.0),
            turn: Arc::default(),
            offset: Mutex::default(),
            steps: None,
        })
    }

    /// From now on time passes only when it is waited for, and no call ever lets another future run.
    pub fn stepped_from(self, now: f64) -> Link {
        Link { steps: Some(Mutex::new(Steps { now, told: now })), offset: Mutex::default(), ..self }
    }

    pub fn is_stepped(&self) -> bool {
        self.steps.is_some()
    }

    /// For an answer that has just come.
    pub fn note_their_clock(&self, asked: f64, clock_s: f64) {
        lock(&self.offset).note(asked, clock_s, self.now());
    }

    pub fn their_time(&self, time: f64) -> f64 {
        lock(&self.offset).theirs(time)
    }

    /// Of a moment that the quadruped gives in the field `name`.
    pub fn our_time(&self, name: &str, their_time: f64) -> Checked<f64> {
        let time = lock(&self.offset).ours(their_time);
        if (time - self.now()).abs() <= MAX_AWAY_S {
            return Ok(time);
        }
        Err(trouble(format!(
            "its {name} is {their_time}, which is far from State.clock_s: give a moment on that clock"
        )))
    }

    pub async fn ask<M: 'static, A: Send + 'static>(&self, call: Call<M, impl Answer<A>>) -> Checked<A> {
        self.ask_within(self.limit, call).await
    }

    pub async fn ask_within<M: 'static, A: Send + 'static>(
        &self,
        limit: Duration,
        call: Call<M, impl Answer<A>>,
    ) -> Checked<A> {
        if self.is_stepped() {
            return self.in_step(call);
        }
        self.exchange(limit, None, call).await
    }

    pub async fn command<M: 'static, A: Send + 'static>(&self, call: Call<M, impl Answer<A>>) -> Checked<A> {
        if self.is_stepped() {
            return self.in_step(call);
        }
        let turn = self.turn.clone().lock_owned().await;
        let exchange = self.expiring_in(self.limit.as_secs_f64(), call);
        tokio::spawn(async move { (exchange.await, turn).0 }).await.map_err(trouble)?
    }

    /// A command that waits for no other.
    pub fn expiring_in<M, A, F: Answer<A>>(
        &self,
        seconds: f64,
        call: Call<M, F>,
    ) -> impl Future<Output = Checked<A>> + Send + use<M, A, F> {
        self.exchange(self.limit, Some(self.their_time(self.now() + seconds)), call)
    }

    fn in_step<M: 'static, A: Send + 'static>(&self, call: Call<M, impl Answer<A>>) -> Checked<A> {
        let until_s = self.now();
        let is_behind =
            self.steps.as_ref().is_some_and(|steps| std::mem::replace(&mut lock(steps).told, until_s) < until_s);
        let passing =
            is_behind.then(|| self.exchange(STEPPED_LIMIT, None, call!(pass_time, pb::PassTimeRequest { until_s })));
        let exchange = self.exchange(STEPPED_LIMIT, None, call);
        let (sender, answer) = mpsc::channel();
        tokio::spawn(async move {
            let both = async {
                if let Some(passing) = passing {
                    passing.await?;
                }
                exchange.await
            };
            let _ = sender.send(both.await);
        });
        answer.recv().map_err(trouble)?
    }

    fn exchange<M, A, F: Answer<A>>(
        &self,
        limit: Duration,
        expires_s: Option<f64>,
        Call { name, message, send }: Call<M, F>,
    ) -> impl Future<Output = Checked<A>> + Send + use<M, A, F> {
        let mut request = Request::new(message);
        if let Some(value) = expires_s.and_then(|expires_s| expires_s.to_string().parse().ok()) {
            request.metadata_mut().insert("expires-s", value);
        }
        let answer = send(self.client.clone(), request);
        let address = self.address.clone();
        async move {
            match tokio::time::timeout(limit, answer).await {
                Ok(Ok(response)) => Ok(response.into_inner()),
                Ok(Err(status)) => Err(explain(name, &address, &status)),
                Err(_) => Err(unreachable(format!("{address} does not answer `{name}` within {limit:?}"))),
            }
        }
    }
}

impl Clock for Link {
    fn now(&self) -> f64 {
        self.steps.as_ref().map_or_else(|| self.time_scale.time_of(Instant::now()), |steps| lock(steps).now)
    }

    async fn sleep_until(&self, time: f64) {
        match &self.steps {
            Some(steps) => {
                let mut steps = lock(steps);
                steps.now = steps.now.max(time);
            }
            None => tokio::time::sleep_until(self.time_scale.instant_of(time).into()).await,
        }
    }
}

fn explain(name: &str, address: &Address, status: &Status) -> RobotTrouble {
    let sent = status.metadata().get_bin("trouble-bin").and_then(|value| value.to_bytes().ok());
    let words = short_line(status.message());
    match (sent.and_then(|bytes| pb::Trouble::decode(bytes).ok()), status.code()) {
        (Some(sent), _) => read_trouble(&sent),
        (None, Code::Unimplemented) => trouble(format!("it does not offer `{name}`")),
        (None, Code::DeadlineExceeded) => unreachable(format!("it took up `{name}` too late")),
        (None, code) if code == Code::Unavailable || std::error::Error::source(status).is_some() => unreachable(
            format!("no answer from {address} ({words}): check quadruped.address, and that the robot's program runs"),
        ),
        (None, _) => trouble(format!("`{name}` has failed: {words}")),
    }
}
