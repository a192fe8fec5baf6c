"""Problems that are written in Python."""

import dataclasses
import itertools
import threading
import traceback
import warnings

import numpy as np
import pytest

import gradtrack

CENTRES = np.array([[0.0, 1.0], [2.0, -1.0], [4.0, 3.0], [-2.0, 1.0]])
OPTIMUM = CENTRES.mean(axis=0)
# Metropolis weights on a ring of four.
WEIGHTS = (np.eye(4) + np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0)) / 3


def gradient(x, batch, rng):
    noise = 0.0 if batch is None else rng.standard_normal(x.shape) / np.sqrt(batch)
    return x - CENTRES + noise


def value(x):
    return 0.5 * ((x - CENTRES) ** 2).sum(axis=1).mean()


PROBLEM = gradtrack.Problem(
    agents=4, dimension=2, gradient=gradient, value=value, optimum=OPTIMUM, version="1"
)


@pytest.fixture
def on(small):
    return lambda **changes: {**small, "problem": dataclasses.replace(PROBLEM, **changes)}


def tracking_by_hand(iterations, step):
    x = np.zeros((4, 2))
    y = old = x - CENTRES
    iterates = [x]
    for _ in range(iterations):
        x = WEIGHTS @ x - step * y
        y, old = WEIGHTS @ y + (x - CENTRES) - old, x - CENTRES
        iterates.append(x)
    return np.array(iterates)


def test_exact_gradients_give_the_iterates_and_metrics_of_a_script(small, on):
    small["algorithm"][0]["batch"] = "exact"
    iterates = tracking_by_hand(20, 0.05)
    means = iterates.mean(axis=1)
    values = np.array([value(mean) for mean in means])

    run = gradtrack.run(on()).runs[0]
    np.testing.assert_allclose(run.final_iterates, iterates[-1], rtol=1e-12)
    np.testing.assert_allclose(run.metrics["suboptimality"].mean, values - value(OPTIMUM))

    metrics = gradtrack.run(on(optimum=None)).runs[0].metrics
    assert set(metrics) == {"consensus", "tracking", "gradient_norm", "value"}
    np.testing.assert_allclose(metrics["value"].mean, values)
    np.testing.assert_allclose(metrics["gradient_norm"].mean, np.hypot(*(means - OPTIMUM).T))

    metrics = gradtrack.run(on(value=None)).runs[0].metrics
    assert set(metrics) == {"error", "optimality", "consensus", "tracking"}


def test_the_mean_has_the_variance_that_independent_draws_give(small, on):
    """The error e of the agents' mean follows e ← (1 − α)e − α·noise.

    In each coordinate, the noise has the variance (Σ 1/batch)/n².
    """
    batches = [1, 4, 4, 2]
    small |= {"paths": 1000, "start": OPTIMUM, "stop": {"iterations": 3}}
    batch = {"kind": "per-agent", "values": batches}
    small["algorithm"] = [{"kind": "d-sgd", "step": 0.5, "batch": batch}]
    rms = gradtrack.run(on(value=None)).runs[0].metrics["optimality"].rms[-1]
    variance = 2 * sum(1 / size for size in batches) / 16 * 0.25 * (1 + 0.25 + 0.0625)
    # The squared error is exponentially distributed, so its mean has a relative standard error of
    # 1/√paths. The tolerance is four of those.
    assert rms**2 == pytest.approx(variance, rel=4 / np.sqrt(1000))


def test_draws_follow_the_seed_and_the_path_and_nothing_else(small, on):
    def draws(algorithms, **keywords):
        seen = []

        def noting(x, batch, rng):
            seen.append(rng.random())
            return x

        gradtrack.run({**on(gradient=noting), "algorithm": algorithms}, **keywords)
        return sorted(seen)

    one = [{"kind": "d-sgd", "step": 0.1}]
    alone = draws(one, threads=1)
    assert len(set(alone)) == len(alone) == 3 * 20
    assert draws(one, threads=3) == alone
    assert set(draws(one, paths=4)) > set(alone)
    assert not set(draws(one, seed=2)) & set(alone)
    assert draws([*one, {"kind": "diffusion-atc", "step": 0.2}]) == sorted(2 * alone)


