//! Lets several users of the same stream make its normals, and their products, only once.

use std::cell::{Cell, RefCell};

use super::Precision;
use super::normals::{self, Normals};
use super::single_normals::{fill_singles, fill_widened};
use crate::kernel::Kernel;
use crate::kernel::single::AlignedSingles;

/// The most bytes of normals that are remembered. Later ones are made again by each user.
pub const MOST_SHARED_BYTES: usize = 16 << 20;

/// What this thread does with the normals that it is asked to make.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Alone,
    Leader,
    /// It expects to be asked next for the leader's fill and product at these indices.
    Follower {
        fill: usize,
        product: usize,
    },
}

/// The fills that the leader has made, in order.
#[derive(Default)]
struct Log {
    fills: Vec<Fill>,
    /// The products that the leader has made of normals, in order.
    products: Vec<Product>,
    /// For each fill, its generators before it and then after it.
    generators: Vec<Normals>,
    doubles: Vec<f64>,
    singles: Vec<AlignedSingles>,
}

/// What a fill is made of.
trait Logged: Copy {
    fn all_in(log: &mut Log) -> &mut Vec<Self>;
}

impl Logged for f64 {
    fn all_in(log: &mut Log) -> &mut Vec<Self> {
        &mut log.doubles
    }
}

impl Logged for AlignedSingles {
    fn all_in(log: &mut Log) -> &mut Vec<Self> {
        &mut log.singles
    }
}

struct Fill {
    generators: std::ops::Range<usize>,
    values: std::ops::Range<usize>,
    /// The size of one value, which tells the two kinds of value apart.
    value_bytes: usize,
}

struct Product {
    /// The address of the matrix.
    matrix: usize,
    /// Where the normals lie in [`Log::doubles`]. Their product follows them.
    normals: std::ops::Range<usize>,
}

thread_local! {
    static ROLE: Cell<Role> = const { Cell::new(Role::Alone) };
    static LOG: RefCell<Log> = RefCell::default();
}

/// Calls `draw` for each of the `users`. The normals that the first one makes are remembered, and a
/// later one that would make the same ones copies them instead. That changes no number that is
/// drawn, whether or not the users really are at the same place in the same stream.
#[inline]
pub fn share_normals<T>(users: impl ExactSizeIterator<Item = T>, mut draw: impl FnMut(T)) {
    if users.len() < 2 || ROLE.get() != Role::Alone {
        return users.for_each(draw);
    }
    let _scope = Scope;
    for (index, user) in users.enumerate() {
        ROLE.set(if index == 0 { Role::Leader } else { Role::Follower { fill: 0, product: 0 } });
        draw(user);
    }
}

/// Ends the sharing when it is dropped, even by a panic in a user's problem.
struct Scope;

impl Drop for Scope {
    fn drop(&mut self) {
        ROLE.set(Role::Alone);
        LOG.with_borrow_mut(|Log { fills, products, generators, doubles, singles }| {
            fills.clear();
            products.clear();
            generators.clear();
            doubles.clear();
            singles.clear();
        });
    }
}

/// Fills `out` with the next normals of the `generators`, or with a copy of what the leader made
/// from the same ones.
#[inline]
pub(super) fn fill_normals<const K: usize>(
    precision: Precision,
    generators: &mut [Normals; K],
    out: &mut [f64],
) {
    let make = |generators: &mut [Normals; K], out: &mut [f64]| match precision {
        Precision::Double => Kernel::active().run(normals::Fill(generators, out)),
        Precision::Single => fill_widened(Kernel::active(), generators, out),
    };
    fill_or_copy(generators, out, make);
}

/// Does the same as [`fill_normals`] with whole vectors of 32-bit normals.
pub(super) fn fill_vectors(generators: &mut Normals, out: &mut [AlignedSingles]) {
    let make = |[generators]: &mut [Normals; 1], out: &mut [AlignedSingles]| {
        fill_singles(Kernel::active(), generators, out);
    };
    fill_or_copy(std::array::from_mut(generators), out, make);
}

