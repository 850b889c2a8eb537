//! Our side of each protocol against software that we did not write. The scripts are in `../peers`.

use std::{
    env,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::Stdio,
};

use nalgebra::Vector3;
use prost::Message;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines},
    process::{Child, ChildStdout, Command},
};
use weedpack_agent::robot::{BodyMove, TroubleCode::NotLocated, *};
use weedpack_field::Pose;
use weedpack_hardware::{
    camera::Camera,
    gnss::{Gnss, ubx},
    spindle::{SpindleDriver, SpindleSettings},
    spot::api,
    time_scale::TimeScale,
};

use crate::bench::*;

struct Peer {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Peer {
    fn start(script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Peer {
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        let python =
            env::var_os("WEEDPACK_TEST_PYTHON").map_or(here.join("../../target/python/bin/python"), PathBuf::from);
        let mut command = Command::new(python);
        command.arg(here.join("tests/peers").join(script)).args(arguments);
        // gRPC's Python client would send even loopback calls to a proxy that the environment names.
        command.env("no_grpc_proxy", "127.0.0.1");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
        Peer { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    async fn line(&mut self) -> String {
        self.lines.next_line().await.unwrap().expect("the peer has ended")
    }

    async fn next(&mut self) -> Value {
        serde_json::from_str(&self.line().await).unwrap()
    }

    /// All else that it says before it ends.
    async fn rest(mut self) -> Vec<Value> {
        drop(self.child.stdin.take());
        let mut said = Vec::new();
        while let Some(line) = self.lines.next_line().await.unwrap() {
            said.push(serde_json::from_str(&line).unwrap());
        }
        said
    }
}

#[track_caller]
fn assert_near(found: &Value, wanted: &[f64], tolerance: f64) {
    let found: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < tolerance),
        "{found:?} is not {wanted:?}"
    );
}

#[tokio::test]
async fn our_messages_match_the_official_descriptors() {
    let compare = async |descriptors: &[u8]| {
        let mut peer = Peer::start("descriptors.py", &[]);
        peer.child.stdin.as_mut().unwrap().write_all(descriptors).await.unwrap();
        peer.rest().await.remove(0)
    };
    let result = compare(api::DESCRIPTORS).await;
    println!("{result}");
    assert_eq!(result["differences"], json!([]));
    assert!(result["checked"]["fields"].as_u64() > Some(250) && result["checked"]["methods"].as_u64() > Some(25));

    let mut wrong = prost_types::FileDescriptorSet::decode(api::DESCRIPTORS).unwrap();
    let geometry = wrong.file.iter_mut().find(|file| file.name() == "geometry.proto").unwrap();
    geometry.message_type[0].field[0].number = Some(9);
    geometry.message_type[1].field[0].set_type(prost_types::field_descriptor_proto::Type::Float);
    geometry.enum_type[0].value[1].number = Some(2);
    assert_eq!(compare(&wrong.encode_to_vec()).await["differences"].as_array().unwrap().len(), 3);
}

#[tokio::test]
async fn the_official_client_drives_the_simulated_spot_and_is_refused_where_it_should_be() {
    let devices = Devices::start();
    let seen = Peer::start("official_client.py", &[&devices.path]).next().await;
    assert_eq!(
        (&seen["serial"], &seen["skew_s"], &seen["powered"]),
        (&json!("simulated-0001"), &json!(4321), &json!(false))
    );
    assert_near(&json!([seen["pose"]["yaw"], seen["pose"]["pitch"], seen["missed_m"]]), &[0.3, 0.15, 0.0], 0.04);
    let refusals = [
        "Unauthenticated",
        "InvalidLogin",
        "DoesNotExist",
        "Estopped",
        "NotPoweredOn",
        "MotorsOn",
        "Expired",
        "TooDistant",
        "LeaseUse",
    ];
    assert_eq!(seen["refusals"], json!(refusals.map(|name| format!("{name}Error"))));
    assert_eq!((&seen["docked"], &seen["attached"]), (&json!([520, false, null]), &json!([true, false])));
    assert_eq!(seen["powers_on_without_estop"], true);
    assert_near(&seen["grid"], &[128.0 * 128.0, 1.92 * 2.0_f64.sqrt()], 0.1);
    devices.until(|rig| rig.spot.swaps == 1).await;
    // Whoever switched it on again has moved it a little.
    let walked = START.step_to(devices.true_pose());
    assert_near(&json!([walked.at.x, walked.at.y, walked.yaw]), &[1.0, 0.5, 0.4], 0.11);
}

#[tokio::test]
async fn our_driver_works_a_server_on_the_official_stubs() {
    let mut devices = Devices::at_speed(1.0);
    let identity = rcgen::generate_simple_self_signed(["*.spot.robot".to_owned()]).unwrap();
    let [key, certificate] = ["key.pem", "certificate.pem"].map(|name| devices.folder.path().join(name));
    std::fs::write(&key, identity.signing_key.serialize_pem())
        .and(std::fs::write(&certificate, identity.cert.pem()))
        .unwrap();
    let mut server = Peer::start("official_server.py", &[&key, &certificate]);
    let spot = &mut devices.config.spot;
    spot.address = format!("127.0.0.1:{}", server.next().await["port"]).parse().unwrap();
    spot.root_certificate = certificate;
    spot.serial_number = Some("stub".into());
    spot.safety.sense_surroundings = false;

    let robot = devices.standing().await;
    assert_eq!((robot.charge(), server.next().await), (0.64, json!({"mass_kg": 7.0})));
    let postures = [Posture { x: -0.05, pitch: 0.1, yaw: -0.5 }, CUTTING];
    robot.start_move(BodyMove::Fast(&postures)).await.unwrap();
    let tool = devices.config.weeding.tool;
    let points: Vec<[f64; 7]> = serde_json::from_value(server.next().await["points"].take()).unwrap();
    let mut from = tool.tip_at(Posture::default());
    let mut due_s = 0.0;
    let mut points = points.into_iter();
    for posture in postures {
        let to = tool.tip_at(posture);
        let mut before = tool.posture_for(from);
        due_s += (to - from).norm() / 0.175;
        loop {
            let [x, y, z, roll, pitch, yaw, after_s] = points.next().unwrap();
            assert_near(&json!([y, z, roll]), &[0.0, 0.5, 0.0], 1e-6);
            // Spot interpolates the pose, and the tip must still keep to the straight line.
            let halfway =
                Posture { x: x.midpoint(before.x), pitch: pitch.midpoint(before.pitch), yaw: yaw.midpoint(before.yaw) };
            assert!((tool.tip_at(halfway) - from).cross(&(to - from).normalize()).norm() < 0.0015);
            before = Posture { x, pitch, yaw };
            if after_s > due_s - 1e-6 {
                break assert_near(
                    &json!([x, pitch, yaw, after_s]),
                    &[posture.x, posture.pitch, posture.yaw, due_s],
                    1e-6,
                );
            }
        }
        from = to;
    }
    robot.sleep_until(robot.now() + 0.5).await;
    let error = robot.pose_at(robot.now()).await.unwrap().inv_mul(&tool.body(CUTTING));
    assert!(error.translation.vector.norm() + error.rotation.angle() < 1e-6);

    robot.walk_to(Pose { at: (0.6, -0.2).into(), yaw: 0.3 }).await.unwrap();
    robot.arrival().await.unwrap();
    let told = server.next().await;
    assert_near(&told["step"], &[0.6, -0.2, 0.3], 1e-6);
    assert!((0.0..10.1).contains(&told["ends_in_s"].as_f64().unwrap()));
    robot.shut_down().await.unwrap();
    assert_eq!(server.next().await, json!({"returned": 7}));
}

#[tokio::test]
async fn the_spindle_driver_works_a_pymodbus_drive_with_another_map() {
    for word_order in ["big", "little"] {
        let mut drive = Peer::start("modbus_drive.py", &[&word_order]);
        let address = format!("127.0.0.1:{}", drive.next().await["port"]);
        let settings = toml::toml! {
            address = address
            speed_rpm = 7000
            reverse = true
            lease_s = 600
            [modbus]
            unit_id = 9
            timeout_s = 20
            operating_mode = "profile-velocity"
            high_word_first = (word_order == "big")
            controlword = 10
            mode = 11
            target_velocity = 12
            statusword = 20
            actual_velocity = 22
        };
        let mut settings: SpindleSettings = settings.try_into().unwrap();
        let spindle = SpindleDriver::start(&settings, None, || Ok(()));
        spindle.set(true).await.unwrap();
        spindle.set(false).await.unwrap();
        settings.modbus.statusword = 5000;
        assert_trouble(SpindleDriver::start(&settings, None, || Ok(())).set(false).await, TroubleCode::Spindle, "5000");

        let mut states = drive.rest().await;
        states.dedup();
        let expected = [(false, 0), (true, 0), (true, -7000), (false, 0)];
        assert_eq!(states, expected.map(|(enabled, rpm)| json!({"enabled": enabled, "rpm": rpm})));
    }
}

#[tokio::test]
async fn the_nmea_reader_follows_pynmea2_over_tcp_and_a_serial_port() {
    let listen = async |port: &str, quality: &str, error_m: &str| {
        let mut receiver = Peer::start("nmea_receiver.py", &[&port, &quality, &error_m]);
        let told = receiver.next().await;
        let text = format!(
            "address = {}\nantenna_m = [0, 0, 0]\nheading = 'receiver'\nlimits.max_age_s = 10",
            told["address"]
        );
        let fix = Gnss::new(&toml::from_str(&text).unwrap()).unwrap().first_fix().await;
        fix.map(|fix| assert_near(&told["position"], &[fix.lon, fix.lat], 1e-11))
    };
    let (tcp, serial, float, vague) = tokio::join!(
        listen("tcp", "4", "0.01"),
        listen("serial", "4", "0.01"),
        listen("tcp", "5", "0.01"),
        listen("tcp", "4", "0.3")
    );
    tcp.and(serial).unwrap();
    assert_trouble(float, NotLocated, "RTK float");
    assert_trouble(vague, NotLocated, "0.42 m");
}

fn gnss(keys: String) -> std::sync::Arc<Gnss> {
    let text = format!("antenna_m = [0, 0, 0]\nheading = 'receiver'\nlimits.max_age_s = 10\n{keys}");
    Gnss::new(&toml::from_str(&text).unwrap()).unwrap()
}

#[tokio::test]
async fn a_ublox_pair_gives_its_heading_and_its_rover_is_never_trusted_for_the_position() {
    let mut pair = Peer::start("ublox_pair.py", &[&"fed"]);
    let Value::Object(told) = pair.next().await else { panic!() };
    let base = &told["base"];
    let rover = &told["rover"];
    let receivers = [
        format!("address = {base}\nheading_address = {rover}"),
        format!("address = {base}"),
        format!("address = {rover}"),
    ]
    .map(gnss);
    let (both, base, rover) =
        tokio::join!(receivers[0].first_fix(), receivers[1].first_fix(), receivers[2].first_fix());
    both.unwrap();
    assert_trouble(base, NotLocated, "gnss.heading_address for a u-blox pair");
    assert_trouble(rover, NotLocated, "the rover of a pair");

    let frame: [u8; 72] = serde_json::from_value::<Vec<u8>>(told["frame"].clone()).unwrap().try_into().unwrap();
    assert!((ubx::heading(&frame).flatten().unwrap() - 123.45678).abs() < 2e-5);
    for index in 0..frame.len() {
        let mut damaged = frame;
        damaged[index] ^= 4;
        assert_eq!(ubx::heading(&damaged), None);
    }
}

#[tokio::test]
async fn corrections_come_from_rtklibs_caster_also_after_a_cut() {
    let mut caster = Peer::start("ntrip_caster.py", &[]);
    let mut pair = Peer::start("ublox_pair.py", &[&"unfed"]);
    let address = caster.next().await["address"].take();
    let told = pair.next().await;
    let folder = tempfile::tempdir().unwrap();
    let receiver = |mountpoint: &str, password: &str| {
        let file = folder.path().join(password);
        std::fs::write(&file, password).unwrap();
        gnss(format!(
            "address = {}\nheading_address = {}\n[ntrip]\naddress = {address}\nmountpoint = '{mountpoint}'\n\
             username = 'grower'\npassword_file = {file:?}",
            told["base"], told["rover"]
        ))
    };
    let wrong = [receiver("FARM", "hunter2"), receiver("TOWN", "sesame-7")];
    let (login, stream) = tokio::join!(wrong[0].first_fix(), wrong[1].first_fix());
    assert!(!format!("{login:?}").contains("hunter2"));
    assert_trouble(login, NotLocated, "gnss.ntrip.username and password_file");
    assert_trouble(stream, NotLocated, "gnss.ntrip.mountpoint");
    drop(wrong);

    let right = receiver("FARM", "sesame-7");
    right.first_fix().await.unwrap();
    assert_eq!(pair.next().await, json!({"rtcm": "1005"}));
    caster.child.stdin.as_mut().unwrap().write_all(b"cut\n").await.unwrap();
    // Far more messages than were on their way before the cut.
    let many = async {
        for _ in 0..25 {
            pair.next().await;
        }
    };
    let listening = async {
        loop {
            let _ = right.first_fix().await;
        }
    };
    tokio::select! {
        fed = tokio::time::timeout(std::time::Duration::from_secs(90), many) => fed.unwrap(),
        () = listening => {}
    }
    caster.rest().await;
}

#[tokio::test]
async fn the_bridge_serves_a_recording_of_librealsenses_software_device() {
    let folder = tempfile::tempdir().unwrap();
    let recording = folder.path().join("block.bag");
    let block = Peer::start("realsense_recording.py", &[&recording]).rest().await.remove(0);
    let cameras = Peer::start("realsense_cameras.py", &[&recording]).next().await;
    assert_eq!(cameras, json!({"sizes": [[1280, 720], [640, 480]], "age_s": 0.016, "width": 320}));
    let mut bridge = Peer::start(
        "../../../../agent/hardware/bridge/camera_bridge.py",
        &[&"--listen", &"127.0.0.1:0", &"--recording", &recording],
    );
    let settings = toml::from_str(&format!("address = '{}'\ntimeout_s = 60", bridge.line().await)).unwrap();
    let time_scale = TimeScale::new(1.0);
    assert_trouble(Camera::new(&settings, time_scale, false).ping().await, TroubleCode::Camera, "--dry-run");

    let asked = time_scale.time_of(std::time::Instant::now());
    let frame = eventually(async || Camera::new(&settings, time_scale, true).capture().await).await;
    assert!((asked..time_scale.time_of(std::time::Instant::now())).contains(&frame.exposed));
    let pixel: [f64; 2] = serde_json::from_value(block["pixel"].clone()).unwrap();
    let [column, row] = pixel.map(|at| at.round() as u32);
    let depth = frame.depth.unwrap();
    let depth_at = |column: u32| f64::from(depth.counts[(row * 320 + column) as usize]) * depth.metres_per_count;
    assert_eq!(
        (frame.rgb.dimensions(), frame.rgb[(column, row)].0, frame.rgb[(0, 0)].0),
        ((320, 180), [200, 0, 0], [10, 20, 30])
    );
    assert!((depth_at(column - 60) - 0.5).abs() < 1e-6);
    let point: Vector3<f64> = frame.intrinsics.ray(pixel) * depth_at(column);
    assert_near(&block["point"], point.as_slice(), 2e-4);
}
