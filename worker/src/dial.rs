//! Finds the address at which the coordinator can be reached.

use std::time::Duration;

use espalier_proto::{Access, AccessError, Client};
use tokio::task::JoinSet;

/// The first address has this long before the others are tried too.
const HEAD_START: Duration = Duration::from_secs(1);

/// Returns the first address that answers with the campaign's certificate.
pub(crate) async fn dial(access: &Access, is_local: bool) -> Result<(Client, String), AccessError> {
    let (first, others) =
        if is_local { (&access.local_address, &[][..]) } else { (&access.address, &access.other_addresses[..]) };
    let mut attempts = JoinSet::new();
    for address in [first].into_iter().chain(others) {
        let (access, address, is_first) = (access.clone(), address.clone(), address == first);
        attempts.spawn(async move {
            if !is_first {
                tokio::time::sleep(HEAD_START).await;
            }
            (access.connect(&address).await, address)
        });
    }
    let mut cause = String::new();
    while let Some(Ok(attempt)) = attempts.join_next().await {
        match attempt {
            (Ok(client), address) => return Ok((client, address)),
            (Err(error), _) if others.is_empty() => return Err(error),
            (Err(AccessError::Unreachable { cause: own, .. }), address) if address == *first => cause = own,
            (Err(error), address) if address == *first => cause = error.to_string(),
            (Err(error), _) => tracing::debug!("{error}"),
        }
    }
    Err(AccessError::Unreachable { address: format!("{first} (nor at {})", others.join(", ")), cause })
}
