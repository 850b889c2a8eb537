//! Fits the classifier's two parts to samples.

use nalgebra::{DMatrix, DVector};
use weedpack_vision::{
    classifier::{Gaussian, LogisticRegression},
    plant_finder::{DESCRIPTOR_LENGTH, Descriptor},
};

const NEWTON_STEPS: usize = 7;
/// The penalty on the weights for one photograph. Views of the same plants are no new evidence, so photographs count.
const RIDGE: f32 = 0.3;
/// A feature that hardly varies is given this share of the usual spread, or its noise would count the most.
const SHRINKAGE: f32 = 0.05;

/// Crop and weeds weigh the same in all. `None` without samples of both.
pub fn logistic_regression(samples: &[&(Descriptor, bool)], photographs: usize) -> Option<LogisticRegression> {
    let crops = samples.iter().filter(|sample| sample.1).count();
    if crops == 0 || crops == samples.len() {
        return None;
    }
    let share = |is_crop| 0.5 / if is_crop { crops } else { samples.len() - crops } as f32;
    let (mean, centred) = centred(samples.iter().map(|sample| &sample.0));
    let spread = centred.column_variance().map(f32::sqrt);
    let scale = spread.add_scalar(SHRINKAGE * spread.mean() + f32::EPSILON).map(f32::recip);
    let mut inputs = centred;
    inputs.column_iter_mut().for_each(|mut input| input.component_mul_assign(&scale));
    // The last weight is the bias.
    let inputs = inputs.insert_row(DESCRIPTOR_LENGTH, 1.0);

    let ridge = RIDGE / photographs as f32;
    let mut weights = DVector::<f32>::zeros(DESCRIPTOR_LENGTH + 1);
    for _ in 0..NEWTON_STEPS {
        let mut gradient = &weights * ridge;
        let mut weighted = inputs.clone();
        for (mut input, &&(_, is_crop)) in weighted.column_iter_mut().zip(samples) {
            let probability = 1.0 / (1.0 + (-input.dot(&weights)).exp());
            gradient.axpy(share(is_crop) * (probability - f32::from(is_crop)), &input, 1.0);
            input *= (share(is_crop) * (probability * (1.0 - probability)).max(1e-6)).sqrt();
        }
        weights -= plus_diagonal(&weighted * weighted.transpose(), ridge).cholesky()?.solve(&gradient);
    }
    let unscaled = weights.rows(0, DESCRIPTOR_LENGTH).component_mul(&scale);
    Some(LogisticRegression { bias: weights[DESCRIPTOR_LENGTH] - unscaled.dot(&mean), weights: unscaled.data.into() })
}

/// `None` without samples.
pub fn gaussian(samples: &[&Descriptor]) -> Option<Gaussian> {
    let (mean, centred) = (samples.len() > 1).then(|| centred(samples.iter().copied()))?;
    let covariance = &centred * centred.transpose() / samples.len() as f32;
    let floor = SHRINKAGE * covariance.diagonal().mean();
    let inverse = plus_diagonal(covariance, floor).cholesky()?.l().try_inverse()?;
    // Rounded, which halves the file.
    let row = |row: usize| (0..=row).map(|column| (inverse[(row, column)] * 1e3).round() / 1e3).collect();
    Some(Gaussian { mean: mean.data.into(), whitening: (0..DESCRIPTOR_LENGTH).map(row).collect() })
}

/// The mean, and a column for each sample's difference from it.
fn centred<'a>(samples: impl ExactSizeIterator<Item = &'a Descriptor>) -> (DVector<f32>, DMatrix<f32>) {
    let mut matrix = DMatrix::from_iterator(DESCRIPTOR_LENGTH, samples.len(), samples.flatten().copied());
    let mean = matrix.column_mean();
    matrix.column_iter_mut().for_each(|mut column| column -= &mean);
    (mean, matrix)
}

fn plus_diagonal(mut matrix: DMatrix<f32>, value: f32) -> DMatrix<f32> {
    matrix.set_diagonal(&matrix.diagonal().add_scalar(value));
    matrix
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Noise around 5, with feature 3 raised by `shift`.
    fn noisy(count: usize, shift: f32, seed: u64) -> Vec<Descriptor> {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let mut one = || Descriptor::from_fn(|row, _| random.random_range(4.0..6.0) + shift * f32::from(row == 3));
        (0..count).map(|_| one()).collect()
    }

    #[test]
    fn a_rare_crop_is_told_from_many_weeds_in_new_samples() {
        let labelled = |count, is_crop, seed| {
            noisy(count, 3.0 * f32::from(is_crop), seed).into_iter().map(move |it| (it, is_crop))
        };
        let samples: Vec<_> = labelled(400, true, 1).chain(labelled(2000, false, 2)).collect();
        let fitted = logistic_regression(&samples.iter().collect::<Vec<_>>(), 10).unwrap();
        let new = labelled(100, true, 3).chain(labelled(100, false, 4));
        assert!(new.filter(|(descriptor, is_crop)| (fitted.probability(descriptor) > 0.5) != *is_crop).count() <= 4);
        assert!(logistic_regression(&samples[400..].iter().collect::<Vec<_>>(), 10).is_none());
    }

    #[test]
    fn what_differs_in_one_feature_is_further_than_all_that_is_usual() {
        let fitted = gaussian(&noisy(2000, 0.0, 1).iter().collect::<Vec<_>>()).unwrap();
        let distances = |shift| noisy(50, shift, 2).into_iter().map(|descriptor| fitted.distance(&descriptor));
        assert!(distances(0.0).all(|distance| (14.0..21.0).contains(&distance)));
        assert!(distances(12.0).all(|distance| distance > 21.0));
    }
}
