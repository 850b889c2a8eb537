//! What the operator is told, as types: events, alerts and refusals. Each has a code, which never changes and which
//! programs go by. Its text follows from the type, is written only here, and is never read back.

mod alert;
mod event;
mod failure;
mod hold;
mod objection;
mod refusal;
mod row_advice;
mod standstill;

pub use alert::{Alert, Hindrance, PassProblem, Place, Remedy, RobotProblem, StopState, Topic, Urgency, Wait};
pub use event::{Event, EventKind, FieldChange, FleetEvent, PassName, RobotEvent, StopCause};
pub use failure::{Failure, FailureCode};
pub use hold::Hold;
pub use objection::Objection;
pub use refusal::CommandError;
pub use row_advice::{RowAdvice, RowError};
pub use standstill::Standstill;
