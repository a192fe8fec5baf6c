//! Seeded random rules, and seeded random damage to them.

use std::sync::Arc;

use gradtrack_base::formula::parse_block;
use gradtrack_base::monitor::Monitor;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::compressors::qsgd;
use super::evaluator::Evaluator;
use crate::iteration::{Batch, Growth, Round, RoundInternals, State, Step};
use crate::method::{Choices, Definition};
use crate::rule::Compression::{RandomK, Sign, TopK};
use crate::rule::{Bundle, Lane, Machine, Scaling, Unroller};
use crate::testing::{Instance, Run, with_table};

/// Each variable starts with a value of the shape that its first letter stands for.
const START: &str =
    "n1 = 2; n2 = 0.5; c1 = degree; c2 = norm(x + 1); m1 = grad(x); m2 = x; m3 = -m1";
const NETWORKS: [&str; 4] = [
    "kind = 'star', agents = 4",
    "kind = 'ring', agents = 5, link_failure = 0.3",
    "kind = 'line', agents = 3, gossip = true",
    "kind = 'line', agents = 4",
];
const ITERATIONS: u64 = 6;

struct Writer(Pcg64);

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.0.random_range(0..choices.len())].into()
    }

    /// Picks one of the `forms`, and fills each `<hole>` in it. A digit stands for a kind of value,
    /// from 0, a number that conditions may read, to 3, a matrix.
    fn fill(&mut self, forms: &[&str], depth: u32) -> String {
        let form = self.pick(forms);
        let mut pieces = form.split('<');
        let mut text = pieces.next().unwrap().to_owned();
        for (hole, rest) in pieces.map(|piece| piece.split_once('>').unwrap()) {
            text += &match hole {
                "test" => self.condition(depth.saturating_sub(1)),
                "block" => self.block(depth.saturating_sub(1)),
                "sign" => self.pick(&["==", "!=", "<", "<=", ">", ">="]),
                kind => self.value(kind.parse().unwrap(), depth.saturating_sub(1)),
            };
            text += rest;
        }
        text
    }

    fn value(&mut self, kind: usize, depth: u32) -> String {
        const LEAVES: [&[&str]; 4] = [
            &["k", "1", "2", "0.3"],
            &["n1", "n2", "0.7", "1"],
            &["c1", "c2", "step", "degree"],
            &["x", "m1", "m2", "m3"],
        ];
        const FORMS: [&[&str]; 4] = [
            &["(<0> + <0>)", "<0>*<0>", "(<0> % 3)", "min(<0>, 2)", "where(<0> <sign> 2, <0>, 1)"],
            &["<0>", "(<1> - <1>)", "<1>*<1>", "cos(<1>)", "<1>/(1 + abs(<1>))"],
            &[
                "<1>",
                "(<2> + <1>*<2>)",
                "(<2> - <2>)",
                "push(<2>)",
                "average(<2>)",
                "norm(<3>)",
                "laplacian(<2>)",
                "sum(<3> + x)",
                "value(<3>)",
                "where(<2> <sign> <1> or not <2> <sign> 0.5, <2>, <1>)",
            ],
            &[
                "<2>",
                "(<3> + <3>)",
                "(<3> - <1>*<3>)",
                "(<3>*<1> + <3> - <3>*<1> + <3> - <3> + <2>*<3>)",
                "(-<3>)",
                "<3>/(1 + <3>^2)",
                "max(<3>, <2>)",
                "sqrt(abs(<3>))",
                "sign(<3>)",
                "mix(<3>)",
                "laplacian(<3>)",
                "average(<3>)",
                "grad(<3>)",
                "grad(<3>, 1 + k % 3)",
                "exact_grad(<3>)",
                "compress(<3>)",
                "normal()",
                "where(<3> <sign> <2> and (<2> <sign> 1), <3>, <2>)",
                "where(<0> <sign> 2, <2>, <3>)",
            ],
        ];
        let is_leaf = depth == 0 || self.0.random_bool(0.25);
        self.fill(if is_leaf { LEAVES[kind] } else { FORMS[kind] }, depth)
    }

    fn condition(&mut self, depth: u32) -> String {
        let forms = [
            "<0> <sign> <0>",
            "coin(0.6)",
            "not <test>",
            "(<test> or <test>)",
            "<test> and <test>",
        ];
        self.fill(&forms[..if depth == 0 { 2 } else { 5 }], depth)
    }

    fn block(&mut self, depth: u32) -> String {
        let forms = [
            "x = <3>",
            "x = x - <1>*<3>",
            "m1 = <3>",
            "m2 = <3>",
            "m3 = <3>",
            "m1 = m2",
            "m2 = x",
            "c1 = <2>",
            "c2 = <2>",
            "n1 = <1>",
            "n2 = <1>",
            "m3, m1 = grads(<3>, <3>)",
            "if <test> { <block> }",
            "if <test> { <block> } else { <block> }",
            "repeat k % 3 { <block> }",
            "repeat 2 { <block> }",
        ];
        let forms = &forms[..if depth < 2 { 12 } else { 16 }];
        let count = self.0.random_range(1..5);
        let statements: Vec<_> = (0..count).map(|_| self.fill(forms, depth)).collect();
        statements.join(&self.pick(&["; ", "\n"]))
    }
}

