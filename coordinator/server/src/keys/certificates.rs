//! Issues certificates. Those on robots' links never expire, because a robot's clock may be wrong by years.

use std::time::{Duration, SystemTime};

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
};
use weedpack_proto::{FleetName, Identity};

const DAY: Duration = Duration::from_secs(24 * 3600);

pub(super) struct Authority {
    certificate: String,
    issuer: Issuer<'static, KeyPair>,
}

impl Authority {
    /// The certificate and the key of a new authority.
    pub fn generate(fleet: &FleetName) -> Result<(String, String), rcgen::Error> {
        let key = KeyPair::generate()?;
        let params = signer(&format!("weedpack {fleet} {:08x}", rand::random::<u32>()), 1)?;
        Ok((params.self_signed(&key)?.pem(), key.serialize_pem()))
    }

    pub fn from_pem(certificate: String, key: &str) -> Result<Authority, rcgen::Error> {
        Ok(Authority { issuer: Issuer::from_ca_cert_pem(&certificate, KeyPair::from_pem(key)?)?, certificate })
    }

    /// It is good for dialling only, so a stolen robot cannot pose as the coordinator.
    pub fn client_identity(&self, common_name: &str) -> Result<Identity, rcgen::Error> {
        let key = KeyPair::generate()?;
        let params = leaf(common_name, &[], ExtendedKeyUsagePurpose::ClientAuth)?;
        let certificate = params.signed_by(&key, &self.issuer)?.pem();
        Ok(Identity { authority: self.certificate.clone(), certificate, key: key.serialize_pem() })
    }
}

/// A listener's identity that the members of all these fleets trust, and that trusts them.
///
/// A listener shows one certificate. It is signed by a key that every fleet's authority vouches for, and that is
/// thrown away at once.
pub(super) fn listener_identity(
    authorities: &[Authority],
    hosts: &[String],
    for_browsers: bool,
) -> Result<Identity, rcgen::Error> {
    let bridge = signer("weedpack listeners", 0)?;
    let bridge_key = KeyPair::generate()?;
    let mut params = leaf(weedpack_proto::HUB_NAME, hosts, ExtendedKeyUsagePurpose::ServerAuth)?;
    if for_browsers {
        // Apple's devices refuse a certificate that lasts over 825 days.
        params.not_before = (SystemTime::now() - 7 * DAY).into();
        params.not_after = (SystemTime::now() + 800 * DAY).into();
    }
    let key = KeyPair::generate()?;
    let certificate = params.signed_by(&key, &Issuer::from_params(&bridge, &bridge_key))?.pem();
    let mut identity = Identity { authority: String::new(), certificate, key: key.serialize_pem() };
    for authority in authorities {
        identity.certificate += &bridge.signed_by(&bridge_key, &authority.issuer)?.pem();
        identity.authority += &authority.certificate;
    }
    Ok(identity)
}

fn signer(common_name: &str, signers_below: u8) -> Result<CertificateParams, rcgen::Error> {
    let mut params = lasting(common_name, &[], KeyUsagePurpose::KeyCertSign)?;
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(signers_below));
    Ok(params)
}

fn leaf(
    common_name: &str,
    hosts: &[String],
    usage: ExtendedKeyUsagePurpose,
) -> Result<CertificateParams, rcgen::Error> {
    let mut params = lasting(common_name, hosts, KeyUsagePurpose::DigitalSignature)?;
    params.extended_key_usages = vec![usage];
    Ok(params)
}

fn lasting(common_name: &str, hosts: &[String], usage: KeyUsagePurpose) -> Result<CertificateParams, rcgen::Error> {
    let mut params = CertificateParams::new(hosts)?;
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.not_before = SystemTime::UNIX_EPOCH.into();
    params.key_usages = vec![usage];
    params.use_authority_key_identifier_extension = true;
    Ok(params)
}
