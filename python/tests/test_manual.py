"""Each page of the manual, followed block by block as a reader would."""

import doctest
import gzip
import re
import struct
from pathlib import Path

import numpy as np
import pytest

import gradtrack

CHECKOUT = Path(__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```([^\n]*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def can_be_followed(page):
    return any(mark == "python" or commands_in(mark, text) for mark, text in blocks(page))


def commands_in(mark, text):
    lines = (line.split("#")[0].split() for line in text.splitlines() if mark == "sh")
    return [words[1:] for words in lines if words[:1] == ["gradtrack"]]


@pytest.mark.parametrize("page", list(filter(can_be_followed, PAGES)), ids=lambda page: page.name)
def test_a_page_does_what_it_says(page, command):
    """A block marked `toml NAME` is saved as that file.

    One marked `toml NAME from LINE` replaces the end of the file, from that line on.
    """
    Path("experiments").symlink_to(CHECKOUT / "experiments")
    Path("results").mkdir()
    Path("results/paper").symlink_to(CHECKOUT / "results/paper")
    names, printed = {}, ""
    for mark, text in blocks(page):
        language, _, file = mark.partition(" ")
        file, _, first_line = file.partition(" from ")
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "sh":
            printed = "".join(command(*arguments) for arguments in commands_in(mark, text))
        elif file == "output":
            assert text in printed
        elif first_line:
            before, _ = Path(file).read_text(encoding="utf-8").split(first_line)
            Path(file).write_text(before + text, encoding="utf-8")
        elif file:
            Path(file).write_text(text, encoding="utf-8")


def test_the_table_for_mnist_reads_files_like_those():
    (table,) = [text for _, text in blocks(CHECKOUT / "docs/inputs.md") if "idx3" in text]
    for name in re.findall(r'"(.*\.gz)"', table):
        rows = 30 if name.startswith("train") else 10
        shape = (rows, 2, 2) if "images" in name else (rows,)
        values = np.arange(np.prod(shape), dtype="u1") % 3
        header = struct.pack(f">4B{len(shape)}I", 0, 0, 8, len(shape), *shape)
        Path(name).write_bytes(gzip.compress(header + values.tobytes()))
    rest = "network = {kind = 'ring', agents = 3}\nstop.iterations = 1\n"
    problem = gradtrack.plan(f"{rest}algorithm = {{kind = 'd-sgd', step = 0.1}}\n{table}")[
        "problem"
    ]
    assert (problem["rows"], problem["test_rows"], problem["dimension"]) == (30, 10, 12)


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(gradtrack) == (0, 3)
