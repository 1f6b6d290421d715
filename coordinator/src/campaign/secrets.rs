//! The campaign's key and token. They are kept, so that workers trust a restarted coordinator.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use espalier_proto::{Access, Digest, PROTOCOL_VERSION};
use rand::TryRngCore;
use serde::{Deserialize, Serialize};

use super::listener::Listener;
use crate::Error;
use crate::store::{Folder, write_with_mode};

const SERVER_NAME: &str = "espalier";
const OWNER_ONLY: u32 = 0o600;

/// Not `Debug`, so that they cannot slip into a message.
#[derive(Serialize, Deserialize)]
pub(super) struct Secrets {
    pub certificate: String,
    pub key: String,
    token: String,
}

impl Secrets {
    /// Secrets that others can read, as after unpacking a published folder, are replaced.
    pub(super) fn load_or_create(folder: &Folder) -> Result<Self, Error> {
        let path = folder.secrets();
        let is_private = path.metadata().is_ok_and(|metadata| metadata.permissions().mode() & 0o077 == 0);
        let stored = is_private.then(|| serde_json::from_slice(&std::fs::read(&path).ok()?).ok()).flatten();
        if let Some(secrets) = stored {
            return Ok(secrets);
        }
        let secrets = Self::generate().map_err(Error::io("make the secrets for", folder.path()))?;
        write_private(&path, &secrets)?;
        Ok(secrets)
    }

    fn generate() -> std::io::Result<Self> {
        let names = [SERVER_NAME, "localhost", "127.0.0.1"].map(str::to_owned);
        let certified = rcgen::generate_simple_self_signed(names).map_err(std::io::Error::other)?;
        let mut token = Digest::of(&[]);
        rand::rngs::OsRng.try_fill_bytes(&mut token.0).map_err(std::io::Error::other)?;
        Ok(Self {
            certificate: certified.cert.pem(),
            key: certified.signing_key.serialize_pem(),
            token: token.to_string(),
        })
    }

    /// Writes the access file.
    pub(super) fn publish(&self, folder: &Folder, listener: &Listener) -> Result<Access, Error> {
        let access = Access {
            protocol: PROTOCOL_VERSION,
            address: listener.address.clone(),
            other_addresses: listener.other_addresses.clone(),
            local_address: listener.local_address.clone(),
            server_name: SERVER_NAME.to_owned(),
            certificate: self.certificate.clone(),
            token: self.token.clone(),
        };
        write_private(&folder.access(), &access)?;
        Ok(access)
    }
}

fn write_private(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    write_with_mode(path, OWNER_ONLY, |file| file.write_all(&serde_json::to_vec_pretty(content)?))
}
