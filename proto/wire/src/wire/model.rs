use prost::Message;
use weedpack_messages::{MODEL_PIECE_BYTES, ModelId, ModelPiece, ModelRequest};

use super::{Checked, decode, pb, present, require};

pub fn encode_model_request(request: ModelRequest) -> Vec<u8> {
    write_request(request).encode_to_vec()
}

pub fn decode_model_request(bytes: &[u8]) -> Checked<ModelRequest> {
    read_request(decode(bytes)?)
}

pub fn encode_model_piece(ModelPiece { request, bytes }: ModelPiece) -> Vec<u8> {
    pb::ModelPiece { request: Some(write_request(request)), content: bytes }.encode_to_vec()
}

pub fn decode_model_piece(bytes: &[u8]) -> Checked<ModelPiece> {
    let piece: pb::ModelPiece = decode(bytes)?;
    require(piece.content.len() <= MODEL_PIECE_BYTES, "piece")?;
    Ok(ModelPiece { request: read_request(present(piece.request, "request")?)?, bytes: piece.content })
}

pub(super) fn write_id(id: Option<ModelId>) -> Vec<u8> {
    id.map(|id| id.0.to_vec()).unwrap_or_default()
}

pub(super) fn read_id(bytes: &[u8]) -> Checked<Option<ModelId>> {
    (!bytes.is_empty()).then(|| present(bytes.try_into().ok().map(ModelId), "model")).transpose()
}

fn write_request(ModelRequest { id, piece }: ModelRequest) -> pb::ModelRequest {
    pb::ModelRequest { model: write_id(Some(id)), piece }
}

fn read_request(request: pb::ModelRequest) -> Checked<ModelRequest> {
    Ok(ModelRequest { id: present(read_id(&request.model)?, "model")?, piece: request.piece })
}
