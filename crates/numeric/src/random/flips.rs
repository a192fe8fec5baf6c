//! Many flips of one coin.

use rand::RngExt;
use rand_pcg::Pcg64;

/// Sets each of `heads` to 1 with probability `chance`, and otherwise to 0. The draws are those of
/// [`Random::uniform`](super::Random::uniform), but the generator stays in registers.
pub fn flip_coins(generator: &mut Pcg64, chance: f64, heads: &mut [u8]) {
    let mut copy = generator.clone();
    heads.fill_with(|| u8::from(copy.random::<f64>() < chance));
    *generator = copy;
}
