//! What a quadruped says of itself.

use weedpack_agent::{kinematics::Tool, robot::BodySize};

use super::wire::{Checked, pb, present, short_line, trouble, vector, within};

#[derive(Clone, Debug, PartialEq)]
pub struct Figures {
    pub model: String,
    pub size: BodySize,
    pub walk_speed_m_s: f64,
    pub tool: Tool,
    pub can_move_slowly: bool,
    pub sight: Sight,
    pub crops: Vec<String>,
    pub has_spindle: bool,
    pub has_receiver: bool,
    pub senses_surroundings: bool,
    pub warning_s: f64,
    pub standby_drain_per_hour: f64,
    pub has_stepped_clock: bool,
}

/// What it hands over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    None,
    Frames,
    Plants,
}

impl Figures {
    pub(super) fn read(said: pb::Description) -> Checked<Figures> {
        let sight = match said.eyes() {
            pb::Eyes::Unspecified => Sight::None,
            pb::Eyes::Frames => Sight::Frames,
            pb::Eyes::Plants if said.crops.is_empty() => {
                return Err(trouble("it hands over plants, and names no crops"));
            }
            pb::Eyes::Plants => Sight::Plants,
        };
        Ok(Figures {
            model: short_line(&said.model),
            size: BodySize {
                length_m: within("Description.length_m", said.length_m, 0.2..=3.0)?,
                width_m: within("Description.width_m", said.width_m, 0.1..=3.0)?,
                foot_track_m: within("Description.foot_track_m", said.foot_track_m, 0.02..=1.5)?,
            },
            walk_speed_m_s: within("Description.walk_speed_m_s", said.walk_speed_m_s, 0.05..=1.6)?,
            tool: read_tool(present("Description.tool", said.tool)?)?,
            can_move_slowly: said.can_move_slowly,
            sight,
            crops: said.crops.iter().map(|crop| short_line(crop)).collect(),
            has_spindle: said.has_spindle,
            has_receiver: said.has_receiver,
            senses_surroundings: said.senses_surroundings,
            warning_s: within("Description.warning_s", said.warning_s, 0.0..=20.0)?,
            standby_drain_per_hour: within(
                "Description.standby_drain_per_hour",
                said.standby_drain_per_hour,
                0.0..=10.0,
            )?,
            has_stepped_clock: said.has_stepped_clock,
        })
    }
}

fn read_tool(said: pb::Tool) -> Checked<Tool> {
    let tool = Tool {
        tip_m: vector("Tool.tip_m", said.tip_m)?.into(),
        body_height_m: said.body_height_m,
        bit_radius_m: said.bit_radius_m,
        workspace_width_m: said.workspace_width_m,
        workspace_depth_m: said.workspace_depth_m,
        camera_above_tip_m: said.camera_above_tip_m,
        camera_tilt_deg: said.camera_tilt_deg,
        view_across_deg: said.view_across_deg,
        view_along_deg: said.view_along_deg,
    };
    tool.validate().map(|()| tool).map_err(|problem| trouble(format!("in its description, {problem}")))
}
