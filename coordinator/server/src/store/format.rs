//! What marks a file as a coordinator's database, and its versions.

use weedpack_files::migration::Migrations;

pub const FILE_NAME: &str = "coordinator.sqlite";
pub const MIGRATIONS: Migrations =
    Migrations(&[include_str!("migrations/1.sql"), include_str!("migrations/2.sql"), include_str!("migrations/3.sql")]);
/// As the first migration sets it.
pub const APPLICATION_ID: i32 = 0x7765_6564;
