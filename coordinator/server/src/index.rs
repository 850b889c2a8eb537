//! Where each stance and cut of one job is. It is built from the store, so it shows only what is on disk.

use std::ops::Range;

use geo::{Coord, Rect};
use rstar::{
    AABB, Envelope, RStarInsertionStrategy, RTree, RTreeObject, RTreeParams,
    primitives::{GeomWithData, Rectangle},
};
use weedpack_coordinator::StanceRecord;
use weedpack_field::{LocalFrame, Pose, Span, StripFrames};
use weedpack_messages::{JobId, RobotName, WallTime};

use crate::{Archive, StoreError};

/// The R-tree holds one box for each stance, not one for each cut, which makes it a tenth of the size.
type StanceBox = GeomWithData<Rectangle<[f32; 2]>, Summary>;

/// All that a query of cuts needs, so that it need not fetch the stance.
struct Summary {
    stance: u32,
    time: WallTime,
    marks: Range<u32>,
}

/// A query's time goes to cache misses, and wide nodes have fewer than rstar's default of six.
struct WideNodes;

impl RTreeParams for WideNodes {
    const MIN_SIZE: usize = 8;
    const MAX_SIZE: usize = 24;
    const REINSERTION_COUNT: usize = 2;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

/// All coordinates are metres in [`CoverageIndex::frame`].
pub struct CoverageIndex {
    job: JobId,
    frame: LocalFrame,
    blocks: Vec<StripFrames>,
    robots: Vec<RobotName>,
    stances: Vec<IndexedStance>,
    marks: Vec<Mark>,
    tree: RTree<StanceBox, WideNodes>,
}

#[derive(Clone, Debug)]
pub struct IndexedStance {
    /// Its id in the store.
    pub id: i64,
    pub time: WallTime,
    pub strip: i32,
    pub credited: Option<Span>,
    pub pose: Pose,
    robot: u32,
    marks: Range<u32>,
}

/// A weed that was cut or spared, or a crop plant. Single precision keeps it to 1 mm at 20 km from the frame's origin.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    at: [f32; 2],
    pub kind: MarkKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    Cut,
    Retry,
    Spared,
    Crop,
}

impl Mark {
    pub fn at(&self) -> Coord {
        Coord { x: self.at[0].into(), y: self.at[1].into() }
    }
}

impl CoverageIndex {
    pub fn new(job: JobId, frame: LocalFrame, blocks: Vec<StripFrames>) -> Self {
        CoverageIndex {
            job,
            frame,
            blocks,
            robots: Vec::new(),
            stances: Vec::new(),
            marks: Vec::new(),
            tree: RTree::new_with_params(),
        }
    }

    /// Takes in what has been stored since the last call.
    pub fn catch_up(&mut self, archive: &Archive) -> Result<(), StoreError> {
        let known = self.stances.len();
        let newest = self.stances.last().map_or(0, |stance| stance.id);
        let read = archive.each_stance_after(self.job, newest, |id, record| {
            self.add(id, &record);
            Ok(())
        });
        // Packing a tree afresh costs about a tenth as much for each box as inserting it.
        if self.stances.len() - known > known / 8 {
            self.tree = RTree::bulk_load_with_params((0..self.stances.len()).map(|index| self.box_of(index)).collect());
        } else {
            (known..self.stances.len()).for_each(|index| self.tree.insert(self.box_of(index)));
        }
        read
    }

    pub fn frame(&self) -> &LocalFrame {
        &self.frame
    }

    /// In order of arrival.
    pub fn stances(&self) -> &[IndexedStance] {
        &self.stances
    }

    /// The stances whose body centre, credited ground or cuts may lie in `area`, in no order.
    pub fn stances_in(&self, area: Rect) -> impl Iterator<Item = &IndexedStance> {
        self.boxes_in(area).map(|found| &self.stances[found.data.stance as usize])
    }

    pub fn cuts_of(&self, stance: &IndexedStance) -> &[Mark] {
        self.marks_at(&stance.marks)
    }

    /// The marks in `area` that were reported by a moment, in no order. `None` if there are more than `limit`.
    pub fn cuts_in(&self, area: Rect, until: WallTime, limit: usize) -> Option<Vec<&Mark>> {
        let view = envelope(area);
        // Finding all boxes first lets the processor fetch their marks side by side.
        let boxes: Vec<_> = self.boxes_in(area).filter(|found| found.data.time <= until).collect();
        let mut cuts = Vec::with_capacity(boxes.iter().map(|found| found.data.marks.len()).sum::<usize>().min(limit));
        for found in boxes {
            let marks = self.marks_at(&found.data.marks);
            if view.contains_envelope(&found.envelope()) {
                cuts.extend(marks);
            } else {
                cuts.extend(marks.iter().filter(|mark| view.contains_point(&mark.at)));
            }
            if cuts.len() > limit {
                return None;
            }
        }
        Some(cuts)
    }

    pub fn robot(&self, stance: &IndexedStance) -> &RobotName {
        &self.robots[stance.robot as usize]
    }

