use serde::Serialize;

/// A value, and twice its standard error.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub doubt: f64,
}

impl Estimate {
    pub(super) fn mean_of(values: &[f64]) -> Estimate {
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|each| (each - value).powi(2)).sum();
        Estimate { value, doubt: 2.0 * (squares / (count * (count - 1.0))).sqrt() }
    }

    /// The jackknife: each of `refits` has left out another equal share of the data.
    pub(super) fn with_refits(value: f64, refits: &[f64]) -> Estimate {
        Estimate { value, doubt: Estimate::mean_of(refits).doubt * (refits.len() - 1) as f64 }
    }
}
