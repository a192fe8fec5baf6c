//! Follows the conditions and loops of one iteration. They depend only on single numbers, never on
//! the iterates.

use gradtrack_base::formula::{Condition, Fault, Formula};
use gradtrack_base::phrase::{count, significant};

use crate::iteration::{MAX_BATCH, whole_batch};

/// The slot that holds `k`. A slot holds a single number, and after `k` come the step and then the
/// rule's own numbers.
pub const ITERATION: usize = 0;
pub const STEP: usize = 1;
pub const FIRST_OWN_SLOT: usize = 2;

/// The most operations that the loops of one iteration may add up to.
const MAX_WORK: f64 = 1e6;

/// A condition whose values have been lowered to formulas over slots.
pub type Test = Condition<Formula>;

/// The two blocks of a rule: one that runs once at the start, and one for every later iteration.
#[derive(Debug)]
pub struct Blocks<T> {
    pub start: Vec<Action<T>>,
    pub update: Vec<Action<T>>,
}

impl<T> Blocks<T> {
    /// The block that leads to `iteration`, which is the start for iteration 0.
    pub fn leading_to(&self, iteration: u64) -> &[Action<T>] {
        if iteration == 0 { &self.start } else { &self.update }
    }

    /// Lists the actions of the start and then of the update, at any depth.
    pub fn actions(&self) -> impl Iterator<Item = &Action<T>> {
        [&self.start, &self.update].into_iter().flat_map(|block| Action::flatten(block))
    }
}

/// One statement of a lowered rule. An `offset` is the place of the statement in the rule's text.
#[derive(Clone, Debug)]
pub enum Action<T> {
    /// Sets a slot to the value of a formula, for the statement at this offset.
    Set(usize, Formula, usize),
    /// Carries out an item: an instruction in a program, or a charge in a ledger.
    Do(T),
    If {
        test: Test,
        then: Vec<Self>,
        otherwise: Vec<Self>,
        offset: usize,
    },
    Repeat {
        count: Formula,
        body: Vec<Self>,
        /// The number of operations in one pass, where each inner loop is counted as running once.
        work: u64,
        offset: usize,
    },
}

impl<T> Action<T> {
    /// Lists all the actions of `block`, at any depth.
    pub fn flatten(block: &[Self]) -> Vec<&Self> {
        let mut all = Vec::new();
        for action in block {
            let inner: [&[Self]; 2] = match action {
                Self::If { then, otherwise, .. } => [then, otherwise],
                Self::Repeat { body, .. } => [body, &[]],
                Self::Set(..) | Self::Do(_) => [&[], &[]],
            };
            all.push(action);
            all.extend(inner.into_iter().flat_map(Self::flatten));
        }
        all
    }

    /// The formulas that this action evaluates itself, without those of inner blocks. `of_item`
    /// gives them for a `Do`.
    pub fn formulas<'a>(&'a self, of_item: impl Fn(&'a T) -> &'a [Formula]) -> Vec<&'a Formula> {
        match self {
            Self::Set(_, value, _) | Self::Repeat { count: value, .. } => vec![value],
            Self::Do(item) => of_item(item).iter().collect(),
            Self::If { test, .. } => test.values(),
        }
    }

    /// Counts the operations in `block`, taking every branch and one pass of each loop.
    pub fn work<'a>(block: &'a [Self], of_item: impl Fn(&'a T) -> &'a [Formula]) -> u64 {
        let of_action = |action: &'a Self| {
            1 + action.formulas(&of_item).into_iter().map(Formula::operations).sum::<u64>()
        };
        Self::flatten(block).into_iter().map(of_action).sum()
    }
}

/// How a place in the program is reached.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The expected number of times that the place is reached.
    pub weight: f64,
    /// The number of the innermost loop's current pass, counted over all loops of this iteration.
    /// It is 0 outside any loop.
    pub pass: u32,
}

impl Visit {
    fn times(self, share: f64) -> Self {
        Self { weight: self.weight * share, ..self }
    }
}

