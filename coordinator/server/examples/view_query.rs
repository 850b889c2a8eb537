//! Times queries of job 1's coverage index, for `tests/benches/service.py`.
//!
//! usage: view_query STATE_DIR < views, with one view a line as WEST SOUTH EAST NORTH in the job's metres.
//! It prints the seconds that all took, and the number of plants found.

use std::{error::Error, hint::black_box, path::PathBuf, time::Instant};

use geo::Rect;
use weedpack_messages::{JobId, WallTime};
use weedpack_server::{Archive, CoverageIndex};

fn main() -> Result<(), Box<dyn Error>> {
    let archive = Archive::open(&PathBuf::from(std::env::args_os().nth(1).ok_or("give the state folder")?))?;
    let plan = archive.plan(JobId(1))?;
    let mut index = CoverageIndex::new(JobId(1), plan.frame, vec![plan.grid.into()]);
    index.catch_up(&archive)?;

    let mut views = Vec::new();
    for line in std::io::stdin().lines() {
        let numbers = line?.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [west, south, east, north] = numbers[..] else { return Err("a view is four numbers".into()) };
        views.push(Rect::new((west, south), (east, north)));
    }
    let began = Instant::now();
    let query = |&view| black_box(index.cuts_in(view, WallTime::NEVER, usize::MAX)).map_or(0, |cuts| cuts.len());
    let found: usize = views.iter().map(query).sum();
    println!("{} {found}", began.elapsed().as_secs_f64());
    Ok(())
}
