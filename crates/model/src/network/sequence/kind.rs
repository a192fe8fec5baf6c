//! The descriptor of a kind of network with several graphs.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use crate::network::Network;
use crate::network::kinds::Request;
use crate::network::links::Links;

/// With a digest of its contents, if any come from a file.
pub type Read = (Network, Option<String>);

pub struct SequenceKind {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    pub build: fn(&Request, Links, &mut Notices) -> Result<Read>,
}