fn run_of(case: usize, update: &str) -> Result<Run, String> {
    run_of_dimension(case, 2 + case % 5, update)
}

fn run_of_dimension(case: usize, dimension: usize, update: &str) -> Result<Run, String> {
    run_on(NETWORKS[case % 4], case, dimension, update)
}

/// The `case` chooses the seed, the kind of step and the compressor. An error says why a plan
/// would refuse the rule.
fn run_on(network: &str, case: usize, dimension: usize, update: &str) -> Result<Run, String> {
    let table = format!("start = '{START}; m2 = compress(x)'\nupdate = '''\n{update}\n'''");
    let definition = with_table(&table, |table| Definition::read("own", table));
    let definition = Arc::new(definition.map_err(|error| error.to_string())?);
    if definition.needs().rows {
        return Err("the problem has no rows".into());
    }
    let problem = format!("kind = 'linear-regression', dimension = {dimension}");
    let instance = Instance::new(case as u64, network, &problem);
    let degrees = instance.network.graph.degrees();
    let step = match case % 3 {
        0 => Step::Constant(0.1),
        1 => Step::Decaying { initial: 0.1, offset: 1.0, power: 1.0 },
        _ => Step::per_agent(degrees.iter().map(|&degree| 0.1 / degree as f64).collect()),
    };
    let kept = dimension.div_ceil(4);
    let compressors = [TopK(kept), RandomK(kept, Scaling::Contracting), Sign, qsgd(3)];
    let compression = Some(compressors[case / 4 % 4]);
    let choices = Choices { compression, has_exact_batches: false, ..Choices::default() };
    let batch = Batch::Sampled(vec![Growth::Constant(2)]);
    let run = Run::new(instance, definition, choices, step, batch).map_err(|fault| fault.cause)?;
    Unroller::check_until(&run.rule().program, ITERATIONS).map_err(|fault| fault.cause)?;
    gradients_drawn(&run)?;
    Ok(run)
}

/// Counts the gradients that each agent draws in the whole run.
fn gradients_drawn(run: &Run) -> Result<f64, String> {
    let mut spending = run.rule().ledger.spending();
    let of_iteration = |iteration| {
        let usage = spending.of(iteration).map_err(|fault| fault.cause)?;
        Ok(2.0 * usage.batches + usage.samples)
    };
    (0..=ITERATIONS).map(of_iteration).sum()
}

/// Returns the state after each iteration. If `pauses` is set, the path is stored and resumed
/// before every iteration.
fn states(run: &Run, pauses: bool) -> Vec<State> {
    let monitor = Monitor::default();
    let mut round = Round::new(run.conditions(), &monitor, 0);
    let mut stepper = run.method.stepper(run.instance.seed, 0);
    stepper.begin(0, &mut round).unwrap();
    let mut state = stepper.start(&mut round);
    let mut states = Vec::new();
    for iteration in 1..=ITERATIONS {
        if pauses {
            let stored = stepper.at_rest(&state);
            stepper = run.method.stepper(run.instance.seed, 0);
            state = stepper.resume(stored, &round).unwrap();
        }
        stepper.begin(iteration, &mut round).unwrap();
        stepper.step(&mut state, &mut round);
        states.push(state.clone());
    }
    states
}

/// Checks the machine's values against the plain evaluator's, and returns how many iterations were
/// compared.
fn compare_with_evaluator(run: &Run, update: &str) -> usize {
    let mut finite = 0;
    let rule = run.rule();
    let (monitor, script) = (Monitor::default(), &rule.definition.script);
    let compression = rule.choices.compression.unwrap();
    let mut plain = Evaluator::new(run.conditions(), compression, &monitor);
    plain.iterate(script, 0);
    for (iteration, (unbroken, paused)) in
        (1..).zip(states(run, false).iter().zip(states(run, true)))
    {
        plain.iterate(script, iteration);
        // Past this, the sign of an undefined value may decide what a compressor keeps.
        if plain.values.values().flat_map(|value| value.values()).any(|entry| !entry.is_finite()) {
            break;
        }
        finite += 1;
        let is_carried = |(_, register): &&(String, usize)| rule.program.carried.contains(register);
        for (name, register) in rule.program.names.iter().filter(is_carried) {
            for state in [unbroken, &paused] {
                let found = &state.parts[*register];
                assert_eq!(found, &plain.values[name], "{name} at {iteration} of\n{update}");
            }
        }
    }
    finite
}

#[test]
fn the_machine_gives_the_values_of_a_plain_evaluator_paused_or_not() {
    let mut writer = Writer(Pcg64::seed_from_u64(1));
    let mut finite = 0;
    for case in 0..3000 {
        let update = format!("{}\n{}", writer.block(3), writer.block(3));
        let run = match run_of(case, &update) {
            // A number that is squared in a loop soon overflows.
            Err(error) if error.contains("is infinite at k") => continue,
            run => run.unwrap_or_else(|error| panic!("{update}\n{error}")),
        };
        finite += compare_with_evaluator(&run, &update);
    }
    assert!(finite > 15_000, "only {finite} iterations were compared");
}

