//! How folders, `plan` and `tune` handle networks that change over time, and the clock.

use super::*;

const RESTLESS: &str = "paths = 20
problem = { kind = 'ridge', rows = 60, dimension = 3, l2 = 0.1 }
stop.iterations = 50
algorithm = { kind = ['d-sgt', 'gt-saga', 'near-dgd'], step = 0.02 }
[network]
kind = 'sequence'
agents = 6
graphs = [{ kind = 'ring' }, { kind = 'erdos-renyi', probability = 0.3 }]
matching = true
awake = 0.8
";
const CLOCK: &str = "[clock]\ngradient = 1e-3\nlatency = 0.01\njitter = 0.5\n";

fn printed_json(place: &Place, arguments: &str) -> Json {
    serde_json::from_str(&place.run(arguments).stdout).unwrap()
}

/// A place whose experiment is `instance`, with a run added for `tune` to work on.
fn untuned(instance: &str) -> Place {
    let run = "stop.iterations = 1\nalgorithm = { kind = 'd-vss-sgt', step = 0.01 }";
    Place::with(&[instance, run].concat())
}

#[test]
fn a_new_clock_simulates_nothing_and_gives_the_bytes_of_a_fresh_run() {
    let place = Place::with(RESTLESS);
    place.run("run e.toml --out out");
    let without = place.read("out/results.json");
    for clock in [CLOCK.into(), CLOCK.replace("0.01", "0.02")] {
        place.write("e.toml", RESTLESS.to_owned() + &clock);
        assert!(place.run("run e.toml --out out").stdout.contains("seconds"));
        assert_eq!(place.sampled("out"), 0);
        place.assert_as_single_run("out");
        assert!(place.path("out/figures/error-seconds.svg").exists());
        assert!(place.read("out/curves.csv").lines().all(|line| line.split(',').count() == 13));
    }
    place.write("e.toml", RESTLESS);
    place.run("run e.toml --out out");
    assert!(place.read("out/results.json") == without);
    assert!(!place.path("out/figures/error-seconds.svg").exists());
}

#[test]
fn threads_shards_more_paths_and_a_raised_stop_change_no_byte() {
    let place = Place::with(&(RESTLESS.replace("= 50", "= 21") + CLOCK));
    place.run("run e.toml --out out --paths 7 --threads 3");
    place.run("run e.toml --out out --threads 1");
    place.assert_as_single_run("out");
    place.change("= 21", "= 50");
    place.run("run e.toml --out out");
    place.assert_as_single_run("out");
    assert!(place.sampled("out") < place.sampled("single"));
    place.run("run e.toml --shard 0/2 --out a");
    place.run("run e.toml --shard 1/2 --out b");
    place.run("merge a b --out merged");
    place.assert_as_single_run("merged");
}

#[test]
fn cells_that_differ_only_in_their_clock_share_one_simulation() {
    let alone = RESTLESS.to_owned() + &CLOCK.replace("0.01", "10");
    let figure =
        "[[figure]]\nname = 't'\nx = 'latency'\ny = 'seconds'\nepsilon = 0.9\nrelative = true";
    let place = Place::with(&format!("{alone}[sweep]\nclock.latency = [0.1, 1, 10]\n{figure}"));
    place.run("run e.toml --out out");
    assert_eq!(place.read("out/figures/t.csv").lines().count(), 4);
    place.write("e.toml", alone);
    place.assert_as_single_run("out/cells/clock.latency-10");
    assert_eq!(place.sampled("out"), place.sampled("single"));
}

#[test]
fn the_files_of_a_sequence_are_matched_by_name_and_known_by_their_contents() {
    let with = |graphs: &str| {
        format!(
            "paths = 1\nproblem = {{ kind = 'quadratic', dimension = 2, heterogeneity = 1 }}
            stop.iterations = 9\nalgorithm = {{ kind = 'd-sgt', step = 0.1 }}
            network = {{ kind = 'sequence', graphs = [{graphs}] }}"
        )
    };
    let place = Place::with(&with(
        "{ kind = 'edges', edges = [[1, 2]] }, { kind = 'edges', edges = [[0, 1], [2, 3]] }",
    ));
    place.run("run e.toml --out listed");
    place.write("a.txt", "30 20 0.5\n");
    place.write("b.txt", "40 30\n10 20\n");
    let files =
        "{ kind = 'file', file = 'a.txt', weights = 'given' }, { kind = 'file', file = 'b.txt' }";
    place.write("e.toml", with(files));
    place.try_to("run e.toml --out out").assert(0, &["matched by name"]);
    assert_eq!(place.json("out/results.json")["runs"], place.json("listed/results.json")["runs"]);

    fs::rename(place.path("b.txt"), place.path("c.txt")).unwrap();
    place.change("b.txt", "c.txt");
    place.run("run e.toml --out out");
    place.write("c.txt", "40 20\n10 30\n");
    place
        .try_to("run e.toml --out out")
        .assert(2, &["contents of the network file or graph differ"]);
}

#[test]
fn plan_gives_the_contraction_the_seconds_and_the_rate_of_a_period() {
    let place = Place::with(
        "problem = { kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1] }
        stop.iterations = 10
        clock = { gradient = 1, latency = 2 }
        algorithm = { kind = 'd-sgd', step = 0.1 }
        [network]
        kind = 'sequence'
        graphs = [{ kind = 'complete', agents = 2 }, { kind = 'edges', edges = [] }]",
    );
    assert!(
        place.run("plan e.toml").stdout.contains("contraction 0 over a period of 2 iterations")
    );
    let plan = printed_json(&place, "plan e.toml --json");
    let (network, run) = (&plan["network"], &plan["runs"][0]);
    assert!(network["period"] == 2 && network["contraction"] == 0.0 && run["seconds"] == 30.0);
    // A period multiplies the mean by (1 − α)², and the difference by −α(1 − α).
    let is_near = |key: &str, value: f64| (run[key].as_f64().unwrap() - value).abs() < 1e-6;
    assert!(is_near("exact_rate", 0.9) && is_near("stable_step", 0.5 + 1.25f64.sqrt()), "{run}");
}

