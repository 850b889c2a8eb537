//! Light and sound before a start: Spot's own where it has them, and an output for a beacon and a horn.

use std::time::{Duration, Instant};

use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        self,
        audio_sequence_group::{BuzzerSequence, buzzer_sequence::NoteWithDuration},
        led_sequence_group::{
            LedSequence,
            led_sequence::{BlinkSequence, SequenceType},
        },
        spot::{BuzzerNoteParams, buzzer_note_params::Note},
        *,
    },
    trouble::coded,
};
use crate::{lock, pin::Output};

const BEHAVIOUR: &str = "weedpack_start";
/// Against other clients' behaviours. The higher wins.
const PRIORITY: i32 = 50;
const BLINK_S: f64 = 0.5;

/// Lowers the output however the warning ends.
struct Sounding<'a>(&'a Spot);

impl Drop for Sounding<'_> {
    fn drop(&mut self) {
        let _ = self.0.set_warning_output(false);
    }
}

impl Spot {
    /// A start without a warning that was set up is refused.
    pub async fn warn(&self) -> Result<(), RobotTrouble> {
        let lasts = self.time_scale.real(self.settings.safety.warning_s.0);
        let _sounding = Sounding(self);
        self.set_warning_output(true)?;
        if self.has_lights().await? {
            self.run_lights(lasts).await?;
        }
        tokio::time::sleep(lasts).await;
        Ok(())
    }

    pub(super) async fn has_lights(&self) -> Result<bool, RobotTrouble> {
        if self.session.look_up(RunBehaviorRequest::NAME).await?.is_none() {
            return Ok(false);
        }
        let hardware = self.session.call(RobotHardwareConfigurationRequest {}).await?.hardware_configuration;
        Ok(hardware.is_some_and(|hardware| hardware.has_audio_visual_system))
    }

    /// An administrator may have switched them off, and Spot's own signals may outrank ours. Neither stops the robot.
    async fn run_lights(&self, lasts: Duration) -> Result<(), RobotTrouble> {
        use run_behavior_response::RunResult;
        let added = self
            .session
            .call(AddOrModifyBehaviorRequest { name: BEHAVIOUR.into(), behavior: Some(behaviour()) })
            .await?;
        let end_time = Some(self.clock.agreement(&self.session).await?.robot_time(Instant::now() + lasts));
        let run = self.session.call(RunBehaviorRequest { name: BEHAVIOUR.into(), end_time, restart: true }).await?;
        if !matches!(run.run_result(), RunResult::ResultBehaviorRun | RunResult::ResultAlreadyRunning) {
            let causes = [added.status().as_str_name(), run.status().as_str_name(), run.run_result().as_str_name()];
            tracing::warn!("Spot's own lights and buzzer do not warn of this start: {}", causes.join(", "));
        }
        Ok(())
    }

    fn set_warning_output(&self, is_on: bool) -> Result<(), RobotTrouble> {
        let Some(path) = &self.settings.safety.warning_output else { return Ok(()) };
        let mut held = lock(&self.warning_output);
        let output = held.take().map_or_else(|| Output::open(path), Ok);
        output.and_then(|output| held.insert(output).set(is_on)).map_err(cannot_warn)
    }
}

pub(super) fn cannot_warn(error: std::io::Error) -> RobotTrouble {
    coded(TroubleCode::Warning, format!("cannot switch the warning ({error}): check spot.safety.warning_output"))
}

fn behaviour() -> AudioVisualBehavior {
    let color = Some(Color { color_type: Some(color::ColorType::Preset(color::Preset::Danger.into())) });
    let blink = BlinkSequence { period: Some(api::duration(BLINK_S)), duty_cycle: 0.5, color };
    let light = Some(LedSequence { sequence_type: Some(SequenceType::BlinkSequence(blink)) });
    let note = |note: Note| NoteWithDuration {
        note: Some(BuzzerNoteParams { note: note.into() }),
        duration: Some(api::duration(BLINK_S / 2.0)),
    };
    AudioVisualBehavior {
        enabled: true,
        priority: PRIORITY,
        led_sequence_group: Some(LedSequenceGroup {
            front_center: light,
            front_left: light,
            front_right: light,
            hind_left: light,
            hind_right: light,
        }),
        audio_sequence_group: Some(AudioSequenceGroup {
            buzzer: Some(BuzzerSequence { notes: vec![note(Note::PeakSpl), note(Note::Rest)] }),
        }),
    }
}
