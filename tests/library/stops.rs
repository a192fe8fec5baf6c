//! Budgets of epochs, messages and bits.

use super::*;

#[test]
fn a_run_ends_at_the_last_iteration_within_each_budget() {
    let ends = |stop| {
        let methods = ["kind = ['d-sgd', 'd-sgt', 'gt-saga'], step = 0.01, batch = 2"];
        let runs = run(experiment(RING, RIDGE, stop, &methods, "paths = 1\nrecord_every = 9")).runs;
        Vec::from_iter(runs.iter().map(|run| *run.iteration.last().unwrap()))
    };
    // Each agent has eight rows and two neighbours, and a vector has 96 bits.
    assert_eq!(ends("epochs = 2.5"), [10, 9, 6]);
    assert_eq!(ends("messages_per_agent = 43"), [21, 10, 10]);
    assert_eq!(ends("bits_per_agent = 3840"), [20, 10, 10]);
    assert_eq!(ends("epochs = 2.5, messages_per_agent = 32, iterations = 9"), [9, 8, 6]);
}

#[test]
fn a_budget_that_cannot_end_a_run_is_refused() {
    let cases = [
        (REGRESSION, "epochs = 1", "d-sgd", "a stream of samples has no epochs"),
        (RIDGE, "epochs = 0.5", "gt-saga", "just to start"),
        (RIDGE, "messages_per_agent = 1", "gt-hsgd", "sends more than that just to start"),
        (RIDGE, "bits_per_agent = 100", "centralized-sgd", "sends nothing"),
    ];
    for (problem, stop, kind, words) in cases {
        let method = format!("kind = '{kind}', step = 0.01");
        assert_refused(experiment(RING, problem, stop, &[&method], ""), words);
    }
}

#[test]
fn under_a_budget_of_messages_methods_are_ranked_at_their_last_one() {
    let methods = ["kind = ['d-sgt', 'local-dsgd'], period = 10, step = 0.01"];
    let results = run(experiment(RING, RIDGE, "messages_per_agent = 21", &methods, ""));
    assert_eq!(Vec::from_iter(results.runs.iter().map(|run| run.iteration.len() - 1)), [5, 100]);
    assert_eq!(results.best.len(), 2);
    for best in &results.best {
        let run = results.runs.iter().find(|run| run.label == best.label).unwrap();
        assert_eq!((Some(best.error), &best.reason), (run.final_error(), &None));
    }
}
