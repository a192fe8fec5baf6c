//! The experiment file as a tree of settings, with errors that know their place. What the keys
//! mean is left to the modules that read them.

mod files;
mod grid;
mod setting;
mod sweep;
mod tree;
mod value;

pub use files::{FILE_KEYS, FILE_NAMING_KEYS, File, Files, digest, without_absolute_paths};
pub use grid::{grid_points, is_grid};
pub use setting::{Range, Setting, canonical};
pub use sweep::{check_count, expand};
pub use tree::{Content, Frozen, Node, without};
pub use value::Value;
