//! A radio link that can stall: its sockets stay open, and nothing passes.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

pub struct Proxy {
    pub endpoint: String,
    stalled: Arc<AtomicBool>,
}

impl Proxy {
    pub fn to(endpoint: &str) -> Proxy {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let stalled = Arc::new(AtomicBool::new(false));
        let proxy = Proxy { endpoint: format!("tcp/{}", listener.local_addr().unwrap()), stalled: stalled.clone() };
        let target = endpoint.trim_start_matches("tcp/").to_owned();
        thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(&target) else { continue };
                pump(near.try_clone().unwrap(), far.try_clone().unwrap(), stalled.clone());
                pump(far, near, stalled.clone());
            }
        });
        proxy
    }

    pub fn set_stalled(&self, stalled: bool) {
        self.stalled.store(stalled, Relaxed);
    }
}

fn pump(mut from: TcpStream, mut to: TcpStream, stalled: Arc<AtomicBool>) {
    let _ = to.set_nodelay(true);
    thread::spawn(move || {
        let mut buffer = [0; 16384];
        loop {
            let count = from.read(&mut buffer).unwrap_or(0);
            while stalled.load(Relaxed) {
                thread::sleep(Duration::from_millis(50));
            }
            if count == 0 || to.write_all(&buffer[..count]).is_err() {
                return drop(to.shutdown(Shutdown::Both));
            }
        }
    });
}
