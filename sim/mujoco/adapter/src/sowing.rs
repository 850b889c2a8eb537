//! The outdoor world's plants and drawn constants for one strip, so that MuJoCo and `sim` meet the same ones.

use std::error::Error;

use geo::{Coord, Rect};
use serde_json::{Value, json};
use weedpack_field::Grid;
use weedpack_world::{Ground, Processing, Scenario, World};

/// Takes JSON of the seed, the strip's width, the corners of the ground to sow, and the assignments of `--set`.
pub fn sow(request: &str) -> Result<Value, Box<dyn Error>> {
    let (seed, width_m, [low, high], assignments): (u64, f64, [[f64; 2]; 2], Vec<String>) =
        serde_json::from_str(request)?;
    let scenario = Scenario::new(World::Outdoor, Processing::Onboard).with_assignments(&assignments)?;
    let (scenario, drawn) = scenario.drawn(seed);
    let mut ground = Ground::new(&scenario, seed);
    ground.set_rows(&strips(width_m));
    Ok(json!({
        "drawn": drawn,
        "changed_constants": scenario.changes,
        "plumb_lean": scenario.outdoor.map(|outdoor| outdoor.plumb_lean()),
        "plants": ground.sown_in(Rect::new(low, high)),
    }))
}

/// The strip runs east from the origin, which is on its right edge.
pub fn strips(width_m: f64) -> Grid {
    Grid { origin: Coord::zero(), direction: (1.0, 0.0).into(), width_m }
}
