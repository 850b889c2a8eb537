use std::sync::Arc;

use geo::{Coord, Line, LineString, Polygon};
use prost::Message;
use weedpack_field::{Grid, LocalFrame, Polyline, Pose};
use weedpack_messages::{
    BootId, Errand, ErrandId, Halt, JobId, ModelChoice, Neighbour, Order, OrderNumber, OutboxId, Refill, Stretch, Task,
    Vicinity, WallTime, WeedLimits,
};

use super::{
    Checked, MAX_METRES, decode, metres, model, pb, position, present, read_protocol, read_time, require, strip,
    within, write_protocol,
};

pub fn encode_order(order: &Order) -> Vec<u8> {
    let halt = match order.halt {
        None => pb::Halt::None,
        Some(Halt::Stop) => pb::Halt::Stop,
        Some(Halt::CarriedOff) => pb::Halt::CarriedOff,
    };
    let message = pb::Order {
        number: order.number.0,
        boot: order.boot.0,
        halt: halt.into(),
        errand: order.errand.as_deref().map(write_errand),
        granted_m: order.granted_m,
        outbox: order.outbox.0,
        acknowledged: order.acknowledged,
        protocol: write_protocol(order.protocol),
        vicinity: order.vicinity.as_deref().map(write_vicinity),
        known_decoy_steps_cm: write_steps(&order.known_decoys),
        unix_s: order.sent_at.map(WallTime::seconds),
        min_weed_size_m: order.weed_limits.min_size_m,
        max_weed_height_m: order.weed_limits.max_height_m,
        min_weed_from_row_m: order.weed_limits.min_from_row_m,
        is_among_curves: order.is_among_curves,
        centre_line: order.centre_line.as_ref().map(|line| write_path(line.points())),
        centre_line_from_m: order.centre_line.as_ref().map_or(0.0, |line| line.extent().from),
    };
    message.encode_to_vec()
}

pub fn decode_order(bytes: &[u8]) -> Checked<Order> {
    let order: pb::Order = decode(bytes)?;
    let halt = match pb::Halt::try_from(order.halt) {
        Ok(pb::Halt::None) => None,
        Ok(pb::Halt::CarriedOff) => Some(Halt::CarriedOff),
        // A halt that only a newer coordinator knows is still a halt.
        Ok(pb::Halt::Stop) | Err(_) => Some(Halt::Stop),
    };
    let limit = |metres: Option<f64>| metres.map(|metres| within(metres, 0.0..=10.0, "limit for weeds")).transpose();
    let centre_line = |path| {
        present(Polyline::new(read_path(path)?, metres(order.centre_line_from_m, "centre line")?), "centre line")
    };
    Ok(Order {
        is_among_curves: order.is_among_curves,
        centre_line: order.centre_line.map(centre_line).transpose()?.map(Arc::new),
        weed_limits: WeedLimits {
            min_size_m: limit(order.min_weed_size_m)?,
            max_height_m: limit(order.max_weed_height_m)?,
            min_from_row_m: limit(order.min_weed_from_row_m)?,
        },
        sent_at: read_time(order.unix_s),
        number: OrderNumber(order.number),
        boot: BootId(order.boot),
        halt,
        errand: order.errand.map(read_errand).transpose()?.map(Arc::new),
        granted_m: within(order.granted_m, 0.0..=MAX_METRES, "grant")?,
        outbox: OutboxId(order.outbox),
        acknowledged: order.acknowledged,
        protocol: read_protocol(order.protocol),
        vicinity: order.vicinity.map(read_vicinity).transpose()?.map(Arc::new),
        known_decoys: read_steps(&order.known_decoy_steps_cm)?.into(),
    })
}

fn write_vicinity(Vicinity { frame, edges, robots }: &Vicinity) -> pb::Vicinity {
    let ends: Vec<Coord> = edges.iter().flat_map(|edge| [edge.start, edge.end]).collect();
    let neighbour = |&Neighbour { axis, radius_m, is_guess }: &Neighbour| pb::Neighbour {
        start: Some(write_point(axis.start)),
        end: Some(write_point(axis.end)),
        radius_m,
        is_guess,
    };
    pb::Vicinity {
        origin: Some(frame.origin().into()),
        edge_steps_cm: write_steps(&ends),
        robots: robots.iter().map(neighbour).collect(),
    }
}

fn read_vicinity(vicinity: pb::Vicinity) -> Checked<Vicinity> {
    let ends = read_steps(&vicinity.edge_steps_cm)?;
    let (edges, rest) = ends.as_chunks();
    require(rest.is_empty(), "edge")?;
    let neighbour = |robot: pb::Neighbour| {
        let axis = Line::new(read_point(robot.start)?, read_point(robot.end)?);
        Ok(Neighbour { axis, radius_m: within(robot.radius_m, 0.0..=2.0, "neighbour")?, is_guess: robot.is_guess })
    };
    Ok(Vicinity {
        frame: LocalFrame::new(position(vicinity.origin, "origin")?),
        edges: edges.iter().map(|&[start, end]| Line::new(start, end)).collect(),
        robots: vicinity.robots.into_iter().map(neighbour).collect::<Checked<_>>()?,
    })
}

fn write_errand(errand: &Errand) -> pb::Errand {
    let task = match &errand.task {
        Task::Travel { end_yaw } => pb::errand::Task::Travel(pb::Travel { end_yaw: *end_yaw }),
        Task::Weed(stretch) => pb::errand::Task::Weed(write_stretch(stretch)),
        Task::Refill(refill) => pb::errand::Task::Refill(pb::Refill { dock: *refill == Refill::Dock }),
        Task::PutDown(pose) => pb::errand::Task::PutDown(pb::PutDown { at: Some(write_point(pose.at)), yaw: pose.yaw }),
    };
    pb::Errand {
        id: errand.id.0,
        origin: Some(errand.frame.origin().into()),
        grid: Some(write_grid(errand.grid)),
        rows: (errand.rows != errand.grid).then(|| write_grid(errand.rows)),
        row_offset_m: errand.row_offset_m,
        leg_rows: errand.leg_rows.iter().copied().map(write_grid).collect(),
        path: Some(write_path(&errand.path)),
        task: Some(task),
    }
}

