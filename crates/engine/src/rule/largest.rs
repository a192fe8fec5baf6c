//! Finds the entries of a row that have the largest magnitude.

use std::cell::RefCell;
use std::cmp::Reverse;

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};

/// Writes `row` to `out` with all but its `kept` largest entries set to zero. Among equals, the
/// earlier ones are kept.
pub fn keep_largest(kept: usize, row: &[f64], out: &mut [f64]) {
    thread_local!(static SIZES: RefCell<Vec<i64>> = const { RefCell::new(Vec::new()) });
    SIZES.with_borrow_mut(|sizes| Kernel::active().run(KeepLargest { kept, row, out, sizes }));
}

/// An integer that orders numbers by their magnitude, with NaN above all others.
#[inline(always)]
fn size(value: f64) -> i64 {
    value.abs().to_bits() as i64
}

/// The size that has `rank` − 1 others before it in descending order, and how many are larger.
fn at_rank(rank: usize, sizes: &mut [i64]) -> (i64, usize) {
    let (before, &mut found, _) = sizes.select_nth_unstable_by_key(rank - 1, |&size| Reverse(size));
    (found, before.iter().filter(|&&size| size > found).count())
}

struct KeepLargest<'a> {
    kept: usize,
    row: &'a [f64],
    out: &'a mut [f64],
    sizes: &'a mut Vec<i64>,
}

impl Job for KeepLargest<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { kept, row, out, sizes } = self;
        let groups = (3 * kept).next_multiple_of(4 * LANES);
        sizes.clear();
        if row.len() < 4 * groups {
            sizes.extend(row.iter().map(|&value| size(value)));
        } else {
            // At least `kept` entries reach the size at that rank among the groups' largest, and
            // few others do, so only those need to be ranked.
            sizes.resize(groups, 0);
            for part in row.chunks(groups) {
                for (largest, &value) in sizes.iter_mut().zip(part) {
                    *largest = size(value).max(*largest);
                }
            }
            let (least, _) = at_rank(kept, sizes);
            sizes.clear();
            for &value in row {
                if size(value) >= least {
                    sizes.push(size(value));
                }
            }
        }
        let (threshold, larger) = at_rank(kept, sizes);
        let mut reaching = 0;
        for (out, &value) in out.iter_mut().zip(row) {
            *out = if size(value) >= threshold { value } else { 0.0 };
            reaching += usize::from(size(value) >= threshold);
        }
        if reaching > kept {
            let ties = out.iter_mut().zip(row).filter(|&(_, &value)| size(value) == threshold);
            ties.skip(kept - larger).for_each(|(out, _)| *out = 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kept_entries_are_the_first_of_a_stable_sort() {
        let entries: [fn(usize) -> f64; 4] = [
            |place| libm::sin((place * place) as f64),
            |place| (place * 7 % 5) as f64 - 2.0,
            |place| if place % 32 == 3 { place as f64 } else { 0.5 },
            |place| if place == 77 { f64::INFINITY } else { 0.0 },
        ];
        for (length, kept) in [(1, 1), (9, 4), (130, 1), (130, 10), (1000, 25), (1000, 999)] {
            for entry in entries {
                let row: Vec<f64> = (0..length).map(entry).collect();
                let mut order: Vec<usize> = (0..length).collect();
                order.sort_by(|&first, &second| row[second].abs().total_cmp(&row[first].abs()));
                let (mut expected, mut found) = (vec![0.0; length], vec![9.0; length]);
                order[..kept].iter().for_each(|&place| expected[place] = row[place]);
                keep_largest(kept, &row, &mut found);
                assert_eq!(found, expected, "{kept} of {length}");
            }
        }
    }
}
