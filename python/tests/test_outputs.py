"""Arrays, frames, axes and the report, against the files of the command line."""

import dataclasses
import html
import pickle
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib import pyplot

import gradtrack


@pytest.fixture
def swept(small):
    small["clock"] = {"gradient": 1e-3, "latency": 1e-2}
    small["epsilons"] = [0.8]
    small["algorithm"] = [{"kind": ["d-sgd", "d-sgt"], "step": [0.02, 0.05]}]
    return small


def as_json(record):
    if dataclasses.is_dataclass(record):
        record = vars(record)
    if isinstance(record, dict):
        kept = ((key, item) for key, item in record.items() if item is not None)
        kept = ((key, item) for key, item in kept if key != "undefined_metrics" or item)
        # The file leaves these out where they are false.
        flags = ("unstable", "deterministic", "directed", "higher_is_better")
        return {key: as_json(item) for key, item in kept if not (key in flags and item is False)}
    if isinstance(record, list):
        return [as_json(item) for item in record]
    return record.tolist() if isinstance(record, np.ndarray) else record


def test_attributes_hold_all_that_the_file_does(swept, by_command):
    swept["algorithm"].append({"kind": "d-vss-sgt", "step": 0.05})
    swept["stop"] = {"iterations": 200}
    expected, results = by_command(swept), gradtrack.run(swept)
    for key in ("network", "problem", "runs", "best", "comparisons"):
        assert as_json(getattr(results, key)) == expected[key]
    run = results.runs[0]
    assert (run.metrics["error"].mean.dtype, run.iteration.dtype) == (np.float64, np.int64)
    assert run.final_error() == expected["runs"][0]["metrics"]["error"]["mean"][-1]


@pytest.mark.parametrize("keys", [{}, {"paths": 1}, {"sweep": {"network.agents": [3, 4]}}])
def test_the_frame_is_the_file_of_curves(swept, keys):
    frame = gradtrack.run({**swept, **keys}, out="out").to_frame()
    expected = pandas.read_csv("out/curves.csv")
    pandas.testing.assert_frame_equal(frame, expected, check_dtype=False, check_exact=True)


def test_a_plot_has_the_numbers_of_the_same_figure(swept):
    keys = {"x": "gradients", "y": "suboptimality", "relative": True}
    results = gradtrack.run({**swept, "figure": [{"name": "gap", **keys}]}, out="out")
    expected = pandas.read_csv("out/figures/gap.csv")
    _, given_ax = pyplot.subplots()
    given_ax.plot([1, 2], [1, 1], label="mine")
    ax = results.plot(ax=given_ax, **keys)
    assert ax is given_ax and len(ax.lines) == 3 and len(ax.collections) == 2
    for line, column in zip(ax.lines[1:], expected.columns[1:], strict=True):
        np.testing.assert_array_equal(line.get_xydata(), expected[["gradients", column]].dropna())
    assert (ax.get_xlabel(), ax.get_yscale()) == ("gradients per agent", "log")
    legend = [text.get_text() for text in ax.get_legend().texts]
    pairs = (results.runs[:2], results.runs[2:])
    lowest = [min(pair, key=lambda run: run.metrics["suboptimality"].mean[-1]) for pair in pairs]
    assert legend == ["mine", *(run.label for run in lowest)]
    assert len(results.plot(runs="all").lines) == 4


def test_a_study_is_drawn_against_a_key_in_panels(swept):
    swept["sweep"] = {"network.agents": [3, 6, 12], "problem.noise": [0.5, 1]}
    keys = {"x": "agents", "y": "iterations", "epsilon": 0.7, "panels": "noise"}
    study = gradtrack.run({**swept, "figure": [{"name": "scaling", **keys}]}, out="out")
    axes = study.plot(**keys)
    drawn = [line.get_ydata() for ax in axes for line in ax.lines if line.get_marker() != "None"]
    np.testing.assert_array_equal(
        np.transpose(drawn), pandas.read_csv("out/figures/scaling.csv").values[:, 1:]
    )
    assert [ax.get_title() for ax in axes] == ["noise 0.5", "noise 1"]
    legend = [text.get_text() for text in axes[0].get_legend().texts]
    assert legend.count("fitted power law") == 1
    axes[0].figure.savefig("scaling.pdf")
    with pytest.raises(ValueError, match="2 matplotlib axes"):
        study.plot(ax=axes[0], **keys)


@pytest.mark.filterwarnings("ignore::gradtrack.ExperimentWarning")
def test_a_diverged_run_leaves_the_top(small):
    small["algorithm"][0]["step"] = [0.05, 5.0]
    results = gradtrack.run(small)
    ax = results.plot(runs="all")
    assert ax.lines[1].get_ydata().max() > 1e9 and ax.get_ylim()[1] < 1e3
    steps = results.plot(x="step")
    steps.figure.savefig("steps.png")
    assert steps.get_xlim()[1] >= 5.0


