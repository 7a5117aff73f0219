import re
from pathlib import Path

import pytest

import rampmerge

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.filterwarnings("ignore::sim.errors.RampmergeWarning")
@pytest.mark.parametrize("page", ["python.md", "measures.md"])
def test_the_python_examples_run(page):
    assert blocks(page, "python")
    for code in blocks(page, "python"):
        exec(code, {})


def test_the_example_controller_drives_the_example_scenario(tmp_path):
    (tmp_path / "matching.py").write_text(blocks("controllers.md", "python")[0])
    (tmp_path / "peak.toml").write_text(blocks("scenarios.md", "toml")[0])
    scenario = rampmerge.load_scenario(tmp_path / "peak.toml", {"duration_s": 120, "road.length_m": 1000})
    run = rampmerge.simulate(scenario, f"{tmp_path / 'matching.py'}:Matching", engine="fast")
    assert set(run.decisions["note"]) == {"speeds match", "too slow yet"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_manual_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
