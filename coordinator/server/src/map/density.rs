//! Weeds seen per square metre, in square cells that lie along the main grid.

use geo::{BoundingRect, Coord, MultiPoint, Rect};
use weedpack_field::{Grid, Layout, LocalFrame, LonLat, Ring, Span};
use weedpack_proto::api;

/// About as many as a screen can show apart.
const MAX_CELLS: f64 = 20_000.0;
/// With less of a cell covered, one weed would make it look like the worst of the field.
const MIN_COVERED_M2: f64 = 0.15;
/// Covered ground is shared out among the cells in so many steps for each.
const STEPS_PER_CELL: f64 = 8.0;

pub struct Density {
    frame: LocalFrame,
    /// Its strips are the rows of cells, and its origin is the first cell's outer corner.
    cell_grid: Grid,
    columns: usize,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    weeds: f64,
    covered_m2: f64,
}

impl Density {
    pub fn new(layout: &Layout) -> Self {
        let grid = Grid { width_m: layout.widest_strip_m(), ..layout.main_grid() };
        let spans = layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| (strip.index, span)));
        let ends = spans.flat_map(|(strip, span)| layout.centre_line(strip, span));
        let on_grid: MultiPoint = ends.map(|end| (grid.along(end), f64::from(grid.strip_at(end)))).collect();
        let extent = on_grid.bounding_rect().unwrap_or(Rect::new((0.0, 0.0), (0.0, 0.0)));
        let length = extent.width() / grid.width_m;
        let strips = extent.height() + 1.0;
        let strips_per_cell = (length * strips / MAX_CELLS).sqrt().ceil().max(1.0);
        let origin = grid.point(extent.min().x, extent.min().y * grid.width_m);
        let columns = (length / strips_per_cell).ceil().max(1.0) as usize;
        let cells = vec![Cell::default(); columns * (strips / strips_per_cell).ceil() as usize];
        Density {
            frame: layout.frame,
            cell_grid: Grid { origin, width_m: strips_per_cell * grid.width_m, ..grid },
            columns,
            cells,
        }
    }

    /// The same cells, with nothing in them.
    pub fn emptied(&self) -> Density {
        Density { cells: vec![Cell::default(); self.cells.len()], ..*self }
    }

    /// `layout` may be that of another pass.
    pub fn add_ground(&mut self, layout: &Layout, strip: i32, span: Span) {
        let steps = (STEPS_PER_CELL * span.length() / self.cell_grid.width_m).ceil().max(1.0);
        let step_m = span.length() / steps;
        for from in (0..steps as u32).map(|step| span.from + f64::from(step) * step_m) {
            if let Some(cell) = self.cell_at(&layout.frame, layout.on_strip(strip, from + step_m / 2.0)) {
                cell.covered_m2 += layout.area_m2(strip, Span { from, to: from + step_m });
            }
        }
    }

    pub fn add_weed(&mut self, frame: &LocalFrame, at: Coord) {
        self.cell_at(frame, at).into_iter().for_each(|cell| cell.weeds += 1.0);
    }

    fn cell_at(&mut self, frame: &LocalFrame, at: Coord) -> Option<&mut Cell> {
        let at = if *frame == self.frame { at } else { self.frame.to_metres(frame.to_lon_lat(at)) };
        let row = usize::try_from(self.cell_grid.strip_at(at)).ok()?;
        let column = usize::try_from((self.cell_grid.along(at) / self.cell_grid.width_m).floor() as i64).ok()?;
        self.cells.chunks_mut(self.columns).nth(row)?.get_mut(column)
    }

    /// Row by row. `None` where too little is covered to tell.
    pub fn per_m2(&self) -> impl Iterator<Item = Option<f64>> {
        let least_m2 = MIN_COVERED_M2.min(self.cell_grid.width_m.powi(2) / 2.0);
        self.cells.iter().map(move |cell| (cell.covered_m2 >= least_m2).then(|| cell.weeds / cell.covered_m2))
    }

    /// Row by row.
    pub fn covered_m2(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().map(|cell| cell.covered_m2)
    }

    /// Of the cell at this place among all.
    pub fn outline(&self, cell: usize) -> Ring {
        let (column, row) = (cell % self.columns, cell / self.columns);
        [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| self.corner(column + x, row + y)).to_vec()
    }

    fn corner(&self, column: usize, row: usize) -> LonLat {
        let cell_m = self.cell_grid.width_m;
        self.frame.to_lon_lat(self.cell_grid.point(column as f64 * cell_m, row as f64 * cell_m))
    }

    pub fn to_message(&self) -> api::WeedDensity {
        api::WeedDensity {
            origin: Some(self.corner(0, 0).into()),
            row_end: Some(self.corner(self.columns, 0).into()),
            column_end: Some(self.corner(0, self.cells.len() / self.columns).into()),
            columns: self.columns as u32,
            cell_m: self.cell_grid.width_m,
            weeds_per_m2: self.per_m2().map(|per_m2| per_m2.unwrap_or(-1.0) as f32).collect(),
        }
    }
}
