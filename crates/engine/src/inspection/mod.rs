//! Looks inside one path of a rule: the value of every variable after every statement, and the
//! place where a NaN or an infinity first appears.

mod inspector;
mod non_finite;
mod spread;
mod statements;
mod value;

pub use inspector::{Effect, Inspector, Sight};
pub use non_finite::NonFinite;
pub use statements::Written;
pub use value::{Form, Value};
