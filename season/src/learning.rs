//! Learns how fast a field's weeds come and grow, from the sizes that first visits saw and the counts of later ones.

use crate::{
    history::{SIZE_BOUNDS_M, SIZE_CLASSES},
    weeds::{Cohorts, Emergence, PerCohort, Steps, USUAL_WEEDS_PER_M2, WeedModel, dot, rising},
    work::{DECOY_M, share_seen},
};

/// The models that are tried, by how many deviations each number is from the usual.
const GROWTH_STEPS: [f32; 7] = [-2.1, -1.4, -0.7, 0.0, 0.7, 1.4, 2.1];
const FINE_STEPS: [f32; 5] = [-2.0, -1.0, 0.0, 1.0, 2.0];
const COARSE_STEPS: [f32; 3] = [-1.5, 0.0, 1.5];
const GROWTH_LOG_SD: f32 = 0.12;
const WARM_SHARE_SD: f32 = 0.18;
const FIRST_HEAT_SD: f32 = 18.0;
const SPREAD_LOG_SD: f32 = 0.3;
/// Of a field's weeds on a m². Many seedlings early on more likely mean an early flush than thousands to come.
const DENSITY_LOG_SD: f32 = 0.5;
/// No model is exact, so however many weeds were measured at one time, they count as so many at most.
const MAX_WEEDS_COUNTED: f32 = 120.0;
/// The same for all plots that have had several visits.
const MAX_REVISITED_COUNTED: f32 = 1000.0;
/// Of a season's weeds, so many may show when no model expects any.
const LEAST_SHARE: f32 = 0.003;
/// Of the logarithm of a measured size. It grows as the plants of a cohort draw apart.
const SIZE_SPREAD: f32 = 0.11;
const SIZE_SPREAD_PER_DOUBLING: f32 = 0.035;
/// The decoys on new ground that its robots do not find out, and so count as weeds.
pub const DECOYS_PER_M2: f32 = 2.3;
const DECOY_SPREAD: f32 = 0.28;
/// Their number may be out by this share.
const DECOY_DOUBT: f32 = 0.3;

/// The weeds that were seen at about one heat, on ground that had had no visit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub heat: f32,
    pub weeded_m2: f32,
    pub by_size: [f32; SIZE_CLASSES],
}

/// The visits that some plots have had in common, each with what it saw on all of them.
pub type Revisits = Vec<(PerCohort, f32)>;

/// Holds each model that is tried against the evidence.
pub struct Learner {
    /// For each growth rate and way of emergence: the deviations from the usual, and the logarithm of their odds.
    tried: Vec<([f32; 4], f32)>,
    /// For each way of emergence.
    shares: Vec<PerCohort>,
}

impl Learner {
    pub fn from_sizes(samples: &[Sample], steps: &Steps) -> Learner {
        let ways = FINE_STEPS.map(|warm| FINE_STEPS.map(|first| COARSE_STEPS.map(|spread| [warm, first, spread])));
        let ways = ways.as_flattened().as_flattened();
        let shares: Vec<_> = ways.iter().map(|&[a, b, c]| model_at([0.0, a, b, c]).emergence.shares(steps)).collect();
        let density_deviations = density_deviations(samples);
        let mut tried = Vec::new();
        for growth in GROWTH_STEPS {
            let cohorts = Cohorts::new(model_at([growth, 0.0, 0.0, 0.0]), steps);
            let seen: Vec<_> = samples.iter().map(|sample| seen_in_classes(&cohorts.sizes_m(sample.heat))).collect();
            let decoys = in_classes(DECOY_M, DECOY_SPREAD);
            for (&[a, b, c], shares) in ways.iter().zip(&shares) {
                let (mut fit, mut exposure_m2) = (0.0, 0.0);
                for (sample, seen) in samples.iter().zip(&seen) {
                    let expected = seen.map(|it| dot(&it, shares));
                    fit += log_likelihood(sample, expected, &decoys);
                    exposure_m2 += sample.weeded_m2 * expected.iter().sum::<f32>();
                }
                let density = density_deviations(exposure_m2);
                let prior = -[growth, a, b, c, density].iter().map(|step| step * step).sum::<f32>() / 2.0;
                tried.push(([growth, a, b, c], prior + fit));
            }
        }
        Learner { tried, shares }
    }

