//! One iteration as a flat list of instructions, with all their numbers worked out.

use gradtrack_base::formula::{Fault, Formula};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::program::{Instruction, Program};
use super::timing::Timing;
use super::walk::{
    FIRST_OWN_SLOT, Follower, ITERATION, STEP, Turn, Visit, Walk, batch_size, out_of_range,
};

/// The most instructions whose numbers are checked before a run, since that must not take long.
const MAX_CHECKED: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Entry {
    instruction: u32,
    numbers_start: u32,
    numbers_end: u32,
    pass: u32,
}

/// The instructions that one iteration runs, in order, with the values of their numbers.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    entries: Vec<Entry>,
    numbers: Vec<f64>,
    /// The batches that each agent draws on this tape. `passes` and `samples` count its exact
    /// gradients, and the samples of batches whose size the rule sets.
    pub batches: u64,
    pub passes: u64,
    pub samples: u64,
}

/// Tapes are compared by their bits, so one that holds a NaN equals itself, and 0 is not −0.
impl PartialEq for Tape {
    fn eq(&self, other: &Self) -> bool {
        self.entries == other.entries && have_same_bits(&self.numbers, &other.numbers)
    }
}

impl Tape {
    pub fn length(&self) -> usize {
        self.entries.len()
    }

    /// Returns a hash of which instructions the tape runs, whatever their numbers are.
    pub fn digest(&self) -> u64 {
        let add =
            |digest, entry: &Entry| xxh3_64_with_seed(&entry.instruction.to_le_bytes(), digest);
        self.entries.iter().fold(0, add)
    }

    /// How many instructions the two have in common from the start, with their numbers.
    pub fn common_length(&self, other: &Self) -> usize {
        let numbers = self.numbers.iter().zip(&other.numbers);
        let alike = numbers.take_while(|(a, b)| a.to_bits() == b.to_bits()).count();
        let entries = self.entries.iter().zip(&other.entries);
        entries.take_while(|(a, b)| a == b && a.numbers_end as usize <= alike).count()
    }

    /// The index in the program of the instruction at this place on the tape.
    #[inline]
    pub fn instruction_at(&self, place: usize) -> usize {
        self.entries[place].instruction as usize
    }

    /// Returns the instruction at this place, its numbers, and the pass of a loop that it belongs
    /// to.
    #[inline(always)]
    pub fn step<'a>(
        &'a self,
        place: usize,
        program: &'a Program,
    ) -> (&'a Instruction, &'a [f64], u32) {
        let Entry { instruction, numbers_start, numbers_end, pass } = self.entries[place];
        let numbers = &self.numbers[numbers_start as usize..numbers_end as usize];
        (&program.instructions[instruction as usize], numbers, pass)
    }

    pub fn steps<'a>(
        &'a self,
        program: &'a Program,
    ) -> impl Iterator<Item = (&'a Instruction, &'a [f64], u32)> {
        (0..self.length()).map(|place| self.step(place, program))
    }
}

/// A step of the walk that made a tape. Repeating only these steps tells whether the tape is still
/// valid, and renews its numbers, at a fraction of the cost of a new walk.
#[derive(Clone, Copy)]
enum Retrace<'p> {
    Turn(Turn<'p>),
    /// The number at this place in the tape came from this formula.
    Number(usize, &'p Formula),
}

struct Recorder<'a, 'p, C> {
    instructions: &'p [Instruction],
    tape: &'a mut Tape,
    retraces: &'a mut Vec<Retrace<'p>>,
    flip: C,
}

impl<'p, C: FnMut(f64) -> bool> Follower<'p, usize> for Recorder<'_, 'p, C> {
    const TAKES_WEIGHTS: bool = false;

    fn coin(&mut self, probability: f64) -> f64 {
        f64::from((self.flip)(probability))
    }

    fn note(&mut self, turn: Turn<'p>, _offset: usize) {
        self.retraces.push(Retrace::Turn(turn));
    }

    #[inline]
    fn act(&mut self, &place: &usize, slots: &[f64], visit: Visit) -> Result<(), Fault> {
        let (instruction, tape) = (&self.instructions[place], &mut *self.tape);
        let numbers_start = tape.numbers.len() as u32;
        if let Some(formula) = instruction.size() {
            let size = batch_size(formula, slots, instruction.offset)?;
            self.retraces.push(Retrace::Turn(Turn::Relied(formula, formula.value(slots))));
            tape.samples = tape.samples.saturating_add(size);
            tape.numbers.push(size as f64);
        } else {
            for number in &instruction.numbers {
                if !matches!(number, Formula::Constant(_)) {
                    self.retraces.push(Retrace::Number(tape.numbers.len(), number));
                }
                tape.numbers.push(number.value(slots));
            }
        }
        tape.batches += instruction.usage.batches as u64;
        tape.passes += instruction.usage.passes as u64;
        let numbers_end = tape.numbers.len() as u32;
        tape.entries.push(Entry {
            instruction: place as u32,
            numbers_start,
            numbers_end,
            pass: visit.pass,
        });
        Ok(())
    }
}

/// Makes the tape of each iteration in turn. Most rules need only one for all updates.
#[derive(Clone)]
pub struct Unroller<'a> {
    program: &'a Program,
    slots: Vec<f64>,
    /// The slots before the last update.
    earlier: Vec<f64>,
    /// The steps of the walk that made the last update's tape. It is `None` until an update has
    /// been unrolled.
    retraces: Option<Vec<Retrace<'a>>>,
    /// The `k` from which an update depends on nothing but the rule's own numbers.
    timeless_from: f64,
    is_steady: bool,
    pub tape: Tape,
}

