use weedpack_coordinator::{FieldRecord, FleetRecord, JobRecord, KeepOut, PlanRecord, RobotRecord};
use weedpack_season::weather::SeasonWeather;

use super::*;

fn assert_unchanged<T: Document>(json: &str) {
    let json: String = json.split_whitespace().collect();
    assert_eq!(T::from_json(&json).unwrap().to_json().unwrap(), json);
}

#[test]
fn every_document_of_format_3_is_written_back_as_it_was_read() {
    assert_unchanged::<FleetRecord>(
        r#"{"starts":3,"all_stopped":true,"resumed":["spot-1"],
            "pause":{"parks":true,"until_unix_s":9.5},"last_keep_out":3,"knows_real_robot":false}"#,
    );
    assert_unchanged::<KeepOut>(r#"{"number":2,"outline":[[9.1,50.6]]}"#);
    assert_unchanged::<RobotRecord>(
        r#"{"name":"spot-1","stopped":true,"retired":false,"carried_off":true,
            "claim":{"frame":[9.1,50.6],"path":[{"x":1.0,"y":2.0}]},
            "work":{"job":1,"strip":-2,"span":{"from":3.0,"to":4.0},"forwards":true},
            "bit":{"seconds":9.5,"boot":7,"boot_seconds":2.5},"failure":"fallen",
            "heard_unix_s":8.5,"job":1,"parked":true,"hold":"held_after_swap","swap_from":0.1,"yields_to":{"x":3.0,"y":2.0},
            "transfer":{"to":2,"stage":"waiting"}}"#,
    );
    assert_unchanged::<JobRecord>(
        r#"{"id":1,"field":2,"phase":{"ended":{"unix_s":20.5,"cancelled":false,
                "left":[{"strip":2,"span":{"from":3.0,"to":4.0},"reason":"by_operator","kept_out":false}]}},
            "effort":{"robot_s":9.5,"battery_swaps":2,"distance_m":7.5},"has_simulated_work":false,
            "outposts":[{"x":1.0,"y":2.0}],
            "orphans":[{"work":{"job":1,"strip":2,"span":{"from":3.0,"to":4.0},"forwards":true},"owner":"a","cause":"fell"}],
            "obstacles":[{"at":{"x":1.0,"y":2.0},"clearance_m":1.7,"bumps":4,"until_unix_s":null,"in_force":true}],
            "summary":{"frame":[9.1,50.6],"pass":2,"added_unix_s":10.5,"simulated":true,"is_partial":false,
                "workable_m2":90.0,"covered_m2":80.0,
                "left":[{"reason":"blocked","area_m2":6.0,"kept_out_m2":5.0},{"reason":"unreachable","area_m2":4.0,"kept_out_m2":0.0}],
                "cuts":7,"weeds":6,"weeds_removed":3,"not_weeds":1,"surveyed_m2":80.0,"effort":null,
                "weeds_left":[{"reason":"near_crop","count":5},{"reason":"out_of_reach","count":4},
                    {"reason":"not_removed","count":3},{"reason":"unconfirmed","count":2},
                    {"reason":"interrupted","count":1}],
                "crop_plants":7,"row_advice":{"block":"A","error":{"spacing":{"seen_m":0.5,"set_m":0.75}}},
                "by_robot":{"spot-1":{"covered_m2":80.0,"cuts":7}},
                "visit":{"area_m2":80.0,"unvisited_share":0.5,"days_since":6.0,"weeds_per_m2":9.0,"size_m":0.04,"min_size_m":0.0},
                "plots":[[1.5,-2.0,1700,27.0,[1,2,3,4,5,6,7,8],9]]}}"#,
    );
    assert_unchanged::<SeasonWeather>(
        r#"{"first":"2027-04-30","days":[[4.0,15.5,0.2,"measured"],[5.0,16.0,null,"forecast"],[6.0,17.0,null,"normal"]]}"#,
    );
    assert_unchanged::<FieldRecord>(
        r#"{"id":2,"spec":{"field":{"name":"plot","parts":[]},
                "strips":{"strip_width_m":0.8,"heading_deg":null,"ab_line":null,
                    "straddle":false,"row_spacing_m":null,"nudge_m":0.0,"headland_m":2.0,"margin_m":0.0},
                "depot":{"position":null,"bays":null,"docks":0,"hours":null},
                "robots":[],"every_s":null,"priority":0,"crop":null,"simulated":false},
            "passes":3,"archived":true,"revision":4,"last_started_unix_s":10.5}"#,
    );
    assert_unchanged::<PlanRecord>(
        r#"{"id":1,"spec":{
                "field":{"name":"plot","parts":[{"outline":[[9.1,50.6]],"holes":[[[9.2,50.7]]]},{"outline":[[9.3,50.8]]}],
                    "obstacles":[[[9.4,50.9]]],"guidance":[{"a":[9.1,50.6],"b":[9.2,50.7]}]},
                "strips":{"strip_width_m":0.8,"heading_deg":12.0,"ab_line":{"a":[9.1,50.6],"b":[9.2,50.7]},
                    "straddle":true,"row_spacing_m":0.4,"nudge_m":0.1,"headland_m":2.0,"margin_m":0.5},
                "depot":{"position":[9.1,50.6],"bays":2,"docks":1,"hours":[{"start_s":60,"end_s":120,"weekdays":31}],
                    "time_zone":"Europe/Amsterdam"},
                "robots":["spot-1"],"every_s":600.0,"repeat_until":"2027-08-31",
                "season":{"sown":"2027-05-01","crop":{"base_c":9.0,"comes_up_at":59.0,"ten_cm_at":null,"too_tall_at":450.0,
                    "closes_at":523.0,"closing_base_c":9.0}},
                "priority":-2,"crop":"bean","simulated":false},
            "frame":[9.1,50.6],"grid":{"origin":{"x":1.0,"y":2.0},"direction":{"x":0.0,"y":1.0},"width_m":0.8},
            "pass":2,"added_unix_s":10.5,"part":[[2,{"from":3.0,"to":4.0}]],"farm_obstacles":[[[9.5,50.9]]],"request":"a"}"#,
    );
}

#[test]
fn event_kinds_keep_their_stored_names() {
    for name in ["job", "operator", "joined", "assigned", "reassigned", "failed", "recovered", "battery", "safety"] {
        assert_eq!(event_kind_name(read_event_kind(name).unwrap()), name);
    }
    assert!(read_event_kind("Job").is_err());
}
