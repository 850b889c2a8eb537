use prost::Message;
use weedpack_field::{GeoPose, Span};
use weedpack_messages::{
    Activity, BodySize, BootId, Cut, ErrandId, JobId, LeftReason, LeftWeed, MAX_REPORTS, OrderNumber, OutboxId,
    Progress, Report, RobotSpecs, RobotState, RobotTrouble, ToolReach, TroubleCode, TroubleKind, Uplink, WallTime,
    Yielding,
};

use super::{
    Checked, counter, decode, metres, model, pb, position, present, read_protocol, read_time, require, strip, within,
    write_protocol,
};

/// Zenoh splits a message of over 64 KiB, and on a slow radio drops the parts.
const UNSPLIT_BYTES: usize = 48 * 1024;
const MAX_PLANTS_PER_STANCE: usize = 4000;
const MAX_CROPS: usize = 64;
const MAX_TEXT_CHARS: usize = 400;

/// Leaves the newest reports for the next uplink if the message would be large.
pub fn encode_uplink(Uplink { state, reports }: &Uplink) -> Vec<u8> {
    let ToolReach { start_lead_m, end_lead_m, width_m } = state.reach;
    let mut message = pb::Uplink {
        boot: state.boot.0,
        beat: state.beat,
        order: state.order.0,
        outbox: state.outbox.0,
        last_report: state.last_report,
        pose: state.pose.map(write_pose),
        simulated: state.simulated,
        activity: write_activity(state.activity).into(),
        progress: state.progress.map(|Progress { errand, passed_m, finished }| pb::Progress {
            errand: errand.0,
            passed_m,
            finished,
        }),
        trouble: state.trouble.as_ref().map(write_trouble),
        charge: state.charge.clamp(0.0, 1.0),
        drain_per_hour: state.drain_per_hour,
        spindle_s: state.spindle_s,
        fix_error_m: state.fix_error_m,
        reach: Some(pb::ToolReach { start_lead_m, end_lead_m, width_m }),
        crops: state.crops.clone(),
        takes_models: state.crops_on_request.is_some(),
        crops_on_request: state.crops_on_request.clone().unwrap_or_default(),
        reports: reports.iter().map(write_report).collect(),
        radius_m: Some(state.specs.radius_m),
        walk_speed_m_s: Some(state.specs.walk_speed_m_s),
        dry_run: state.dry_run,
        protocol: write_protocol(state.protocol),
        senses_surroundings: state.senses_surroundings,
        yielding: state.yielding.map(write_yielding),
        motors_on: state.are_motors_on,
        switched_off: state.is_switched_off,
        waits_after_swap: state.waits_after_swap,
        standby_drain_per_hour: state.standby_drain_per_hour,
        looks_while_walking: state.looks_while_walking,
        follows_curves: state.follows_curves,
        body: Some(write_body(state.specs.body)),
    };
    while message.reports.len() > 1 && message.encoded_len() > UNSPLIT_BYTES {
        message.reports.pop();
    }
    message.encode_to_vec()
}

pub fn decode_uplink(bytes: &[u8]) -> Checked<Uplink> {
    let mut message: pb::Uplink = decode(bytes)?;
    require(message.reports.len() <= MAX_REPORTS, "number of reports")?;
    let reports = message.reports.drain(..).map(read_report).collect::<Checked<Vec<Report>>>()?;
    require(reports.windows(2).all(|pair| pair[1].number == pair[0].number + 1), "order of reports")?;
    require(reports.last().is_none_or(|report| report.number <= message.last_report), "last report")?;
    Ok(Uplink { state: read_state(message)?, reports })
}

fn read_state(message: pb::Uplink) -> Checked<RobotState> {
    require(message.crops.len() + message.crops_on_request.len() <= MAX_CROPS, "list of crops")?;
    let reach = message.reach.unwrap_or_default();
    let names = |crops: &[String]| crops.iter().map(|crop| one_short_line(crop)).collect();
    let usual = RobotSpecs::default();
    let progress = |progress: pb::Progress| {
        let passed_m = metres(progress.passed_m, "progress")?;
        Ok(Progress { errand: ErrandId(progress.errand), passed_m, finished: progress.finished })
    };
    Ok(RobotState {
        boot: BootId(message.boot),
        beat: counter(message.beat, "beat")?,
        order: OrderNumber(message.order),
        outbox: OutboxId(message.outbox),
        last_report: counter(message.last_report, "last report")?,
        pose: message.pose.map(read_pose).transpose()?,
        simulated: message.simulated,
        dry_run: message.dry_run,
        protocol: read_protocol(message.protocol),
        activity: read_activity(message.activity()),
        progress: message.progress.map(progress).transpose()?,
        trouble: message.trouble.as_ref().map(read_trouble),
        charge: within(message.charge, 0.0..=1.0, "charge")?,
        drain_per_hour: within(message.drain_per_hour, 0.0..=1000.0, "drain")?,
        spindle_s: within(message.spindle_s, 0.0..=1e12, "spindle time")?,
        // It is only shown, so a wrong one need not cost the whole message.
        fix_error_m: message.fix_error_m.filter(|error_m| (0.0..1e4).contains(error_m)),
        reach: ToolReach {
            start_lead_m: within(reach.start_lead_m, -5.0..=5.0, "reach")?,
            end_lead_m: within(reach.end_lead_m, -5.0..=5.0, "reach")?,
            width_m: within(reach.width_m, 0.0..=10.0, "reach")?,
        },
        specs: RobotSpecs {
            radius_m: within(message.radius_m.unwrap_or(usual.radius_m), 0.0..=10.0, "radius")?,
            walk_speed_m_s: within(message.walk_speed_m_s.unwrap_or(usual.walk_speed_m_s), 0.001..=1000.0, "speed")?,
            body: message.body.map_or(Ok(usual.body), read_body)?,
        },
        crops: names(&message.crops),
        crops_on_request: message.takes_models.then(|| names(&message.crops_on_request)),
        senses_surroundings: message.senses_surroundings,
        yielding: message.yielding.map(read_yielding).transpose()?,
        are_motors_on: message.motors_on,
        is_switched_off: message.switched_off,
        waits_after_swap: message.waits_after_swap,
        standby_drain_per_hour: within(message.standby_drain_per_hour, 0.0..=1000.0, "drain")?,
        looks_while_walking: message.looks_while_walking,
        follows_curves: message.follows_curves,
    })
}