#[test]
fn what_may_go_wrong_on_a_network_gets_one_warning() {
    const STAR: &str = "kind = 'star', agents = 5, gossip = true, awake = 'link'";
    const ONE_PEER: &str = "kind = 'one-peer-exponential', agents = 4";
    let cases = [
        (STAR, "['d-sgd', 'd-sgt']", "wake more often", 1),
        (STAR, "'plain'", "unless it tracks", 1),
        ("kind = 'ring', agents = 5, gossip = true, awake = 'link'", "'d-sgd'", "warning", 0),
        ("kind = 'ring', agents = 1000, matching = true, awake = 'link'", "'d-sgd'", "warning", 0),
        (STAR, "'decentlam'", "may diverge at every step", 1),
        ("kind = 'ring', agents = 5", "'decentlam'", "warning", 0),
        (ONE_PEER, "'turns'", "leave the agents apart", 1),
    ];
    for (network, kinds, words, times) in cases {
        let place = Place::with(&format!(
            "network = {{ {network} }}\nproblem = {{ kind = 'quadratic', dimension = 1 }}
            stop.iterations = 10\nalgorithm = {{ kind = {kinds}, step = [0.01, 0.02] }}
            method.plain.update = 'x = mix(x) - step*grad(x)'
            [method.turns]
            start = 'y = 0'
            update = '''y = y/2 + grad(x); x = x - step*y
                if k%2 == 0 {{ x = mix(x) }} else {{ y = mix(y) }}'''"
        ));
        let said = place.run("plan e.toml").stderr;
        assert_eq!(said.matches(words).count(), times, "{network}, {kinds}: {said}");
    }
}

#[test]
fn a_study_of_clocks_says_who_is_soonest_and_may_drop_a_clock() {
    // To reach 0.1, Bold takes 11 steps and exchanges, and Quiet 22 steps and 2 exchanges.
    let place = Place::with(
        "paths = 2\nepsilons = [0.1]\nnetwork = { kind = 'complete', agents = 2 }
        problem = { kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], optimum = [1] }
        stop.iterations = 60
        algorithm = [{ kind = 'diffusion-atc', label = 'Bold', step = 0.2, batch = 'exact' },
            { kind = 'local-dsgd', label = 'Quiet', step = 0.1, period = 10, batch = 'exact' }]
        clock.gradient = 1
        sweep.clock.latency = [0.1, 1, 10]",
    );
    let said = place.run("run e.toml --out out").stdout;
    assert!(said.contains("By the clock, Quiet is soonest in 1 of 3 cells: where latency is 10."));
    assert!(
        said.contains("Bold, to 0.1 in 22 s") && said.contains("Quiet, to 0.1 in 42 s"),
        "{said}"
    );
    place.change("[0.1, 1, 10]", "[3]");
    assert!(place.run("run e.toml --out out").stdout.contains("Quiet is soonest in the one cell"));
    place.change("sweep.clock.latency = [3]", "clock.latency = 3");
    assert!(place.run("run e.toml").stdout.contains("the soonest is Quiet, to 0.1 in 28 s."));
}

#[test]
#[ignore = "slow"]
fn tune_offers_no_batch_that_a_run_refuses() {
    let instance = "paths = 1\nnetwork = { kind = 'ring', agents = 6 }
        problem = { kind = 'linear-regression', dimension = 3, sampling = 'aggregate' }
        clock = { gradient = 1e-30, latency = 1 }\n";
    let place = untuned(instance);
    let iterations = &printed_json(&place, "tune e.toml --epsilon 0.01 --json")["iterations"];
    let lines = place.run("tune e.toml --epsilon 0.01").stdout;
    place.write("e.toml", format!("{instance}stop.iterations = {iterations}\n{lines}"));
    place.run("run e.toml");
    place.change("1e-30", "0");
    place.try_to("tune e.toml --epsilon 0.01").assert(2, &["gradients take no time"]);
}

#[test]
fn tune_minimises_the_time_that_a_run_then_takes() {
    let instance = "paths = 1\nnetwork = { kind = 'ring', agents = 4 }
        problem = { kind = 'quadratic', dimension = 1, sampling = 'aggregate' }
        clock = { gradient = 1e-3, latency = 0.1 }\n";
    let place = untuned(instance);
    let tuned = printed_json(&place, "tune e.toml --epsilon 0.01 --json");
    // An exchange is worth 100 gradients here, and is two messages an agent.
    let by_work = printed_json(&place, "tune e.toml --epsilon 0.01 --message-cost 50 --json");
    let seconds = tuned["seconds"].as_f64().unwrap();
    assert!((seconds / (1e-3 * by_work["cost"].as_f64().unwrap()) - 1.0).abs() < 0.01);
    assert!(by_work.get("seconds").is_none());

    let lines = place.run("tune e.toml --epsilon 0.01").stdout;
    place.write("e.toml", format!("{instance}stop.iterations = {}\n{lines}", tuned["iterations"]));
    let planned = printed_json(&place, "plan e.toml --json")["runs"][0]["seconds"].as_f64();
    assert!(lines.contains("Time, by the clock") && planned == Some(seconds));
}
