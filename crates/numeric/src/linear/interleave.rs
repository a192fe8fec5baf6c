//! Converts between eight separate slices and one slice that holds them side by side, as the lanes
//! of its vectors.

use crate::kernel::{Job, Kernel, LANES, Lanes};

/// `out[8 i + lane] ← sources[lane][i]`. A lane without a source repeats the first lane that has
/// one, so that it never holds values that are slower to compute with than the real ones.
pub fn interleave(sources: [Option<&[f64]>; LANES], out: &mut [f64]) {
    let first = sources.iter().flatten().next().expect("some lane has a source");
    let sources = sources.map(|source| source.unwrap_or(first));
    Kernel::active().run(Interleave(sources, out.as_chunks_mut().0));
}

/// `outs[lane][i] ← values[8 i + lane]`, for the lanes that are wanted.
pub fn separate(values: &[f64], outs: [Option<&mut [f64]>; LANES]) {
    Kernel::active().run(Separate(values.as_chunks().0, outs));
}

/// Keeps the lanes of `target` that are in `group`, and overwrites the others with those of `rest`.
pub fn keep_lanes(target: &mut [f64], group: [bool; LANES], rest: &[f64]) {
    Kernel::active().run(KeepLanes { target, group, rest });
}

/// The starts of the blocks of eight values that cover `length`, each of which is transposed as a
/// square. The last block may overlap the one before.
#[inline(always)]
fn squares(length: usize) -> impl Iterator<Item = usize> {
    (0..length.div_ceil(LANES)).map(move |square| (square * LANES).min(length - LANES))
}

struct Interleave<'a>([&'a [f64]; LANES], &'a mut [[f64; LANES]]);

impl Job for Interleave<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Interleave(mut sources, out) = self;
        let mut square = [V::splat(0.0); LANES];
        for source in &mut sources {
            *source = &source[..out.len()];
        }
        if out.len() < LANES {
            for (vector, source) in square.iter_mut().zip(sources) {
                *vector = V::load_padded(source);
            }
            for (out, vector) in out.iter_mut().zip(V::transpose(square)) {
                *out = vector.to_array();
            }
            return;
        }
        for start in squares(out.len()) {
            for (vector, source) in square.iter_mut().zip(&sources) {
                *vector = V::load(&source[start..].as_chunks().0[0]);
            }
            for (out, vector) in out[start..][..LANES].iter_mut().zip(&V::transpose(square)) {
                *out = vector.to_array();
            }
        }
    }
}

struct Separate<'a>(&'a [[f64; LANES]], [Option<&'a mut [f64]>; LANES]);

impl Job for Separate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Separate(values, mut outs) = self;
        if values.len() < LANES {
            for (lane, out) in outs.iter_mut().enumerate() {
                let out = out.as_deref_mut().unwrap_or_default();
                out.iter_mut().zip(values).for_each(|(out, lanes)| *out = lanes[lane]);
            }
            return;
        }
        let mut square = [V::splat(0.0); LANES];
        for start in squares(values.len()) {
            for (vector, lanes) in square.iter_mut().zip(&values[start..][..LANES]) {
                *vector = V::load(lanes);
            }
            for (out, vector) in outs.iter_mut().zip(&V::transpose(square)) {
                if let Some(out) = out {
                    out[start..].as_chunks_mut().0[0] = vector.to_array();
                }
            }
        }
    }
}

struct KeepLanes<'a> {
    target: &'a mut [f64],
    group: [bool; LANES],
    rest: &'a [f64],
}

impl Job for KeepLanes<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let mask = |is_member| f64::from_bits(if is_member { u64::MAX } else { 0 });
        let mask = V::load(&self.group.map(mask));
        for (target, rest) in self.target.as_chunks_mut().0.iter_mut().zip(self.rest.as_chunks().0)
        {
            let rest = V::load(rest);
            *target = (((V::load(target) ^ rest) & mask) ^ rest).to_array();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_puts_each_value_in_its_lane_and_back() {
        for (kernel, length) in Kernel::available()
            .into_iter()
            .flat_map(|kernel| (1..20).map(move |length| (kernel, length)))
        {
            let of_lane = |lane| (0..length).map(|i| (LANES * i + lane) as f64).collect();
            let sources: [Vec<f64>; LANES] = std::array::from_fn(of_lane);
            let mut together = vec![[f64::NAN; LANES]; length];
            kernel.run(Interleave(sources.each_ref().map(Vec::as_slice), &mut together));
            assert!(
                together.as_flattened().iter().enumerate().all(|(i, &value)| value == i as f64)
            );
            let mut apart = sources.clone().map(|_| vec![f64::NAN; length]);
            kernel.run(Separate(&together, apart.each_mut().map(|lane| Some(&mut lane[..]))));
            assert_eq!(apart, sources);
        }
    }
}
