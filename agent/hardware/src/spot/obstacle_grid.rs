//! Reads Spot's `obstacle_distance` grid, whose cells are at or below zero inside an obstacle.

use geo::Coord;
use nalgebra::Point3;

use super::api::{
    LocalGrid, ODOM,
    local_grid::{CellFormat, Encoding},
};

pub const NAME: &str = "obstacle_distance";
/// Spot's has 128 by 128.
const MAX_CELLS: usize = 1 << 20;
/// The ground under the robot and behind things is always unknown. With more than this, it is as good as blind.
const MAX_UNKNOWN_SHARE: f64 = 0.75;

/// The middles of the cells that hold an obstacle, in `odom`. An error completes "its obstacle grid ...".
pub fn obstacles(grid: &LocalGrid) -> Result<Vec<Coord>, &'static str> {
    let extent = grid.extent.unwrap_or_default();
    let [columns, rows] = [extent.num_cells_x, extent.num_cells_y].map(|count| usize::try_from(count).unwrap_or(0));
    let cells = columns.saturating_mul(rows);
    if !((1..=MAX_CELLS).contains(&cells) && extent.cell_size > 0.0) {
        return Err("has no sound size");
    }
    if grid.unknown_cells.iter().filter(|&&is_unknown| is_unknown != 0).count() as f64
        > MAX_UNKNOWN_SHARE * cells as f64
    {
        return Err("is mostly unknown: check the light, and clean its body cameras");
    }
    let frames = grid.transforms_snapshot.as_ref();
    let corner =
        frames.and_then(|frames| frames.locate(&grid.frame_name_local_grid_data, ODOM)).ok_or("has no place")?;
    let scale = if grid.cell_value_scale == 0.0 { 1.0 } else { grid.cell_value_scale };
    let mut found = Vec::new();
    let mut next = 0;
    for (index, value) in values(grid)?.into_iter().enumerate() {
        let count = match grid.encoding() {
            Encoding::Raw => 1,
            Encoding::Rle => {
                grid.rle_counts.get(index).and_then(|&count| usize::try_from(count).ok()).ok_or("is damaged")?
            }
            Encoding::Unknown => return Err("has an unknown encoding"),
        };
        let run = next..next + count;
        next = run.end;
        if next > cells {
            return Err("is damaged");
        }
        let is_free = value * scale + grid.cell_value_offset > 0.0;
        let is_known = |&cell: &usize| grid.unknown_cells.get(cell).is_none_or(|&is_unknown| is_unknown == 0);
        let middle = |cell: usize| {
            let [x, y] = [cell % columns, cell / columns].map(|index| (index as f64 + 0.5) * extent.cell_size);
            let at = corner * Point3::new(x, y, 0.0);
            Coord { x: at.x, y: at.y }
        };
        if !is_free {
            found.extend(run.filter(is_known).map(middle));
        }
    }
    if next == cells { Ok(found) } else { Err("is damaged") }
}

fn values(grid: &LocalGrid) -> Result<Vec<f64>, &'static str> {
    fn all<const N: usize>(data: &[u8], read: fn([u8; N]) -> f64) -> Vec<f64> {
        data.as_chunks().0.iter().copied().map(read).collect()
    }
    Ok(match grid.cell_format() {
        CellFormat::Float32 => all(&grid.data, |bytes| f32::from_le_bytes(bytes).into()),
        CellFormat::Float64 => all(&grid.data, f64::from_le_bytes),
        CellFormat::Int8 => all(&grid.data, |bytes| i8::from_le_bytes(bytes).into()),
        CellFormat::Uint8 => all(&grid.data, |bytes| u8::from_le_bytes(bytes).into()),
        CellFormat::Int16 => all(&grid.data, |bytes| i16::from_le_bytes(bytes).into()),
        CellFormat::Uint16 => all(&grid.data, |bytes| u16::from_le_bytes(bytes).into()),
        CellFormat::Unknown => return Err("has an unknown format"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spot::api::{FrameTreeSnapshot, LocalGridExtent, frame_tree_snapshot::ParentEdge};

    /// Three cells by two, of which the second of the second row holds an obstacle.
    fn grid() -> LocalGrid {
        let frames = [(ODOM.to_owned(), ParentEdge::default())].into();
        LocalGrid {
            extent: Some(LocalGridExtent { cell_size: 0.5, num_cells_x: 3, num_cells_y: 2 }),
            cell_format: CellFormat::Uint8.into(),
            encoding: Encoding::Rle.into(),
            data: vec![200, 90, 101],
            rle_counts: vec![4, 1, 1],
            cell_value_scale: 0.01,
            cell_value_offset: -1.0,
            frame_name_local_grid_data: ODOM.into(),
            transforms_snapshot: Some(FrameTreeSnapshot { child_to_parent_edge_map: frames }),
            ..Default::default()
        }
    }

    #[test]
    fn runs_and_raw_cells_give_the_same_place() {
        let data = [1.0_f32, 1.0, 1.0, 1.0, f32::NAN, 1.0].map(f32::to_le_bytes).concat();
        let (cell_format, encoding) = (CellFormat::Float32.into(), Encoding::Raw.into());
        let raw = LocalGrid { data, cell_format, encoding, cell_value_scale: 0.0, cell_value_offset: 0.0, ..grid() };
        for grid in [grid(), raw] {
            assert_eq!(obstacles(&grid), Ok(vec![Coord { x: 0.75, y: 0.75 }]));
        }
    }

    #[test]
    fn a_damaged_or_blind_grid_is_never_a_clear_one() {
        let spoilt = [
            LocalGrid { rle_counts: vec![4, 1], ..grid() },
            LocalGrid { rle_counts: vec![3, 1, 1], ..grid() },
            LocalGrid { rle_counts: vec![4, i32::MAX, 1], ..grid() },
            LocalGrid { rle_counts: vec![4, -1, 3], ..grid() },
            LocalGrid { unknown_cells: vec![1; 6], ..grid() },
            LocalGrid { transforms_snapshot: None, ..grid() },
            LocalGrid::default(),
        ];
        assert!(spoilt.iter().all(|grid| obstacles(grid).is_err()));
    }
}
