//! Every method of the device traits, once, for the robot that records and the one that replays.

/// The caller defines `call!` for a method that is awaited, `read!` for one that answers at once, and `tell!` for one
/// that answers nothing.
macro_rules! implement_robot {
    ([$($generics:tt)*] $robot:ty) => {
        #[warn(clippy::missing_trait_methods, reason = "a method that is not on the tape cannot be replayed")]
        const _: () = {
            impl<$($generics)*> Robot for $robot {
                async fn check(&self) -> Result<(), RobotTrouble> { call!(self.check()) }
                fn known_health(&self) -> Option<Result<(), RobotTrouble>> { read!(self.known_health()) }
            }

            impl<$($generics)*> StanceRobot for $robot {
                fn capabilities(&self) -> Capabilities { read!(self.capabilities()) }
            }

            impl<$($generics)*> Clock for $robot {
                fn now(&self) -> f64 { read!(self.now()) }
                async fn sleep_until(&self, time: f64) { call!(self.sleep_until(time)) }
            }

            impl<$($generics)*> Body for $robot {
                async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
                    call!(self.start_move(path))
                }
                async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
                    call!(self.pose_at(time), |&pose| Reading::Body(pose))
                }
                fn gravity(&self) -> Option<nalgebra::Vector3<f64>> { read!(self.gravity()) }
            }

            impl<$($generics)*> Odometry for $robot {
                async fn odometry(&self) -> Result<Pose, RobotTrouble> {
                    call!(self.odometry(), |&pose| Reading::Odometry(pose))
                }
                async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
                    call!(self.odometry_at(time), |&pose| Reading::Odometry(pose))
                }
            }

            impl<$($generics)*> Eyes for $robot {
                async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
                    call!(self.observe(soil_spacing_m), |seen: &Observation| Reading::Look(seen.clone()))
                }
            }

            impl<$($generics)*> Spindle for $robot {
                async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> { call!(self.spin(command)) }
            }

            impl<$($generics)*> Legs for $robot {
                async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> { call!(self.walk_to(goal)) }
                async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
                    call!(self.walk_looking(goal, walk))
                }
                async fn arrival(&self) -> Result<(), RobotTrouble> { call!(self.arrival()) }
                async fn halt(&self) -> Result<(), RobotTrouble> { call!(self.halt()) }
                async fn sit(&self) -> Result<(), RobotTrouble> { call!(self.sit()) }
                async fn stand(&self) -> Result<(), RobotTrouble> { call!(self.stand()) }
                fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) { tell!(self.avoid_rows(frame, rows)) }
                async fn switch_motors_off(&self) -> Result<(), RobotTrouble> { call!(self.switch_motors_off()) }
                fn are_motors_on(&self) -> Option<bool> { read!(self.are_motors_on()) }
            }

            impl<$($generics)*> Surroundings for $robot {
                fn scan(&self) -> Scan { read!(self.scan()) }
                async fn next_scan(&self) { call!(self.next_scan()) }
                fn expect(&self, expected: Option<&Expected>) { tell!(self.expect(expected)) }
                async fn warn(&self) -> Result<(), RobotTrouble> { call!(self.warn()) }
                fn reset_guard(&self) { tell!(self.reset_guard()) }
            }

            impl<$($generics)*> Position for $robot {
                async fn fix(&self) -> Result<Fix, RobotTrouble> { call!(self.fix(), |&fix| Reading::Fix(fix)) }
                fn fix_error_m(&self) -> Option<f64> { read!(self.fix_error_m()) }
            }

            impl<$($generics)*> Battery for $robot {
                fn charge(&self) -> f64 { read!(self.charge()) }
                async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> { call!(self.refill(how)) }
            }

            impl<$($generics)*> Models for $robot {
                fn crops(&self) -> Vec<String> { read!(self.crops()) }
                fn crops_on_request(&self) -> Option<Vec<String>> { read!(self.crops_on_request()) }
                async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
                    call!(self.change_model(wanted))
                }
                fn model(&self) -> Option<ModelId> { read!(self.model()) }
            }

            impl<$($generics)*> SimulatorHooks for $robot {
                fn is_on_the_ground(&self) -> bool { read!(self.is_on_the_ground()) }
                async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), RobotTrouble> {
                    call!(self.put_down(frame, pose))
                }
                fn set_strips(&self, frame: &LocalFrame, strips: &Grid) { tell!(self.set_strips(frame, strips)) }
                fn set_curved_rows(&self, frame: &LocalFrame, rows: &weedpack_field::StripFrame) {
                    tell!(self.set_curved_rows(frame, rows))
                }
            }
        };
    };
}

pub(crate) use implement_robot;
