//! The JSON that is posted, for one notification or for several.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use weedpack_field::LonLat;

const MAX_LINES: usize = 8;
/// ntfy takes a message of up to 4,096 bytes, out of a body of up to 32 kB.
const MAX_LINE_BYTES: usize = 450;
const MAX_LIST_BYTES: usize = 18_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notification {
    /// Empty in one that 0.2.0 still owed.
    #[serde(default)]
    pub code: String,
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

/// With an id that stays the same when it is sent again.
pub type Owed = (u64, Notification);

pub struct Message {
    pub id: String,
    pub priority: u8,
    pub body: String,
}

impl Notification {
    pub fn resolved(self) -> Notification {
        Notification { resolved: true, priority: Priority::Quiet, advice: String::new(), ..self }
    }

    fn is_about_the_same_as(&self, other: &Notification) -> bool {
        (&self.code, &self.robot, self.job, self.position) == (&other.code, &other.robot, other.job, other.position)
    }

    fn line(&self) -> String {
        let line = format!("{}{} {}", if self.resolved { "Resolved: " } else { "" }, self.problem, self.advice);
        clipped(&line).trim_end().replace(char::is_control, " ")
    }

    fn to_json(&self) -> Value {
        let Notification { code, robot, job, problem, advice, position, resolved, .. } = self;
        let problem = clipped(problem);
        let advice = clipped(advice);
        json!({"code": code, "robot": robot, "job": job, "problem": problem, "advice": advice, "position": position, "resolved": resolved})
    }
}

impl Message {
    pub fn of(owed: &[Owed]) -> Message {
        let notifications: Vec<&Notification> = owed.iter().map(|(_, notification)| notification).collect();
        // One id never stands for two different messages.
        let id = format!("{:016x}", owed.iter().fold(0, |all, (id, _)| all ^ id));
        let (whole, plain) = match notifications[..] {
            [notification] => (notification.clone(), notification.line()),
            _ => summarise(&notifications),
        };
        let mut room = MAX_LIST_BYTES;
        let fits = |alert: &Value| room.checked_sub(alert.to_string().len()).inspect(|left| room = *left).is_some();
        let mut body = whole.to_json();
        // Slack takes these three for markup, with which a field's name could call a whole channel.
        body["text"] = plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").into();
        body["mrkdwn"] = false.into();
        body["message"] = plain.into();
        body["alerts"] = notifications.iter().map(|notification| notification.to_json()).take_while(fits).collect();
        body["id"] = id.as_str().into();
        Message { id, priority: whole.priority as u8, body: body.to_string() }
    }
}

/// A group has the robot and the job of the notification that matters most, so a script that reads no list misses least.
fn summarise(notifications: &[&Notification]) -> (Notification, String) {
    let is_over = |index: usize| {
        let ends_it = |later: &&Notification| later.resolved && later.is_about_the_same_as(notifications[index]);
        notifications[index..].iter().any(ends_it)
    };
    let mut order: Vec<usize> = (0..notifications.len()).collect();
    order.sort_by_cached_key(|&index| {
        if is_over(index) { (true, Reverse(Priority::Quiet)) } else { (false, Reverse(notifications[index].priority)) }
    });
    let lines = order.iter().take(MAX_LINES).map(|&index| notifications[index].line());
    let more = (notifications.len() > MAX_LINES)
        .then(|| format!("And {} more, which the map shows.", notifications.len() - MAX_LINES));
    let plain: Vec<String> =
        [format!("{} alerts:", notifications.len())].into_iter().chain(lines).chain(more).collect();
    let foremost = order.first().copied().filter(|&index| !is_over(index)).or(order.last().copied());
    (foremost.map(|index| notifications[index].clone()).unwrap_or_default(), plain.join("\n"))
}

fn clipped(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_LINE_BYTES)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fall(robot: usize, field: &str) -> Notification {
        let problem = format!("spot-{robot} has fallen in {field}.");
        Notification { robot: Some(format!("spot-{robot}")), problem, priority: Priority::High, ..Default::default() }
    }

    fn body(notifications: impl IntoIterator<Item = Notification>) -> (Value, usize) {
        let body = Message::of(&(0..).zip(notifications).collect::<Vec<_>>()).body;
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
