//! Weeds per square metre, in cells that lie along the strips. It counts by stance, so single cuts are never placed.

use geo::{BoundingRect, MultiPoint, Rect};
use weedpack_field::{Grid, Layout, Span};
use weedpack_proto::api;

/// About as many as a screen can show apart.
const MAX_CELLS: f64 = 20_000.0;
/// With less of a cell covered, one weed would make it look like the worst of the field.
const MIN_COVERED_M2: f64 = 0.15;

pub struct Density<'a> {
    layout: &'a Layout,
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

impl<'a> Density<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let grid = Grid { width_m: layout.widest_strip_m(), ..layout.main_grid() };
        let ends = layout.strips.iter().flat_map(|strip| {
            strip
                .spans
                .iter()
                .flat_map(|span| [span.from, span.to])
                .map(|along_m| layout.on_strip(strip.index, along_m))
        });
        let on_grid: MultiPoint = ends.map(|end| (grid.along(end), f64::from(grid.strip_at(end)))).collect();
        let extent = on_grid.bounding_rect().unwrap_or(Rect::new((0.0, 0.0), (0.0, 0.0)));
        let length = extent.width() / grid.width_m;
        let strips = extent.height() + 1.0;
        let strips_per_cell = (length * strips / MAX_CELLS).sqrt().ceil().max(1.0);
        let origin = grid.point(extent.min().x, extent.min().y * grid.width_m);
        let columns = (length / strips_per_cell).ceil().max(1.0) as usize;
        let cells = vec![Cell::default(); columns * (strips / strips_per_cell).ceil() as usize];
        Density { layout, cell_grid: Grid { origin, width_m: strips_per_cell * grid.width_m, ..grid }, columns, cells }
    }

    /// Spreads a stance's weeds evenly over the ground that it covered.
    pub fn add(&mut self, strip: i32, credited: Span, weeds: u32) {
        let grid = self.cell_grid;
        let cell_m = self.cell_grid.width_m;
        let covered_m2 = self.layout.area_m2(strip, credited);
        let [from, to] = [credited.from, credited.to].map(|along_m| self.layout.on_strip(strip, along_m));
        let Ok(row) = usize::try_from(grid.strip_at((from + to) / 2.0)) else { return };
        let Some(row) = self.cells.chunks_mut(self.columns).nth(row) else { return };
        // A block's strips may run across the cells, where a stance has no length along them.
        let credited = Span::between(grid.along(from), grid.along(to) + 1e-9);
        let [first, last] = [credited.from, credited.to].map(|along_m| (along_m / cell_m) as usize);
        for (column, cell) in row.iter_mut().enumerate().take(last + 1).skip(first) {
            let from = column as f64 * cell_m;
            if let Some(inside) = credited.overlap(Span { from, to: from + cell_m }) {
                let share = inside.length() / credited.length();
                cell.weeds += share * f64::from(weeds);
                cell.covered_m2 += share * covered_m2;
            }
        }
    }

    pub fn to_message(&self) -> api::WeedDensity {
        let frame = &self.layout.frame;
        let cell_m = self.cell_grid.width_m;
        let corner = |column: usize, row: usize| {
            Some(frame.to_lon_lat(self.cell_grid.point(column as f64 * cell_m, row as f64 * cell_m)).into())
        };
        // Narrower strips of another block may put more into a cell than it holds.
        let most_m2 = if self.layout.blocks.len() > 1 { f64::INFINITY } else { cell_m * cell_m };
        // Ground that was redone is counted once, with the weeds of both visits.
        let weeds_per_m2 = |cell: &Cell| match cell.covered_m2.min(most_m2) {
            area_m2 if area_m2 >= MIN_COVERED_M2.min(cell_m * cell_m / 2.0) => (cell.weeds / area_m2) as f32,
            _ => -1.0,
        };
        api::WeedDensity {
            origin: corner(0, 0),
            row_end: corner(self.columns, 0),
            column_end: corner(0, self.cells.len() / self.columns),
            columns: self.columns as u32,
            cell_m,
            weeds_per_m2: self.cells.iter().map(weeds_per_m2).collect(),
        }
    }
}
