//! Random numbers that depend on nothing but the seed and what they are for.

use geo::Coord;
use nalgebra::Vector3;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use wide::f32x8;

#[derive(Clone, Copy)]
pub enum Purpose {
    Patches,
    Weeds,
    Crop,
    Samples,
    Robot,
    Constants,
    Decoys,
    Growth,
    Rows,
    Soil,
    Scanner,
    Walkers,
    Findable,
    Rain,
    Forecast,
}

#[derive(Clone, Debug)]
pub struct Chance(Pcg64Mcg);

impl Chance {
    pub fn new(seed: u64, purpose: Purpose, key: [i64; 2]) -> Self {
        let mixed = [purpose as u64, key[0] as u64, key[1] as u64].into_iter().fold(mix(seed), |a, b| mix(a ^ b));
        Chance(Pcg64Mcg::seed_from_u64(mixed))
    }

    /// From 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn between(&mut self, [from, to]: [f64; 2]) -> f64 {
        from + (to - from) * self.uniform()
    }

    pub fn normal(&mut self, deviation: f64) -> f64 {
        deviation * self.0.sample::<f64, _>(StandardNormal)
    }

    pub fn normal_2d(&mut self, deviation: f64) -> Coord {
        Coord { x: self.normal(deviation), y: self.normal(deviation) }
    }

    pub fn normal_3d(&mut self, deviation: f64) -> Vector3<f64> {
        Vector3::new(self.normal(deviation), self.normal(deviation), self.normal(deviation))
    }

    pub fn poisson(&mut self, mean: f64) -> usize {
        rand_distr::Poisson::new(mean).map_or(0, |poisson| self.0.sample::<f64, _>(poisson) as usize)
    }
}

/// SplitMix64's finaliser: neighbouring keys give unrelated seeds.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

const WAVES: usize = 8;

/// A smooth random function of position with mean 0 and deviation 1: half the sum of eight cosines.
#[derive(Clone, Debug)]
pub struct Waves {
    /// In turns per metre, by axis.
    frequencies: [f32x8; 3],
    phases: f32x8,
}

impl Waves {
    pub fn new(chance: &mut Chance, length_m: f64) -> Self {
        let deviation = 1.0 / (length_m * std::f64::consts::TAU);
        Waves {
            frequencies: [(); 3].map(|()| [(); WAVES].map(|()| chance.normal(deviation) as f32).into()),
            phases: [(); WAVES].map(|()| chance.uniform() as f32).into(),
        }
    }

    #[inline(always)]
    pub fn at(&self, point: [f64; 3]) -> f64 {
        let [x, y, z] = point.map(|metres| f32x8::splat(metres as f32));
        let [by_x, by_y, by_z] = self.frequencies;
        let [a, b, c, d, e, f, g, h] = cos_turns((by_x * x + by_y * y) + (by_z * z + self.phases)).to_array();
        // Summed in a fixed order, so that a seed gives the same world on every processor.
        f64::from(((a + e) + (c + g)) + ((b + f) + (d + h))) / 2.0
    }
}

/// A hectare takes billions of cosines. This Taylor series, in Estrin's scheme, is quicker than `cos` and true to 1e-5.
#[inline(always)]
fn cos_turns(turns: f32x8) -> f32x8 {
    // Adding this pushes the fraction out of an f32, which rounds without a call to the maths library.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let fraction = turns - ((turns + ROUNDER) - ROUNDER);
    let angle = (0.25 - fraction.abs()) * std::f32::consts::TAU;
    let squared = angle * angle;
    let low = squared * (1.0 / 120.0) - 1.0 / 6.0;
    let high = squared * (1.0 / 362_880.0) - 1.0 / 5040.0;
    angle + (angle * squared) * (low + (squared * squared) * high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_cosine_is_a_cosine() {
        for step in -4000..4000 {
            let turns = step as f32 / 997.0;
            let cosine = cos_turns(f32x8::splat(turns)).to_array()[0];
            assert!((f64::from(cosine) - (f64::from(turns) * std::f64::consts::TAU).cos()).abs() < 1e-5);
        }
    }

    #[test]
    fn waves_have_unit_deviation_and_the_given_length() {
        let mut chance = Chance::new(1, Purpose::Robot, [0, 0]);
        let mut variance = 0.0;
        let mut covariance = 0.0;
        for _ in 0..20_000 {
            let waves = Waves::new(&mut chance, 0.32);
            variance += waves.at([0.7, 0.0, 0.0]).powi(2) / 20_000.0;
            covariance += waves.at([0.7, 0.0, 0.0]) * waves.at([0.7, 0.32, 0.0]) / 20_000.0;
        }
        assert!((variance - 1.0).abs() < 0.03 && (covariance - (-0.5_f64).exp()).abs() < 0.03);
    }
}