fn read_errand(errand: pb::Errand) -> Checked<Errand> {
    let yaw = |radians: f64| within(radians, -10.0..=10.0, "yaw");
    let task = match present(errand.task, "task")? {
        pb::errand::Task::Travel(travel) => Task::Travel { end_yaw: travel.end_yaw.map(yaw).transpose()? },
        pb::errand::Task::Weed(stretch) => Task::Weed(read_stretch(stretch)?),
        pb::errand::Task::Refill(refill) => Task::Refill(if refill.dock { Refill::Dock } else { Refill::Swap }),
        pb::errand::Task::PutDown(pose) => Task::PutDown(Pose { at: read_point(pose.at)?, yaw: yaw(pose.yaw)? }),
    };
    let path = read_path(present(errand.path, "path")?)?;
    require(!path.is_empty(), "path")?;
    let frame = LocalFrame::new(position(errand.origin, "origin")?);
    let grid = read_grid(present(errand.grid, "grid")?)?;
    let rows = errand.rows.map(read_grid).transpose()?.unwrap_or(grid);
    let row_offset_m = within(errand.row_offset_m, -10.0..=10.0, "row offset")?;
    let leg_rows = errand.leg_rows.into_iter().map(read_grid).collect::<Checked<_>>()?;
    Ok(Errand { id: ErrandId(errand.id), frame, grid, rows, row_offset_m, leg_rows, path, task })
}

fn write_grid(Grid { origin, direction, width_m }: Grid) -> pb::Grid {
    pb::Grid { origin: Some(write_point(origin)), direction: Some(write_point(direction)), width_m }
}

fn read_grid(grid: pb::Grid) -> Checked<Grid> {
    let direction = read_point(grid.direction)?;
    require((direction.x.hypot(direction.y) - 1.0).abs() < 1e-6, "grid direction")?;
    Ok(Grid { origin: read_point(grid.origin)?, direction, width_m: within(grid.width_m, 0.01..=10.0, "strip width")? })
}

fn write_stretch(stretch: &Stretch) -> pb::Stretch {
    let patch = |polygon: &Polygon| pb::Patch {
        outline: Some(write_path(&polygon.exterior().0)),
        holes: polygon.interiors().iter().map(|hole| write_path(&hole.0)).collect(),
    };
    let Stretch { job, strip, start_m, end_m, .. } = *stretch;
    pb::Stretch {
        job: job.0,
        strip,
        start_m,
        end_m,
        workable: stretch.workable.iter().map(patch).collect(),
        crop: stretch.model.crop.clone(),
        model: model::write_id(stretch.model.id),
        band_m: stretch.band_m,
        known_crop_steps_cm: write_steps(&stretch.known_crop),
    }
}

fn read_stretch(stretch: pb::Stretch) -> Checked<Stretch> {
    let ring = |path: pb::Path| read_path(path).map(LineString);
    let polygon = |patch: pb::Patch| {
        let holes = patch.holes.into_iter().map(ring).collect::<Checked<_>>()?;
        Ok(Polygon::new(ring(present(patch.outline, "workable area")?)?, holes))
    };
    Ok(Stretch {
        job: JobId(stretch.job),
        strip: strip(stretch.strip)?,
        start_m: metres(stretch.start_m, "stretch")?,
        end_m: metres(stretch.end_m, "stretch")?,
        workable: stretch.workable.into_iter().map(polygon).collect::<Checked<_>>()?,
        model: ModelChoice { crop: stretch.crop, id: model::read_id(&stretch.model)? },
        band_m: stretch.band_m.map(|band_m| within(band_m, 0.01..=10.0, "band")).transpose()?,
        known_crop: read_steps(&stretch.known_crop_steps_cm)?,
    })
}

/// Every order repeats its errand, so a plant must take three bytes and not twenty.
fn write_steps(points: &[Coord]) -> Vec<i32> {
    let mut before = [0; 2];
    let steps = points.iter().flat_map(|point| {
        let at = [point.x, point.y].map(|metres| (metres * 100.0).round() as i32);
        let [x, y] = std::mem::replace(&mut before, at);
        [at[0] - x, at[1] - y]
    });
    steps.collect()
}

fn read_steps(steps_cm: &[i32]) -> Checked<Vec<Coord>> {
    let (steps, rest) = steps_cm.as_chunks();
    require(rest.is_empty(), "list of points")?;
    let mut at_cm = Coord::zero();
    let points = steps.iter().map(|&[x, y]| {
        at_cm = at_cm + Coord { x: f64::from(x), y: f64::from(y) };
        read_point(Some(write_point(at_cm / 100.0)))
    });
    points.collect()
}

fn write_path(points: &[Coord]) -> pb::Path {
    pb::Path { points: points.iter().copied().map(write_point).collect() }
}

fn read_path(path: pb::Path) -> Checked<Vec<Coord>> {
    path.points.into_iter().map(|point| read_point(Some(point))).collect()
}

fn write_point(Coord { x, y }: Coord) -> pb::Point {
    pb::Point { x, y }
}

fn read_point(point: Option<pb::Point>) -> Checked<Coord> {
    let point = present(point, "point")?;
    Ok(Coord { x: metres(point.x, "point")?, y: metres(point.y, "point")? })
}
