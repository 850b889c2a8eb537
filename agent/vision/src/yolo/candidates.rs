//! The boxes in a YOLO model's first output.

use weedpack_agent::robot::PlantKind;

use super::metadata::Export;
use crate::network::Output;

/// Boxes that overlap by more than this share of their union are one plant.
const SAME_PLANT: f32 = 0.7;

/// In the model's pixels.
pub struct Candidate {
    pub kind: PlantKind,
    pub score: f32,
    /// Left, top, right and bottom.
    edges: [f32; 4],
    /// Mask coefficients or keypoints.
    pub extras: Vec<f32>,
}

/// One candidate for each plant that scores high enough.
pub fn read(
    output: &Output,
    export: &Export,
    extras: usize,
    weed_score: f32,
    crop_score: f32,
) -> Result<Vec<Candidate>, String> {
    let classes = export.classes.len();
    let passes = |kind, score| score > if kind == PlantKind::Crop { crop_score } else { weed_score };
    let is_final = export
        .is_final
        .unwrap_or(matches!(output.shape[..], [1, rows, width] if width == 6 + extras && rows != 4 + classes + extras));
    let candidates = match output.shape[..] {
        [1, _, width] if is_final && width == 6 + extras => {
            let rows = output.values.chunks_exact(width).map(|row| final_row(row, export));
            rows.filter(|candidate| passes(candidate.kind, candidate.score)).collect()
        }
        [1, channels, count] if !is_final && channels == 4 + classes + extras => {
            let column = |index| output.values[index..].iter().step_by(count).copied();
            (0..count).filter_map(|index| raw_column(column(index), export, passes)).collect()
        }
        _ => {
            let expected = match is_final {
                true => format!("[1, detections, {}]", 6 + extras),
                false => format!("[1, {}, candidates]", 4 + classes + extras),
            };
            return Err(format!(
                "its output has the shape {:?}, but its task and its {classes} classes call for {expected}; export it again",
                output.shape
            ));
        }
    };
    Ok(one_for_each_plant(candidates))
}

fn final_row(row: &[f32], export: &Export) -> Candidate {
    let kind = export.classes.get(row[5].round() as usize).copied().unwrap_or(PlantKind::Crop);
    Candidate { kind, score: row[4], edges: [row[0], row[1], row[2], row[3]], extras: row[6..].to_vec() }
}

/// It is crop if any crop class passes, however well a weed class scores.
fn raw_column(
    values: impl Iterator<Item = f32> + Clone,
    export: &Export,
    passes: impl Fn(PlantKind, f32) -> bool,
) -> Option<Candidate> {
    let scores = export.classes.iter().copied().zip(values.clone().skip(4));
    let (kind, score) = scores.filter(|&(kind, score)| passes(kind, score)).min_by(precedence)?;
    let mut values: Vec<f32> = values.collect();
    let extras = values.split_off(4 + export.classes.len());
    let x = values[0];
    let y = values[1];
    let half_width = values[2] / 2.0;
    let half_height = values[3] / 2.0;
    Some(Candidate { kind, score, edges: [x - half_width, y - half_height, x + half_width, y + half_height], extras })
}

/// Crop first, and then by score.
fn precedence(a: &(PlantKind, f32), b: &(PlantKind, f32)) -> std::cmp::Ordering {
    (a.0 != PlantKind::Crop).cmp(&(b.0 != PlantKind::Crop)).then(b.1.total_cmp(&a.1))
}

/// This spans classes and serves the final layout too, where a plant can still be listed as both crop and weed.
fn one_for_each_plant(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.retain(|candidate| candidate.edges.iter().all(|edge| edge.is_finite()));
    candidates.sort_by(|a, b| precedence(&(a.kind, a.score), &(b.kind, b.score)));
    let mut kept: Vec<Candidate> = Vec::new();
    for candidate in candidates {
        if !kept.iter().any(|earlier| earlier.overlap(&candidate) > SAME_PLANT) {
            kept.push(candidate);
        }
    }
    kept
}

impl Candidate {
    pub fn centre(&self) -> [f32; 2] {
        let [left, top, right, bottom] = self.edges;
        [(left + right) / 2.0, (top + bottom) / 2.0]
    }

    /// The pixels in its box, within an input of this size.
    pub fn pixels(&self, [width, height]: [u32; 2]) -> impl Iterator<Item = [u32; 2]> + Clone + use<> {
        let [left, top, right, bottom] = self.edges.map(|edge| edge.ceil() as u32);
        (top..bottom.min(height)).flat_map(move |y| (left..right.min(width)).map(move |x| [x, y]))
    }

    fn overlap(&self, other: &Candidate) -> f32 {
        let area = |[left, top, right, bottom]: [f32; 4]| (right - left).max(0.0) * (bottom - top).max(0.0);
        let a = self.edges;
        let b = other.edges;
        let shared = area([a[0].max(b[0]), a[1].max(b[1]), a[2].min(b[2]), a[3].min(b[3])]);
        shared / (area(a) + area(b) - shared)
    }
}
