//! What `weedpack doctor` asks of Spot. It takes neither the lease nor the e-stop.

use std::fs::OpenOptions;

use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot, Stow,
    api::{
        MutateWorldObjectRequest, PowerCommandRequest, RobotCommandRequest, Rpc, docking::DockingCommandRequest,
        keepalive::GetStatusRequest,
    },
    reading::is_lockout,
    trouble::{coded, trouble},
};
use crate::Finding;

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
                Finding::new("spot e-stop", self.try_estop().await),
                Finding::new("spot state", self.try_state().await),
            ]);
        }
        findings.push(Finding::new("spot sitting", self.try_sitting()));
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
            OpenOptions::new().write(true).open(output_file).map_err(|error| {
                coded(
                    TroubleCode::Stow,
                    format!("cannot open {} ({error}): check spot.stow.output_file", output_file.display()),
                )
            })?;
        }
        Ok(format!("the bit has {:.0} mm to spare", self.check_seating()? * 1000.0))
    }

    async fn try_estop(&self) -> Result<String, RobotTrouble> {
        let operator = self.operator_estop().await?;
        if operator.is_none() {
            self.check_own_estop_is_allowed()?;
        }
        // A configuration that nobody holds shows as pressed, and the agent replaces it.
        let pressed = self.read_state().await?.estops;
        if let Some(pressed) = pressed.iter().find(|estop| operator.is_some() || is_lockout(estop)) {
            return Err(trouble(format!(
                "{:?} is pressed or out of reach: release it, and the motor lockout button",
                pressed.name
            )));
        }
        Ok(operator.map_or("nobody holds one, so the agent will".into(), |name| format!("held by {name:?}")))
    }

    async fn try_state(&self) -> Result<String, RobotTrouble> {
        let reading = self.read_state().await?;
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
