//! How high things stand around the workspace by the depth alone, whatever the detector calls them.

use geo::Coord;
use nalgebra::{Isometry3, Point3};
use serde::{Deserialize, Serialize};
use weedpack_field::Pose;

use crate::{
    kinematics::View,
    weeding::{
        geometry::{at_height, is_within, on_ground},
        tuning::{canopy::*, priors::UNKNOWN_CROP_TOP_M},
    },
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Canopy {
    /// Row after row, in the stance frame. Empty until a look has brought a canopy.
    columns: Vec<Column>,
    /// Of the last few stances. What no look has shown may be as tall.
    tallest_z: f64,
}

/// The space over one cell of the ground.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Column {
    top: Option<Point3<f32>>,
    /// The last look at that top showed it lower, or gone.
    is_top_in_doubt: bool,
    has_depth: bool,
    /// A look has framed it at the height of the tallest plants. From low down the camera sees soil under leaves.
    is_framed: bool,
}

impl Canopy {
    /// Whether the eyes give one.
    pub fn is_seen(&self) -> bool {
        !self.columns.is_empty()
    }

    /// The top of the highest thing that looks have shown near a place.
    pub fn top_near(&self, at: Coord) -> Option<f64> {
        let tops = self.near(at).filter_map(|(_, column)| Some(column?.top?.cast::<f64>()));
        tops.filter(|&top| is_within(on_ground(top) - at, KEEP_OFF_M)).map(|top| top.z).reduce(f64::max)
    }

    /// The least height at which the tip clears all that may stand near a place. `None` over bare soil.
    pub fn clear_z(&self, at: Coord) -> Option<f64> {
        let is_unshown = |(centre, column): (Coord, Option<&Column>)| {
            is_within(centre - at, UNSHOWN_KEEP_OFF_M) && !column.is_some_and(|it| it.has_depth && it.is_framed)
        };
        let unshown_z = (self.is_seen() && self.near(at).any(is_unshown)).then(|| self.unshown_top_z());
        self.top_near(at).into_iter().chain(unshown_z).reduce(f64::max).map(|top_z| top_z.min(MAX_TOP_Z_M) + OVER_M)
    }

    /// `step` led here from the last stance, if that is known.
    pub(super) fn begin_stance(&mut self, step: Option<Pose>) {
        let last = self.clone();
        self.columns.fill(Column::default());
        self.tallest_z *= TALLEST_KEPT_SHARE;
        let Some(step) = step else { return };
        for (index, column) in self.columns.iter_mut().enumerate() {
            if let Some(before) = index_of(cell_at(step.to_plane(centre_of_index(index)))) {
                *column = Column { top: None, is_top_in_doubt: false, ..last.columns[before] };
            }
        }
        for top in last.columns.iter().filter_map(|column| Some(column.top?.cast::<f64>())) {
            raise(&mut self.columns, at_height(step.to_own(on_ground(top)), top.z));
        }
    }

    /// `body` takes the look's points to the stance frame.
    pub(super) fn note_look(&mut self, tops: &[Point3<f32>], soil: &[Point3<f32>], body: &Isometry3<f64>, view: &View) {
        let mut seen = vec![Column::default(); COLUMNS[0] * COLUMNS[1]];
        tops.iter().for_each(|top| raise(&mut seen, body * top.cast::<f64>()));
        let bare = soil.iter().filter_map(|soil| index_of(cell_at(on_ground(body * soil.cast::<f64>()))));
        bare.for_each(|index| seen[index].has_depth = true);

        let to_camera = (body * view.mount).inverse();
        let unshown_top_z = self.unshown_top_z();
        self.columns.resize(seen.len(), Column::default());
        for (index, (column, seen)) in self.columns.iter_mut().zip(seen).enumerate() {
            column.has_depth |= seen.has_depth;
            column.is_framed |= view.frames(to_camera * at_height(centre_of_index(index), unshown_top_z), 0.0);
            let is_lower = |top: &Point3<f32>| seen.top.is_none_or(|seen| seen.z < top.z);
            match column.top.filter(is_lower) {
                None => (column.top, column.is_top_in_doubt) = (seen.top, false),
                Some(top) if !(seen.has_depth && view.frames(to_camera * top.cast(), IN_VIEW_BORDER_M)) => {}
                // One look may miss a thin leaf, or have it behind the shaft.
                Some(_) if !column.is_top_in_doubt => column.is_top_in_doubt = true,
                Some(_) => (column.top, column.is_top_in_doubt) = (seen.top, false),
            }
            self.tallest_z = seen.top.map_or(self.tallest_z, |top| self.tallest_z.max(top.z.into()));
        }
    }

    fn unshown_top_z(&self) -> f64 {
        self.tallest_z.clamp(UNKNOWN_CROP_TOP_M, MAX_UNSHOWN_TOP_Z_M)
    }

    /// The centre of each cell that may lie within `KEEP_OFF_M`, and its column if the map has it.
    fn near(&self, at: Coord) -> impl Iterator<Item = (Coord, Option<&Column>)> {
        let reach = Coord { x: KEEP_OFF_M, y: KEEP_OFF_M };
        let [first, last] = [at - reach, at + reach].map(cell_at);
        let rows = (first[1]..=last[1]).filter(|_| self.is_seen());
        let cells = rows.flat_map(move |y| (first[0]..=last[0]).map(move |x| [x, y]));
        cells.map(|cell| (centre_of(cell), index_of(cell).map(|index| &self.columns[index])))
    }
}

/// Makes a point the top of its column, unless that has a higher one.
fn raise(columns: &mut [Column], point: Point3<f64>) {
    if let Some(column) = index_of(cell_at(on_ground(point))).and_then(|index| columns.get_mut(index)) {
        column.has_depth = true;
        column.top = column.top.filter(|top| f64::from(top.z) > point.z).or(Some(point.cast()));
    }
}

fn cell_at(at: Coord) -> [i32; 2] {
    [at.x - CORNER_M.0, at.y - CORNER_M.1].map(|metres| (metres / CELL_M).floor() as i32)
}

fn centre_of(cell: [i32; 2]) -> Coord {
    Coord::from(CORNER_M) + Coord::from(cell.map(|index| f64::from(index) + 0.5)) * CELL_M
}

fn centre_of_index(index: usize) -> Coord {
    centre_of([index % COLUMNS[0], index / COLUMNS[0]].map(|at| at as i32))
}

fn index_of(cell: [i32; 2]) -> Option<usize> {
    let [x, y] = [0, 1].map(|axis| usize::try_from(cell[axis]).ok().filter(|&at| at < COLUMNS[axis]));
    Some(y? * COLUMNS[0] + x?)
}
