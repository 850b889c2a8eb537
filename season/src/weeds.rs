//! How weeds come up and grow, by the heat since sowing. Those that come up together are a cohort.

/// Field counts run from 15 to 131 a m² over a season.
pub const USUAL_WEEDS_PER_M2: f64 = 60.0;
pub const COHORTS: usize = 24;
/// Early weeds do the most harm, so the first cohorts are the narrowest.
const STEP_POWER: f32 = 1.6;
/// Growth is expolinear (Goudriaan and Monteith, 1990): from this size, and steady from about the second on.
const SEEDLING_M: f32 = 0.0072;
const STEADY_FROM_M: f32 = 0.165;
/// Of the Weibull curves of emergence. The cool sort comes in a flush, and the warm sort more evenly.
const COOL_SHAPE: f32 = 0.8;
const WARM_SHAPE: f32 = 1.2;

pub type PerCohort = [f32; COHORTS];

/// What is learnt for each field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeedModel {
    /// For each degree-day, as a share of a seedling's size.
    pub growth_rate: f32,
    pub emergence: Emergence,
}

/// Some weeds come up in a cool spring, as goosefoot does, and others wait for warmth, as pigweed and grasses do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emergence {
    pub warm_share: f32,
    /// Each sort begins after so many degree-days above its base, and 63% of it are up within so many more.
    pub first_heat: f32,
    pub spread_heat: f32,
}

/// A season's weather, cut into steps. Each step has one cohort.
#[derive(Clone)]
pub struct Steps {
    pub closing_heat: f32,
    /// At each step's start, and at the last one's end: the heat above the bases of the cool and the warm sort.
    pub emergence_heat: [[f32; 2]; COHORTS + 1],
}

pub struct Cohorts {
    pub model: WeedModel,
    /// The heat at which each comes up.
    pub born: PerCohort,
    /// Of all weeds that would ever come up.
    pub shares: PerCohort,
    /// What one of its weeds would cover when the crop closes, in m². Field trials score by that.
    pub harm: PerCohort,
}

impl WeedModel {
    /// Half of the weeds in maize are up within about a month, and a seedling doubles in under a week.
    pub const USUAL: WeedModel = WeedModel {
        growth_rate: 0.011,
        emergence: Emergence { warm_share: 0.6, first_heat: 45.0, spread_heat: 250.0 },
    };

    pub fn size_m(&self, age_heat: f32) -> f32 {
        STEADY_FROM_M * (SEEDLING_M / STEADY_FROM_M * (self.growth_rate * age_heat).min(80.0).exp()).ln_1p()
    }
}

impl Steps {
    /// The share of the season's heat that has come after so many steps.
    pub fn share_at(steps: f32) -> f32 {
        (steps / COHORTS as f32).powf(STEP_POWER)
    }
}

impl Emergence {
    pub fn shares(&self, steps: &Steps) -> PerCohort {
        let share_up =
            |heat: f32, shape| 1.0 - (-((heat - self.first_heat).max(0.0) / self.spread_heat).powf(shape)).exp();
        let up = steps.emergence_heat.map(|[cool_heat, warm_heat]| {
            let (cool, warm) = (share_up(cool_heat, COOL_SHAPE), share_up(warm_heat, WARM_SHAPE));
            cool + self.warm_share * (warm - cool)
        });
        std::array::from_fn(|cohort| up[cohort + 1] - up[cohort])
    }
}

impl Cohorts {
    pub fn new(model: WeedModel, steps: &Steps) -> Cohorts {
        let born: PerCohort = std::array::from_fn(|cohort| steps.closing_heat * Steps::share_at(cohort as f32 + 0.5));
        let harm = born.map(|heat| model.size_m(steps.closing_heat - heat).powi(2));
        Cohorts { model, born, shares: model.emergence.shares(steps), harm }
    }

    /// 0 for those that are not up yet.
    pub fn sizes_m(&self, heat: f32) -> PerCohort {
        self.born.map(|born| if heat < born { 0.0 } else { self.model.size_m(heat - born) })
    }
}

pub fn times(a: &PerCohort, b: &PerCohort) -> PerCohort {
    std::array::from_fn(|cohort| a[cohort] * b[cohort])
}

pub fn dot(a: &PerCohort, b: &PerCohort) -> f32 {
    // In eight lanes, which the compiler may not choose for floats by itself.
    let mut lanes = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    lanes.iter().sum()
}

/// Rises from 0 to 1 as `size_m` passes `middle_m`, over about `spread` in the logarithm.
pub fn rising(size_m: f32, middle_m: f32, spread: f32) -> f32 {
    1.0 / (1.0 + (middle_m / size_m).powf(1.0 / spread))
}
