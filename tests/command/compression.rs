//! Compressors that are too coarse for their method, and compressed values that are not sent.

use super::*;

fn in_dimensions(dimension: usize, rest: &str) -> Place {
    Place::with(&format!(
        "paths = 1\nnetwork = {{ kind = 'ring', agents = 4 }}\nstop.iterations = 1500\n\
         record_every = 50\nproblem = {{ kind = 'ridge', rows = 40, dimension = {dimension}, \
         l2 = 1, scale = 'unit-rows' }}\n{rest}"
    ))
}

#[test]
fn a_method_diverges_with_a_compressor_just_where_it_is_warned_of_that() {
    const FEEDBACK: &str = "[method.own]\nstart = 'e = 0'\n\
        update = 'p = e + step*grad(x); q = compress(p); e = p - q; x = x - average(q)'";
    const DIRECT: &str = "method.own.update = 'x = x - step*average(compress(grad(x)))'";
    let cases = [
        (784, "choco-sgd", "'qsgd', bits = 4", "", true),
        (784, "choco-sgd", "'qsgd', bits = 4, scaling = 'contracting'", "", false),
        (784, "choco-sgd", "'qsgd', bits = 4, norm = 'max'", "", false),
        (100, "choco-sgd", "'qsgd', bits = 4", "", false),
        (784, "beer", "'qsgd', bits = 4", "", true),
        (784, "beer", "'qsgd', bits = 4, scaling = 'contracting'", "", false),
        (200, "lead", "'qsgd', bits = 2", "", true),
        (200, "lead", "'qsgd', bits = 2, norm = 'max'", "", false),
        (1000, "lead", "'qsgd', bits = 4", "", true),
        (1000, "lead", "'qsgd', bits = 4, norm = 'max'", "", false),
        (400, "lead", "'qsgd', bits = 1, norm = 'max'", "", true),
        (40, "own", "'random-k', k = 10, scaling = 'unbiased'", FEEDBACK, true),
        (40, "own", "'random-k', k = 10", FEEDBACK, false),
        (40, "own", "'random-k', k = 10, scaling = 'unbiased'", DIRECT, false),
    ];
    for (dimension, kind, compression, method, diverges) in cases {
        let algorithm = format!(
            "algorithm = {{ kind = '{kind}', step = 0.05, batch = 'exact', \
             compression = {{ kind = {compression} }} }}\n{method}"
        );
        let place = in_dimensions(dimension, &algorithm);
        let said = place.run("run e.toml --out out").stderr;
        let diverged = place.json("out/results.json")["runs"][0]["diverged_paths"] == 1;
        let is_warned = said.contains("can exceed the vector itself");
        assert_eq!([diverged, is_warned], [diverges; 2], "{kind} with {compression}: {said}");
        assert!(!said.contains("charged in full"), "{kind}: {said}");
        assert_eq!(said.contains("contracting"), diverges && kind != "lead", "{kind}: {said}");
    }
}

#[test]
fn lead_is_warned_of_the_biased_compressors_with_which_it_diverges() {
    for compression in ["'qsgd', bits = 4, scaling = 'contracting'", "'top-k'"] {
        let place = in_dimensions(
            400,
            &format!(
                "algorithm = {{ kind = 'lead', step = 0.05, batch = 'exact', \
                 compression = {{ kind = {compression} }} }}"
            ),
        );
        place.try_to("run e.toml --out out").assert(0, &["needs an unbiased compressor"]);
        assert_eq!(place.json("out/results.json")["runs"][0]["diverged_paths"], 1);
    }
}

#[test]
fn a_compressor_that_loses_nothing_is_not_called_biased() {
    for (dimension, kind) in [(8, "'top-k', k = 8"), (8, "'random-k', k = 8"), (1, "'sign'")] {
        let rest = format!(
            "algorithm = {{ kind = 'lead', step = 0.05, compression = {{ kind = {kind} }} }}"
        );
        let said = in_dimensions(dimension, &rest).run("plan e.toml").stderr;
        assert!(!said.contains("may diverge"), "{kind}: {said}");
    }
}

#[test]
fn a_compressed_value_that_is_changed_before_it_is_sent_gets_a_warning() {
    let rules = [
        ("x = x - step*average(compress(grad(x)))", false),
        ("q = compress(grad(x)); r = q; if k % 9 == 8 { x = x - step*mix(r) }", false),
        ("x = x - average(step*compress(grad(x)))", true),
        ("q = compress(x); q = q/2; x = mix(q) - step*grad(x)", true),
    ];
    for (update, is_lost) in rules {
        let rest = format!(
            "method.own.update = '{update}'\n\
             algorithm = {{ kind = 'own', step = 0.1, compression = {{ kind = 'top-k', k = 1 }} }}"
        );
        let said = in_dimensions(8, &rest).run("plan e.toml").stderr;
        assert_eq!(said.contains("charged in full"), is_lost, "{update}: {said}");
    }
}

#[test]
fn a_default_that_is_spelt_out_is_the_same_work_and_other_compressors_refuse_the_keys() {
    let with = |compression: &str| {
        format!(
            "algorithm = {{ kind = 'choco-sgd', step = 0.1, compression = {{ kind = \
             {compression} }} }}"
        )
    };
    let place = in_dimensions(8, &with("'qsgd', bits = 4"));
    place.run("run e.toml --out out");
    let text = place.read("e.toml");
    place.write(
        "e.toml",
        text.replace("bits = 4", "bits = 4, scaling = 'unbiased', norm = 'length'"),
    );
    place.run("run e.toml --out out");
    assert_eq!(place.sampled("out"), 0);
    for compression in
        ["'top-k', scaling = 'unbiased'", "'sign', norm = 'max'", "'random-k', norm = 'max'"]
    {
        in_dimensions(8, &with(compression)).try_to("plan e.toml").assert(2, &["unknown key"]);
    }
}
