//! Judges what the receiver says: when each position was measured, and whether it is good enough to cut by.

use std::time::Instant;

use weedpack_field::LonLat;

use super::{
    GnssSettings,
    nmea::{Gga, RTK_FIXED, Sentence},
    port::Heard,
    settings::HeadingSource,
};
use crate::time_scale::{earlier, seconds_between};

/// Four decimals of a minute are 19 cm, five are 1.9 cm.
const MIN_DECIMALS: usize = 5;
const FINE_DECIMALS: usize = 6;
pub const MORE_DECIMALS: &str = "switch on the receiver's high-precision NMEA";
const DAY_S: f64 = 86_400.0;
/// Well above the rates at which two clocks part.
const CLOCK_SLIP: f64 = 1e-3;
/// After this long of late sentences, the receiver's clock has been set rather than its link stalled.
const RESET_AFTER_S: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measurement {
    Antenna(LonLat),
    HeadingDeg(f64),
}

pub struct Receiver {
    settings: GnssSettings,
    epoch: Option<Epoch>,
    /// When the latest good position was measured, or what is wrong.
    position: Result<Instant, String>,
    heading: Option<Instant>,
    error_m: Option<(f64, Instant)>,
    is_rover_of_a_pair: bool,
    /// The last GGA that was good enough.
    latest: Option<Gga>,
}

#[derive(Clone, Copy)]
struct Epoch {
    time_s: f64,
    arrived: Instant,
    /// How much later it came than the quickest sentence would have.
    delay_s: f64,
    late_since: Option<Instant>,
}

impl Receiver {
    pub fn new(settings: &GnssSettings) -> Self {
        let silence =
            format!("no GGA sentence from {}: switch it on in the receiver, and check gnss.baud", settings.address);
        Receiver {
            settings: settings.clone(),
            epoch: None,
            position: Err(silence),
            heading: None,
            error_m: None,
            is_rover_of_a_pair: false,
            latest: None,
        }
    }

    /// Returns what can be used of it, and when that was measured.
    pub fn hear(&mut self, heard: Heard) -> Option<(Measurement, Instant)> {
        let (sentence, arrived) = heard.map_err(|problem| self.position = Err(problem)).ok()?;
        match sentence {
            Sentence::Position(gga) => {
                let judged =
                    self.judge(gga).and_then(|position| Ok((position, gga.time_s.ok_or("its fix has no time")?)));
                let (position, time_s) = judged.map_err(|problem| self.position = Err(problem)).ok()?;
                let measured = self.date(time_s, arrived)?;
                self.position = Ok(measured);
                self.latest = Some(gga);
                Some((Measurement::Antenna(position), measured))
            }
            Sentence::Heading(degrees) => {
                let delay_s = self.epoch.map_or(0.0, |epoch| epoch.delay_s);
                self.heading = degrees.map(|_| earlier(arrived, delay_s + self.settings.latency_s.0));
                degrees.map(Measurement::HeadingDeg).zip(self.heading)
            }
            Sentence::BaseMoves => {
                self.is_rover_of_a_pair = true;
                None
            }
            Sentence::Error(metres) => {
                self.error_m = Some((metres, arrived));
                None
            }
        }
    }

    /// Whether its latest word is fresh and good.
    pub fn verdict(&self, now: Instant) -> Result<(), String> {
        if self.is_rover_of_a_pair {
            let advice = "give it as gnss.heading_address, and the moving base as gnss.address";
            return Err(format!(
                "this is the rover of a pair, which is fixed to the robot and not to the field: {advice}"
            ));
        }
        let limits = &self.settings.limits;
        let is_fresh = |time: Instant| seconds_between(time, now) <= limits.max_age_s.0;
        if !is_fresh(self.position.clone()?) {
            return Err(format!("the fix is stale: none is newer than {} s", limits.max_age_s.0));
        }
        if let Some(error_m) = self.error_m(now).filter(|&metres| metres > limits.max_error_m.0) {
            return Err(format!("the fix is degraded: the receiver puts its error at {error_m:.2} m"));
        }
        if self.settings.heading == HeadingSource::Receiver && !self.heading.is_some_and(is_fresh) {
            return Err("no heading: switch on HDT or THS, or set gnss.heading_address for a u-blox pair, and check the second antenna".into());
        }
        Ok(())
    }

    /// Of the last good fix.
    pub fn station(&self) -> Option<u16> {
        self.latest?.station
    }

    pub fn is_coarse(&self) -> bool {
        self.latest.is_some_and(|gga| gga.decimals < FINE_DECIMALS)
    }

