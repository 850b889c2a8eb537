//! The plants or the frames that a quadruped hands over, checked.

use nalgebra::Point3;
use weedpack_agent::robot::{Intrinsics, Observation, Plant, PlantKind, Shape};
use weedpack_vision::{Depth, Frame, RgbImage};

use super::wire::{Checked, offset, pb, trouble, vector, within};

const MAX_PLANTS: f64 = 2000.0;

pub fn read_sighting(sighting: &pb::Sighting, exposed: f64) -> Checked<Observation> {
    within("number of plants", sighting.plants.len() as f64, 0.0..=MAX_PLANTS)?;
    let (soil, []) = sighting.soil_m.as_chunks::<3>() else {
        return Err(trouble("its Sighting.soil_m does not have three numbers for each point"));
    };
    sighting.soil_m.iter().try_for_each(|&metres| offset("Sighting.soil_m", metres.into()).map(drop))?;
    let mut observation = Observation::default();
    observation.exposed = exposed;
    observation.plants = sighting.plants.iter().map(read_plant).collect::<Checked<_>>()?;
    observation.soil = soil.iter().copied().map(Point3::from).collect();
    Ok(observation)
}

fn read_plant(plant: &pb::Plant) -> Checked<(Plant, Option<Shape>)> {
    let read_shape = |shape: pb::Shape| -> Checked<Shape> {
        Ok(Shape {
            size_m: within("Shape.size_m", shape.size_m, 0.0..=5.0)?,
            height_m: within("Shape.height_m", shape.height_m, 0.0..=5.0)?,
        })
    };
    let kind = if plant.is_weed { PlantKind::Weed } else { PlantKind::Crop };
    Ok((Plant { kind, stem: vector("Plant.stem", plant.stem)?.into() }, plant.shape.map(read_shape).transpose()?))
}

/// The detector checks the lens.
pub fn read_frame(frame: pb::Frame, exposed: f64) -> Checked<Frame> {
    let pb::Frame { width, height, fx, fy, cx, cy, .. } = frame;
    let pixels = u64::from(width) * u64::from(height);
    let has_its_size = pixels > 0
        && [frame.rgb.len() as u64, frame.depth.len() as u64] == [3, 2].map(|bytes| pixels.saturating_mul(bytes));
    let rgb = RgbImage::from_raw(width, height, frame.rgb).filter(|_| has_its_size).ok_or_else(|| {
        trouble(format!("its frame of {width} × {height} needs 3 bytes of colour and 2 of depth for each pixel"))
    })?;
    let distortion = if frame.distortion.is_empty() { Ok([0.0; 5]) } else { frame.distortion.try_into() };
    let distortion = distortion.map_err(|_| trouble("its Frame.distortion needs five numbers, or none"))?;
    let counts = frame.depth.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes)).collect();
    let metres_per_count = within("Frame.metres_per_count", frame.metres_per_count, 1e-6..=0.01)?;
    Ok(Frame {
        rgb,
        depth: Some(Depth { counts, metres_per_count }),
        intrinsics: Intrinsics { width, height, fx, fy, cx, cy, distortion },
        exposed,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plant_is_crop_unless_it_is_called_a_weed() {
        let plants = [false, true].map(|is_weed| pb::Plant { is_weed, stem: Some(Default::default()), shape: None });
        let seen = read_sighting(&pb::Sighting { plants: plants.into(), ..Default::default() }, 0.0).unwrap();
        assert!(seen.plants.iter().map(|(plant, _)| plant.kind).eq([PlantKind::Crop, PlantKind::Weed]));
    }

    #[test]
    fn what_contradicts_itself_is_refused() {
        for soil_m in [vec![0.5; 4], vec![0.5, f32::NAN, 0.0]] {
            assert!(read_sighting(&pb::Sighting { soil_m, ..Default::default() }, 0.0).is_err());
        }
        let sound = pb::Frame {
            width: 2,
            height: 2,
            rgb: vec![0; 12],
            depth: vec![0; 8],
            metres_per_count: 0.001,
            ..Default::default()
        };
        assert!(read_frame(sound.clone(), 0.0).is_ok());
        for frame in [
            pb::Frame { rgb: vec![0; 16], ..sound.clone() },
            pb::Frame { depth: Vec::new(), ..sound.clone() },
            pb::Frame { width: u32::MAX, height: u32::MAX, ..sound.clone() },
            pb::Frame { distortion: vec![0.1], ..sound.clone() },
        ] {
            assert!(read_frame(frame, 0.0).is_err());
        }
    }
}
