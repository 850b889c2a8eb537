//! Zenoh's access rules, the same for a coordinator that robots dial and for a router.

use serde_json::{Value, json};
use weedpack_messages::RobotName;

use crate::FleetName;

/// Someone who may connect, known by the common name in their certificate.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub fleet: FleetName,
    pub common_name: String,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Writes its own uplinks, pictures and model requests, and reads what is meant for it.
    Robot(RobotName),
    /// Reads every uplink and writes nothing.
    Observer,
    /// Reads all that robots write, and writes all that they read.
    Coordinator,
}

/// Everything that is not allowed here is denied, to revoked certificates too.
pub(crate) fn access_control(members: &[Member]) -> Value {
    let mut rules = Vec::new();
    let mut subjects = Vec::new();
    let mut policies = Vec::new();
    for member in members {
        let own = member.rules();
        let ids: Vec<&Value> = own.iter().map(|rule| &rule["id"]).collect();
        subjects.push(json!({"id": member.common_name, "cert_common_names": [member.common_name]}));
        policies.push(json!({"rules": ids, "subjects": [member.common_name]}));
        rules.extend(own);
    }
    json!({"enabled": true, "default_permission": "deny", "rules": rules, "subjects": subjects, "policies": policies})
}

/// The common name in the certificate of every coordinator and router that listens.
pub const HUB_NAME: &str = "weedpack";

/// Zenoh's client also trusts the web's public authorities. Their certificates carry a host's name, and never this one.
pub(crate) fn only_the_fleets_hub() -> Value {
    let rule = json!({"id": "all", "permission": "allow", "messages": ["put", "declare_subscriber"], "flows": ["ingress", "egress"], "key_exprs": ["**"]});
    json!({
        "enabled": true,
        "default_permission": "deny",
        "rules": [rule],
        "subjects": [{"id": "hub", "cert_common_names": [HUB_NAME]}],
        "policies": [{"rules": ["all"], "subjects": ["hub"]}],
    })
}

impl Member {
    fn rules(&self) -> Vec<Value> {
        let fleet = &self.fleet;
        let rule = |message: &str, flow: &str, key: &str| {
            let id = format!("{} {message} {flow} {key}", self.common_name);
            json!({"id": id, "permission": "allow", "messages": [message], "flows": [flow], "key_exprs": [key]})
        };
        let reads = |key: String| [rule("declare_subscriber", "ingress", &key), rule("put", "egress", &key)];
        // A writer is told who listens, or it would not send.
        let writes = |key: String, listeners: String| {
            [rule("put", "ingress", &key), rule("declare_subscriber", "egress", &listeners)]
        };
        match &self.role {
            Role::Robot(name) => [
                reads(fleet.order_key(name)),
                writes(fleet.uplink_key(name), fleet.every_uplink_key()),
                reads(fleet.model_key(name)),
                writes(fleet.model_request_key(name), fleet.every_model_request_key()),
                reads(fleet.picture_request_key(name)),
                writes(fleet.picture_key(name), fleet.every_picture_key()),
            ]
            .concat(),
            Role::Observer => reads(fleet.every_uplink_key()).to_vec(),
            Role::Coordinator => [
                reads(fleet.every_uplink_key()),
                writes(fleet.every_order_key(), fleet.every_order_key()),
                reads(fleet.every_model_request_key()),
                writes(fleet.every_model_key(), fleet.every_model_key()),
                reads(fleet.every_picture_key()),
                writes(fleet.every_picture_request_key(), fleet.every_picture_request_key()),
            ]
            .concat(),
        }
    }
}
