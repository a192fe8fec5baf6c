//! The multinomial logistic loss: ln Σₖ exp(aᵀxₖ) − aᵀx_y, with one block xₖ for each class.

mod mean_loss;
mod model;
mod planes;
mod rows;
mod several;
mod tiles;

pub use mean_loss::ClassLosses;
pub use model::Softmax;
