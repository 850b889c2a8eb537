use weedpack_field::LocalFrame;
use weedpack_messages::{JobId, ModelId};

use crate::weeding::Evidence;

/// Evidence, with what the operator must know of where it comes from.
#[derive(Clone, Debug)]
pub struct CloseUpRequest {
    pub evidence: Evidence,
    pub job: JobId,
    pub frame: LocalFrame,
    pub dry_run: bool,
    pub model: Option<ModelId>,
}
