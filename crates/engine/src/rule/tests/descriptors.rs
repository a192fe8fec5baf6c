//! Checks that each word does what its descriptor claims. A new word is tested here without being
//! named.

use std::sync::Arc;

use gradtrack_base::formula::words::{Descriptor, Function, Gives, Takes};
use gradtrack_base::formula::{Binary, Unary, is_name};

use super::random_rules::five_paths;
use crate::iteration::{Batch, Growth, Step};
use crate::method::{Choices, Definition};
use crate::rule::Compression;
use crate::testing::{Instance, Run, with_table};

/// The descriptors of all words that give one value, operators included.
fn words() -> Vec<&'static Descriptor> {
    let operators = Binary::ALL
        .iter()
        .filter(|operator| !operator.compares())
        .map(|operator| operator.descriptor());
    let operators =
        operators.chain([Unary::Negate.descriptor()]).filter(|word| !is_name(word.name));
    let is_value =
        |word: &&Descriptor| ![Gives::TwoMatrices, Gives::Condition].contains(&word.gives);
    Function::all().map(Function::descriptor).filter(is_value).chain(operators).collect()
}

/// The text of a call with as many of the `arguments` as the word needs.
fn call(word: &Descriptor, arguments: &[&str]) -> String {
    if word.arguments.first().is_some_and(|first| first.takes == Takes::Condition) {
        return format!("{0}({1} > {2}, {1}, 2*{2})", word.name, arguments[0], arguments[1]);
    }
    match arguments[..*word.counts().start()] {
        [left, right] if !is_name(word.name) => format!("({left} {} {right})", word.name),
        ref arguments => format!("{}({})", word.name, arguments.join(", ")),
    }
}

/// Builds a run with this `update`. It can read `u` and `v`, which are two positive matrices
/// without a pattern, the same on every path.
fn run_of(update: &str, failure: f64, is_random: bool) -> Run {
    let start = "u = 1 + abs(exact_grad(1)); v = 0.1 + abs(exact_grad(-3))";
    let table = format!("start = '{start}'\nupdate = '{update}'");
    let definition = with_table(&table, |table| Definition::read("own", table)).unwrap();
    let network = format!("kind = 'star', agents = 4, link_failure = {failure}");
    let problem = "kind = 'ridge', rows = 40, dimension = 3, l2 = 0.1, l1 = 20";
    let is_exact = !is_random && !definition.needs().rows;
    let batch = if is_exact { Batch::Exact } else { Batch::Sampled(vec![Growth::Constant(2)]) };
    let compression = Some(if is_random {
        Compression::RandomK(1, crate::rule::Scaling::Contracting)
    } else {
        Compression::TopK(1)
    });
    let choices = Choices { compression, has_exact_batches: is_exact, ..Choices::default() };
    let instance = Instance::new(1, &network, problem);
    Run::new(instance, Arc::new(definition), choices, Step::Constant(0.1), batch).unwrap()
}

#[test]
fn paths_differ_exactly_where_a_word_is_said_to_be_random() {
    for (word, is_random) in words().into_iter().flat_map(|word| [(word, false), (word, true)]) {
        let update = format!("x = x + {}", call(word, &["(k*u + 1)", "v"]));
        let run = run_of(&update, 0.0, is_random);
        let paths = five_paths(&run, false);
        let is_said_to_be = run.rule().program.is_random(run.rule().choices.has_exact_batches);
        assert_eq!(paths.iter().any(|path| *path != paths[0]), is_said_to_be, "{update}");
    }
}

#[test]
fn every_word_has_the_same_bits_in_a_bundle() {
    for (word, failure) in words().into_iter().flat_map(|word| [(word, 0.0), (word, 0.4)]) {
        let update = format!("x = x + {}", call(word, &["(u + abs(normal()))", "v"]));
        let run = run_of(&update, failure, true);
        assert!(five_paths(&run, true) == five_paths(&run, false), "{update}");
    }
}

/// A map f is affine only if f(a) + f(b) = 2 f((a + b)/2). Here a is positive and b negative,
/// since a function such as `abs` is affine on either side of 0.
#[test]
fn a_word_that_is_said_to_be_linear_keeps_midpoints() {
    let mut tried = 0;
    for word in words().into_iter().filter(|word| *word.counts().start() > 0) {
        for depends in [[true, false], [false, true], [true, true]] {
            if word.linearity.obstacle(&depends[..2.min(*word.counts().start())]).is_some() {
                continue;
            }
            let at = |point| call(word, &depends.map(|does| if does { point } else { "1.5" }));
            let update = format!("x = {} + {} - 2*{}", at("u"), at("(-v)"), at("((u - v)/2)"));
            let last_x = &five_paths(&run_of(&update, 0.0, false), false)[0][..12];
            assert!(last_x.iter().all(|&bits| f64::from_bits(bits).abs() < 1e-12), "{update}");
            tried += 1;
        }
    }
    assert!(tried >= 30, "only {tried} uses were tried");
}