/// What a walk did with numbers, on its way through the program.
#[derive(Clone, Copy)]
pub enum Turn<'p> {
    Set(usize, &'p Formula),
    Tested(&'p Test, bool),
    /// The count of a loop or the size of a batch, and the value that it had.
    Relied(&'p Formula, f64),
}

/// What a [`Walk`] reports to: the recorder of a tape, or the counter of a cost.
pub trait Follower<'p, T> {
    /// Whether one visit can stand for several, by its weight.
    const TAKES_WEIGHTS: bool;

    /// Decides a coin. Returning 0 or 1 flips it, and returning the probability makes the walk
    /// follow both sides.
    fn coin(&mut self, probability: f64) -> f64;

    fn act(&mut self, item: &T, slots: &[f64], visit: Visit) -> Result<(), Fault>;

    /// Hears of a turn that the statement at this offset took.
    fn note(&mut self, _turn: Turn<'p>, _offset: usize) {}
}

/// One walk through a block, which evaluates its conditions and loops and tells a [`Follower`] of
/// each item that it reaches.
pub struct Walk<'a, F> {
    slots: &'a mut [f64],
    follower: &'a mut F,
    passes: u32,
    work: f64,
}

impl<'a, F> Walk<'a, F> {
    /// Follows `block`, and returns how many passes of loops that took.
    #[inline]
    pub fn run<'p, T>(
        block: &'p [Action<T>],
        slots: &'a mut [f64],
        follower: &'a mut F,
    ) -> Result<u32, Fault>
    where
        F: Follower<'p, T>,
    {
        let mut walk = Self { slots, follower, passes: 0, work: 0.0 };
        walk.block(block, Visit { weight: 1.0, pass: 0 })?;
        Ok(walk.passes)
    }

    fn block<'p, T>(&mut self, block: &'p [Action<T>], visit: Visit) -> Result<(), Fault>
    where
        F: Follower<'p, T>,
    {
        for action in block {
            match action {
                Action::Set(slot, value, offset) => {
                    self.slots[*slot] = value.value(self.slots);
                    self.follower.note(Turn::Set(*slot, value), *offset);
                }
                Action::Do(item) => self.follower.act(item, self.slots, visit)?,
                Action::If { test, then, otherwise, offset } => {
                    let chance = self.chance(test, *offset)?;
                    self.follower.note(Turn::Tested(test, chance > 0.0), *offset);
                    match chance {
                        0.0 => self.block(otherwise, visit)?,
                        1.0 => self.block(then, visit)?,
                        _ => self.both([then, otherwise], chance, visit)?,
                    }
                }
                Action::Repeat { count, body, work, offset } => {
                    self.follower.note(Turn::Relied(count, count.value(self.slots)), *offset);
                    let count = self.count(count, *work, *offset)?;
                    if F::TAKES_WEIGHTS && count > 0 && matches!(body[..], [] | [Action::Do(_)]) {
                        self.block(body, visit.times(count.into()))?;
                        continue;
                    }
                    for _ in 0..count {
                        self.passes += 1;
                        self.block(body, Visit { pass: self.passes, ..visit })?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Follows both sides of a coin. A number that the two sides leave with different values
    /// becomes its expectation.
    fn both<'p, T>(
        &mut self,
        [then, otherwise]: [&'p [Action<T>]; 2],
        chance: f64,
        visit: Visit,
    ) -> Result<(), Fault>
    where
        F: Follower<'p, T>,
    {
        let mut other = self.slots[FIRST_OWN_SLOT..].to_vec();
        self.block(then, visit.times(chance))?;
        other.swap_with_slice(&mut self.slots[FIRST_OWN_SLOT..]);
        self.block(otherwise, visit.times(1.0 - chance))?;
        for (slot, heads) in self.slots[FIRST_OWN_SLOT..].iter_mut().zip(other) {
            if slot.to_bits() != heads.to_bits() {
                *slot += chance * (heads - *slot);
            }
        }
        Ok(())
    }

    /// Returns the probability that `test` holds. Coins are independent, and none is flipped once
    /// the outcome is settled.
    fn chance<'p, T>(&mut self, test: &Test, offset: usize) -> Result<f64, Fault>
    where
        F: Follower<'p, T>,
    {
        Ok(match test {
            Test::Compare(..) => f64::from(test.holds(self.slots).ok_or_else(|| {
                let rule = "a condition needs numbers; look for 0/0, or a remainder by 0";
                out_of_range(offset, "one side", f64::NAN, self.slots, rule)
            })?),
            Test::Coin(probability) => match probability.value(self.slots) {
                probability @ 0.0..=1.0 => self.follower.coin(probability),
                other => {
                    let rule = "must be from 0 to 1";
                    return Err(out_of_range(offset, "the probability", other, self.slots, rule));
                }
            },
            Test::Not(inner) => 1.0 - self.chance(inner, offset)?,
            Test::And(sides) => match self.chance(&sides[0], offset)? {
                0.0 => 0.0,
                left => left * self.chance(&sides[1], offset)?,
            },
            Test::Or(sides) => match self.chance(&sides[0], offset)? {
                1.0 => 1.0,
                left => 1.0 - (1.0 - left) * (1.0 - self.chance(&sides[1], offset)?),
            },
        })
    }

    fn count(&mut self, formula: &Formula, work: u64, offset: usize) -> Result<u32, Fault> {
        let value = formula.value(self.slots);
        let passes = libm::round(value);
        // The tolerance is needed because 0.3/0.1, for example, comes out a hair below 3.
        let is_whole = passes >= 0.0 && (value - passes).abs() <= 1e-12 * passes;
        if !is_whole {
            let rule = "must be a whole number, 0 or more; use `floor`, `ceil` or `max`";
            return Err(out_of_range(offset, "the count", value, self.slots, rule));
        }
        self.work += passes * work.max(1) as f64;
        if self.work > MAX_WORK {
            let rule = format!(
                "the loops of an iteration have a limit of {} operations in all; repeat less",
                count(MAX_WORK)
            );
            return Err(out_of_range(offset, "the count", value, self.slots, &rule));
        }
        Ok(passes as u32)
    }
}

/// The size of a batch that the rule sets itself.
pub fn batch_size(size: &Formula, slots: &[f64], offset: usize) -> Result<u64, Fault> {
    match size.value(slots) {
        size if size > 0.0 && size <= MAX_BATCH as f64 => Ok(whole_batch(size)),
        other => {
            let rule = "must be above 0 and at most 2^53; bound it with `max` or `min`";
            Err(out_of_range(offset, "the batch's size", other, slots, rule))
        }
    }
}

#[cold]
pub fn out_of_range(offset: usize, what: &str, value: f64, slots: &[f64], rule: &str) -> Fault {
    let value = match value {
        _ if value.is_nan() => "no number".into(),
        _ if value.is_infinite() => "infinite".into(),
        _ => significant(value, 10),
    };
    let k = slots[ITERATION];
    Fault::new(offset, format!("{what} is {value} at k = {k}, but {rule}"))
}