fn write_body(BodySize { length_m, width_m, foot_track_m }: BodySize) -> pb::BodySize {
    pb::BodySize { length_m, width_m, foot_track_m }
}

fn read_body(body: pb::BodySize) -> Checked<BodySize> {
    let checked = |metres| within(metres, 0.0..=10.0, "size of the body");
    Ok(BodySize {
        length_m: checked(body.length_m)?,
        width_m: checked(body.width_m)?,
        foot_track_m: checked(body.foot_track_m)?,
    })
}

fn write_yielding(yielding: Yielding) -> pb::Yielding {
    match yielding {
        Yielding::Near(at) => pb::Yielding { near: at.map(Into::into), no_scan: false },
        Yielding::NoScan => pb::Yielding { near: None, no_scan: true },
    }
}

fn read_yielding(yielding: pb::Yielding) -> Checked<Yielding> {
    let near = yielding.near.map(|at| position(Some(at), "place of what is near")).transpose()?;
    Ok(if yielding.no_scan { Yielding::NoScan } else { Yielding::Near(near) })
}

fn write_report(report: &Report) -> pb::Report {
    pb::Report {
        number: report.number,
        job: report.job.0,
        strip: report.strip,
        pose: Some(write_pose(report.pose)),
        finished: report.finished.map(|span| pb::Span { from_m: span.from, to_m: span.to }),
        cuts: report.cuts.iter().map(write_cut).collect(),
        spared: report.spared().map(Into::into).collect(),
        spared_size_m: (report.left.iter().filter(|weed| weed.reason == LeftReason::NearCrop))
            .map(|weed| weed.size_m.unwrap_or(0.0))
            .collect(),
        given_up: report.left.iter().filter_map(write_given_up).collect(),
        crop: report.crop.iter().copied().map(Into::into).collect(),
        model: model::write_id(report.model),
        dry_run: report.dry_run,
    }
}

fn write_cut(&Cut { at, retry, made_at, size_m, score }: &Cut) -> pb::Cut {
    pb::Cut { at: Some(at.into()), retry, unix_s: made_at.map(WallTime::seconds), size_m, score }
}

/// What is only for the record need not cost the whole message if it is wrong.
fn read_cut(cut: &pb::Cut) -> Checked<Cut> {
    Ok(Cut {
        at: position(cut.at, "cut")?,
        retry: cut.retry,
        made_at: read_time(cut.unix_s),
        size_m: read_size(cut.size_m),
        score: cut.score.filter(|score| (0.0..=1.0).contains(score)),
    })
}

fn read_size(size_m: Option<f32>) -> Option<f32> {
    size_m.filter(|&size_m| size_m > 0.0 && size_m <= 10.0)
}

fn write_given_up(weed: &LeftWeed) -> Option<pb::GivenUpWeed> {
    let reason = match weed.reason {
        LeftReason::NearCrop => return None,
        LeftReason::OutOfReach => pb::GiveUpReason::OutOfReach,
        LeftReason::NotRemoved => pb::GiveUpReason::NotRemoved,
        LeftReason::Unconfirmed => pb::GiveUpReason::Unconfirmed,
        LeftReason::Interrupted => pb::GiveUpReason::Interrupted,
        LeftReason::Unfamiliar => pb::GiveUpReason::Unfamiliar,
        LeftReason::NotAWeed => pb::GiveUpReason::NotAWeed,
        LeftReason::TooSmall => pb::GiveUpReason::TooSmall,
        LeftReason::TooTall => pb::GiveUpReason::TooTall,
    };
    Some(pb::GivenUpWeed { at: Some(weed.at.into()), reason: reason.into(), size_m: weed.size_m })
}

