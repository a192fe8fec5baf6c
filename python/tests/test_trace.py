"""Traces, and the search for a NaN, from Python."""

import json
import pickle

import numpy as np
import pytest

import gradtrack

CENTRES = np.array([[0.0, 1.0], [2.0, -1.0], [4.0, 3.0], [-2.0, 1.0]])


def problem_with(gradient):
    return gradtrack.Problem(agents=4, dimension=2, gradient=gradient, optimum=CENTRES.mean(axis=0))


def noisy(x, batch, rng):
    return x - CENTRES + (0 if batch is None else rng.standard_normal(x.shape))


def test_a_trace_has_the_text_and_the_numbers_of_the_command(small, save, command):
    trace, file = gradtrack.trace(small, iterations=2), save(small)
    assert f"{trace}\n" == command("trace", file, "--iterations", "2")
    expected = json.loads(command("trace", file, "--iterations", "2", "--json"))
    assert trace.keys() == expected.keys() and trace["variables"] is trace.variables
    for name, values in expected["variables"].items():
        np.testing.assert_array_equal(trace.variables[name], np.array(values, dtype=float))
    assert trace.variables["x"].shape == (3, 4, 2) and np.isnan(trace.variables["h"][0]).all()
    last = pickle.loads(pickle.dumps(trace)).statements[-1]
    assert (last.iteration, last.statement) == (2, "g = h")
    np.testing.assert_array_equal(last.values["g"], trace.variables["h"][2])


@pytest.mark.parametrize("links", [{}, {"awake": 0.5}, {"gossip": True}, {"link_failure": 0.3}])
def test_a_python_problem_is_traced_with_the_draws_of_its_run(small, links):
    small["problem"] = problem_with(noisy)
    small["network"] |= links
    variables = gradtrack.trace(small, run="D-SGT", iterations=20).variables
    np.testing.assert_array_equal(variables["x"][20], gradtrack.run(small).runs[0].final_iterates)
    np.testing.assert_allclose(variables["y"].mean(axis=1), variables["g"].mean(axis=1), atol=1e-13)


def test_a_nan_from_a_python_gradient_is_traced_to_its_statement(small):
    small["problem"] = problem_with(lambda x, *_: np.where(x > 0.5, np.nan, x - CENTRES))
    with pytest.warns(gradtrack.ExperimentWarning, match="`h` first became NaN.*gradtrack.trace"):
        assert gradtrack.run(small).runs[0].diverged_paths == 3
    with pytest.warns(gradtrack.ExperimentWarning, match="`h = grad"):
        trace = gradtrack.trace(small, iterations=20)
    found = trace.non_finite
    assert (found.variable, found.word) == ("h", "grad") and np.isnan(found.value)
    assert np.argmax((trace.variables["x"] > 0.5).any(axis=(1, 2))) == found.iteration
    assert trace.variables["x"][found.iteration, found.agent, found.entry] > 0.5


def test_mistakes_are_named_in_pythons_words(small):
    with pytest.raises(ValueError, match="`run` is `D-SGX`.*`D-SGT`"):
        gradtrack.trace(small, run="D-SGX")
    with pytest.raises(ValueError, match="`iterations` is -1"):
        gradtrack.trace(small, iterations=-1)
    with pytest.raises(TypeError, match="`run` is 0"):
        gradtrack.trace(small, run=0)
    with pytest.raises(ZeroDivisionError):
        gradtrack.trace({**small, "problem": problem_with(lambda *_: 1 / 0)})


def test_the_plan_says_where_a_rule_settles_and_warns_of_its_tracker(small):
    update = "x = mix(x) - step*y; h = grad(x); y = mix(y) + h - g; g = h"
    small["method"] = {"own": {"tracker": "y", "start": "g = grad(x); y = 0", "update": update}}
    small["algorithm"] = [{"kind": ["own", "d-sgt"], "step": 0.05}]
    with pytest.warns(gradtrack.ExperimentWarning, match="tracker `y` gets a lasting offset"):
        plan = gradtrack.plan(small)
    own, sound = plan["runs"]
    assert (own["is_exact"], sound["is_exact"]) == (False, True)
    assert own["limit"]["error"] == pytest.approx(np.linalg.norm(plan["problem"]["optimum"]))
