//! The ordinary work of the drivers.

use weedpack_agent::robot::*;
use weedpack_field::Pose;
use weedpack_hardware::spot::api::*;
use weedpack_world::{Processing, Scenario, World};

use crate::bench::*;

#[tokio::test]
async fn it_walks_to_a_goal_and_knows_where_it_is() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    let step = Pose { at: (1.5, -0.5).into(), yaw: 2.0 };
    robot.walk_to(step).await.unwrap();
    robot.arrival().await.unwrap();
    // Aiming swings the antenna, and must not move the stance.
    devices.cut(&robot).await;
    let error = |pose: Pose| {
        let error = START.then(step).step_to(pose);
        error.at.x.hypot(error.at.y) + error.yaw.abs()
    };
    assert!(error(devices.true_pose()) < 1e-6);
    eventually(async || {
        let off = error(frame().to_pose(robot.fix().await.map_err(|_| f64::NAN)?.pose));
        (off < 0.002).then_some(()).ok_or(off)
    })
    .await;
}

#[tokio::test]
async fn a_look_is_matched_with_the_pose_at_its_exposure() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    let asked = robot.now();
    let posed = devices.with(|rig| rig.robot.read_back());
    let sighting = robot.observe(f64::INFINITY).await.unwrap();
    assert!((asked - 1e-3..robot.now()).contains(&sighting.exposed));
    robot.sleep_until(robot.now() + 3.0).await;
    robot.sleep_until(robot.start_move(BodyMove::Fast(&[Posture::default()])).await.unwrap().settles).await;
    assert!(robot.pose_at(sighting.exposed).await.unwrap().rotation.angle_to(&posed.rotation) < 1e-3);
    assert!(robot.pose_at(robot.now()).await.unwrap().rotation.angle() < 0.05);
}

#[tokio::test]
async fn crop_rows_become_regions_for_the_feet_alone_that_come_along() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    robot.avoid_rows(&frame(), &ROWS);
    for _ in 0..2 {
        recovered(&robot).await;
        let stance = devices.with(|rig| rig.spot.stance());
        robot.walk_to(ahead(1.0)).await.unwrap();
        let to_the_left = |object: WorldObject| {
            let properties = object.nogo_region_properties.unwrap();
            assert!(properties.disable_body_obstacle_generation && !properties.disable_foot_obstacle_generation);
            let no_go_region_properties::Region::Box(shape) = properties.region.unwrap();
            let row = stance.step_to(flatten(&shape.frame_name_tform_box.unwrap().isometry().unwrap()));
            assert!(row.at.x.abs() < 0.05 && row.yaw.abs() < 0.02, "{row:?}");
            (row.at.y * 10.0).round() as i32
        };
        let mut decimetres: Vec<i32> = devices.with(|rig| rig.spot.regions()).into_iter().map(to_the_left).collect();
        decimetres.sort();
        assert_eq!(decimetres, [-12, -4, 4, 12]);
        robot.arrival().await.unwrap();
    }
    let refused = MutateWorldObjectResponse {
        status: mutate_world_object_response::Status::NoPermission.into(),
        mutated_object_id: 0,
    };
    devices.plan::<MutateWorldObjectRequest>(vec![answer(refused); 2]);
    recovered(&robot).await;
    assert_trouble(robot.walk_to(ahead(1.0)).await, TroubleCode::Body, "no-go region");
}

#[tokio::test]
async fn it_gets_a_fresh_battery_in_a_bay_and_on_a_dock() {
    let mut devices = Devices::start();
    devices.config.spot.battery.dock_ids.insert(0, 521);
    let robot = devices.standing().await;
    for how in [Refill::Swap, Refill::Dock] {
        devices.with(|rig| rig.robot.set_charge(0.2));
        eventually(async || (robot.charge() <= 0.2).then_some(()).ok_or("still full")).await;
        robot.refill(how).await.unwrap();
        assert!(robot.charge() > 0.95);
        recovered(&robot).await;
        devices.cut(&robot).await;
    }
    assert_eq!(devices.count::<docking::DockingCommandRequest>(), 2, "onto the dock that it sees, and off it");
}

#[tokio::test]
async fn a_walk_that_looks_keeps_its_speed_and_carriage_and_each_frame_has_its_pose() {
    let devices = Devices::in_world(Scenario::new(World::Outdoor, Processing::Onboard), 5.0);
    let robot = devices.standing().await;
    let walk = LookingWalk { speed_m_s: 0.25, raise_m: 0.1, pitch: -0.15 };
    assert_code(robot.walk_looking(ahead(3.0), LookingWalk { speed_m_s: 2.0, ..walk }).await, TroubleCode::Body);
    let start = robot.odometry().await.unwrap();
    robot.walk_looking(ahead(3.0), walk).await.unwrap();
    let limit = devices.commands().pop().unwrap().1.vel_limit.unwrap().max_vel.unwrap().linear.unwrap();
    assert_eq!(limit.x, walk.speed_m_s);

    let looks = async {
        devices.until(|rig| rig.robot.true_pose().unwrap().at.x > START.at.x + 0.5).await;
        let mut ways = Vec::new();
        for _ in 0..2 {
            let exposed = robot.observe(f64::INFINITY).await.unwrap().exposed;
            robot.sleep_until(exposed + 1.0).await;
            let body = robot.pose_at(exposed).await.unwrap();
            assert!((body.translation.z - 0.6).abs() < 0.04 && body.translation.x.abs() < 0.05, "{body}");
            ways.push((exposed, start.step_to(robot.odometry_at(exposed).await.unwrap()).at.x));
        }
        let speed_m_s = (ways[1].1 - ways[0].1) / (ways[1].0 - ways[0].0);
        assert!((speed_m_s - walk.speed_m_s).abs() < 0.05 || ways[1].1 > 2.9, "{ways:?}");
    };
    tokio::join!(robot.arrival(), looks).0.unwrap();
    assert!((devices.true_pose().at.x - START.at.x - 3.0).abs() < 0.1);
}
