//! An ONNX graph, on one processor. Errors are causes, to which the caller adds the model's name.

use std::{
    fmt, fs,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
    thread,
};

use half::f16;
use ort::{
    ep::{self, ExecutionProvider, ExecutionProviderDispatch},
    session::Session,
    value::{DynValue, Tensor, TensorElementType},
};
use weedpack_files::model::id_of;

use crate::runtime;

const MAX_THREADS: usize = 8;

pub struct Network {
    session: Mutex<Session>,
    pub processor: Processor,
    /// Width and height, unless the graph leaves them open.
    pub size: Option<[u32; 2]>,
    takes_halves: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Processor {
    Cpu,
    Cuda,
    TensorRt,
}

/// A matrix, row after row.
pub enum Input {
    Bytes { width: usize, values: Vec<u8> },
    Indices { width: usize, values: Vec<i32> },
}

pub struct Output {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

impl Network {
    /// A graph that takes one picture.
    pub fn load(onnx: &[u8], processor: Processor) -> Result<Network, String> {
        let session = start(onnx, processor)?;
        let [input] = session.inputs() else {
            return Err(format!("it has {} inputs, and a detector has one: the picture", session.inputs().len()));
        };
        let kind = input.dtype().tensor_type();
        let is_float = matches!(kind, Some(TensorElementType::Float32 | TensorElementType::Float16));
        let size = match input.dtype().tensor_shape().map(|shape| &shape[..]) {
            Some(&[1 | -1, 3 | -1, height, width]) if is_float => {
                (height > 0 && width > 0).then_some([width as u32, height as u32])
            }
            _ => {
                return Err(format!(
                    "its input is {}, and must be floats of shape [1, 3, height, width]",
                    input.dtype()
                ));
            }
        };
        let takes_halves = kind == Some(TensorElementType::Float16);
        Ok(Network { session: Mutex::new(session), processor, size, takes_halves })
    }

    /// A graph for [`Network::run_named`].
    pub fn of_any_inputs(onnx: &[u8]) -> Result<Network, String> {
        let processor = Processor::Cpu;
        Ok(Network { session: Mutex::new(start(onnx, processor)?), processor, size: None, takes_halves: false })
    }

    /// Those that the runtime offers for this graph. TensorRT takes minutes to build an engine for each new size of
    /// input, so it gets only graphs of one size.
    pub fn gpus(&self) -> Vec<Processor> {
        let has_tensor_rt = self.size.is_some() && ep::TensorRT::is_available().unwrap_or(false);
        let offered =
            [(Processor::Cuda, ep::CUDA::is_available().unwrap_or(false)), (Processor::TensorRt, has_tensor_rt)];
        offered.into_iter().filter_map(|(processor, is_offered)| is_offered.then_some(processor)).collect()
    }

    pub fn metadata(&self, key: &str) -> Option<String> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner).metadata().ok()?.custom(key)
    }

    /// Runs the graph on the picture whose pixel at (x, y) is `colour(x, y)`.
    pub fn run(&self, [width, height]: [u32; 2], colour: impl Fn(u32, u32) -> [u8; 3]) -> Result<Vec<Output>, String> {
        let area = width as usize * height as usize;
        let mut planes = vec![0.0; 3 * area];
        for y in 0..height {
            for x in 0..width {
                let index = (y * width + x) as usize;
                for (plane, value) in colour(x, y).into_iter().enumerate() {
                    planes[plane * area + index] = f32::from(value) / 255.0;
                }
            }
        }
        self.run_planes([1, 3, height as usize, width as usize], planes)
            .map_err(|error| format!("it fails on a picture of {width} × {height}: {}", brief(&error)))
    }