    fn boxes_in(&self, area: Rect) -> impl Iterator<Item = &StanceBox> {
        self.tree.locate_in_envelope_intersecting(envelope(area))
    }

    fn marks_at(&self, range: &Range<u32>) -> &[Mark] {
        &self.marks[range.start as usize..range.end as usize]
    }

    fn add(&mut self, id: i64, record: &StanceRecord) {
        let report = &record.report;
        let first_mark = self.marks.len() as u32;
        let cuts = report.cuts.iter().map(|cut| (cut.at, if cut.retry { MarkKind::Retry } else { MarkKind::Cut }));
        let plants = cuts.chain(report.spared().map(|at| (at, MarkKind::Spared)));
        let plants = plants.chain(report.crop.iter().map(|&at| (at, MarkKind::Crop)));
        self.marks.extend(plants.map(|(at, kind)| Mark { at: single(self.frame.to_metres(at)), kind }));
        let robot = self.robots.iter().position(|name| *name == record.robot).unwrap_or_else(|| {
            self.robots.push(record.robot.clone());
            self.robots.len() - 1
        });
        self.stances.push(IndexedStance {
            id,
            time: record.time,
            strip: report.strip,
            credited: record.credited,
            pose: self.frame.to_pose(report.pose),
            robot: robot as u32,
            marks: first_mark..self.marks.len() as u32,
        });
    }

    fn box_of(&self, index: usize) -> StanceBox {
        let stance = &self.stances[index];
        let block = self.blocks.partition_point(|block| block.last_strip() < stance.strip).min(self.blocks.len() - 1);
        let grid = &self.blocks[block].of(stance.strip);
        let edges = [-0.5, 0.5].map(|side| grid.centre_across(stance.strip) + side * grid.width_m());
        let ends = stance.credited.iter().flat_map(|span| [span.from, span.to]);
        let corners = ends.flat_map(|along| edges.map(|across| single(grid.point(along, across))));
        let mut low = single(stance.pose.at);
        let mut high = single(stance.pose.at);
        for [x, y] in corners.chain(self.cuts_of(stance).iter().map(|mark| mark.at)) {
            low = [low[0].min(x), low[1].min(y)];
            high = [high[0].max(x), high[1].max(y)];
        }
        let summary = Summary { stance: index as u32, time: stance.time, marks: stance.marks.clone() };
        StanceBox::new(Rectangle::from_corners(low, high), summary)
    }
}

fn envelope(area: Rect) -> AABB<[f32; 2]> {
    AABB::from_corners(single(area.min()), single(area.max()))
}

fn single(point: Coord) -> [f32; 2] {
    [point.x as f32, point.y as f32]
}

#[cfg(test)]
mod tests {
    use geo::Intersects;
    use weedpack_coordinator::{Record, Store};
    use weedpack_messages::Cut;

    use super::*;
    use crate::{
        Durability, SqliteStore,
        store::tests::{HERE, stance},
    };

    #[test]
    fn finds_what_a_full_scan_finds_however_it_was_built() {
        let frame = LocalFrame::new(HERE);
        let grid = weedpack_field::Grid { origin: Coord::zero(), direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.8 };
        let place = |number: u64| Coord { x: (number * 37 % 101) as f64 * 0.2, y: (number * 53 % 97) as f64 * 0.2 };
        let record = |number| {
            let mut record = stance(number);
            record.time = WallTime::from_seconds(number as f64);
            record.report.left.clear();
            record.report.crop.clear();
            record.report.cuts = vec![Cut { at: frame.to_lon_lat(place(number)), ..Cut::default() }];
            Record::Stance(record)
        };
        let folder = tempfile::tempdir().unwrap();
        let mut store = SqliteStore::open(folder.path(), Durability::Unsynced).unwrap();
        let mut index = CoverageIndex::new(JobId(1), frame, vec![grid.into()]);
        for batch in [1..400, 400..420, 420..420, 420..900] {
            store.commit(&batch.clone().map(record).collect::<Vec<_>>()).unwrap();
            index.catch_up(&Archive::open(folder.path()).unwrap()).unwrap();
            let decimetres = |at: Coord| [at.x, at.y].map(|metres| (metres * 10.0).round() as i32);
            // The wide view holds whole boxes, and the narrow one cuts through them.
            for view in [Rect::new((3.1, 4.1), (12.1, 15.1)), Rect::new((-50.0, -50.0), (50.0, 15.1))] {
                let mut scanned: Vec<_> =
                    (1..batch.end.min(801)).map(place).filter(|at| view.intersects(at)).map(decimetres).collect();
                let found = index.cuts_in(view, WallTime::from_seconds(800.0), scanned.len()).unwrap();
                let mut found: Vec<_> = found.iter().map(|mark| decimetres(mark.at())).collect();
                found.sort_unstable();
                scanned.sort_unstable();
                assert_eq!(found, scanned);
                assert!(index.cuts_in(view, WallTime::from_seconds(800.0), scanned.len() - 1).is_none());
            }
        }
        let credited = grid.on_strip(-2, 1.2);
        assert_eq!(index.stances_in(Rect::new(credited, credited)).count(), 899);
    }
}
