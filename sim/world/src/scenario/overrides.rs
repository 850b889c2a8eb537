//! Scenario files and `--set`: TOML that overrides any constant.

use std::ops::RangeInclusive;

use toml::{Table, Value};

use super::{Change, Scenario, limits::limits, ranges::ends_of};

const VERSION: i64 = 1;

/// One line with the place, the cause and what to do.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ScenarioError {
    #[error("line {line}: {cause}: correct the TOML")]
    Syntax { line: usize, cause: String },
    #[error("`{}` is not KEY=VALUE: write it like plants.weed_lean_sd=0.4", .0.escape_debug())]
    Assignment(String),
    #[error("this weedpack reads only `version = {VERSION}`: use a newer weedpack")]
    Version,
    #[error("`{name}` is unknown: use one of {}", known.join(", "))]
    Unknown { name: String, known: Vec<String> },
    #[error("{name} is a section: write [{name}] with its constants below")]
    Section { name: String },
    #[error("{name} has the wrong form: write it like {example}")]
    Form { name: String, example: String },
    #[error("{name} is {value}: give a value from {} to {}", limits.start(), limits.end())]
    OutOfRange { name: String, value: f64, limits: RangeInclusive<f64> },
    #[error("cut.least_depth_m is not less than cut.most_depth_m: change either")]
    DepthsCross,
    /// No agent would accept the robot that it describes.
    #[error("{0}")]
    Robot(String),
    /// A mistake of ours, and none in the file.
    #[error("{0}")]
    Internal(String),
}

impl Scenario {
    /// Applies the text of a scenario file.
    pub fn overridden(self, text: &str) -> Result<Scenario, ScenarioError> {
        let mut given = parse(text.trim_start_matches('\u{feff}'))?;
        if given.remove("version").is_some_and(|version| version != Value::Integer(VERSION)) {
            return Err(ScenarioError::Version);
        }
        self.merged(vec![given])
    }

    /// Applies assignments such as `plants.weed_lean_sd=0.4`, in their order.
    pub fn with_assignments(self, assignments: &[String]) -> Result<Scenario, ScenarioError> {
        let table = |text: &String| {
            let table = parse(text).ok().filter(|table| !table.is_empty());
            table.ok_or_else(|| ScenarioError::Assignment(text.clone()))
        };
        self.merged(assignments.iter().map(table).collect::<Result<_, _>>()?)
    }

    fn merged(self, tables: Vec<Table>) -> Result<Scenario, ScenarioError> {
        let mut constants = Table::try_from(&self).map_err(internal)?;
        let mut changes = self.changes;
        for given in tables {
            merge(&mut constants, given, "", self.outdoor.is_some(), &mut changes)?;
        }
        let scenario = Scenario { changes, ..constants.try_into().map_err(internal)? };
        if scenario.cut.least_depth_m >= scenario.cut.most_depth_m {
            return Err(ScenarioError::DepthsCross);
        }
        scenario.weeding_settings().validate().map_err(ScenarioError::Robot)?;
        Ok(scenario)
    }
}

fn internal(cause: impl ToString) -> ScenarioError {
    ScenarioError::Internal(cause.to_string())
}

fn parse(text: &str) -> Result<Table, ScenarioError> {
    text.parse().map_err(|error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        ScenarioError::Syntax { line, cause: error.message().replace(char::is_control, " ") }
    })
}

/// In a world that `draws` constants from ranges, giving one of those is always a change.
fn merge(
    constants: &mut Table,
    given: Table,
    prefix: &str,
    draws: bool,
    changes: &mut Vec<Change>,
) -> Result<(), ScenarioError> {
    for (key, value) in given {
        let name = format!("{prefix}{}", key.escape_debug());
        match (constants.get_mut(&key), value) {
            (None, _) => return Err(ScenarioError::Unknown { name, known: constants.keys().cloned().collect() }),
            (Some(Value::Table(section)), Value::Table(given)) => {
                merge(section, given, &format!("{name}."), draws, changes)?
            }
            (Some(constant), value) => {
                let value = checked(&name, constant, value)?;
                let range = ends_of(&name).filter(|_| draws);
                if value != *constant || range.is_some() {
                    let from = range.map_or(constant.to_string(), |[from, to]| format!("{from} to {to}"));
                    let earlier = changes.extract_if(.., |change| change.name == name).next();
                    let from = earlier.map_or(from, |earlier| earlier.from);
                    changes.push(Change { name, from, to: value.to_string() });
                    *constant = value;
                }
            }
        }
    }
    Ok(())
}