def test_the_seed_of_a_generator_is_pinned(small, on):
    """The seeds must never change, so that stored paths go on with the draws they began with."""
    seeds = []

    def noting(x, batch, rng):
        seeds.append(rng.bit_generator.seed_seq.entropy.tobytes())
        return x

    small |= {"seed": 7, "paths": 2, "stop": {"iterations": 1}}
    gradtrack.run(on(gradient=noting), threads=1)
    assert seeds == [address(7, 6, path, draw, 0) for path in (0, 1) for draw in (1, 2)]


def address(*indices):
    """The hash that seeds version 1 of the random stream, built on SplitMix64's output function."""

    def scramble(word):
        word = (word + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return word ^ word >> 31

    high = low = 0
    for index in indices:
        first = (scramble(high ^ index) + low) % 2**64
        high, low = first, scramble(first) ^ high
    return (high << 64 | low).to_bytes(16, "little")


def test_two_points_of_one_batch_share_their_samples(small, on):
    rule = {"update": "g, h = grads(x, x + 1)\nx = x + h - g"}
    small |= {"method": {"paired": rule}, "algorithm": [{"kind": "paired"}]}
    np.testing.assert_allclose(gradtrack.run(on()).runs[0].final_iterates, 20.0)


def test_calls_come_on_the_callers_thread_with_their_batch_and_a_copy(small, on):
    small["algorithm"] = [{"kind": "d-sgd", "step": 0.1, "batch": "10000*k + 1"}]
    threads, batches = set(), set()

    def spoiling(x, batch, rng):
        threads.add(threading.get_ident())
        batches.add(batch)
        answer = gradient(x, batch, rng)
        x[:] = np.nan
        return np.asfortranarray(answer)

    assert (
        gradtrack.run(on(gradient=spoiling), threads=4).to_dict() == gradtrack.run(on()).to_dict()
    )
    assert threads == {threading.get_ident()}
    assert batches == {10000 * k + 1 for k in range(20)}


def test_an_exception_comes_back_with_its_traceback(on):
    class Own(Exception):
        pass

    def failing(*arguments):
        raise Own("no luck")

    for changes in ({"gradient": failing}, {"value": failing}, {"value": failing, "optimum": None}):
        with pytest.raises(Own, match="no luck") as caught:
            gradtrack.run(on(**changes))
        assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "failing"


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"gradient": lambda x, *_: x.T}, ValueError, r"shape \(2, 4\).*must return \(4, 2\)"),
        ({"gradient": lambda x, *_: x[0]}, ValueError, r"shape \(2,\)"),
        ({"gradient": lambda x, *_: x * 1j}, TypeError, "dtype complex128"),
        ({"gradient": lambda x, *_: x.astype(int)}, TypeError, "dtype int"),
        ({"gradient": lambda x, *_: None}, TypeError, "returned None"),
        ({"gradient": lambda x, *_: (1.0, x)}, TypeError, "tuple that is no array"),
        ({"value": lambda x: x}, ValueError, r"`value` returned shape \(2,\)"),
        ({"value": lambda x: np.nan}, ValueError, "`value` gives NaN at `optimum`"),
        ({"agents": 3}, ValueError, "3 agents, but the network has 4"),
        ({"agents": 4.5}, TypeError, "whole number"),
        ({"dimension": 0, "optimum": None}, ValueError, "from 1"),
        ({"dimension": 10**8, "optimum": None}, ValueError, "past the limit"),
        ({"optimum": [1.0]}, ValueError, r"shape \(1,\), but must have \(2,\)"),
        ({"version": 1}, TypeError, "must be text"),
    ],
)
def test_a_wrong_shape_dtype_or_setting_is_named(on, changes, error, words):
    with pytest.raises(error, match=words):
        gradtrack.run(on(**changes))


def test_single_precision_is_taken_and_nan_is_divergence(on):
    narrow = on(gradient=lambda *arguments: gradient(*arguments).astype("f4"))
    single, double = [gradtrack.run(spec).runs[0].final_error() for spec in (narrow, on())]
    assert single == pytest.approx(double, rel=1e-6)
    with pytest.warns(gradtrack.ExperimentWarning, match="`gradient` gave NaN") as caught:
        assert gradtrack.run(on(gradient=lambda x, *_: x + np.nan)).runs[0].diverged_paths == 3
    assert [warning.filename for warning in caught] == [__file__]