impl<'a> Unroller<'a> {
    pub fn new(program: &'a Program) -> Self {
        let timing =
            Timing::of(&program.blocks.update, |&place| &program.instructions[place].numbers);
        Self {
            program,
            slots: vec![0.0; program.slots],
            earlier: vec![0.0; program.slots],
            retraces: None,
            timeless_from: Timing::timeless_from(timing.filter(|_| !program.has_coin())),
            is_steady: false,
            tape: Tape::default(),
        }
    }

    /// Whether every later update has the same tape as the current one.
    #[inline]
    pub fn is_steady(&self) -> bool {
        self.is_steady
    }

    /// The values of the single numbers that the rule keeps, without `k` and the step.
    pub fn own_numbers(&mut self) -> &mut [f64] {
        &mut self.slots[FIRST_OWN_SLOT..]
    }

    /// Makes the tape that leads to `iteration` with this `step`. `flip` throws a coin.
    #[inline]
    pub fn unroll(
        &mut self,
        iteration: u64,
        step: f64,
        flip: impl FnMut(f64) -> bool,
    ) -> Result<(), Fault> {
        if self.is_steady {
            return Ok(());
        }
        self.slots[ITERATION] = iteration.saturating_sub(1) as f64;
        self.slots[STEP] = step;
        if self.program.has_own_numbers() {
            self.earlier.copy_from_slice(&self.slots);
        }
        if !self.retrace() {
            self.record(iteration, flip)?;
        }
        let own_slots = FIRST_OWN_SLOT..;
        self.is_steady = self.slots[ITERATION] >= self.timeless_from
            && iteration > 0
            && have_same_bits(&self.earlier[own_slots.clone()], &self.slots[own_slots]);
        Ok(())
    }

    /// Tries to use the last update's tape again with its numbers renewed, and returns whether that
    /// worked.
    #[inline]
    fn retrace(&mut self) -> bool {
        let Self { retraces: Some(retraces), slots, tape, .. } = self else { return false };
        retraces.iter().all(|retrace| {
            match *retrace {
                Retrace::Number(place, formula) => tape.numbers[place] = formula.value(slots),
                Retrace::Turn(Turn::Set(slot, formula)) => slots[slot] = formula.value(slots),
                Retrace::Turn(Turn::Tested(test, held)) => return test.holds(slots) == Some(held),
                Retrace::Turn(Turn::Relied(formula, value)) => {
                    return formula.value(slots) == value;
                }
            }
            true
        })
    }

    fn record(&mut self, iteration: u64, flip: impl FnMut(f64) -> bool) -> Result<(), Fault> {
        // Retracing may have changed some slots before it failed, so they are put back.
        self.slots[FIRST_OWN_SLOT..].copy_from_slice(&self.earlier[FIRST_OWN_SLOT..]);
        let mut retraces = self.retraces.take().unwrap_or_default();
        retraces.clear();
        let Tape { entries, numbers, batches, passes, samples } = &mut self.tape;
        entries.clear();
        numbers.clear();
        (*batches, *passes, *samples) = (0, 0, 0);
        let instructions = &self.program.instructions;
        let mut recorder =
            Recorder { instructions, tape: &mut self.tape, retraces: &mut retraces, flip };
        let block = self.program.blocks.leading_to(iteration);
        Walk::run(block, &mut self.slots, &mut recorder)?;
        self.retraces = (iteration > 0).then_some(retraces);
        Ok(())
    }

    /// Refuses a rule that would spoil its paths with an undefined number by iteration `last`.
    pub fn check_until(program: &Program, last: u64) -> Result<(), Fault> {
        // With coins, only the start and the first update are checked, since there are too many
        // ways to follow after those.
        let (sides, last): (&[bool], _) =
            if program.has_coin() { (&[true, false], last.min(1)) } else { (&[true], last) };
        for &is_heads in sides {
            let mut unroller = Unroller::new(program);
            let (mut iteration, mut checked) = (0, 0);
            while iteration <= last && checked < MAX_CHECKED && !unroller.is_steady {
                let flip = |chance| if is_heads { chance > 0.0 } else { chance == 1.0 };
                unroller.unroll(
                    iteration,
                    program.step.at(iteration.saturating_sub(1), 0),
                    flip,
                )?;
                unroller.check_numbers()?;
                checked += 1 + unroller.tape.length();
                iteration += 1;
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<(), Fault> {
        const RULE: &str = "must be finite; look for a division by 0, or a root or logarithm of a \
                            negative number";
        for (instruction, numbers, _) in self.tape.steps(self.program) {
            if let Some(&value) = numbers.iter().find(|number| !number.is_finite()) {
                let what = "a number in this statement";
                return Err(out_of_range(instruction.offset, what, value, &self.slots, RULE));
            }
        }
        Ok(())
    }
}

pub fn have_same_bits(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits())
}