/// The given value, if it has the constant's shape and a size that can be simulated.
fn checked(name: &str, constant: &Value, value: Value) -> Result<Value, ScenarioError> {
    match (constant, value) {
        (Value::Float(_), Value::Integer(whole)) => checked(name, constant, Value::Float(whole as f64)),
        (Value::Float(_), Value::Float(number)) => {
            let limits = limits(name).ok_or_else(|| internal(format!("{name} has no limits")))?;
            if limits.contains(&number) {
                Ok(Value::Float(number))
            } else {
                Err(ScenarioError::OutOfRange { name: name.into(), value: number, limits })
            }
        }
        (Value::Boolean(_), value @ Value::Boolean(_)) => Ok(value),
        (Value::Array(constants), Value::Array(values)) if constants.len() == values.len() => {
            let values = constants.iter().zip(values).map(|(constant, value)| checked(name, constant, value));
            Ok(Value::Array(values.collect::<Result<_, _>>()?))
        }
        (Value::Table(_), _) => Err(ScenarioError::Section { name: name.into() }),
        _ => Err(ScenarioError::Form { name: name.into(), example: constant.to_string() }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Processing, World};

    #[test]
    fn lists_only_what_changed() {
        let text = "version = 1\n[travel]\nspeed_m_s = 1\nsettle_s = 0.6\n[tool]\ntip_m = [0.75, 0, -0.3]";
        let scenario = Scenario::default().overridden(text).unwrap();
        assert_eq!((scenario.travel.speed_m_s, scenario.weeding_settings().tool.tip_m[0]), (1.0, 0.75));
        let change = |name: &str, from: &str, to: &str| Change { name: name.into(), from: from.into(), to: to.into() };
        let tip = change("tool.tip_m", "[0.8, 0.0, -0.3]", "[0.75, 0.0, -0.3]");
        assert!(scenario.changes.len() == 2 && scenario.changes.contains(&tip));
        assert!(scenario.changes.contains(&change("travel.speed_m_s", "0.175", "1.0")));
    }

    #[test]
    fn the_last_assignment_holds_and_all_are_judged_together() {
        let with = |texts: &[&str]| {
            Scenario::default().with_assignments(&texts.iter().map(ToString::to_string).collect::<Vec<_>>())
        };
        let deep = with(&["cut.least_depth_m=0.06", "cut.most_depth_m=0.08", "cut.least_depth_m = 0.05"]).unwrap();
        assert_eq!(deep.changes[1].to_string(), "cut.least_depth_m = 0.05 (was 0.01)");
        assert_eq!((deep.cut.least_depth_m, deep.changes.len()), (0.05, 2));
        for text in ["", "weeds.per_m2", "weeds.per_m2=", "weeds.per_m2=many"] {
            assert_eq!(with(&[text]), Err(ScenarioError::Assignment(text.into())));
        }
    }

    #[test]
    fn every_built_in_constant_can_be_given() {
        let indoor = Scenario::new(World::Indoor, Processing::Remote);
        for (from, to) in [(Scenario::default(), indoor.clone()), (indoor, Scenario::default())] {
            let changed = from.overridden(&toml::to_string(&to).unwrap()).unwrap();
            assert_eq!(Scenario { changes: Vec::new(), ..changed }, to);
        }
        let outdoor = Scenario::new(World::Outdoor, Processing::Onboard);
        let changed = outdoor.clone().overridden(&toml::to_string(&outdoor).unwrap()).unwrap();
        assert_eq!(Scenario { changes: Vec::new(), ..changed }, outdoor);
    }

    #[test]
    fn refuses_in_one_line_what_cannot_be_simulated() {
        use ScenarioError::*;
        let refusal = |text: &str| {
            let error = Scenario::default().overridden(text).unwrap_err();
            assert_eq!(error.to_string().lines().count(), 1, "{error}");
            error
        };
        assert!(matches!(refusal("\n[travel\n"), Syntax { line: 2, .. }));
        assert!(matches!(refusal("[travel]\nsped = 1"), Unknown { name, .. } if name == "travel.sped"));
        assert_eq!(refusal("travel = 3"), Section { name: "travel".into() });
        assert!(matches!(refusal("travel.speed_m_s = 0"), OutOfRange { value: 0.0, .. }));
        assert!(matches!(refusal("travel.sway_sd_m = nan"), OutOfRange { name, .. } if name == "travel.sway_sd_m"));
        assert!(matches!(refusal("crop.rows = \"yes\""), Form { example, .. } if example == "true"));
        assert!(matches!(refusal("tool.tip_m = [1, 2]"), Form { example, .. } if example == "[0.8, 0.0, -0.3]"));
        assert!(matches!(refusal("tool.tip_m = [0.2, 0, -0.3]"), Robot(_)));
        assert_eq!(refusal("cut.least_depth_m = 0.05"), DepthsCross);
        assert_eq!(refusal("version = 2"), Version);
    }
}