def test_an_optimum_that_is_undercut_gets_a_warning(on):
    with pytest.warns(gradtrack.ExperimentWarning, match="no minimiser") as caught:
        gradtrack.run(on(optimum=OPTIMUM + 1))
    assert len(caught) == 1


def counted(function, calls, fails_at=None):
    def counting(*arguments):
        if next(calls) == fails_at:
            raise OSError("lost")
        return function(*arguments)

    return counting


def test_only_the_same_version_reuses_stored_work(on):
    expected = gradtrack.run(on(), out="out").to_dict()
    calls = itertools.count()
    assert gradtrack.run(on(gradient=counted(gradient, calls)), out="out").to_dict() == expected
    assert next(calls) == 0
    with pytest.raises(ValueError, match='`problem.version` was "1", and is now "2"'):
        gradtrack.run(on(version="2"), out="out")
    with pytest.raises(ValueError, match="`problem.optimum"):
        gradtrack.run(on(optimum=[0, 0]), out="out")

    unversioned = on(version=None)
    gradtrack.run(unversioned, out="other")
    with pytest.raises(ValueError, match="only a `version`.*`overwrite=True`"):
        gradtrack.run(unversioned, out="other")
    assert (
        gradtrack.run(unversioned, out="other", overwrite=True).to_dict()["runs"]
        == expected["runs"]
    )


@pytest.mark.parametrize("optimum", [OPTIMUM, None])
@pytest.mark.parametrize(
    ("network", "algorithm"),
    [
        ({}, {"kind": "d-vss-sgt"}),
        ({}, {"kind": "gt-hsgd"}),
        ({}, {"kind": "scaffnew"}),
        ({}, {"kind": "dadam"}),
        ({}, {"kind": "extra", "batch": "exact"}),
        ({"awake": 0.6, "link_failure": 0.2}, {"kind": "d-sgd"}),
    ],
)
def test_a_failure_at_any_call_loses_at_most_an_iteration(small, on, optimum, network, algorithm):
    small |= {"paths": 2, "stop": {"iterations": 4}, "algorithm": [{**algorithm, "step": 0.05}]}
    small["network"] |= network

    def run(fails_at=None):
        calls = itertools.count()
        functions = {
            "gradient": counted(gradient, calls, fails_at),
            "value": counted(value, calls, fails_at),
        }
        results = gradtrack.run(on(optimum=optimum, **functions), out=f"out-{turn}", threads=1)
        return results.to_dict(), next(calls)

    turn = "whole"
    expected, all_calls = run()
    for turn in range(0, all_calls, 2 if optimum is None else 1):
        with pytest.raises(OSError, match="lost"):
            run(fails_at=turn)
        results, calls = run()
        assert results == expected
        # An iteration here makes at most four calls, and planning makes one.
        assert turn + calls <= all_calls + 4


def test_a_failure_leaves_nothing_in_memory_for_the_mended_function(on):
    expected = gradtrack.run(on()).to_dict()
    wrong = counted(lambda x, *_: x + 1, itertools.count(), fails_at=30)
    with pytest.raises(OSError):
        gradtrack.run(on(gradient=wrong))
    assert gradtrack.run(on()).to_dict() == expected


def test_problems_can_be_swept_under_their_versions(small, on):
    steeper = dataclasses.replace(PROBLEM, gradient=lambda *arguments: 2 * gradient(*arguments))
    with pytest.raises(ValueError, match="`version` of its own"):
        gradtrack.run({**small, "sweep": {"problem": [PROBLEM, steeper]}})
    problems = [PROBLEM, dataclasses.replace(steeper, version="steeper")]
    study = gradtrack.run({**on(), "sweep": {"problem": problems}})
    for cell, problem in zip(study.cells, problems, strict=True):
        assert cell.results.to_dict() == gradtrack.run({**small, "problem": problem}).to_dict()