fn read_given_up(weed: &pb::GivenUpWeed) -> Checked<LeftWeed> {
    let reason = match weed.reason() {
        pb::GiveUpReason::OutOfReach => LeftReason::OutOfReach,
        pb::GiveUpReason::NotRemoved => LeftReason::NotRemoved,
        pb::GiveUpReason::Unconfirmed => LeftReason::Unconfirmed,
        pb::GiveUpReason::Interrupted => LeftReason::Interrupted,
        pb::GiveUpReason::Unfamiliar => LeftReason::Unfamiliar,
        pb::GiveUpReason::NotAWeed => LeftReason::NotAWeed,
        pb::GiveUpReason::TooSmall => LeftReason::TooSmall,
        pb::GiveUpReason::TooTall => LeftReason::TooTall,
    };
    Ok(LeftWeed { at: position(weed.at, "left weed")?, reason, size_m: read_size(weed.size_m) })
}

fn read_report(report: pb::Report) -> Checked<Report> {
    require(report.number > 0, "report number")?;
    let plants = report.cuts.len() + report.spared.len() + report.given_up.len() + report.crop.len();
    require(plants <= MAX_PLANTS_PER_STANCE, "number of plants")?;
    let finished = |span: pb::Span| {
        let from = within(span.from_m, -5.0..=5.0, "finished ground")?;
        Ok(Span { from, to: within(span.to_m, from..=5.0, "finished ground")? })
    };
    let spared = |(index, &at)| {
        let size_m = read_size(report.spared_size_m.get::<usize>(index).copied());
        Ok(LeftWeed { at: position(Some(at), "spared weed")?, reason: LeftReason::NearCrop, size_m })
    };
    let left = report.spared.iter().enumerate().map(spared).chain(report.given_up.iter().map(read_given_up));
    Ok(Report {
        number: counter(report.number, "report number")?,
        job: JobId(report.job),
        strip: strip(report.strip)?,
        pose: read_pose(present(report.pose, "stance")?)?,
        finished: report.finished.map(finished).transpose()?,
        cuts: report.cuts.iter().map(read_cut).collect::<Checked<_>>()?,
        left: left.collect::<Checked<_>>()?,
        crop: report.crop.iter().map(|&at| position(Some(at), "crop plant")).collect::<Checked<_>>()?,
        model: model::read_id(&report.model)?,
        dry_run: report.dry_run,
    })
}

fn write_pose(pose: GeoPose) -> pb::GeoPose {
    pb::GeoPose { position: Some(pose.position.into()), heading_deg: pose.heading_deg }
}

fn read_pose(pose: pb::GeoPose) -> Checked<GeoPose> {
    let heading_deg = within(pose.heading_deg, -360.0..=720.0, "heading")?;
    Ok(GeoPose { position: position(pose.position, "position")?, heading_deg })
}

fn write_activity(activity: Activity) -> pb::Activity {
    match activity {
        Activity::Waiting => pb::Activity::Waiting,
        Activity::Travelling => pb::Activity::Travelling,
        Activity::Weeding => pb::Activity::Weeding,
        Activity::Refilling => pb::Activity::Refilling,
    }
}

fn read_activity(activity: pb::Activity) -> Activity {
    match activity {
        pb::Activity::Waiting => Activity::Waiting,
        pb::Activity::Travelling => Activity::Travelling,
        pb::Activity::Weeding => Activity::Weeding,
        pb::Activity::Refilling => Activity::Refilling,
    }
}

fn write_trouble(trouble: &RobotTrouble) -> pb::Trouble {
    let kind = match trouble.kind() {
        TroubleKind::Fallen => pb::TroubleKind::Fallen,
        TroubleKind::NotLocated => pb::TroubleKind::NotLocated,
        TroubleKind::Obstructed => pb::TroubleKind::Obstructed,
        TroubleKind::FlatBattery => pb::TroubleKind::FlatBattery,
        TroubleKind::TakenOver => pb::TroubleKind::TakenOver,
        TroubleKind::Device => pb::TroubleKind::Device,
    };
    pb::Trouble {
        kind: kind.into(),
        code: trouble.code.as_str().to_owned(),
        detail: one_short_line(&trouble.to_string()),
    }
}

fn read_trouble(trouble: &pb::Trouble) -> RobotTrouble {
    let kind = match trouble.kind() {
        pb::TroubleKind::Fallen => TroubleKind::Fallen,
        pb::TroubleKind::NotLocated => TroubleKind::NotLocated,
        pb::TroubleKind::Obstructed => TroubleKind::Obstructed,
        pb::TroubleKind::FlatBattery => TroubleKind::FlatBattery,
        pb::TroubleKind::TakenOver => TroubleKind::TakenOver,
        pb::TroubleKind::Device => TroubleKind::Device,
    };
    RobotTrouble::new(TroubleCode::parse(&trouble.code).unwrap_or(kind.into()), one_short_line(&trouble.detail))
}

/// A robot's words end up in logs and on terminals.
fn one_short_line(text: &str) -> String {
    text.chars().take(MAX_TEXT_CHARS).map(|character| if character.is_control() { ' ' } else { character }).collect()
}
