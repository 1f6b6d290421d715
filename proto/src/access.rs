//! `access.json`: all that a client needs to find the coordinator, trust it and be trusted.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::v1::coordinator_client::CoordinatorClient;
use crate::{MAX_MESSAGE_BYTES, PROTOCOL_VERSION};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The words by which a coordinator finds, in a job's output, that its worker cannot connect.
pub const UNREACHABLE: &str = "cannot reach the coordinator";

/// A worker behind ssh prints this and its name on a line. From then on, its stdin and stdout carry its connection.
pub const TUNNEL_READY: &str = "espalier: started the worker ";

/// Not `Debug`, so that the token cannot slip into a message.
#[derive(Clone, Serialize, Deserialize)]
pub struct Access {
    pub protocol: u32,
    /// What workers dial.
    pub address: String,
    /// What they try if that fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_addresses: Vec<String>,
    /// What a process on the coordinator's own host dials.
    pub local_address: String,
    pub server_name: String,
    pub certificate: String,
    pub token: String,
}

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: std::io::Error },
    #[error("{} is not an access file: it goes wrong at line {line}", path.display())]
    Malformed { path: PathBuf, line: usize },
    #[error(
        "the campaign speaks protocol version {0}, and this Espalier version {PROTOCOL_VERSION}; use the coordinator's Espalier"
    )]
    Protocol(u32),
    #[error("the {0} in the access file is malformed")]
    Field(&'static str),
    #[error(
        "the server at {address} does not hold the certificate in the access file, which may be another campaign's ({cause})"
    )]
    Untrusted { address: String, cause: String },
    #[error("{UNREACHABLE} at {address}: {cause}")]
    Unreachable { address: String, cause: String },
}

pub type Client = CoordinatorClient<InterceptedService<Channel, Bearer>>;

impl Access {
    pub const FILE_NAME: &str = "access.json";

    pub fn read(path: &Path) -> Result<Self, AccessError> {
        #[derive(Deserialize)]
        struct Version {
            protocol: u32,
        }

        let text =
            std::fs::read_to_string(path).map_err(|cause| AccessError::Unreadable { path: path.to_owned(), cause })?;
        let text = text.trim_start_matches('\u{feff}');
        // The parser's own message may quote the token.
        let malformed = |error: serde_json::Error| AccessError::Malformed { path: path.to_owned(), line: error.line() };
        match serde_json::from_str::<Version>(text).map_err(malformed)?.protocol {
            PROTOCOL_VERSION => serde_json::from_str(text).map_err(malformed),
            other => Err(AccessError::Protocol(other)),
        }
    }

    /// The value of the `authorization` metadata.
    pub fn authorization(&self) -> String {
        format!("Bearer {}", self.token)
    }

    pub async fn connect(&self, address: &str) -> Result<Client, AccessError> {
        let client = CoordinatorClient::new(self.channel(address).await?);
        Ok(client.max_decoding_message_size(MAX_MESSAGE_BYTES).max_encoding_message_size(MAX_MESSAGE_BYTES))
    }

    /// An encrypted connection that adds the token to every call.
    pub async fn channel(&self, address: &str) -> Result<InterceptedService<Channel, Bearer>, AccessError> {
        let mut bearer = AsciiMetadataValue::try_from(self.authorization()).map_err(|_| AccessError::Field("token"))?;
        bearer.set_sensitive(true);
        let tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(&self.certificate))
            .domain_name(&self.server_name)
            .timeout(CONNECT_TIMEOUT);
        let endpoint = Endpoint::from_shared(format!("https://{address}"))
            .map_err(|_| AccessError::Field("address"))?
            .tls_config(tls)
            .map_err(|_| AccessError::Field("certificate"))?
            .connect_timeout(CONNECT_TIMEOUT);
        match endpoint.connect().await {
            Ok(channel) => Ok(InterceptedService::new(channel, Bearer(bearer))),
            Err(error) => {
                let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
                let (address, cause) = (address.to_owned(), causes.last().unwrap_or(&error).to_string());
                Err(match cause.contains("certificate") {
                    true => AccessError::Untrusted { address, cause },
                    false => AccessError::Unreachable { address, cause },
                })
            }
        }
    }
}

#[derive(Clone)]
pub struct Bearer(AsciiMetadataValue);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: tonic::Request<()>) -> Result<tonic::Request<()>, tonic::Status> {
        request.metadata_mut().insert("authorization", self.0.clone());
        Ok(request)
    }
}
