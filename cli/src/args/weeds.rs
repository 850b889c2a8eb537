//! Flags that say how weedy a field is, for an estimate or a simulation.

use weedpack_field::{ExpectedWeeds, WeedKind};

use super::choice;

#[derive(clap::Args, Clone, Debug)]
pub struct WeedArgs {
    /// Seedlings, or 4 to 10 cm tall as in the paper's field test. A simulation needs the outdoor world for it
    /// [default: young]
    #[arg(long = "weeds", value_name = "WEEDS")]
    #[arg(value_parser = choice([("young", WeedKind::Young), ("overgrown", WeedKind::Overgrown)]))]
    pub weed_kind: Option<WeedKind>,
    /// Their mean density. With --sown, that of the whole season [default: 30.3, and 60 with --sown]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = density)]
    pub weeds_per_m2: Option<f64>,
}

impl WeedArgs {
    pub fn expected(&self) -> ExpectedWeeds {
        let usual = ExpectedWeeds::default();
        ExpectedWeeds { per_m2: self.weeds_per_m2.unwrap_or(usual.per_m2), kind: self.weed_kind.unwrap_or(usual.kind) }
    }
}

fn density(text: &str) -> Result<f64, String> {
    let range = ExpectedWeeds::PER_M2;
    let density = text.parse().ok().filter(|per_m2| range.contains(per_m2));
    density.ok_or(format!("expected a number from {} to {}", range.start(), range.end()))
}
