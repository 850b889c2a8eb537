use weedpack_field::{Setting, Text, text};

/// Why a robot may not work a pass.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Objection {
    #[error("it is simulated, and beside real robots it gets only passes for simulated robots")]
    SimulatedRobot,
    #[error("it is a real robot, and the pass is a simulated one")]
    RealRobot,
    #[error("its tool reaches {reach_m:.2} m across, and the strips are {strip_m:.2} m wide")]
    ShortReach { reach_m: f64, strip_m: f64 },
    #[error("it needs {needed_m:.1} m of headland, and has {room_m:.1} m")]
    NoRoomToTurn { needed_m: f64, room_m: f64 },
    #[error("its feet would walk {:.1} cm from a crop row", clearance_m * 100.0)]
    FeetOnRows { clearance_m: f64 },
    #[error("it cannot follow curved rows: upgrade its agent")]
    NoCurves,
    #[error("a pass with real robots must name its crop")]
    CropNotNamed,
    #[error("it cannot use a job's own model: upgrade its agent")]
    NoOwnModels,
    #[error("its detector was not trained for {crop}, only for: {}", known.join(", "))]
    UnknownCrop { crop: String, known: Vec<String> },
}

impl Objection {
    pub fn code(&self) -> &'static str {
        match self {
            Objection::SimulatedRobot => "robot_is_simulated",
            Objection::RealRobot => "robot_is_real",
            Objection::ShortReach { .. } => "reach_too_short",
            Objection::NoRoomToTurn { .. } => "headland_too_narrow",
            Objection::FeetOnRows { .. } => "feet_on_rows",
            Objection::NoCurves => "curves_unsupported",
            Objection::CropNotNamed => "crop_not_named",
            Objection::NoOwnModels => "own_model_unsupported",
            Objection::UnknownCrop { .. } => "crop_unknown",
        }
    }

    /// The setting that would overcome it, in brackets after a space. It is empty if there is none.
    pub(super) fn setting_hint(&self) -> Text {
        let setting = match self {
            Objection::SimulatedRobot => Setting::Simulated,
            Objection::ShortReach { .. } | Objection::FeetOnRows { .. } => Setting::StripWidth,
            Objection::NoRoomToTurn { .. } => Setting::Headland,
            Objection::CropNotNamed => Setting::Crop,
            Objection::RealRobot | Objection::NoCurves | Objection::NoOwnModels | Objection::UnknownCrop { .. } => {
                return Text::default();
            }
        };
        text![" (", setting, ")"]
    }
}
