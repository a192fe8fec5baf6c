use super::*;

/// A place whose experiment has the network and problem of the reference answers, with `algorithm`
/// as its runs.
fn reference(algorithm: &str) -> Place {
    let text = fs::read_to_string(checkout().join("tests/answers/moments.toml")).unwrap();
    let instance: Vec<&str> = text.lines().filter(|line| !line.starts_with("algorithm")).collect();
    Place::with(
        &format!("{}\n{algorithm}", instance.join("\n"))
            .replace("paths = 4000", "paths = 1\nepsilons = [0.02]"),
    )
}

fn tracking(step: impl std::fmt::Debug, batch: &str) -> String {
    format!("[[algorithm]]\nkind = 'd-vss-sgt'\nstep = {step:?}\nbatch = {batch}\n")
}

fn plan(place: &Place) -> Json {
    serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap()
}

#[test]
fn the_certificate_matches_the_reference() {
    let answers: Json =
        serde_json::from_slice(&fs::read(checkout().join("tests/answers/moments.json")).unwrap())
            .unwrap();
    let runs = plan(&reference(
        &(tracking([0.02, 0.008], "{ kind = 'geometric', ratio = 0.97 }")
            + "[[algorithm]]\nkind = 'extra'\nstep = 0.02"),
    ))["runs"]
        .take();
    for (key, expected) in answers["theory"].as_object().unwrap() {
        assert!(
            (runs[0]["theory"][key].as_f64().unwrap() / expected.as_f64().unwrap() - 1.0).abs()
                < 1e-10,
            "{key}"
        );
    }
    assert_eq!([&runs[0]["theory"]["certified"], &runs[1]["theory"]["certified"]], [false, true]);
    assert!(
        runs[0]["theory"]["bounds"].is_null()
            && runs[1]["theory"]["bounds"][0]["iteration"].as_u64().unwrap() > 200
            && runs[2]["theory"].is_null()
    );
    assert_eq!(
        (runs[0]["theory"]["q"].as_f64(), runs[0]["gradients_per_agent"].as_f64()),
        (Some(0.97f64.sqrt()), Some(14812.0))
    );
}

/// The stable step of this instance is 0.146.
#[test]
fn a_run_warns_of_a_step_that_will_diverge() {
    reference(&tracking(0.15, "'exact'"))
        .try_to("run e.toml --quiet")
        .assert(0, &["past the stable step 0.1462"]);
    reference(&tracking(0.135, "1")).try_to("run e.toml --quiet").assert(0, &["blow up"]);
    assert!(
        [tracking(0.135, "'exact'"), tracking(0.02, "1")]
            .iter()
            .all(|stable| reference(stable).run("run e.toml").stderr.is_empty())
    );
}

#[test]
#[ignore = "slow"]
fn tuning_gives_lines_to_paste_that_beat_a_grid() {
    // This finds the least cost among an experiment's runs, from their exact curves.
    let least_cost = |algorithm: &str| {
        let place = reference(algorithm);
        place.write(
            "e.toml",
            place
                .read("e.toml")
                .replace("iterations = 200", "gradients_per_agent = 1e5")
                .replace("noise =", "sampling = 'aggregate'\nnoise ="),
        );
        place.run("run e.toml --out out");
        let cost = |run: &Json| {
            let row = run["exact"]["error_rms"]
                .as_array()?
                .iter()
                .position(|error| error.as_f64().unwrap() <= 0.02)?;
            Some(
                run["gradients_per_agent"][row].as_f64()?
                    + 10.0 * run["messages_per_agent"][row].as_f64()?,
            )
        };
        place.json("out/results.json")["runs"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(cost)
            .fold(f64::INFINITY, f64::min)
    };
    let untuned = tracking(0.02, "{ kind = 'geometric', ratio = 0.97 }");
    let tuning: Json = serde_json::from_str(
        &reference(&untuned).run("tune e.toml --epsilon 0.02 --message-cost 10 --json").stdout,
    )
    .unwrap();
    let (cost, pasted) = (
        tuning["cost"].as_f64().unwrap(),
        reference(&untuned).run("tune e.toml --epsilon 0.02 --message-cost 10").stdout,
    );
    assert!(
        (least_cost(&pasted) - cost).abs() < 1e-6
            && (least_cost(&untuned) - tuning["own_cost"].as_f64().unwrap()).abs() < 1e-6
    );
    let grid = tracking(
        [0.006, 0.008, 0.01, 0.012, 0.015, 0.02, 0.025, 0.03],
        "{ kind = 'geometric', ratio = [0.9, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.98] }",
    );
    assert!(cost <= least_cost(&grid) && pasted.contains("saves"));
    reference(&untuned).try_to("tune e.toml --epsilon 0").assert(2, &["--epsilon"]);
    reference(&untuned).try_to("tune e.toml --epsilon 1e-30").assert(2, &["raise --epsilon"]);
}
