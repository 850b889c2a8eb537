use weedpack_coordinator::EventKind;

use crate::store::StoreError;

pub fn event_kind_name(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Job => "job",
        EventKind::Operator => "operator",
        EventKind::Joined => "joined",
        EventKind::Assigned => "assigned",
        EventKind::Reassigned => "reassigned",
        EventKind::Failed => "failed",
        EventKind::Recovered => "recovered",
        EventKind::Battery => "battery",
        EventKind::Safety => "safety",
    }
}

pub fn read_event_kind(name: &str) -> Result<EventKind, StoreError> {
    Ok(match name {
        "job" => EventKind::Job,
        "operator" => EventKind::Operator,
        "joined" => EventKind::Joined,
        "assigned" => EventKind::Assigned,
        "reassigned" => EventKind::Reassigned,
        "failed" => EventKind::Failed,
        "recovered" => EventKind::Recovered,
        "battery" => EventKind::Battery,
        "safety" => EventKind::Safety,
        _ => return Err(StoreError::damaged(format!("an event of the kind {name:?}"))),
    })
}
