use std::{
    io::{self, ErrorKind},
    net::{TcpStream, ToSocketAddrs},
    time::Duration,
};

use crate::Address;

/// A peer that says nothing for this long counts as gone.
pub const SILENCE: Duration = Duration::from_secs(3);

pub fn connect(address: &Address) -> io::Result<TcpStream> {
    let mut outcome = Err(ErrorKind::NotFound.into());
    for candidate in address.as_str().to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, SILENCE));
    }
    let stream = outcome?;
    stream.set_read_timeout(Some(SILENCE))?;
    stream.set_write_timeout(Some(SILENCE))?;
    Ok(stream)
}