/// On a long ring, the mix and the sum are done in one pass, which overwrites a matrix that nothing
/// needs again.
#[test]
fn a_sum_that_begins_with_a_mix_spoils_no_term_that_is_still_needed() {
    let mut writer = Writer(Pcg64::seed_from_u64(4));
    for case in 0..1000 {
        let mut statement = || {
            let [target, mixed, second, third] =
                [(); 4].map(|()| writer.pick(&["x", "m1", "m2", "m3"]));
            let rest = writer.pick(&["", &format!(" + {third}"), &format!(" + {third} + m3/4")]);
            format!("{target} = mix({mixed}) - 0.3*{second}{rest}")
        };
        let update =
            format!("{}\nif k % 2 == 0 {{ {} }}\n{}", statement(), statement(), statement());
        let run = run_on("kind = 'ring', agents = 41", case, 5 + case % 4, &update).unwrap();
        assert_eq!(compare_with_evaluator(&run, &update), ITERATIONS as usize);
    }
}

/// Returns the bits of the stored state of five paths, whose middle iterations are played either in
/// a bundle or alone.
pub fn five_paths(run: &Run, in_bundle: bool) -> Vec<Vec<u64>> {
    let monitor = Monitor::default();
    let rule = run.rule();
    let start = |path| {
        let round = Round::new(run.conditions(), &monitor, path);
        let mut machine = Machine::new(&rule.program, run.instance.seed, path);
        let state = machine.blank_state(&round);
        (machine, state, round)
    };
    let mut paths: Vec<_> = (0..5).map(start).collect();
    for iterations in [0..2, 2..ITERATIONS, ITERATIONS..ITERATIONS + 1] {
        let lanes = paths.iter_mut().map(|(machine, state, round)| Lane { machine, state, round });
        if in_bundle && iterations.start == 2 {
            let mut bundle = Bundle::new(lanes.collect());
            for iteration in iterations {
                bundle.prepare(iteration).unwrap();
                bundle.play();
            }
            // An iteration that was prepared and not played must leave no trace.
            bundle.prepare(ITERATIONS).unwrap();
            bundle.disband();
            continue;
        }
        for Lane { machine, state, round } in lanes {
            for iteration in iterations.clone() {
                round.begin(iteration);
                machine.prepare(round).unwrap();
                machine.play(state, round);
            }
        }
    }
    let bits = |value: &f64| if value.is_nan() { 1 } else { value.to_bits() };
    let lasting = |state: &State| {
        rule.at_rest(state).parts.iter().flat_map(|part| part.values()).map(bits).collect()
    };
    paths.iter().map(|(_, state, _)| lasting(state)).collect()
}

#[test]
fn a_bundle_gives_the_bits_of_paths_alone() {
    let mut writer = Writer(Pcg64::seed_from_u64(3));
    let mut compared = 0;
    for case in 0..1500 {
        let update = format!("{}\n{}", writer.block(3), writer.block(3));
        let Ok(run) = run_of_dimension(case, 1 + case % 11, &update) else { continue };
        for (alone, bundled) in five_paths(&run, false).iter().zip(five_paths(&run, true)) {
            // The sign of an undefined value may decide what a compressor keeps.
            if !alone.contains(&1) {
                assert!(*alone == bundled, "case {case}:\n{update}");
                compared += 1;
            }
        }
    }
    assert!(compared > 5000, "only {compared} paths were compared");
}

#[test]
fn damaged_rules_are_refused_with_a_caret_or_run() {
    let pieces = "if |else |repeat |{|}|(|)|;|\n|=|==|,|and |not |coin(|grads(|saga(x)|k|x|\
                  1e9|-|^|/0|#|é|\t|<|prox(|zz|.";
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut writer = Writer(Pcg64::seed_from_u64(2));
    let (mut parsed, mut ran) = (0, 0);
    for case in 0..100_000 {
        let mut text: Vec<char> = writer.block(2).chars().collect();
        for _ in 0..writer.0.random_range(1..3) {
            let first = writer.0.random_range(0..=text.len());
            let last = (first + writer.0.random_range(0..3)).min(text.len());
            text.splice(first..last, writer.pick(&pieces).chars());
        }
        let text: String = text.into_iter().collect();
        let block = match parse_block(&text, 0) {
            Ok(block) => block,
            Err(fault) => {
                assert_eq!(fault.shown_in(&text).lines().count(), 3, "{text:?}");
                continue;
            }
        };
        parsed += 1;
        let again = parse_block(&block.compact, 0).unwrap_or_else(|_| panic!("{text:?}"));
        assert_eq!(again.compact, block.compact, "{text:?}");
        if let Ok(run) = run_of(case, &text)
            && gradients_drawn(&run).unwrap() < 5e3
        {
            ran += states(&run, true).len();
        }
    }
    assert!(parsed > 3000 && ran > 5000, "only {parsed} were parsed, and {ran} iterations run");
}
