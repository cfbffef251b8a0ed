"""Every snippet in the manual runs, and prints what it says."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
import remlife as rl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
@pytest.mark.cautions("extrapolated-at-age", "first-life-missing", "late-first-reading", "poor-fit", "rests-on-model")
@pytest.mark.cautions("bad-rows", "extrapolated-mean", "independent-modes", "ranked-by-model", "rough-bootstrap")
@pytest.mark.cautions(
    "rests-on-prior", "constant-rate", "few-units", "saving-unproven", "past-threshold", "signals-dropped"
)
@pytest.mark.cautions("restricted-mrl", "restricted-credit", "no-gain", "asymptotic-pvalue", "unbounded-likelihood")
@pytest.mark.cautions("mixed-stresses", "mostly-extrapolated", "few-failures", "outside-data", "batches-differ")
@pytest.mark.cautions("removed-after-as-of", "installed-after-as-of")
def test_snippets_and_links(page, run):
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session).failed == 0
    for program in blocks(page, "python"):
        exec(program, {})
    for command in re.findall("^remlife .*", "".join(blocks(page, "sh")), re.MULTILINE):
        status, _, messages = run(*shlex.split(command)[1:])
        assert status == 0, messages
    # In a transcript, "..." stands for whatever is left out.
    transcripts = "".join(blocks(page, "console"))
    for typed, expected in re.findall(r"^\$ remlife (.*?[^\\])\n(.*?)(?=^\$|\Z)", transcripts, re.M | re.S):
        _, out, messages = run(*shlex.split(typed.replace("\\\n", "")))
        printed, wanted = (" ".join(text.split()) for text in (out + messages, expected))
        assert re.search(".*".join(re.escape(part.strip()) for part in wanted.split("...")), printed), printed
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


def test_the_reference_has_every_public_name_once():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "reference").glob("*.md"))
    assert sorted(re.findall(r"^::: remlife\.(\w+)", pages, re.MULTILINE)) == sorted({*rl.__all__} - {"__version__"})
