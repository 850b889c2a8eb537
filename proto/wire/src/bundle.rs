//! The one file that `weedpack enroll` makes for a member of the fleet.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rustls::{
    RootCertStore,
    crypto::CryptoProvider,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::CertifiedKey,
};
use serde::{Deserialize, Serialize};
use weedpack_messages::RobotName;

use crate::FleetName;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bundle {
    pub version: u32,
    pub fleet: FleetName,
    pub name: RobotName,
    #[serde(flatten)]
    pub identity: Identity,
}

/// One end of a mutual TLS link, as PEM.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    /// The certificates of the authorities that the other end may be signed by.
    pub authority: String,
    pub certificate: String,
    pub key: String,
}

impl Identity {
    /// `None` if a part is not what it should be, or the key does not belong to the certificate.
    pub fn certified_key(&self) -> Option<CertifiedKey> {
        RootCertStore::empty().add(CertificateDer::from_pem_slice(self.authority.as_bytes()).ok()?).ok()?;
        let chain = CertificateDer::pem_slice_iter(self.certificate.as_bytes()).collect::<Result<_, _>>().ok()?;
        CertifiedKey::from_der(chain, PrivateKeyDer::from_pem_slice(self.key.as_bytes()).ok()?, &crypto()).ok()
    }
}

#[expect(deprecated, reason = "ring is what Zenoh uses too, and a second library would double the build")]
pub fn crypto() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct BundleError {
    path: PathBuf,
    cause: String,
}

impl Bundle {
    pub const VERSION: u32 = 1;

    pub fn read(path: &Path) -> Result<Bundle, BundleError> {
        Self::parse(path).map_err(|cause| BundleError { path: path.to_owned(), cause })
    }

    fn parse(path: &Path) -> Result<Bundle, String> {
        let bytes =
            weedpack_files::bounded::read(path, 1 << 20).map_err(|error| format!("cannot read the bundle: {error}"))?;
        // The parser's own message may quote the key.
        let damaged = |_| "this is not a bundle; make one with `weedpack enroll`".to_owned();
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(damaged)?;
        if value["version"].as_u64().is_some_and(|version| version > Self::VERSION.into()) {
            return Err("a newer weedpack made this bundle; upgrade this one".to_owned());
        }
        let bundle: Bundle = serde_json::from_value(value).map_err(damaged)?;
        // Zenoh would only fail to link, for ever.
        if bundle.identity.certified_key().is_none() {
            return Err("its key or a certificate is damaged; copy the bundle again, unchanged".to_owned());
        }
        if fs::metadata(path).is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o077 != 0) {
            return Err("other users can read the key in this bundle; run `chmod 600` on it".to_owned());
        }
        Ok(bundle)
    }
}