    /// How a plot's weeds are spread over its visits tells when they come, whatever its density is. Each visit is given
    /// as the share of each cohort that was in its sight, and its count.
    pub fn add_revisits(&mut self, all: &[Revisits]) {
        let count = |visits: &Revisits| visits.iter().map(|(_, count)| count).sum::<f32>();
        let weight = (MAX_REVISITED_COUNTED / all.iter().map(count).sum::<f32>().max(1.0)).min(1.0);
        for (way, shares) in self.shares.iter().enumerate() {
            let fit = |visits: &Revisits| {
                let expected = visits.iter().map(|(in_sight, count)| (dot(in_sight, shares) + LEAST_SHARE, count));
                let (sum, fit) =
                    expected.fold((0.0, 0.0), |sums, (share, count)| (sums.0 + share, sums.1 + count * share.ln()));
                fit - count(visits) * f32::ln(sum)
            };
            let fit = weight * all.iter().map(fit).sum::<f32>();
            self.tried.iter_mut().skip(way).step_by(self.shares.len()).for_each(|(_, odds)| *odds += fit);
        }
    }

    /// The mean of the models, each weighed by its odds.
    pub fn model(&self) -> WeedModel {
        let best = self.tried.iter().map(|(_, odds)| *odds).fold(f32::MIN, f32::max);
        let (mut sums, mut total) = ([0.0; 4], 0.0);
        for (steps, weight) in self.tried.iter().map(|(steps, odds)| (steps, (odds - best).exp())) {
            (sums, total) = (std::array::from_fn(|axis| sums[axis] + weight * steps[axis]), total + weight);
        }
        model_at(sums.map(|sum| sum / total))
    }
}

/// How far the samples' density is from the usual, for a model by which they had this exposure.
fn density_deviations(samples: &[Sample]) -> impl Fn(f32) -> f32 {
    let decoys = DECOYS_PER_M2 * samples.iter().map(|sample| sample.weeded_m2).sum::<f32>();
    let weeds = (samples.iter().flat_map(|sample| sample.by_size).sum::<f32>() - decoys).max(0.0);
    let doubt = DECOY_DOUBT * decoys + 1.0;
    move |exposure_m2| ((weeds + doubt) / (USUAL_WEEDS_PER_M2 as f32 * exposure_m2 + doubt)).ln() / DENSITY_LOG_SD
}

fn model_at([growth, warm, first, spread]: [f32; 4]) -> WeedModel {
    let WeedModel { growth_rate, emergence: Emergence { warm_share, first_heat, spread_heat } } = WeedModel::USUAL;
    WeedModel {
        growth_rate: growth_rate * (GROWTH_LOG_SD * growth).exp(),
        emergence: Emergence {
            warm_share: warm_share + WARM_SHARE_SD * warm,
            first_heat: first_heat + FIRST_HEAT_SD * first,
            spread_heat: spread_heat * (SPREAD_LOG_SD * spread).exp(),
        },
    }
}

/// For each class of size, the share of each cohort that is seen in it.
fn seen_in_classes(sizes_m: &PerCohort) -> [PerCohort; SIZE_CLASSES] {
    let by_cohort = sizes_m.map(|size_m| {
        let spread = SIZE_SPREAD + SIZE_SPREAD_PER_DOUBLING * (size_m / SIZE_BOUNDS_M[0] * 2.0).log2().max(0.0);
        if size_m > 0.0 { in_classes(size_m, spread).map(|share| share * share_seen(size_m)) } else { [0.0; _] }
    });
    std::array::from_fn(|class| by_cohort.map(|shares| shares[class]))
}

fn in_classes(size_m: f32, spread: f32) -> [f32; SIZE_CLASSES] {
    let below = SIZE_BOUNDS_M.map(|bound_m| rising(bound_m, size_m, spread));
    std::array::from_fn(|class| below.get(class).unwrap_or(&1.0) - class.checked_sub(1).map_or(0.0, |it| below[it]))
}

/// Of the sizes alone, since the density is not known.
fn log_likelihood(sample: &Sample, expected: [f32; SIZE_CLASSES], decoys: &[f32; SIZE_CLASSES]) -> f32 {
    let count: f32 = sample.by_size.iter().sum::<f32>().max(1.0);
    let decoy_share = (DECOYS_PER_M2 * sample.weeded_m2 / count).clamp(0.01, 1.0);
    let weeds = expected.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let share = |class: usize| (1.0 - decoy_share) * expected[class] / weeds + decoy_share * decoys[class];
    (0..SIZE_CLASSES).map(|class| sample.by_size[class] * share(class).ln()).sum::<f32>()
        * (MAX_WEEDS_COUNTED / count).min(1.0)
}
