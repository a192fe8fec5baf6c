//! Users' files as text: unpacking, encodings, lines, and numbers as people write them.

mod bytes;
mod encoding;
mod numbers;
mod source;

pub use bytes::{Fetch, MEBIBYTE, read_from_disk};
pub use numbers::{
    Decimal, LEAST_POSITIVE, MAX_MAGNITUDE, Numbers, any_number, beyond_limit, is_missing,
    plain_number,
};
pub use source::Source;
