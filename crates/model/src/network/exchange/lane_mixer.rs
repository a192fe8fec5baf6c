//! Exchanges of eight paths at once over random links, which differ from lane to lane.

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::kinds::{Combination, Exchange, Route, Side};
use super::live_weights::OnLinks;
use super::mixer::Mixer;
use super::products::Shortcut;

/// The most vectors of a row that are summed at once, which leaves AVX2 room for their weight.
const STRIP: usize = 6;

/// Carries out exchanges on matrices in which the entries of up to eight paths alternate. Each path
/// gets the bits that its own [`Mixer`] would give it. No agent may ever sleep.
#[derive(Default)]
pub struct LaneMixer {
    /// For each link, a bit for each lane in which it fails.
    failed: Vec<u8>,
    /// The iteration and the pass whose failures those are.
    drawn_for: Option<(u64, u32)>,
}

impl LaneMixer {
    /// Whether it has a way to do this exchange.
    #[inline]
    pub fn can_do(exchange: Exchange) -> bool {
        matches!(exchange.stages(), (Route::Weighted(_), Combination::WeightedSum))
    }

    /// Does an exchange that it [can do](Self::can_do), in this iteration and pass of a loop.
    pub fn exchange<'a>(
        &mut self,
        mixers: &mut [impl AsMut<Mixer<'a>>],
        moment @ (iteration, pass): (u64, u32),
        exchange: Exchange,
        x: &Matrix,
        out: &mut Matrix,
    ) {
        for mixer in mixers.iter_mut().map(AsMut::as_mut) {
            mixer.draw_links(iteration);
            mixer.enter_pass(pass);
            mixer.live.links.draw();
        }
        let shortcut = mixers[0].as_mut().live.shortcut(exchange);
        let all_links = mixers.iter_mut().map(|mixer| &mixer.as_mut().live.links).enumerate();
        match shortcut.expect("the caller has asked whether it can") {
            Shortcut::Pairs => {
                out.copy_from(x);
                for (lane, links) in all_links {
                    links.places_of_pairs().for_each(|pair| average_in_lane(out, pair, lane));
                }
            }
            Shortcut::Product(side) => {
                if self.drawn_for.replace(moment) != Some(moment) {
                    self.failed.clear();
                    all_links.for_each(|(lane, links)| self.add_failures(lane, &links.failed));
                }
                self.multiply(mixers[0].as_mut(), side, x, out);
            }
        }
    }

    fn add_failures(&mut self, lane: usize, failed: &[u8]) {
        self.failed.resize(failed.len(), 0);
        self.failed.iter_mut().zip(failed).for_each(|(bits, fails)| *bits |= fails << lane);
    }

    fn multiply(&self, mixer: &Mixer, side: Side, x: &Matrix, out: &mut Matrix) {
        let phase = mixer.live.links.phase;
        Kernel::active().run(MaskedProduct {
            weights: OnLinks::of(phase, side).expect("random links can be lost"),
            own_entries: phase.own_entries(),
            failed: &self.failed,
            vectors: x.columns() / LANES,
            x: x.values().as_chunks().0,
            out: out.values_mut().as_chunks_mut().0,
        });
    }
}

fn average_in_lane(x: &mut Matrix, ends: [usize; 2], lane: usize) {
    let [first, second] = x.two_rows_mut(ends).map(|row| row.as_chunks_mut::<LANES>().0);
    for (first, second) in first.iter_mut().zip(second) {
        let mean = (first[lane] + second[lane]) / 2.0;
        (first[lane], second[lane]) = (mean, mean);
    }
}

/// The product with weights that are masked, in each lane, by the links that fail there.
struct MaskedProduct<'a> {
    weights: [OnLinks<'a>; 2],
    own_entries: &'a [u32],
    failed: &'a [u8],
    /// The length of a row.
    vectors: usize,
    x: &'a [[f64; LANES]],
    out: &'a mut [[f64; LANES]],
}

impl Job for MaskedProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.vectors.div_ceil(self.vectors.div_ceil(STRIP)) {
            1 => self.in_strips::<V, 1>(),
            2 => self.in_strips::<V, 2>(),
            3 => self.in_strips::<V, 3>(),
            4 => self.in_strips::<V, 4>(),
            5 => self.in_strips::<V, 5>(),
            _ => self.in_strips::<V, STRIP>(),
        }
    }
}

impl MaskedProduct<'_> {
    /// Computes each row in strips of `N` vectors. The last strip may overlap the one before it.
    #[inline(always)]
    fn in_strips<V: Lanes, const N: usize>(self) {
        let Self { weights: [heard, returned], own_entries, failed, vectors, x, out } = self;
        for (agent, out) in out.chunks_mut(vectors).enumerate() {
            let mut own = V::splat(heard.weights.values[own_entries[agent] as usize]);
            for (_, link, weight) in returned.row(agent) {
                own = own + V::splat(weight) * V::ones_at(failed[link]);
            }
            for strip in 0..vectors.div_ceil(N) {
                let start = (strip * N).min(vectors - N);
                let mut sums = [V::splat(0.0); N];
                for (end, link, weight) in heard.row(agent) {
                    let masked = V::splat(weight) * V::ones_at(!failed[link]);
                    let weight = if end as usize == agent { own } else { masked };
                    let values = &x[end as usize * vectors + start..][..N];
                    for (sum, values) in sums.iter_mut().zip(values) {
                        *sum = weight.mul_add(V::load(values), *sum);
                    }
                }
                for (out, sum) in out[start..][..N].iter_mut().zip(sums) {
                    *out = sum.to_array();
                }
            }
        }
    }
}