#[inline]
fn fill_or_copy<const K: usize, T: Logged>(
    generators: &mut [Normals; K],
    out: &mut [T],
    make: impl FnOnce(&mut [Normals; K], &mut [T]),
) {
    match ROLE.get() {
        Role::Follower { fill, product }
            if LOG.with_borrow_mut(|log| log.copy(fill, generators, out)) =>
        {
            ROLE.set(Role::Follower { fill: fill + 1, product });
        }
        Role::Alone | Role::Follower { .. } => make(generators, out),
        Role::Leader => {
            let before = *generators;
            make(generators, out);
            LOG.with_borrow_mut(|log| log.keep([&before, generators], out));
        }
    }
}

/// Whether the work on this thread is shared among several users.
#[inline]
pub fn is_shared() -> bool {
    ROLE.get() != Role::Alone
}

/// Calls `multiply`, which must write the product of a square `matrix` with the `normals` to `out`.
/// It copies the leader's product instead if that was of the same matrix and the same normals.
pub fn multiply_or_copy<M>(
    matrix: &M,
    normals: &[f64],
    out: &mut [f64],
    multiply: impl FnOnce(&mut [f64]),
) {
    let address = std::ptr::from_ref(matrix).addr();
    match ROLE.get() {
        Role::Follower { fill, product }
            if LOG.with_borrow(|log| log.copy_product(product, address, normals, out)) =>
        {
            ROLE.set(Role::Follower { fill, product: product + 1 });
        }
        Role::Alone | Role::Follower { .. } => multiply(out),
        Role::Leader => {
            multiply(out);
            LOG.with_borrow_mut(|log| log.keep_product(address, normals, out));
        }
    }
}

impl Log {
    fn keep_product(&mut self, matrix: usize, normals: &[f64], product: &[f64]) {
        let first = self.doubles.len();
        if (first + 2 * normals.len()) * size_of::<f64>() <= MOST_SHARED_BYTES {
            self.doubles.extend_from_slice(normals);
            self.doubles.extend_from_slice(product);
            self.products.push(Product { matrix, normals: first..first + normals.len() });
        }
    }

    /// Copies the product at `index` if it is the one that is wanted, and returns whether it is.
    fn copy_product(&self, index: usize, matrix: usize, normals: &[f64], out: &mut [f64]) -> bool {
        let Some(kept) = self.products.get(index) else { return false };
        let pairs = self.doubles[kept.normals.clone()].iter().zip(normals);
        let differences =
            pairs.fold(0, |bits, (kept, now)| bits | (kept.to_bits() ^ now.to_bits()));
        let is_wanted =
            (kept.matrix, kept.normals.len(), differences) == (matrix, normals.len(), 0);
        if is_wanted {
            out.copy_from_slice(&self.doubles[kept.normals.end..][..out.len()]);
        }
        is_wanted
    }

    fn keep<T: Logged>(&mut self, before_and_after: [&[Normals]; 2], values: &[T]) {
        let (first_generator, first_value) = (self.generators.len(), T::all_in(self).len());
        if (first_value + values.len()) * size_of::<T>() > MOST_SHARED_BYTES {
            return;
        }
        before_and_after.iter().for_each(|generators| self.generators.extend(*generators));
        T::all_in(self).extend_from_slice(values);
        self.fills.push(Fill {
            generators: first_generator..self.generators.len(),
            values: first_value..first_value + values.len(),
            value_bytes: size_of::<T>(),
        });
    }

    /// Copies the fill at `index` if it is the one that is wanted, and returns whether it is.
    fn copy<T: Logged>(&mut self, index: usize, generators: &mut [Normals], out: &mut [T]) -> bool {
        let Some(fill) = self.fills.get(index) else { return false };
        let (before, after) =
            self.generators[fill.generators.clone()].split_at(fill.generators.len() / 2);
        let values = fill.values.clone();
        let is_wanted =
            (values.len(), fill.value_bytes) == (out.len(), size_of::<T>()) && before == generators;
        if is_wanted {
            generators.copy_from_slice(after);
            out.copy_from_slice(&T::all_in(self)[values]);
        }
        is_wanted
    }
}
