//! The ways in which this computer can run a model, and the choice of the fastest.

use std::time::{Duration, Instant};

use image::RgbImage;

use crate::{
    cells::Window,
    network::{Network, Processor},
    plant_finder::{FINDER, Features},
    sparse::SparseFinder,
};

/// A GPU has no fast 8-bit convolution.
const FLOAT_FINDER: &[u8] = include_bytes!("../model/finder-float.onnx");
/// The first run warms up, and the least of the others counts.
const TIMED_RUNS: usize = 3;
const FRAME: [u32; 2] = [640, 480];

pub struct Engine {
    pub network: Network,
    sparse: Option<SparseFinder>,
}

impl Engine {
    /// A file that holds the shipped finder runs in the form of it that suits the processor.
    pub fn load(file: &[u8], processor: Processor) -> Result<Engine, String> {
        match (file.starts_with(FINDER), processor) {
            (true, Processor::Cpu) => {
                Ok(Engine { network: Network::load(file, processor)?, sparse: Some(SparseFinder::load()?) })
            }
            (true, _) => Ok(Engine { network: Network::load(FLOAT_FINDER, processor)?, sparse: None }),
            (false, _) => Ok(Engine { network: Network::load(file, processor)?, sparse: None }),
        }
    }

    /// For a plant finder.
    pub fn features(&self, window: &Window) -> Result<Features, String> {
        let sparse = self.sparse.as_ref().map(|sparse| sparse.look(window)).transpose()?.flatten();
        sparse.map_or_else(|| Features::of(&self.network, window), Ok)
    }

    /// Times `look` on this engine and on each of the `others` that works, and keeps the fastest.
    pub fn or_faster(
        self,
        others: impl IntoIterator<Item = Result<Engine, String>>,
        look: impl Fn(&Engine, &RgbImage) -> Result<(), String>,
    ) -> Engine {
        let mut others = others.into_iter().peekable();
        if others.peek().is_none() {
            return self;
        }
        let frame = test_card(FRAME);
        let time = |engine: &Engine| {
            let mut least = Duration::MAX;
            for _ in 0..=TIMED_RUNS {
                let started = Instant::now();
                look(engine, &frame)?;
                least = least.min(started.elapsed());
            }
            tracing::info!("a frame takes {} ms on {}", least.as_millis(), engine.network.processor);
            Ok::<_, String>(least)
        };
        let mut fastest = (time(&self).unwrap_or(Duration::MAX), self);
        for other in others {
            match other.and_then(|engine| Ok((time(&engine)?, engine))) {
                Ok(timed) if timed.0 < fastest.0 => fastest = timed,
                Ok(_) => {}
                Err(cause) => tracing::warn!("the GPU cannot run the model: {cause}"),
            }
        }
        fastest.1
    }
}

/// Grainy soil with about as much green on it as a row of young crop has.
pub fn test_card([width, height]: [u32; 2]) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        let grain = ((x * 7 + y * 13 + x * y) % 23) as u8;
        let is_leaf = (x % 96).abs_diff(48).pow(2) + (y % 96).abs_diff(48).pow(2) < 400;
        if is_leaf { [70, 140, 50] } else { [130, 105, 85] }.map(|level| level + grain).into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_floats() -> Result<Engine, String> {
        Ok(Engine { network: Network::load(FLOAT_FINDER, Processor::Cpu)?, sparse: None })
    }

    #[test]
    fn the_form_for_gpus_sees_what_the_finder_does() {
        let image = test_card([192, 96]);
        let window = Window::whole(&image);
        let floats = in_floats().unwrap().features(&window).unwrap();
        let bytes = Features::of(&Network::load(FINDER, Processor::Cpu).unwrap(), &window).unwrap();
        assert!(bytes.cells.values.iter().filter(|cell| cell.is_leaf()).count() > 50);
        for index in bytes.cells.indices() {
            let [a, b] = [&floats, &bytes].map(|features| features.descriptor(index));
            assert!((a - b).norm() < 0.25 * b.norm());
            assert!((floats.cells[index].leaf - bytes.cells[index].leaf).abs() < 0.3);
        }
    }

    #[test]
    fn an_engine_that_does_not_load_or_does_not_run_is_passed_over() {
        let own = || Engine::load(FINDER, Processor::Cpu).unwrap();
        let works_only = |sparse: bool| {
            move |engine: &Engine, _: &RgbImage| (engine.sparse.is_some() == sparse).then_some(()).ok_or("no".into())
        };
        assert!(own().or_faster([Err("no driver".into()), in_floats()], works_only(true)).sparse.is_some());
        assert!(own().or_faster([Err("no driver".into()), in_floats()], works_only(false)).sparse.is_none());
    }
}
