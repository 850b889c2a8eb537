//! What `weedpack doctor` asks of Spot. It takes neither the lease nor the e-stop.

use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot, Stow,
    api::{
        MutateWorldObjectRequest, PowerCommandRequest, RobotCommandRequest, Rpc, docking::DockingCommandRequest,
        keepalive::GetStatusRequest,
    },
    reading::is_lockout,
    trouble::{coded, trouble},
    warning::cannot_warn,
};
use crate::{Finding, Guard, lock, pin::Output};

const LOW_CHARGE: f64 = 0.1;

impl Spot {
    /// Stops at the first finding that the others depend on.
    pub async fn examine(&self) -> Vec<Finding> {
        let mut findings = vec![Finding::new("spot", self.describe().await)];
        if findings.iter().all(|finding| finding.ok) {
            findings.push(Finding::new("spot login", self.try_login().await));
        }
        if findings.iter().all(|finding| finding.ok) {
            findings.extend([
                Finding::new("spot clock", self.try_clock().await),
                Finding::new("spot payload", self.examine_payload().await),
                Finding::new(
                    "spot lease",
                    self.check_lease_is_free().await.map(|()| "no other client holds it".into()),
                ),
                Finding::new(
                    "spot latch",
                    self.latch.require_released().map(|()| "no stop waits to be released".into()),
                ),
                self.examine_estop().await,
                Finding::new("spot state", self.try_state().await).unless(self.lesser_faults()),
                self.examine_surroundings().await,
                self.examine_warning().await,
            ]);
        }
        findings.push(Finding::new("spot sitting", self.try_sitting()));
        findings.push(self.examine_feet());
        findings.extend(self.examine_guard());
        findings
    }

    async fn describe(&self) -> Result<String, RobotTrouble> {
        let id = self.session.identify().await?;
        let version = id.software_release.and_then(|release| release.version).unwrap_or_default();
        let number = format!("{}.{}.{}", version.major_version, version.minor_version, version.patch_level);
        Ok(format!("{} at {}, software {number}", id.serial_number, self.settings.address))
    }

    async fn try_login(&self) -> Result<String, RobotTrouble> {
        let mut needed = vec![GetStatusRequest::NAME, PowerCommandRequest::NAME, RobotCommandRequest::NAME];
        needed.extend((self.settings.walk.row_regions > 0).then_some(MutateWorldObjectRequest::NAME));
        needed.extend((!self.settings.battery.dock_ids.is_empty()).then_some(DockingCommandRequest::NAME));
        for service in needed {
            self.session.authority_of(service).await?;
        }
        Ok(format!("as {:?}", self.settings.username))
    }

    async fn try_clock(&self) -> Result<String, RobotTrouble> {
        let round_trip_ms = self.clock.agreement(&self.session).await?.round_trip_s * 1000.0;
        Ok(format!("in step, round trip {round_trip_ms:.1} ms"))
    }

    fn try_sitting(&self) -> Result<String, RobotTrouble> {
        if let Some(Stow::Lifts { output_file, .. }) = &self.settings.stow {
            Output::examine(output_file).map_err(|error| {
                coded(
                    TroubleCode::Stow,
                    format!("cannot open {} ({error}): check spot.stow.output_file", output_file.display()),
                )
            })?;
        }
        Ok(format!("the bit has {:.0} mm to spare", self.check_seating()? * 1000.0))
    }

    async fn examine_estop(&self) -> Finding {
        let mut doubt = None;
        let outcome = async {
            let operator = self.operator_estop().await?;
            if operator.is_none() {
                self.check_own_estop_is_allowed().await?;
            }
            // A configuration that nobody holds shows as pressed, and the agent replaces it.
            let pressed = self.read_state().await?.estops;
            if pressed.iter().any(is_lockout) {
                return Err(trouble("its motors are locked out: allow them with the button on its back"));
            }
            if let Some(pressed) = pressed.first().filter(|_| operator.is_some()) {
                return Err(trouble(format!("{:?} is pressed or out of reach: release it", pressed.name)));
            }
            let policies = self.foreign_policies().await?;
            let has_stop = operator.is_some() || policies.iter().any(|(_, cuts)| *cuts);
            doubt = (!has_stop).then_some("no person can stop it from a distance");
            let held =
                operator.map_or("nobody holds one, so the agent will".into(), |name| format!("held by {name:?}"));
            let policies = policies.iter().map(|(name, cuts)| {
                format!(
                    "; the policy {name:?} {} when its client is out of reach",
                    if *cuts { "cuts the motors" } else { "acts" }
                )
            });
            Ok([held].into_iter().chain(policies).collect())
        };
        Finding::new("spot e-stop", outcome.await).unless(doubt)
    }

