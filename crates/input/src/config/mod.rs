//! The experiment file as a tree of settings, with errors that know their place. What the keys
//! mean is left to the modules that read them.

mod files;
mod grid;
mod setting;
mod spelling;
mod tree;
mod value;
mod variants;

pub use files::{
    FILE_KEYS, FILE_NAMING_KEYS, File, Files, digest, from_home, without_absolute_paths,
};
pub use grid::{grid_points, is_grid};
pub use setting::{Range, SWEEPABLE, Setting, canonical};
pub use tree::{Content, Frozen, Node, without};
pub use value::Value;
pub use variants::{check_count, expand};
