//! Receivers and casters as their users report them.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    thread::{self, sleep},
    time::Duration,
};

use rustls::{ServerConfig, ServerConnection, StreamOwned, pki_types::PrivateKeyDer};
use weedpack_agent::robot::TroubleCode;
use weedpack_hardware::{
    Finding,
    gnss::{self, Gnss, GnssSettings, nmea::checksum},
};

use crate::bench::*;

const FINE: &str = "5215.6012345,N,00534.2054321,E";

fn serve(answer: impl Fn(TcpStream) -> std::io::Result<()> + Clone + Send + 'static) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || answer(stream));
        }
    });
    address
}

fn sentence(body: &str) -> String {
    format!("${body}*{:02X}\r\n", checksum(body))
}

/// It has an RTK fix from the start, or else from its first correction.
fn receiver(position: &'static str, is_fixed: bool) -> SocketAddr {
    serve(move |mut stream| {
        stream.set_read_timeout(Some(Duration::from_millis(200)))?;
        let mut is_fixed = is_fixed;
        let began = std::time::Instant::now();
        loop {
            is_fixed |= stream.read(&mut [0; 256]).is_ok_and(|count| count > 2);
            let (seconds, quality) = (began.elapsed().as_secs_f64(), if is_fixed { 4 } else { 1 });
            let gga = format!("GNGGA,1200{seconds:05.2},{position},{quality},18,0.6,10.0,M,46.0,M,1.0,0001");
            stream.write_all((sentence(&gga) + &sentence("GNHDT,87.31,T")).as_bytes())?;
        }
    })
}

fn settings(receiver: SocketAddr, ntrip: &str) -> GnssSettings {
    let limits = "limits.max_age_s = 20";
    toml::from_str(&format!("address = '{receiver}'\nantenna_m = [0, 0, 0]\nheading = 'receiver'\n{limits}\n{ntrip}"))
        .unwrap()
}

fn with_caster(caster: SocketAddr, more: &str) -> GnssSettings {
    settings(receiver(FINE, false), &format!("[ntrip]\naddress = '{caster}'\nmountpoint = 'NEAR'\n{more}"))
}

fn cast(mut stream: impl Read + Write, first_data_after_s: u64) -> std::io::Result<()> {
    let _ = stream.read(&mut [0; 1024])?;
    stream.write_all(b"ICY 200 OK\r\n")?;
    sleep(Duration::from_secs(first_data_after_s));
    loop {
        stream.write_all(b"\xd3\x00\x03abcdef")?;
        sleep(Duration::from_millis(500));
    }
}

#[track_caller]
fn assert_fails_with(finding: Finding, words: &str) {
    assert!(!finding.ok && finding.detail.contains(words), "{finding:?}");
}

#[tokio::test]
async fn too_few_decimals_fail_and_few_are_a_warning() {
    let examine = async |position| gnss::examine(&settings(receiver(position, true), "")).await;
    let (four, five, seven) =
        tokio::join!(examine("5215.6012,N,00534.2054,E"), examine("5215.60123,N,00534.20543,E"), examine(FINE));
    assert_fails_with(four, "4 decimals");
    assert!(five.ok && five.warning && seven.ok && !seven.warning);
}

#[tokio::test]
async fn doctor_waits_for_a_caster_whose_first_data_is_slow() {
    let found = gnss::examine(&with_caster(serve(|stream| cast(stream, 6)), "")).await;
    assert!(found.ok, "{found:?}");
}

#[tokio::test]
async fn a_caster_that_hangs_up_or_refuses_is_called_ever_less_often() {
    let calls_to = async |answer: &'static str| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counted = calls.clone();
        let caster = serve(move |mut stream| {
            counted.fetch_add(1, SeqCst);
            stream.read(&mut [0; 1024]).and_then(|_| stream.write_all(answer.as_bytes()))
        });
        let _gnss = Gnss::new(&with_caster(caster, "")).unwrap();
        tokio::time::sleep(Duration::from_secs(6)).await;
        calls.load(SeqCst)
    };
    let (hung_up, refused) =
        tokio::join!(calls_to("ICY 200 OK\r\n\r\nabc"), calls_to("HTTP/1.0 401 Unauthorized\r\n\r\n"));
    assert!((2..=3).contains(&hung_up) && refused == 1, "{hung_up} and {refused} calls");
}

#[tokio::test]
async fn a_caster_on_tls_is_named_and_then_used_if_it_is_trusted() {
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let root = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&root, identity.cert.pem()).unwrap();
    let key = PrivateKeyDer::Pkcs8(identity.signing_key.serialize_der().into());
    #[expect(deprecated, reason = "ring is what the drivers use")]
    let builder = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config = Arc::new(builder.with_single_cert(vec![identity.cert.der().clone()], key).unwrap());
    let caster = serve(move |stream| cast(StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream), 0));

    let examine = async |more: &str| gnss::examine(&with_caster(caster, more)).await;
    let trusting = format!("tls = true\nroot_certificate = {:?}", root.path());
    let (plain, untrusted, trusted) = tokio::join!(examine(""), examine("tls = true"), examine(&trusting));
    assert_fails_with(plain, "gnss.ntrip.tls = true");
    assert_fails_with(untrusted, "root_certificate");
    assert!(trusted.ok, "{trusted:?}");
}

#[tokio::test]
async fn a_shift_that_comes_with_another_base_station_latches() {
    let mut devices = Devices::start();
    devices.config.gnss.limits.max_jump_m.0 = 0.2;
    let (source, has_changed) = (devices.sim.addresses.gnss, Arc::new(AtomicBool::new(false)));
    let is_other_base = has_changed.clone();
    let relay = serve(move |mut stream| {
        for line in BufReader::new(TcpStream::connect(source)?).lines() {
            let line = line?;
            let mut fields: Vec<String> = line[1..line.len() - 3].split(',').map(str::to_owned).collect();
            if fields[0].ends_with("GGA") && is_other_base.load(SeqCst) {
                fields[2] = format!("{:.7}", fields[2].parse::<f64>().unwrap() + 0.6 / 1854.0);
                fields[14] = "0412".into();
            }
            stream.write_all(sentence(&fields.join(",")).as_bytes())?;
        }
        Ok(())
    });
    devices.config.gnss.address = relay.to_string().try_into().unwrap();
    let robot = devices.standing().await;
    eventually(async || weedpack_agent::robot::Position::fix(&robot).await).await;
    has_changed.store(true, SeqCst);
    reports(&robot, TroubleCode::BaseStation, "0412").await;
    devices.assert_latched_until_released(robot, TroubleCode::BaseStation, "shifts its position by 0.").await;
}
