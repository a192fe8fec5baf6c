//! `gallery`: runs `experiments/gallery/`, judges each paper's claim, and writes one page.

mod compressed;
mod exact;
mod exhibit;
mod finding;
mod outcome;
mod page;
mod reading;
mod sampled;

pub use page::run;
