//! The normals of eight streams, each in its own lane.
//!
//! A stream has eight generators. At step t, generator j makes the stream's normals 16 t + j and 16
//! t + 8 + j. Here the generators are transposed, so that one vector holds generator j of every
//! stream. The eight sequences then come out side by side, and no draw needs a shuffle. In single
//! precision a step makes four normals in place of two, which are laid out in the same way.

use super::normals::{GROUP, Normals};
use super::sharing::fill_normals;
use super::{Precision, Random, RandomInternals};
use crate::kernel::{Aligned, LANES};

/// The fewest normals of each stream that are made at once. It affects speed alone.
const LEAST_REFILL: usize = 15 * GROUP;

/// Draws normals from eight streams at once, with one stream in each lane of a vector.
#[derive(Clone, Default)]
pub struct LaneNormals {
    generators: [Normals; LANES],
    buffer: Vec<Aligned>,
    unread: std::ops::Range<usize>,
    precision: Precision,
}

impl LaneNormals {
    /// Takes over the `streams`, continuing each from where it is. A lane without a stream repeats
    /// the first. Returns `None` unless all the streams are at the same place within a group of
    /// normals.
    pub fn of(streams: &mut [&mut Random], precision: Precision) -> Option<Self> {
        let longest = streams.iter().map(|stream| stream.unread_normals()).max()?;
        let mut saved = Vec::new();
        for stream in streams.iter_mut() {
            stream.draw_in(precision);
            stream.make_ahead(longest)?;
            saved.push(Vec::new());
            stream.save_normals(saved.last_mut()?);
        }
        let at = |lane: usize, place: usize| saved.get(lane).unwrap_or(&saved[0])[place];
        let generator = |number: usize| {
            let word = |index: usize| at(index % LANES, index / LANES * LANES + number);
            Normals::from_words((0..Normals::WORDS).map(word))
        };
        let vector = |place| Aligned(std::array::from_fn(|lane| at(lane, Normals::WORDS + place)));
        let buffer = (0..longest).map(vector).collect();
        let generators = std::array::from_fn(generator);
        Some(Self { generators, buffer, unread: 0..longest, precision })
    }

    /// Advances `stream` to the place that its `lane` has reached here.
    pub fn hand_back(&self, lane: usize, stream: &mut Random) {
        let word = |index: usize| self.generators[index % LANES].word(index / LANES * LANES + lane);
        let unread = self.buffer[self.unread.clone()].iter().map(|vector| vector.0[lane]);
        let saved: Vec<f64> = (0..Normals::WORDS).map(word).chain(unread).collect();
        stream.restore_normals(&saved);
    }

    /// Moves to the same place in the same streams as `other`, reusing this buffer's allocation.
    pub fn move_to(&mut self, other: &Self) {
        self.generators = other.generators;
        self.precision = other.precision;
        self.buffer.clear();
        self.buffer.extend_from_slice(&other.buffer[other.unread.clone()]);
        self.unread = 0..other.unread.len();
    }

    /// The next `count` normals of each stream.
    #[inline(always)]
    pub fn next(&mut self, count: usize) -> &[Aligned] {
        if self.unread.len() < count {
            self.refill(count);
        }
        let start = self.unread.start;
        self.unread.start += count;
        &self.buffer[start..start + count]
    }

    #[inline(never)]
    fn refill(&mut self, wanted: usize) {
        let kept = self.unread.len();
        // The buffer is filled for a whole number of requests of this size, so that little is left
        // over to be moved at the next refill.
        let lacking = LEAST_REFILL.next_multiple_of(wanted) - kept;
        let end = kept + lacking.next_multiple_of(self.precision.group());
        self.buffer.copy_within(self.unread.clone(), 0);
        if self.buffer.len() < end {
            self.buffer.resize(end + self.precision.group(), Aligned::default());
        }
        let fresh = Aligned::flattened_mut(&mut self.buffer[kept..end]);
        fill_normals(self.precision, &mut self.generators, fresh);
        self.unread = 0..end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Address, Purpose};

    #[test]
    fn each_lane_goes_on_with_its_stream_and_hands_it_back() {
        [Precision::Double, Precision::Single].into_iter().for_each(assert_lanes_go_on);
    }

    fn assert_lanes_go_on(precision: Precision) {
        let stream = |index| {
            let mut stream = Random::new(Address::new(3, Purpose::PathNormals).at(index));
            stream.draw_in(precision);
            stream
        };
        let mut streams = [0, 1, 2].map(stream);
        let mut alone = [0, 1, 2].map(stream);
        // These reads leave the streams at the same place in a group, but with unequal numbers of
        // normals made and not yet read.
        for (lane, read) in [5, 37, 1029].into_iter().enumerate() {
            assert_eq!(streams[lane].normals(read), alone[lane].normals(read));
        }
        let mut lanes = LaneNormals::of(&mut streams.each_mut(), precision).unwrap();
        for count in [1, 60, 500, 7, 131] {
            let vectors = lanes.next(count);
            for (lane, alone) in alone.iter_mut().enumerate() {
                let in_lane: Vec<f64> = vectors.iter().map(|vector| vector.0[lane]).collect();
                assert_eq!(in_lane, alone.normals(count));
            }
        }
        for (lane, (stream, alone)) in streams.iter_mut().zip(&mut alone).enumerate() {
            lanes.hand_back(lane, stream);
            assert_eq!(stream.normals(700), alone.normals(700));
        }
        streams[1].normal();
        assert!(LaneNormals::of(&mut streams.each_mut(), precision).is_none());
    }
}
