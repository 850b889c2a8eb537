//! The commands that set a fleet up and keep it safe: keys, the router's configuration, backups and completions.

mod logs;

use std::{
    fs,
    os::unix::fs::DirBuilderExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow};
use serde_json::json;
use weedpack_messages::RobotName;
use weedpack_pictures::{Damage, PictureStore};
use weedpack_proto::{Endpoint, FleetName, Node};
use weedpack_server::{
    Archive, Keys, is_unspecified,
    keys::{server_identity, write_secret},
    own_hosts,
};

pub use self::logs::LogArgs;
use crate::{
    args::service::host,
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Issue a robot's certificate, as one file to copy to it
    Enroll(EnrollArgs),
    /// Withdraw a robot's certificate
    Revoke {
        name: RobotName,
        /// The coordinator's state folder
        #[arg(long, value_name = "DIR")]
        state: PathBuf,
    },
    /// Write the configuration of a zenohd router for one or more fleets
    RouterConfig(RouterArgs),
    /// Copy a coordinator's state and keys, even while it runs
    Backup {
        /// The coordinator's state folder
        #[arg(long, value_name = "DIR")]
        state: PathBuf,
        /// A new folder for the copy
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Make a state folder from a backup, with all robots stopped
    Restore {
        backup: PathBuf,
        /// A new or empty folder
        #[arg(long, value_name = "DIR")]
        state: PathBuf,
    },
    /// Print the script that completes weedpack's commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args)]
pub struct EnrollArgs {
    name: RobotName,
    /// The coordinator's state folder. The fleet's authority is made there at first use
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// Where to write the bundle [default: DIR/keys/NAME.bundle.json]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// At first use: the fleet's namespace on a shared router [default: fleet]
    #[arg(long, value_name = "NAME")]
    fleet: Option<FleetName>,
    /// Not a robot, but a program that may read all that robots say and write nothing
    #[arg(long)]
    observer: bool,
}

#[derive(clap::Args)]
pub struct RouterArgs {
    /// A fleet's state folder; repeatable
    #[arg(long, value_name = "DIR", required = true)]
    state: Vec<PathBuf>,
    /// Where the router listens, as tls/HOST:PORT; repeatable
    #[arg(long, value_name = "ENDPOINT", required = true)]
    listen: Vec<Endpoint>,
    /// A name or address by which robots and coordinators reach the router; repeatable
    #[arg(long, value_name = "NAME", value_parser = host)]
    host: Vec<String>,
    /// The file to write. It holds the router's private key
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

/// `whole_interface` is what the completions are for.
pub fn run(command: Command, json: bool, whole_interface: fn() -> clap::Command) -> Outcome {
    let wrote = |path: &Path, advice: &str| {
        let path = path.display().to_string();
        print::result(json, &json!({"path": path}), |_| format!("Wrote {path}\n{advice}"))
    };
    match command {
        Command::Enroll(EnrollArgs { name, state, out, fleet, observer }) => {
            let enrolled =
                Keys::open(&state, fleet.as_ref()).and_then(|keys| keys.enroll(&name, observer, out.as_deref()));
            wrote(&enrolled.or_bad_input()?, &format!("Move it to {name} and keep it secret: it holds a private key."))
        }
        Command::Revoke { name, state } => {
            keys_of(&state)?.revoke(&name).or_bad_input()?;
            let advice = "If there is a router, run `weedpack router-config` again and restart it.";
            print::result(json, &json!({"revoked": name}), |_| format!("Revoked {name}. {advice}"))
        }
        Command::RouterConfig(args) => {
            write_router_config(&args)?;
            wrote(&args.out, "Run `zenohd --config` on it. Make it again after each enroll or revoke.")
        }
        Command::Backup { state, out } => {
            let damage = copy_state(&state, &out, |_| Ok(()))?;
            wrote(&out, "It holds the fleet's private keys, if the fleet has any.")?;
            name_damage(damage)
        }
        Command::Restore { backup, state } => {
            let damage = copy_state(&backup, &state, |copy| weedpack_server::mark_restored(copy).or_bad_input())?;
            wrote(
                &state,
                "All robots are told to stop. Once each has confirmed it, run `weedpack robot resume --all`.",
            )?;
            name_damage(damage)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut whole_interface(), "weedpack", &mut script);
            print::line(&String::from_utf8(script)?)
        }
    }
}

fn keys_of(state: &Path) -> Outcome<Keys> {
    Keys::find(state)
        .with_context(|| format!("{}: nobody is enrolled here; run `weedpack enroll`", state.display()))
        .or_bad_input()
}

fn write_router_config(RouterArgs { state, listen, host, out }: &RouterArgs) -> Outcome {
    if let Some(plain) = listen.iter().find(|endpoint| !endpoint.tls) {
        return Err(anyhow!("--listen {plain}: a router tells robots apart by their certificates, so use tls/"))
            .or_bad_input();
    }
    if host.is_empty() && listen.iter().any(|endpoint| is_unspecified(&endpoint.host)) {
        return Err(anyhow!("to listen on every address, give the one that others will dial with --host"))
            .or_bad_input();
    }
    let fleets = state.iter().map(|state| keys_of(state)).collect::<Outcome<Vec<Keys>>>()?;
    let rosters = fleets.iter().map(Keys::roster).collect::<Result<Vec<_>, _>>().or_bad_input()?;
    for (index, roster) in rosters.iter().enumerate() {
        if rosters[..index].iter().any(|earlier| earlier.fleet == roster.fleet) {
            let advice = "give each its own --fleet when you enroll its first robot";
            return Err(anyhow!("two fleets are called {}; {advice}", roster.fleet)).or_bad_input();
        }
    }
    let identity = server_identity(&fleets, &own_hosts(host, listen), false).or_bad_input()?;
    let members = rosters.iter().flat_map(|roster| roster.members()).collect();
    let config = Node::Hub { listen: listen.clone(), tls: Some((identity, members)) }.config();
    write_secret(out, &format!("{config:#}\n")).or_bad_input()
}

fn name_damage(damage: Option<Damage>) -> Outcome {
    damage.map_or(Ok(()), |damage| Err(anyhow!("the copy is whole but for pictures: {damage}").into()))
}

/// Never overwrites anything, and leaves nothing behind if it fails.
fn copy_state(from: &Path, to: &Path, finish: impl FnOnce(&Path) -> Outcome) -> Outcome<Option<Damage>> {
    let archive = Archive::open(from).or_bad_input()?;
    if fs::read_dir(to).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(anyhow!("{}: this folder is not empty; give a new one", to.display())).or_bad_input();
    }
    archive.verify().map_err(|error| error.at(from)).or_bad_input()?;
    let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(to).and_then(|()| tempfile::tempdir_in(to));
    let draft = made.with_context(|| format!("{}: cannot write here", to.display())).or_bad_input()?;
    archive.copy_to(draft.path()).or_bad_input()?;
    let damage = PictureStore::copy_sound(from, draft.path()).or_bad_input()?;
    Keys::find(from).map_or(Ok(()), |keys| keys.copy_to(draft.path())).or_bad_input()?;
    finish(draft.path())?;
    for entry in fs::read_dir(draft.path())?.collect::<Result<Vec<_>, _>>()? {
        fs::rename(entry.path(), to.join(entry.file_name()))?;
    }
    fs::File::open(to)?.sync_all()?;
    Ok(damage)
}
