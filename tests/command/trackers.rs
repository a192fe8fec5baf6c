//! A tracker whose mean leaves the mean gradient gets a warning, and no other does.

use super::rules::built_in_kinds;
use super::*;

const RING: &str = "kind = 'ring', agents = 6";
const DIRECTED: &str =
    "kind = 'edges', directed = true, edges = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2]]";
const LOGISTIC: &str = "problem = { kind = 'logistic', rows = 60, dimension = 4, l2 = 0.5 }";
const SOUND_START: &str = "g = grad(x); y = g";
const SOUND_UPDATE: &str = "h = grad(x); y = mix(y) + h - g; g = h";

/// The warning about the tracker of a rule whose `update` follows a step along `y`, if it gets one.
fn warning(network: &str, start: &str, update: &str) -> Option<String> {
    let place = Place::with(&format!(
        "stop.iterations = 50\nnetwork = {{ {network} }}\n{LOGISTIC}\n\
         algorithm = [{{ kind = 'own', step = 0.05 }}]\n[method.own]\nneeds = 'any'\n\
         tracker = 'y'\nstart = '{start}'\nupdate = 'old = x; x = mix(x) - step*y; {update}'"
    ));
    let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
    let warnings = plan["warnings"].as_array().unwrap().iter().filter_map(Json::as_str);
    let warning = warnings.map(String::from).find(|warning| warning.contains("its tracker `y`"));
    let said = place.run("run e.toml --paths 1").stderr;
    assert_eq!(said.contains("its tracker"), warning.is_some());
    warning
}

#[test]
fn the_usual_slips_are_named_on_any_links() {
    let slips = [
        ("g = grad(x); y = 0", SOUND_UPDATE, "at the start"),
        ("g = 0; y = grad(x)", SOUND_UPDATE, "at the start"),
        ("g = grad(x); y = 0", &format!("{SOUND_UPDATE}; x = x - step*tanh(g)"), "at the start"),
        (SOUND_START, "h = grad(x); y = mix(y) + h - g", "in the updates"),
        (SOUND_START, "h = grad(x); g = h; y = mix(y) + h - g", "in the updates"),
        (SOUND_START, "h = grad(x); y = mix(y) - h + g; g = h", "in the updates"),
        (SOUND_START, "h = grad(x); y = mix(y) + step*(h - g); g = h", "in the updates"),
        (SOUND_START, "h = grad(x); y = 0.99*mix(y) + h - g; g = h", "in the updates"),
        (SOUND_START, "y = mix(y) + grad(x)", "in the updates"),
        (SOUND_START, "y = mix(y) + grad(x) - grad(old)", "keeps the noise"),
    ];
    for links in ["", ", gossip = true", ", link_failure = 0.3"] {
        for (start, update, words) in slips {
            let warning = warning(&format!("{RING}{links}"), start, update).unwrap_or_default();
            assert!(warning.contains(words), "{start} | {update}{links}: {warning}");
        }
    }
}

#[test]
fn mixing_a_tracker_on_a_directed_graph_loses_its_mean() {
    assert!(warning(DIRECTED, SOUND_START, SOUND_UPDATE).unwrap().contains("push(y)"));
    assert_eq!(warning(DIRECTED, SOUND_START, &SOUND_UPDATE.replace("mix", "push")), None);
}

#[test]
fn a_tracker_may_lag_smooth_scale_clip_or_be_noisy() {
    let tracking = |estimate: &str| format!("{estimate}; y = mix(y) + h - g; g = h");
    let sound = [
        ("g = 0; y = 0", SOUND_UPDATE.into()),
        (SOUND_START, tracking("h = 0.999*g + 0.001*grad(x)")),
        (SOUND_START, tracking("h = 0.9*g + grad(x)")),
        (SOUND_START, tracking("a, b = grads(x, old); h = a + (1 - 1/(k + 2))*(g - b)")),
        (SOUND_START, tracking("h = grad(x); h = h*min(1, 1/norm(h))")),
        (SOUND_START, tracking("h = compress(grad(x)) + 0.1*normal()")),
        (SOUND_START, tracking("if k % 1000 == 999 { h = grad(x) } else { h = g }")),
        (
            SOUND_START,
            tracking("if coin(0.01) { h = grad(x) } else { a, b = grads(x, old); h = g + a - b }"),
        ),
        (
            SOUND_START,
            tracking(
                "if k % 900 == 0 { h = grad(x) } else { a, b = grads(x, old); h = g + a - b }",
            ),
        ),
        (SOUND_START, tracking("u = normal(); h = sum(grad(x)*u)*u")),
        (SOUND_START, tracking("u = normal(); h = (value(x + 0.01*u) - value(x))/0.01*u")),
        (SOUND_START, tracking("h = grad(x); h = where(abs(h) > 5, 0, h)")),
        ("g = step*grad(x); y = g", tracking("h = step*grad(x)")),
        (SOUND_START, format!("if k % 7 == 0 {{ {SOUND_UPDATE} }}")),
        (SOUND_START, "y = 0.9*mix(y) + 0.1*grad(x)".into()),
        (SOUND_START, "a, b = grads(x, old); y = mix(y) + a - b".into()),
        (SOUND_START, "y = mix(y) + exact_grad(x) - exact_grad(old)".into()),
    ];
    for links in ["", ", awake = 0.3", ", link_failure = 0.3"] {
        for (start, update) in &sound {
            assert_eq!(warning(&format!("{RING}{links}"), start, update), None, "{update}{links}");
        }
    }
}

#[test]
fn no_built_in_tracker_strays_on_a_network_that_its_method_accepts() {
    let shown = built_in_kinds().into_iter().map(|kind| {
        let rule = Place::with("").run(&format!("show {kind}")).stdout;
        (kind, rule)
    });
    let networks = ["", ", gossip = true", ", awake = 0.4", ", link_failure = 0.5"]
        .map(|links| format!("{RING}{links}"));
    let others = [DIRECTED.into(), format!("{DIRECTED}, link_failure = 0.3")];
    let mut accepted = 0;
    for (kind, rule) in shown.filter(|(_, rule)| rule.contains("\ntracker = ")) {
        for network in networks.iter().chain(&others) {
            let place = Place::with(&format!(
                "stop.iterations = 50\nnetwork = {{ {network} }}\n{LOGISTIC}\n\
                 algorithm = [{{ kind = '{kind}', step = 0.05 }}]\n{rule}"
            ));
            let said = place.try_to("plan e.toml");
            assert!(!said.stderr.contains("its tracker"), "{network}: {}", said.stderr);
            accepted += usize::from(said.status == Some(0));
        }
    }
    assert!(accepted >= 60, "{accepted}");
}