    async fn examine_surroundings(&self) -> Finding {
        let safety = &self.settings.safety;
        if !safety.sense_surroundings {
            let doubt = "it cannot sense its surroundings, and works on beside people";
            return Finding::new("surroundings", Ok("spot.safety.sense_surroundings is off".into()))
                .unless(Some(doubt));
        }
        let outcome = self.read_surroundings().await.and_then(|age_s| {
            let age = format!("its obstacle grid is {age_s:.2} s old");
            if age_s.abs() > safety.max_scan_age_s.0 {
                return Err(coded(TroubleCode::Surroundings, format!("{age}, so it would never start")));
            }
            Ok(format!("{age}, and shows {} points of tall things near it", self.scan().things.len()))
        });
        Finding::new("surroundings", outcome)
    }

    async fn examine_warning(&self) -> Finding {
        let output = self.settings.safety.warning_output.as_deref();
        let has_lights = self.has_lights().await;
        let outcome = output.map_or(Ok(()), Output::examine).map_err(cannot_warn).and(has_lights.clone());
        let found = outcome.map(|has_lights| match (has_lights, output) {
            (true, Some(_)) => "by its own lights and buzzer, and by the output".into(),
            (true, None) => "by its own lights and buzzer".into(),
            (false, Some(_)) => "by the output".into(),
            (false, None) => "it has no lights or buzzer".into(),
        });
        let is_mute = has_lights == Ok(false) && output.is_none();
        Finding::new("start warning", found)
            .unless(is_mute.then_some("fit a beacon and a horn to spot.safety.warning_output"))
    }

    fn examine_guard(&self) -> Option<Finding> {
        let guard = Guard::watch("spot.safety.guard_input", self.settings.safety.guard_input.as_deref()?);
        let outcome = guard.map_err(RobotTrouble::from).and_then(|guard| match guard.has_opened() {
            true => Err(coded(TroubleCode::GuardOpen, "its input is low: close the fence or gate, or mend the wire")),
            false => Ok("closed".to_owned()),
        });
        Some(Finding::new("guard", outcome))
    }

    fn examine_feet(&self) -> Finding {
        let walk = &self.settings.walk;
        let doubts = [
            (walk.row_regions == 0, "nothing keeps its feet off the crop"),
            (
                !(walk.feet_avoid_obstacles && walk.feet_avoid_edges),
                "with feet_avoid_obstacles or feet_avoid_edges off, Spot may ignore them",
            ),
            (walk.row_width_m.is_some(), "remove spot.walk.row_width_m, for the width that was simulated"),
        ];
        let doubt = doubts.into_iter().find_map(|(holds, doubt)| holds.then_some(doubt));
        Finding::new("spot feet", Ok(format!("{} crop rows become no-go regions", walk.row_regions))).unless(doubt)
    }

    fn lesser_faults(&self) -> Option<String> {
        let warnings = self.current_reading().ok()?.warnings;
        (!warnings.is_empty()).then(|| format!("Spot warns of {}", warnings.join(", ")))
    }

    async fn try_state(&self) -> Result<String, RobotTrouble> {
        let reading = self.read_state().await?;
        lock(&self.watch).strain.require_none()?;
        let battery = format!("battery {:.0}%", reading.charge * 100.0);
        match (&reading.critical_fault, reading.faults.first()) {
            (Some(fault), _) => Err(trouble(format!("critical fault {fault}: see Spot's web console"))),
            (_, Some(fault)) => {
                Err(trouble(format!("behaviour fault {}: clear it with the tablet", fault.cause().as_str_name())))
            }
            _ if reading.charge < LOW_CHARGE => Err(trouble(format!("{battery}: charge or swap it"))),
            _ => Ok(format!("{battery}, no faults")),
        }
    }
}
