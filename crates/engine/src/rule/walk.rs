//! Follows the conditions and loops of one iteration. They involve numbers only.

use gradtrack_base::formula::{Condition, Fault, Formula};
use gradtrack_base::phrase::{count, significant};

use crate::iteration::{MAX_BATCH, whole_batch};

/// The slots of numbers: `k`, the step, and then the rule's own.
pub const ITERATION: usize = 0;
pub const STEP: usize = 1;
pub const FIRST_OWN_SLOT: usize = 2;

/// Operations that the loops of one iteration may come to.
const MAX_WORK: f64 = 1e6;

pub type Test = Condition<Formula>;

#[derive(Clone, Debug)]
pub enum Action<T> {
    Set(usize, Formula),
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
        /// The operations of one pass, without further passes of inner loops.
        work: u64,
        offset: usize,
    },
}

impl<T> Action<T> {
    /// All of `block` at any depth.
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

    /// What it evaluates itself; `of_item` tells that for `Do`.
    pub fn formulas<'a>(&'a self, of_item: impl Fn(&'a T) -> &'a [Formula]) -> Vec<&'a Formula> {
        match self {
            Self::Set(_, value) | Self::Repeat { count: value, .. } => vec![value],
            Self::Do(item) => of_item(item).iter().collect(),
            Self::If { test, .. } => test.values(),
        }
    }

    /// The operations in `block`, with every branch and one pass of each loop.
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
    /// How often, in expectation.
    pub weight: f64,
    /// The number of the innermost pass among all of this iteration; 0 outside any loop.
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
    /// A count or a size, and the value that it had.
    Relied(&'p Formula, f64),
}

pub trait Follower<'p, T> {
    /// Whether one visit can stand for several, by its weight.
    const TAKES_WEIGHTS: bool;

    /// 0 or 1 for a flip, or the probability to follow both sides.
    fn coin(&mut self, probability: f64) -> f64;

    fn act(&mut self, item: &T, slots: &[f64], visit: Visit) -> Result<(), Fault>;

    fn note(&mut self, _turn: Turn<'p>) {}
}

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
                Action::Set(slot, value) => {
                    self.slots[*slot] = value.value(self.slots);
                    self.follower.note(Turn::Set(*slot, value));
                }
                Action::Do(item) => self.follower.act(item, self.slots, visit)?,
                Action::If { test, then, otherwise, offset } => {
                    let chance = self.chance(test, *offset)?;
                    self.follower.note(Turn::Tested(test, chance > 0.0));
                    match chance {
                        0.0 => self.block(otherwise, visit)?,
                        1.0 => self.block(then, visit)?,
                        _ => self.both([then, otherwise], chance, visit)?,
                    }
                }
                Action::Repeat { count, body, work, offset } => {
                    self.follower.note(Turn::Relied(count, count.value(self.slots)));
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

    /// Follows both sides of a coin. A number that they leave unlike becomes its expectation.
    fn both<'p, T>(
        &mut self,
        sides: [&'p [Action<T>]; 2],
        chance: f64,
        visit: Visit,
    ) -> Result<(), Fault>
    where
        F: Follower<'p, T>,
    {
        let mut other = self.slots[FIRST_OWN_SLOT..].to_vec();
        self.block(sides[0], visit.times(chance))?;
        other.swap_with_slice(&mut self.slots[FIRST_OWN_SLOT..]);
        self.block(sides[1], visit.times(1.0 - chance))?;
        for (own, heads) in self.slots[FIRST_OWN_SLOT..].iter_mut().zip(other) {
            if own.to_bits() != heads.to_bits() {
                *own += chance * (heads - *own);
            }
        }
        Ok(())
    }

    /// Coins are independent, and none is flipped once the outcome is settled.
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
        // 0.3/0.1 comes out a hair below 3.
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