def test_what_needs_rows_or_a_quadratic_is_refused(small, on):
    assert gradtrack.plan(on())["problem"]["optimal_value"] == value(OPTIMUM)
    with pytest.raises(ValueError, match="exact moments"):
        gradtrack.tune(on(), epsilon=0.1)
    small["algorithm"][0]["kind"] = "gt-saga"
    with pytest.raises(ValueError, match="data set|rows"):
        gradtrack.run(on())


def on_a_ring(problem, *algorithms, **others):
    return {
        "paths": 4,
        "network": {"kind": "ring", "agents": 4},
        "problem": problem,
        "stop": {"iterations": 40},
        "algorithm": list(algorithms),
        **others,
    }


@pytest.mark.parametrize("constant", [0.0, -100.0])
def test_a_dead_model_loses_though_its_gradient_is_zero(constant):
    """The cost is (max(x, 0) - 1)²/2. A large step from 2 lands below 0, where nothing moves."""

    def gradient(x, batch, rng):
        noise = 0.0 if batch is None else 0.1 * rng.standard_normal(x.shape)
        return (x > 0) * (x - 1 + noise)

    def value(x):
        return (max(x[0], 0) - 1) ** 2 / 2 + constant

    problem = gradtrack.Problem(agents=4, dimension=1, gradient=gradient, value=value)
    algorithms = [{"kind": "d-sgd", "step": [5.0, 0.2]}, {"kind": "diffusion-atc", "step": 5.0}]
    for figures in ([], [{"name": "slope", "y": "gradient_norm"}]):
        results = gradtrack.run(on_a_ring(problem, *algorithms, start=2, figure=figures))
        assert results.runs[0].final_error() == 0
        assert [best.label for best in results.best] == ["D-SGD (step 0.2)", "Diffusion ATC"]
        assert results.best[1].error == 0.5 + constant
        difference = results.comparisons[0].difference
        assert -0.501 < difference.low <= difference.high < -0.499


def test_rows_say_what_an_exact_gradient_costs():
    def costs(**rows):
        problem = gradtrack.Problem(
            agents=4, dimension=1, gradient=lambda x, batch, rng: x - 1, optimum=[1], **rows
        )
        exact = {"kind": "extra", "step": 0.1, "batch": "exact"}
        results = gradtrack.run(on_a_ring(problem, exact, {"kind": "d-sgd", "step": 0.1}))
        return [run.gradients_per_agent[-1] for run in results.runs]

    with pytest.warns(gradtrack.ExperimentWarning, match="counts as one sample.*`rows`"):
        assert costs() == [40, 40]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert costs(rows=500) == [20_000, 40]
        assert costs(rows=[100, 200, 300, 400]) == [10_000, 40]
    for rows, error in [(0, ValueError), (2.5, TypeError), ([1, 2], ValueError), (True, TypeError)]:
        with pytest.raises(error, match="`rows`"):
            costs(rows=rows)


def test_functions_are_metrics_of_the_agents_mean(on):
    experiment = on(metrics={"first": lambda x: x[0], "test_accuracy": lambda x: -abs(x[0] - 1)})
    experiment["metric"] = {"typed": {"formula": "norm(average(x))"}, "first": {"title": "x₀"}}
    experiment |= {"paths": 1, "rank_by": "test_accuracy", "epsilons": [-0.5]}
    run = gradtrack.run(experiment).runs[0]
    mean = run.final_iterates.mean(axis=0)
    assert run.metrics["first"].mean[-1] == pytest.approx(mean[0], rel=1e-12)
    assert run.metrics["typed"].mean[-1] == pytest.approx(np.linalg.norm(mean), rel=1e-12)
    assert run.higher_is_better
    assert run.metrics["test_accuracy"].mean[0] == -1


def test_a_wrong_metric_is_refused(on):
    with pytest.raises(TypeError, match="must map names"):
        on(metrics=[value])
    with pytest.raises(ValueError, match="one number"):
        gradtrack.run(on(metrics={"whole": lambda x: x}))
    with pytest.raises(ValueError, match="taken"):
        gradtrack.run(on(metrics={"error": value}))
    with pytest.raises(ValueError, match="own cost"):
        gradtrack.run({**on(), "metric": {"local": {"formula": "value(x)"}}})
