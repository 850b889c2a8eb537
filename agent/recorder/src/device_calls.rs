//! Every method of the device traits, once, for the robot that records and the one that replays.

/// The caller defines `call!` for a method that is awaited, `read!` for one that answers at once, and `tell!` for one
/// that answers nothing.
macro_rules! implement_robot {
    ([$($generics:tt)*] $robot:ty) => {
        #[warn(clippy::missing_trait_methods, reason = "a method that is not on the tape cannot be replayed")]
        const _: () = {
            impl<$($generics)*> Robot for $robot {
                async fn check(&self) -> Result<(), Trouble> { call!(self.check()) }
                fn known_health(&self) -> Option<Result<(), Trouble>> { read!(self.known_health()) }
                fn crops(&self) -> Vec<String> { read!(self.crops()) }
                fn crops_on_request(&self) -> Option<Vec<String>> { read!(self.crops_on_request()) }
                async fn change_model(&self, wanted: &ModelChoice) -> Result<(), Trouble> {
                    call!(self.change_model(wanted))
                }
                fn model(&self) -> Option<ModelId> { read!(self.model()) }
                fn is_simulated(&self) -> bool { read!(self.is_simulated()) }
                fn is_on_a_dry_run(&self) -> bool { read!(self.is_on_a_dry_run()) }
                fn is_on_the_ground(&self) -> bool { read!(self.is_on_the_ground()) }
                async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), Trouble> {
                    call!(self.put_down(frame, pose))
                }
            }

            impl<$($generics)*> Clock for $robot {
                fn now(&self) -> f64 { read!(self.now()) }
                async fn sleep_until(&self, time: f64) { call!(self.sleep_until(time)) }
            }

            impl<$($generics)*> Body for $robot {
                async fn move_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
                    call!(self.move_through(postures))
                }
                async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, Trouble> {
                    call!(self.pose_at(time), |&pose| Sight::Body(pose))
                }
                fn pose_history_s(&self) -> f64 { read!(self.pose_history_s()) }
                async fn plunge_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
                    call!(self.plunge_through(postures))
                }
                fn can_move_slowly(&self) -> bool { read!(self.can_move_slowly()) }
                async fn move_along(&self, waypoints: &[Waypoint]) -> Result<MoveTimes, Trouble> {
                    call!(self.move_along(waypoints))
                }
            }

            impl<$($generics)*> Legs for $robot {
                async fn walk_to(&self, goal: Pose) -> Result<(), Trouble> { call!(self.walk_to(goal)) }
                async fn arrival(&self) -> Result<(), Trouble> { call!(self.arrival()) }
                async fn halt(&self) -> Result<(), Trouble> { call!(self.halt()) }
                async fn sit(&self) -> Result<(), Trouble> { call!(self.sit()) }
                async fn stand(&self) -> Result<(), Trouble> { call!(self.stand()) }
                async fn odometry(&self) -> Result<Pose, Trouble> {
                    call!(self.odometry(), |&pose| Sight::Odometry(pose))
                }
                fn walk_speed_m_s(&self) -> f64 { read!(self.walk_speed_m_s()) }
                fn set_rows(&self, frame: &LocalFrame, grid: &Grid) { tell!(self.set_rows(frame, grid)) }
                fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) { tell!(self.avoid_rows(frame, rows)) }
            }

            impl<$($generics)*> Eyes for $robot {
                async fn look(&self) -> Result<Sighting, Trouble> {
                    self.observe(f64::INFINITY).await.map(Sighting::from)
                }
                async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, Trouble> {
                    call!(self.observe(soil_spacing_m), |seen: &Observation| Sight::Look(seen.clone()))
                }
                fn always_sees_soil(&self) -> bool { read!(self.always_sees_soil()) }
            }

            impl<$($generics)*> Spindle for $robot {
                async fn set_spinning(&self, on: bool) -> Result<(), Trouble> { call!(self.set_spinning(on)) }
                async fn start_spinning(&self) -> Result<(), Trouble> { call!(self.start_spinning()) }
            }

            impl<$($generics)*> Position for $robot {
                async fn fix(&self) -> Result<Fix, Trouble> { call!(self.fix(), |&fix| Sight::Fix(fix)) }
                fn fix_error_m(&self) -> Option<f64> { read!(self.fix_error_m()) }
            }

            impl<$($generics)*> Battery for $robot {
                fn charge(&self) -> f64 { read!(self.charge()) }
                async fn refill(&self, how: Refill) -> Result<(), Trouble> { call!(self.refill(how)) }
            }
        };
    };
}

/// A call's arguments, by name.
macro_rules! arguments {
    ($($argument:ident),*) => { $crate::entry::json(&serde_json::json!({ $(stringify!($argument): $argument),* })) };
}

pub(crate) use arguments;
pub(crate) use implement_robot;
