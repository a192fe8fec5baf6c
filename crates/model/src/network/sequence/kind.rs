//! The descriptor of a kind of network with several graphs.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use crate::network::Network;
use crate::network::kinds::Request;
use crate::network::links::Links;

/// A network, and a digest of its contents if any of its graphs comes from a file.
pub type Read = (Network, Option<String>);

/// One value of `kind` in `[network]`, for a network that uses several graphs in turn.
pub struct SequenceKind {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    pub build: fn(&Request, Links, &mut Notices) -> Result<Read>,
}
