//! Which of a season's earlier passes tell a pass of the crop and the decoys on its ground.

use std::collections::BTreeMap;

use weedpack_messages::JobId;
use weedpack_season::{Calendar, Plots};

use crate::{
    Coordinator,
    state::job::{Job, Lenders},
};

/// A plot's crop is known once so much of it has been covered.
const KNOWN_SHARE: f64 = 0.95;

impl Coordinator {
    /// `None` outside a season.
    pub(crate) fn season_lenders(&self, job: &Job) -> Option<Lenders> {
        let calendar = &self.seasons.get(job.field())?.calendar;
        let is_its_turn = !self.passes.is_queued(job.id());
        Some(if is_its_turn {
            job.lenders.get_or_init(|| self.find_lenders(job, calendar)).clone()
        } else {
            Lenders::default()
        })
    }

    /// The crop comes from each plot's first visit since it is up. It was smallest then, so its roots were seen best, and a weed that
    /// a later visit takes for crop is not spared for good.
    fn find_lenders(&self, job: &Job, calendar: &Calendar) -> Lenders {
        let own = Plots::new(job.layout.clone());
        let is_real = self.knows_real_robot && !job.is_simulated();
        let may_lend = |&pass: &JobId| pass < job.id() && !(is_real && self.passes.is_simulated(pass));
        let mut known_m2 = BTreeMap::new();
        let mut lenders = Lenders::default();
        for pass in self.passes.over(job.field()).filter(may_lend) {
            let (mut shares_ground, mut is_first) = (false, false);
            for visit in self.passes.history(pass).visits.iter().filter(|visit| visit.unix_s >= calendar.sown_at()) {
                let Some(plot) = own.number_at(visit.at) else { continue };
                shares_ground = true;
                if visit.unix_s >= calendar.comes_up {
                    let known_m2 = known_m2.entry(plot).or_insert(0.0);
                    is_first |= *known_m2 < KNOWN_SHARE * own.all()[plot].area_m2;
                    *known_m2 += visit.area_m2;
                }
            }
            lenders.of_crop.extend(is_first.then_some(pass));
            lenders.of_decoys.extend(shares_ground.then_some(pass));
        }
        lenders
    }
}
