//! TLS to a caster.

use std::{io, net::TcpStream, path::Path, sync::Arc};

use rustls::{
    ClientConfig, ClientConnection, RootCertStore, StreamOwned,
    pki_types::{CertificateDer, ServerName, pem::PemObject},
};

use crate::{Address, ConfigError, setting::read_named};

const KEY: &str = "gnss.ntrip.root_certificate";

pub struct Tls {
    config: Arc<ClientConfig>,
    name: ServerName<'static>,
}

impl Tls {
    /// It trusts `root` alone, or else the public authorities.
    pub fn new(address: &Address, root: Option<&Path>) -> Result<Tls, ConfigError> {
        let mut roots = RootCertStore::empty();
        match root {
            Some(path) => {
                let pem = read_named(KEY, path)?;
                if roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem.as_bytes()).flatten()).0 == 0 {
                    return Err(ConfigError(format!("{KEY}: {} holds no PEM certificate", path.display())));
                }
            }
            None => roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned()),
        }
        let refuse = |error: &dyn std::fmt::Display| ConfigError(format!("gnss.ntrip.address: {error}"));
        #[expect(deprecated, reason = "ring is what Zenoh uses too")]
        let provider = rustls::crypto::ring::default_provider();
        let builder = ClientConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions();
        let config = builder.map_err(|error| refuse(&error))?.with_root_certificates(roots).with_no_client_auth();
        let name = ServerName::try_from(address.host().to_owned()).map_err(|error| refuse(&error))?;
        Ok(Tls { config: config.into(), name })
    }

    pub fn wrap(&self, stream: TcpStream) -> io::Result<StreamOwned<ClientConnection, TcpStream>> {
        let connection = ClientConnection::new(self.config.clone(), self.name.clone()).map_err(io::Error::other)?;
        Ok(StreamOwned::new(connection, stream))
    }
}
