//! One robot's files in the folder: their names, which of them are around a fault, and which goes when room is short.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use weedpack_messages::RobotName;

/// A file is ended at the first chance once it spans this long, or holds this share of the budget.
const FILE_S: f64 = 300.0;
const FILE_SHARE: u64 = 16;
/// Before and after.
const AROUND_FAULT_S: f64 = 120.0;
/// Files around faults go last, until they hold this share of the budget.
const MAX_FAULT_SHARE: f64 = 0.75;
const FAULT: &str = "-fault";
const TIME: &str = "%Y%m%dT%H%M%SZ";

pub struct Ring {
    folder: PathBuf,
    robot: RobotName,
    budget_bytes: u64,
    /// The oldest first.
    files: Vec<Kept>,
    /// Until this time, new files belong to the last fault.
    after_fault_s: f64,
    /// The newest file's size when room was last made.
    checked_bytes: Option<u64>,
}

struct Kept {
    /// Counts on across restarts, since a robot's clock may not.
    number: u64,
    began: String,
    is_around_fault: bool,
    bytes: u64,
    /// In Unix time. Unknown for the files of an earlier run.
    span_s: [f64; 2],
}

impl Ring {
    pub fn open(folder: &Path, robot: &RobotName, budget_bytes: u64) -> io::Result<Ring> {
        fs::create_dir_all(folder)?;
        tempfile::tempfile_in(folder)?;
        let own = |file: fs::DirEntry| Kept::named(file.file_name().to_str()?, robot, file.metadata().ok()?.len());
        let mut files: Vec<Kept> = fs::read_dir(folder)?.flatten().filter_map(own).collect();
        files.sort_by_key(|file| file.number);
        let folder = folder.to_owned();
        let robot = robot.clone();
        let after_fault_s = f64::NEG_INFINITY;
        let mut ring = Ring { folder, robot, budget_bytes, files, after_fault_s, checked_bytes: None };
        // An agent that was killed, or lost its power, had no time to call that a fault.
        if ring.files.last().is_some_and(|last| !crate::file::is_finished(&ring.path(last))) {
            (ring.files.len().saturating_sub(2)..ring.files.len()).try_for_each(|index| ring.keep(index))?;
        }
        Ok(ring)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn robot(&self) -> &RobotName {
        &self.robot
    }

    pub fn add_file(&mut self, unix_s: f64) -> io::Result<File> {
        let kept = Kept {
            number: self.files.last().map_or(1, |last| last.number + 1),
            began: jiff::Timestamp::from_second(unix_s as i64).unwrap_or_default().strftime(TIME).to_string(),
            is_around_fault: unix_s < self.after_fault_s,
            bytes: 0,
            span_s: [unix_s; 2],
        };
        fs::create_dir_all(&self.folder)?;
        let file = File::create_new(self.path(&kept))?;
        self.files.push(kept);
        self.checked_bytes = None;
        Ok(file)
    }

    pub fn note_progress(&mut self, unix_s: f64, bytes: u64) {
        if let Some(newest) = self.files.last_mut() {
            newest.span_s[1] = unix_s;
            newest.bytes = bytes;
        }
    }

    pub fn is_file_due(&self) -> bool {
        let is_due = |Kept { span_s: [from, to], bytes, .. }: &Kept| {
            to - from >= FILE_S || *bytes >= self.budget_bytes / FILE_SHARE
        };
        self.files.last().is_some_and(is_due)
    }

    pub fn note_fault(&mut self, unix_s: f64) -> io::Result<()> {
        self.after_fault_s = unix_s + AROUND_FAULT_S;
        let earlier = self.files.iter().take_while(|file| file.span_s[1] < unix_s - AROUND_FAULT_S).count();
        (earlier..self.files.len()).try_for_each(|index| self.keep(index))
    }

    /// Deletes files until there is room for the newest, which has this size, to grow. The outbox shares the disk, so
    /// it is never filled.
    pub fn make_room(&mut self, newest_bytes: u64) -> io::Result<()> {
        if self.checked_bytes.replace(newest_bytes) == Some(newest_bytes) {
            return Ok(());
        }
        self.files.last_mut().into_iter().for_each(|newest| newest.bytes = newest_bytes);
        let total = |files: &[Kept], all: bool| {
            files.iter().filter(|file| all || file.is_around_fault).map(|file| file.bytes).sum::<u64>()
        };
        let budget = weedpack_files::disk::affordable_bytes(&self.folder, self.budget_bytes, total(&self.files, true));
        while total(&self.files, true) >= budget - budget / FILE_SHARE {
            let older = &self.files[..self.files.len().saturating_sub(1)];
            let faults_give_way = total(older, false) as f64 > MAX_FAULT_SHARE * budget as f64;
            let next = older.iter().position(|file| file.is_around_fault == faults_give_way);
            let Some(index) = next.or((!older.is_empty()).then_some(0)) else {
                return Err(io::Error::other("there is no room for it"));
            };
            let gone = self.files.remove(index);
            unless_taken_away(fs::remove_file(self.path(&gone)))?;
        }
        Ok(())
    }

    fn keep(&mut self, index: usize) -> io::Result<()> {
        let before = self.path(&self.files[index]);
        self.files[index].is_around_fault = true;
        unless_taken_away(fs::rename(before, self.path(&self.files[index])))
    }

    fn path(&self, Kept { number, began, is_around_fault, .. }: &Kept) -> PathBuf {
        let mark = if *is_around_fault { FAULT } else { "" };
        self.folder.join(format!("{}-{number:06}-{began}{mark}.mcap", self.robot))
    }
}

fn unless_taken_away(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

impl Kept {
    /// `None` for a file of another robot's, or one that somebody has renamed to keep it.
    fn named(name: &str, robot: &RobotName, bytes: u64) -> Option<Kept> {
        let own = name.strip_prefix(robot.as_str())?.strip_prefix('-')?.strip_suffix(".mcap")?;
        let (number, began) = own.strip_suffix(FAULT).unwrap_or(own).split_once('-')?;
        jiff::fmt::strtime::parse(TIME, began).ok()?;
        let is_around_fault = own.ends_with(FAULT);
        let span_s = [f64::NEG_INFINITY; 2];
        Some(Kept {
            number: number.parse::<u32>().ok()?.into(),
            began: began.to_owned(),
            is_around_fault,
            bytes,
            span_s,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn work(ring: &mut Ring, minutes: std::ops::Range<u32>) {
        for minute in minutes.map(f64::from) {
            ring.add_file(60.0 * minute).unwrap().set_len(1000).unwrap();
            ring.note_progress(60.0 * minute + 59.0, 1000);
            ring.make_room(1000).unwrap();
        }
    }

    fn numbers(ring: &Ring, around_fault: bool) -> Vec<u64> {
        assert!(ring.files.iter().all(|file| ring.path(file).exists()));
        ring.files.iter().filter(|file| file.is_around_fault == around_fault).map(|file| file.number).collect()
    }

    #[test]
    fn the_minutes_around_a_fault_outlast_the_rest_within_the_budget() {
        let folder = tempfile::tempdir().unwrap();
        let robot = RobotName::simulated(1);
        let others =
            ["spot-1-kept.mcap", "spot-1-2-000001-19700101T000000Z.mcap", "spot-10-000001-19700101T000000Z.mcap"];
        others.iter().for_each(|name| fs::write(folder.path().join(name), [0; 9000]).unwrap());
        let mut ring = Ring::open(folder.path(), &robot, 11_000).unwrap();
        work(&mut ring, 0..10);
        ring.note_fault(570.0).unwrap();
        work(&mut ring, 10..50);
        assert_eq!((numbers(&ring, true), numbers(&ring, false)), (vec![8, 9, 10, 11, 12], vec![46, 47, 48, 49, 50]));

        // These files have no end, as after a crash. Old faults then give way, so that the ring goes on.
        let mut ring = Ring::open(folder.path(), &robot, 11_000).unwrap();
        assert_eq!(numbers(&ring, true), [8, 9, 10, 11, 12, 49, 50]);
        work(&mut ring, 50..60);
        ring.note_fault(3590.0).unwrap();
        work(&mut ring, 60..70);
        assert_eq!((numbers(&ring, true), numbers(&ring, false)), (vec![12, 49, 50, 58, 59, 60, 61, 62], vec![69, 70]));
        assert_eq!(folder.path().read_dir().unwrap().count(), 10 + others.len());
    }
}
