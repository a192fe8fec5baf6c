//! The kinds of network that go through several graphs in turn.

mod agents;
mod kind;
mod listed;
mod one_peer;

use kind::SequenceKind;

pub static SEQUENCE_KINDS: &[SequenceKind] = &[listed::KIND, one_peer::KIND];
