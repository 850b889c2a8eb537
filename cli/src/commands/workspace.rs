//! `weedpack workspace`: what the tool can reach on the ground.

use std::path::PathBuf;

use anyhow::anyhow;
use geo::Coord;
use serde::Serialize;
use weedpack_agent::kinematics::{KinematicWorkspace, Tool, Workspace};
use weedpack_world::Scenario;

use crate::{
    args::world::ConstantArgs,
    failure::{OrBadInput, Outcome},
    print,
};

const MAX_RAISED_M: f64 = 0.3;
/// The paper's section 3.1.3 and table 3.
const PAPER: [([f64; 4], Areas); 5] = [
    ([0.0, 0.0, 0.0, 0.0], Areas { kinematic_m2: 0.402, usable_m2: 0.165 }),
    ([0.05, 0.0, 0.0, 0.0], Areas { kinematic_m2: 0.420, usable_m2: 0.111 }),
    ([0.05, 0.1, 0.0, 0.0], Areas { kinematic_m2: 0.455, usable_m2: 0.012 }),
    ([0.05, 0.0, 0.1, 0.0], Areas { kinematic_m2: 0.459, usable_m2: 0.058 }),
    ([0.05, 0.0, 0.0, 0.1], Areas { kinematic_m2: 0.557, usable_m2: 0.113 }),
];

#[derive(clap::Args)]
pub struct Args {
    /// How far each foot is raised, in metres: front left, front right, hind left, hind right
    #[arg(long, value_name = "FL,FR,HL,HR", default_value = "0,0,0,0", allow_hyphen_values = true)]
    #[arg(value_parser = parse_feet)]
    feet: [f64; 4],
    /// Draw both workspaces into this SVG file
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    #[command(flatten)]
    constants: ConstantArgs,
}

#[derive(Clone, Copy, Serialize)]
struct Areas {
    kinematic_m2: f64,
    usable_m2: f64,
}

#[derive(Serialize)]
struct WorkspaceOutput {
    feet_m: [f64; 4],
    #[serde(flatten)]
    areas: Areas,
    /// Where the paper gives them for these feet and this tool.
    paper: Option<Areas>,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let scenario = args.constants.apply_to(Scenario::default())?;
    let tool = scenario.owners_tool();
    let footing = scenario.footing;
    let kinematic = KinematicWorkspace::new(&tool, args.feet);
    let flat = Workspace::of(&tool);
    let usable = flat.shrunk_by(footing.lost_share(args.feet) * flat.depth());
    let report = WorkspaceOutput {
        feet_m: args.feet,
        areas: Areas { kinematic_m2: kinematic.area_m2(), usable_m2: usable.area_m2() },
        paper: PAPER.iter().find(|(feet, _)| *feet == args.feet && tool == Tool::default()).map(|(_, areas)| *areas),
    };
    if let Some(path) = &args.out {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(anyhow!("{}: the drawing is SVG: end the name in .svg", path.display())).or_bad_input();
        }
        weedpack_field::write::save(path, draw(&report, &kinematic, &usable).as_bytes()).or_bad_input()?;
    }
    print::result(json, &report, describe)
}

fn parse_feet(text: &str) -> Result<[f64; 4], String> {
    let in_range = |metres: &f64| metres.abs() <= MAX_RAISED_M;
    let heights: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok().filter(in_range)).collect();
    let feet = heights.and_then(|heights| heights.try_into().ok());
    feet.ok_or(format!("give four heights in metres from -{MAX_RAISED_M} to {MAX_RAISED_M}, such as 0.05,0,0,0"))
}

fn describe(report: &WorkspaceOutput) -> String {
    let row = |name: &str, area: fn(Areas) -> f64| {
        let in_paper = report.paper.map_or("-".to_owned(), |areas| format!("{:.3}", area(areas)));
        vec![name.to_owned(), format!("{:.3}", area(report.areas)), in_paper]
    };
    print::table([
        ["workspace", "area (m²)", "in the paper"].map(str::to_owned).into(),
        row("K, within the joint limits", |areas| areas.kinematic_m2),
        row("E, usable (fitted to the paper)", |areas| areas.usable_m2),
    ])
}

/// From above, in millimetres, with the robot facing up the page.
fn draw(report: &WorkspaceOutput, kinematic: &KinematicWorkspace, usable: &Workspace) -> String {
    let page = |point: Coord| format!("{:.0},{:.0}", -1000.0 * point.y, -1000.0 * point.x);
    let outline = |points: &[Coord]| format!("M{}Z", points.iter().copied().map(page).collect::<Vec<_>>().join(" "));
    let runs = kinematic.runs.iter().map(|run| {
        let (near, far) = run.x.clone().into_inner();
        let (right, left) = run.y.clone().into_inner();
        outline(&[(near, right), (far, right), (far, left), (near, left)].map(Coord::from))
    });
    let k = runs.collect::<String>();
    let e = outline(&usable.outline());
    let far_m = kinematic.runs.iter().map(|run| *run.x.end()).fold(usable.point(usable.far, 0.0).x, f64::max);
    let side_m = kinematic.runs.iter().map(|run| run.y.end().abs()).fold(usable.half_width.max(0.7), f64::max);
    let left = -1000.0 * side_m - 50.0;
    let top = -1000.0 * far_m - 50.0;
    let width = -2.0 * left;
    let height = 700.0 - top;
    let legend = left + 50.0;
    let Areas { kinematic_m2, usable_m2 } = report.areas;
    let [front_left, front_right, hind_left, hind_right] = report.feet_m.map(|metres| (metres * 1000.0).round());
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0} {top:.0} {width:.0} {height:.0}"
 font-family="sans-serif" font-size="36">
<title>What the tool can reach on the ground</title>
<rect x="{left:.0}" y="{top:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>
<path id="kinematic" d="{k}" fill="#a9c9e8" shape-rendering="crispEdges"/>
<path id="usable" d="{e}" fill="#e08214"/>
<rect x="-124" y="-441" width="248" height="868" rx="50" fill="none" stroke="#555" stroke-width="4"/>
<circle cx="-166" cy="-298" r="33"/><text x="-210" y="-285" text-anchor="end">FL {front_left} mm</text>
<circle cx="166" cy="-298" r="33"/><text x="210" y="-285">FR {front_right} mm</text>
<circle cx="-166" cy="298" r="33"/><text x="-210" y="311" text-anchor="end">HL {hind_left} mm</text>
<circle cx="166" cy="298" r="33"/><text x="210" y="311">HR {hind_right} mm</text>
<g transform="translate({legend:.0} 520)">
<rect width="40" height="40" fill="#a9c9e8"/><text x="60" y="33">K, within the joint limits: {kinematic_m2:.3} m²</text>
<rect y="70" width="40" height="40" fill="#e08214"/><text x="60" y="103">E, usable: {usable_m2:.3} m²</text>
</g>
<path d="M150,620h500" stroke="black" stroke-width="6"/><text x="400" y="600" text-anchor="middle">0.5 m</text>
</svg>
"##
    )
}