def test_an_axis_that_is_not_there_is_refused_with_those_that_are(small):
    results = gradtrack.run(small)
    with pytest.raises(ValueError, match=r'plot\["y"\].*test_loss.*It has: error'):
        results.plot(y="test_loss")
    with pytest.raises(ValueError, match="It has: iterations, gradients, messages, bits"):
        results.plot(x="epochs")
    with pytest.raises(ValueError, match="unknown key"):
        results.plot(colour="red")


@pytest.mark.filterwarnings("ignore::gradtrack.ExperimentWarning")
def test_labels_stay_text(small):
    label = '_$\\nocommand$ "><script>'
    small["name"] = small["algorithm"][0]["label"] = label
    results = gradtrack.run(small)
    ax = results.plot(title=label)
    ax.figure.savefig("figure.png")
    assert [text.get_text() for text in ax.get_legend().texts] == [label.replace("$", r"\$")]
    assert results.to_frame()["label"][0] == label
    assert "<script" not in results._repr_html_()


@pytest.mark.parametrize("keys", [{}, {"sweep": {"seed": [1, 2]}}])
def test_a_notebook_gets_the_report_and_a_terminal_the_summary(swept, command, save, keys):
    printed = command("run", save({**swept, **keys}), "--out", "out")
    results = pickle.loads(pickle.dumps(gradtrack.run({**swept, **keys})))
    page = html.unescape(re.search(r'srcdoc="([^"]*)"', results._repr_html_())[1])
    assert page == Path("out/report.html").read_text(encoding="utf-8")
    assert str(results) == printed.split("\n\nThroughput")[0]


def test_two_results_on_one_axes_differ_in_colour(swept):
    ax = gradtrack.run(swept).plot()
    gradtrack.run(swept, seed=2).plot(ax=ax)
    assert len({line.get_color() for line in ax.lines}) == len(ax.lines) == 4


def test_a_run_says_whether_it_is_deterministic(small):
    small["algorithm"] = [{"kind": "d-sgt", "step": 0.05, "batch": batch} for batch in (1, "exact")]
    assert [run.deterministic for run in gradtrack.run(small).runs] == [False, True]


def test_a_plot_takes_the_keys_of_a_figure_for_a_paper(swept):
    swept["sweep"] = {"seed": [1, 2, 3]}
    keys = {
        "average": "seed",
        "math": True,
        "y_label": r"5\$ for $\lVert \bar x_k - x^\ast \rVert^2$",
        "names": {swept["algorithm"][0]["kind"][0]: r"Ours, $\frac1n$"},
        "width": 4,
        "legend": "below",
    }
    study = gradtrack.run({**swept, "figure": [{"name": "mean", **keys}]}, out="out")
    ax = study.plot(**keys)
    ax.figure.savefig("mean.png")
    drawn = np.transpose([line.get_ydata() for line in ax.lines])
    np.testing.assert_array_equal(drawn, pandas.read_csv("out/figures/mean.csv").values[:, 1:])
    assert ax.get_ylabel() == r"5\$ for $\|\bar{x}_{k}-x^{*}\|^{2}$"
    assert ax.figure.get_figwidth() == 4
    assert ax.figure.legends[0].texts[0].get_text() == r"Ours, $\frac{1}{n}$"
    assert study.plot(legend="none").get_legend() is None
    assert len(study.plot(x="step", average="seed", fit=False).lines) < len(
        study.plot(x="step", average="seed").lines
    )
    with pytest.raises(ValueError, match="`width` sizes a new figure"):
        study.plot(ax=ax, width=4)


def test_a_plot_hints_at_latex_and_refuses_a_command_that_it_does_not_know(small):
    results = gradtrack.run(small)
    with pytest.warns(gradtrack.ExperimentWarning, match="math=True"):
        results.plot(title=r"$\alpha$")
    with pytest.raises(ValueError, match="did you mean"):
        results.plot(title=r"$\alhpa$", math=True)


@pytest.mark.filterwarnings("ignore:the best step")
def test_steps_from_logspace_have_three_digits_in_a_legend(small):
    small["algorithm"] = [{"kind": "d-sgd", "step": np.logspace(-2.5, -1.5, 3)}]
    results = gradtrack.run(small)
    assert results["D-SGD (step 0.00316)"] is results[f"D-SGD (step {10**-2.5})"]
    legend = results.plot(runs="all").get_legend()
    steps = ["0.00316", "0.01", "0.0316"]
    assert [text.get_text() for text in legend.texts] == [f"D-SGD (step {s})" for s in steps]
