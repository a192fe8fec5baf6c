//! From the text of a rule to its iterations.
//!
//! A [`Script`] is the text, parsed and checked. With the facts of a run it is lowered to a
//! [`Program`], whose numbers and conditions never depend on the iterates. So an [`Unroller`] can
//! write each iteration as a flat tape before it runs, and a [`Ledger`] can count its cost without
//! running it. The [`Machine`] plays tapes along one path, a [`Bundle`] along eight, and
//! [`Abreast`] along the same path of several runs.

mod abreast;
mod awake;
mod broadcast;
mod bundle;
mod compression;
mod compression_flow;
mod constants;
mod entrywise;
mod execution;
mod largest;
mod ledger;
mod liveness;
mod lower;
mod machine;
mod notation;
mod program;
mod saga;
mod script;
mod shapes;
mod sparse_steps;
mod tape;
#[cfg(test)]
mod tests;
mod timing;
mod walk;
mod watching;

pub use abreast::{Abreast, Runner};
pub use broadcast::{Cursor, Rows, choose, each_entry};
pub use bundle::{Bundle, Lane};
pub use compression::{Compression, Quantiser, Scaling};
pub use compression_flow::CompressorUse;
pub use constants::{Constant, Constants, check_name};
pub use entrywise::{Sum, with_each};
pub use ledger::{Ledger, Spending};
pub use lower::{Setup, lower, needs_vectors};
pub use machine::Machine;
pub use notation::doubtful_notation;
pub use program::{
    Compressed, Instruction, MOST_TERMS, Operand, Operation, Program, Register, Sampling, Shape,
};
pub use script::{Part, Script};
pub use shapes::{Kind, Kinds};
pub use tape::{Tape, Unroller};
pub use timing::Timing;
pub use walk::{Action, FIRST_OWN_SLOT, ITERATION, STEP, Test};
pub use watching::Event;