    /// Its own estimate, while that is fresh.
    pub fn error_m(&self, now: Instant) -> Option<f64> {
        let fresh = self.error_m.filter(|&(_, time)| seconds_between(time, now) <= self.settings.limits.max_age_s.0);
        fresh.map(|(metres, _)| metres)
    }

    fn judge(&self, gga: Gga) -> Result<LonLat, String> {
        let degraded =
            |kind: &str| Err(format!("the fix is degraded to {kind}: check the corrections and the view of the sky"));
        match (gga.position, gga.quality, gga.correction_age_s) {
            (None, ..) | (_, 0, _) => Err("the receiver has no fix: check the antenna and its view of the sky".into()),
            (_, RTK_FIXED, Some(age_s)) if age_s > self.settings.limits.max_correction_age_s.0 => {
                Err(format!("the fix is degraded: its corrections are {age_s} s old"))
            }
            (_, RTK_FIXED, _) if gga.decimals < MIN_DECIMALS => {
                Err(format!("its positions have only {} decimals, too few to cut by: {MORE_DECIMALS}", gga.decimals))
            }
            (Some(position), RTK_FIXED, _) => Ok(position),
            (_, 5, _) => degraded("RTK float"),
            (_, 2, _) => degraded("DGPS"),
            (_, 1, _) => degraded("a single receiver's"),
            (_, quality, _) => degraded(&format!("quality {quality}")),
        }
    }

    /// Uses the receiver's own clock, so that a backlog after a stalled link is not taken for news. None for a repeat.
    fn date(&mut self, time_s: f64, arrived: Instant) -> Option<Instant> {
        let mut epoch = Epoch { time_s, arrived, delay_s: 0.0, late_since: None };
        if let Some(last) = self.epoch {
            let passed_s = (time_s - last.time_s + DAY_S / 2.0).rem_euclid(DAY_S) - DAY_S / 2.0;
            if passed_s == 0.0 {
                return None;
            }
            let delay_s = last.delay_s + seconds_between(last.arrived, arrived) * (1.0 - CLOCK_SLIP) - passed_s;
            let late_since = (delay_s > self.settings.limits.max_age_s.0).then(|| last.late_since.unwrap_or(arrived));
            if late_since.is_none_or(|since| seconds_between(since, arrived) < RESET_AFTER_S) {
                epoch = Epoch { delay_s: delay_s.max(0.0), late_since, ..epoch };
            }
        }
        self.epoch = Some(epoch);
        Some(earlier(arrived, epoch.delay_s + self.settings.latency_s.0))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    struct Bench(Receiver, Instant);

    impl Bench {
        fn new() -> Self {
            let settings = toml::from_str("address = '/dev/none'\nantenna_m = [0, 0, 0]\nheading = 'track'").unwrap();
            Bench(Receiver::new(&settings), Instant::now() + Duration::from_secs(100_000))
        }

        /// Whether the fix is good after a sentence stamped `time_s` arrives at `arrival_s`.
        fn is_good(&mut self, time_s: f64, arrival_s: f64) -> bool {
            let arrived = self.1 + Duration::from_secs_f64(arrival_s);
            let gga = Gga {
                time_s: Some(time_s),
                position: Some([5.0, 52.0].into()),
                quality: 4,
                correction_age_s: None,
                station: None,
                decimals: 7,
            };
            self.0.hear(Ok((Sentence::Position(gga), arrived)));
            self.0.verdict(arrived).is_ok()
        }
    }

    #[test]
    fn a_backlog_is_stale_until_it_has_caught_up_even_across_midnight() {
        let mut bench = Bench::new();
        assert!(bench.is_good(86_398.0, 0.0));
        assert!(!bench.is_good(86_399.0, 20.0));
        assert!(!bench.is_good(5.0, 20.0));
        assert!(bench.is_good(18.0, 20.0));
    }

    #[test]
    fn a_receiver_that_repeats_itself_goes_stale() {
        let mut bench = Bench::new();
        assert!(bench.is_good(7.0, 0.0));
        assert!(!bench.is_good(7.0, 2.0));
    }

    #[test]
    fn a_receiver_whose_clock_is_set_back_is_trusted_again() {
        let mut bench = Bench::new();
        assert!(bench.is_good(1000.0, 0.0));
        let verdicts: Vec<bool> =
            (1..14).map(|second| bench.is_good(982.0 + f64::from(second), second.into())).collect();
        assert!(!verdicts[0] && verdicts[12], "{verdicts:?}");
    }
}
