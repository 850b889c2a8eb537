//! Digital outputs and inputs: a line of a GPIO chip, written `/dev/gpiochip0:17`, or a file that holds `1` or `0`.

use std::{
    fs::{self, File},
    io::{self, Seek, Write},
    path::{Path, PathBuf},
};

use gpiocdev_uapi::v2::{self, LineConfig, LineFlags, LineRequest, LineValues, Offsets};

/// A GPIO line keeps its level only while this lives.
pub enum Output {
    Line(File),
    File(File),
}

pub enum Input {
    Line(File),
    File(PathBuf),
}

impl Output {
    /// A GPIO line starts low. A file is never created, so that a wrong path is an error.
    pub fn open(path: &Path) -> io::Result<Output> {
        match gpio_line(path) {
            Some((chip, line)) => request(chip, line, LineFlags::OUTPUT).map(Output::Line),
            None => File::options().write(true).open(path).map(Output::File),
        }
    }

    /// Whether it could be opened. It changes no level, and also works while an agent holds the line.
    pub fn examine(path: &Path) -> io::Result<()> {
        match gpio_line(path) {
            Some((chip, line)) => v2::get_line_info(&File::open(chip)?, line).map(drop).map_err(io::Error::other),
            None => Output::open(path).map(drop),
        }
    }

    pub fn set(&mut self, is_high: bool) -> io::Result<()> {
        match self {
            Output::Line(line) => {
                v2::set_line_values(line, &LineValues::from_slice(&[is_high])).map_err(io::Error::other)
            }
            Output::File(file) => {
                // A serial port cannot be rewound, and need not be.
                let _ = file.rewind();
                file.write_all(if is_high { b"1" } else { b"0" })
            }
        }
    }
}

impl Input {
    /// A GPIO line is pulled down where the chip can do that, so that a cut wire reads low.
    pub fn open(path: &Path) -> io::Result<Input> {
        match gpio_line(path) {
            Some((chip, line)) => request(chip, line, LineFlags::INPUT | LineFlags::BIAS_PULL_DOWN).map(Input::Line),
            None => File::open(path).map(|_| Input::File(path.to_owned())),
        }
    }

    pub fn is_high(&self) -> io::Result<bool> {
        match self {
            Input::Line(line) => {
                let mut values = LineValues::from_slice(&[false]);
                v2::get_line_values(line, &mut values).map_err(io::Error::other)?;
                Ok(values.get(0) == Some(true))
            }
            Input::File(path) => Ok(fs::read(path)?.trim_ascii() == b"1"),
        }
    }
}

fn gpio_line(path: &Path) -> Option<(&Path, u32)> {
    let (chip, line) = path.to_str()?.rsplit_once(':')?;
    let is_chip = Path::new(chip).file_name()?.to_str()?.starts_with("gpiochip");
    Some((Path::new(chip), line.parse().ok()?)).filter(|_| is_chip)
}

fn request(chip: &Path, line: u32, flags: LineFlags) -> io::Result<File> {
    let request = LineRequest {
        offsets: Offsets::from_slice(&[line]),
        consumer: "weedpack".into(),
        config: LineConfig { flags, ..Default::default() },
        num_lines: 1,
        ..Default::default()
    };
    v2::get_line(&File::open(chip)?, request).map_err(io::Error::other)
}
