//! Uniformly random rotations, as Stewart's product of random reflections.

use super::{Matrix, dot, norm};
use crate::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use crate::random::Random;

/// The number of vectors that hold one row of a strip. Their sums do not wait for each other.
const VECTORS: usize = 4;
/// The columns of the rotation that go through the reflections together, and so stay in the cache.
const STRIP: usize = VECTORS * LANES;

/// The map v ↦ v + `scale` (nᵀv) n, on the last coordinates of v, where n is the `normal`.
struct Reflection {
    normal: Vec<f64>,
    scale: f64,
}

/// Draws a d × d rotation Q. The signs of its columns are not corrected, since they cancel in
/// Q Λ Qᵀ.
pub fn random_rotation(d: usize, random: &mut Random) -> Matrix {
    let draw = |length| {
        let mut normal = random.normals(length).to_vec();
        normal[0] += norm(&normal).copysign(normal[0]);
        Reflection { scale: -2.0 / dot(&normal, &normal), normal }
    };
    let reflections: Vec<Reflection> = (2..=d).map(draw).collect();
    let mut rotation = Matrix::zeros(d, d);
    for first in (0..d).step_by(STRIP) {
        let columns = first..d.min(first + STRIP);
        let mut strip = vec![[Aligned::default(); VECTORS]; d];
        for column in columns.clone() {
            Aligned::flattened_mut(&mut strip[column])[column - first] = 1.0;
        }
        // The shorter reflections meet only zeros in these columns of the identity.
        let reflections = &reflections[(d - columns.end).saturating_sub(1)..];
        Kernel::active().run(Reflect { reflections, strip: &mut strip });
        for (row, values) in strip.iter().enumerate() {
            let values = &Aligned::flattened(values)[..columns.len()];
            rotation.row_mut(row)[columns.clone()].copy_from_slice(values);
        }
    }
    rotation
}

/// Applies the reflections in turn to each column of a strip.
struct Reflect<'a> {
    reflections: &'a [Reflection],
    strip: &'a mut [[Aligned; VECTORS]],
}

impl Job for Reflect<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for Reflection { normal, scale } in self.reflections {
            let first = self.strip.len() - normal.len();
            let rows = &mut self.strip[first..];
            let mut products = [V::splat(0.0); VECTORS];
            for (row, &entry) in rows.iter().zip(normal) {
                for (product, values) in products.iter_mut().zip(row) {
                    *product = V::load(&values.0).mul_add(V::splat(entry), *product);
                }
            }
            for product in &mut products {
                *product = *product * V::splat(*scale);
            }
            // Going backwards begins with the rows that are still in the first-level cache.
            for (row, &entry) in rows.iter_mut().zip(normal).rev() {
                for (product, values) in products.iter().zip(row) {
                    values.0 = product.mul_add(V::splat(entry), V::load(&values.0)).to_array();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::{MatrixInternals, product};
    use crate::random::{Address, Purpose, RandomInternals};

    #[test]
    fn a_rotation_is_the_product_of_its_reflections_written_out() {
        for d in [1, 2, 5, 32, 33, 70] {
            let random = || Random::new(Address::new(3, Purpose::Solver));
            let (mut again, mut expected) = (random(), Matrix::identity(d));
            for length in 2..=d {
                let mut normal = [&vec![0.0; d - length], again.normals(length)].concat();
                normal[d - length] += norm(&normal).copysign(normal[d - length]);
                let square = dot(&normal, &normal);
                let entry = |i, j| f64::from(i == j) - 2.0 * normal[i] * normal[j] / square;
                expected = product(&Matrix::from_fn(d, d, entry), &expected);
            }
            expected.add_scaled(-1.0, &random_rotation(d, &mut random()));
            assert!(norm(expected.values()) < 1e-13, "d = {d}");
        }
    }
}