    pub fn run_named(&self, inputs: impl Iterator<Item = (&'static str, Input)>) -> Result<Vec<Output>, String> {
        let run = || {
            let inputs: ort::Result<Vec<_>> = inputs.map(|(name, input)| Ok((name, input.into_value()?))).collect();
            let mut session = self.session.lock().unwrap_or_else(PoisonError::into_inner);
            let outputs = session.run(inputs?)?;
            outputs.values().map(|value| Output::of(&value)).collect::<ort::Result<_>>()
        };
        run().map_err(|error| format!("it fails: {}", brief(&error)))
    }

    fn run_planes(&self, shape: [usize; 4], planes: Vec<f32>) -> ort::Result<Vec<Output>> {
        let input = if self.takes_halves {
            Tensor::from_array((shape, planes.into_iter().map(f16::from_f32).collect::<Vec<_>>()))?.into_dyn()
        } else {
            Tensor::from_array((shape, planes))?.into_dyn()
        };
        let mut session = self.session.lock().unwrap_or_else(PoisonError::into_inner);
        let outputs = session.run(ort::inputs![input])?;
        outputs.values().map(|value| Output::of(&value)).collect()
    }
}

impl Input {
    fn into_value(self) -> ort::Result<DynValue> {
        Ok(match self {
            Input::Bytes { width, values } => Tensor::from_array(([values.len() / width, width], values))?.into_dyn(),
            Input::Indices { width, values } => Tensor::from_array(([values.len() / width, width], values))?.into_dyn(),
        })
    }
}

impl Output {
    fn of(value: &DynValue) -> ort::Result<Output> {
        let (shape, values) = if value.dtype().tensor_type() == Some(TensorElementType::Float16) {
            value
                .try_extract_tensor::<f16>()
                .map(|(shape, values)| (shape, values.iter().map(|v| v.to_f32()).collect()))?
        } else {
            value.try_extract_tensor::<f32>().map(|(shape, values)| (shape, values.to_vec()))?
        };
        Ok(Output { shape: shape.iter().map(|&size| size as usize).collect(), values })
    }
}

impl fmt::Display for Processor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Processor::Cpu => "the CPU",
            Processor::Cuda => "the GPU with CUDA",
            Processor::TensorRt => "the GPU with TensorRT",
        })
    }
}

fn start(onnx: &[u8], processor: Processor) -> Result<Session, String> {
    let environment = runtime::environment().map_err(|error| error.to_string())?;
    let start = || -> ort::Result<Session> {
        Session::builder(environment)?
            .with_execution_providers(providers(onnx, processor))?
            // The runtime would count the host's cores, also those that this process may not use.
            .with_intra_threads(thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS))?
            // Threads that spin on after a run would starve the control loop between looks.
            .with_config_entry("session.force_spinning_stop", "1")?
            // For a GPU, 8-bit weights become floats once, and not in every run.
            .with_config_entry("session.disable_quant_qdq", if processor == Processor::Cpu { "0" } else { "1" })?
            .commit_from_memory(onnx)
    };
    start().map_err(|error| format!("ONNX Runtime cannot load it ({}); export it as ONNX", brief(&error)))
}

fn providers(onnx: &[u8], processor: Processor) -> Vec<ExecutionProviderDispatch> {
    let search = ep::cuda::ConvAlgorithmSearch::Heuristic;
    let cuda = || ep::CUDA::default().with_conv_algorithm_search(search).build().error_on_failure();
    match processor {
        Processor::Cpu => Vec::new(),
        Processor::Cuda => vec![cuda()],
        Processor::TensorRt => {
            let engines = runtime::cache().map(|cache| engine_folder(&cache, onnx)).unwrap_or_default();
            let is_cached = engines.is_absolute() && fs::create_dir_all(&engines).is_ok();
            let tensor_rt = ep::TensorRT::default().with_engine_cache(is_cached);
            vec![tensor_rt.with_engine_cache_path(engines.display()).build().error_on_failure(), cuda()]
        }
    }
}

/// TensorRT's own key for an engine can ignore the weights, and would run a retrained model with the old ones.
fn engine_folder(cache: &Path, onnx: &[u8]) -> PathBuf {
    cache.join("tensorrt").join(id_of(onnx).to_string())
}

fn brief(error: &ort::Error) -> String {
    error.message().split_whitespace().collect::<Vec<_>>().join(" ").trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_that_differ_in_one_weight_share_no_engine() {
        let folder = |onnx: &[u8]| engine_folder(Path::new("cache"), onnx);
        assert!(folder(b"graph 1.0") != folder(b"graph 1.1") && folder(b"graph 1.0") == folder(b"graph 1.0"));
    }
}
