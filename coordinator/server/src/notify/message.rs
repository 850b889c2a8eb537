//! The JSON that is posted, for one notice or for several.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use weedpack_field::LonLat;

use super::ledger::Owed;

const MAX_LINES: usize = 8;
/// ntfy takes a message of up to 4,096 bytes, out of a body of up to 32 kB.
const MAX_LINE_BYTES: usize = 450;
const MAX_LIST_BYTES: usize = 18_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub robot: Option<String>,
    pub job: Option<u32>,
    pub problem: String,
    pub advice: String,
    pub position: Option<LonLat>,
    pub resolved: bool,
    pub priority: Priority,
}

/// With ntfy's numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    Quiet = 2,
    #[default]
    Usual = 3,
    High = 4,
    Urgent = 5,
}

pub struct Message {
    pub id: String,
    pub priority: u8,
    pub body: String,
}

impl Notice {
    pub fn resolved(self) -> Notice {
        Notice { resolved: true, priority: Priority::Quiet, advice: String::new(), ..self }
    }

    fn line(&self) -> String {
        let line = format!("{}{} {}", if self.resolved { "Resolved: " } else { "" }, self.problem, self.advice);
        clipped(&line).trim_end().replace(char::is_control, " ")
    }

    fn to_json(&self) -> Value {
        let Notice { robot, job, problem, advice, position, resolved, .. } = self;
        let problem = clipped(problem);
        let advice = clipped(advice);
        json!({"robot": robot, "job": job, "problem": problem, "advice": advice, "position": position, "resolved": resolved})
    }
}

impl Message {
    pub fn of(owed: &[Owed]) -> Message {
        let notices: Vec<&Notice> = owed.iter().map(|(_, notice)| notice).collect();
        let id = format!("{:016x}", owed.first().map_or(0, |(id, _)| *id));
        let (whole, plain) = match notices[..] {
            [notice] => (notice.clone(), notice.line()),
            _ => summarise(&notices),
        };
        let mut room = MAX_LIST_BYTES;
        let fits = |alert: &Value| room.checked_sub(alert.to_string().len()).inspect(|left| room = *left).is_some();
        let mut body = whole.to_json();
        // Slack takes these three for markup, with which a field's name could call a whole channel.
        body["text"] = plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").into();
        body["mrkdwn"] = false.into();
        body["message"] = plain.into();
        body["alerts"] = notices.iter().map(|notice| notice.to_json()).take_while(fits).collect();
        body["id"] = id.as_str().into();
        Message { id, priority: whole.priority as u8, body: body.to_string() }
    }
}

/// A group has the robot and the job of the notice that matters most, so a script that reads no list misses least.
fn summarise(notices: &[&Notice]) -> (Notice, String) {
    let is_over = |index: usize| {
        let ends_it = |later: &&Notice| later.resolved && later.problem == notices[index].problem;
        notices[index..].iter().any(ends_it)
    };
    let mut order: Vec<usize> = (0..notices.len()).collect();
    order.sort_by_cached_key(|&index| {
        if is_over(index) { (true, Reverse(Priority::Quiet)) } else { (false, Reverse(notices[index].priority)) }
    });
    let lines = order.iter().take(MAX_LINES).map(|&index| notices[index].line());
    let more =
        (notices.len() > MAX_LINES).then(|| format!("And {} more, which the map shows.", notices.len() - MAX_LINES));
    let plain: Vec<String> = [format!("{} alerts:", notices.len())].into_iter().chain(lines).chain(more).collect();
    let foremost = order.first().copied().filter(|&index| !is_over(index)).or(order.last().copied());
    (foremost.map(|index| notices[index].clone()).unwrap_or_default(), plain.join("\n"))
}

fn clipped(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_LINE_BYTES)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fall(robot: usize, field: &str) -> Notice {
        let problem = format!("spot-{robot} has fallen in {field}.");
        Notice { robot: Some(format!("spot-{robot}")), problem, priority: Priority::High, ..Default::default() }
    }

    fn body(notices: impl IntoIterator<Item = Notice>) -> (Value, usize) {
        let body = Message::of(&(0..).zip(notices).collect::<Vec<_>>()).body;
        (serde_json::from_str(&body).unwrap(), body.len())
    }

    #[test]
    fn a_fields_name_stays_text_in_slack() {
        let (body, _) = body([fall(1, "<!channel> & co")]);
        assert_eq!(body["text"], "spot-1 has fallen in &lt;!channel&gt; &amp; co.");
        assert_eq!(body["message"], "spot-1 has fallen in <!channel> & co.");
    }

    #[test]
    fn a_group_leads_with_what_still_needs_someone() {
        let (group, _) = body([fall(1, "North"), fall(1, "North").resolved(), fall(2, "North")]);
        assert_eq!((&group["robot"], &group["resolved"]), (&json!("spot-2"), &json!(false)));
        assert!(group["message"].as_str().unwrap().starts_with("3 alerts:\nspot-2 has fallen in North.\nspot-1"));
        assert_eq!(body([fall(1, "North"), fall(1, "North").resolved()]).0["resolved"], true);
    }

    #[test]
    fn any_group_fits_ntfys_limits() {
        let (group, bytes) = body((0..1000).map(|robot| fall(robot, &"é\"".repeat(300))));
        assert!(group["message"].as_str().unwrap().len() < 4096 && bytes < 32 << 10, "{bytes}");
    }
}
