//! Users' files as text: unpacking, encodings, lines, and numbers as people write them.

mod bytes;
mod encoding;
mod foreign;
mod numbers;
mod source;
mod unpack;

pub use bytes::{Fetch, MEBIBYTE, check_room, read_from_disk, too_large_unpacked};
pub use foreign::foreign_text;
pub use numbers::{
    Decimal, LEAST_POSITIVE, MAX_MAGNITUDE, Numbers, any_number, beyond_limit, is_missing,
    plain_number, truth, unit_of,
};
pub use source::Source;
pub use unpack::unpack;
