import base64
import re

import pandas as pd

from analysis.plots import new_axes
from analysis.report import Report


def test_text_stays_text_everywhere():
    text = "<b>&{{ 7 * 7 }}"
    report = Report(text, text)
    report.section(text)
    report.subsection(text)
    report.paragraph(text)
    report.bullets([text])
    report.code(text, folded_under=text)
    report.table(pd.DataFrame({text: [text]}), caption=text)
    page = report.html()
    assert "<b>" not in page
    assert page.count("&lt;b&gt;&amp;{{ 7 * 7 }}") == 12


def test_cells_are_formatted_by_type_and_column():
    report = Report("Title")
    table = pd.DataFrame({"runs": [1000, 2], "share": [0.1234, None], "flow": [2082.64, 0], "held": [True, False]})
    report.table(table, decimals={"share": 3})
    cells = re.findall(r"<td[^>]*>(.*?)</td>", report.html())
    assert cells == ["1,000", "0.123", "2,082.6", "yes", "2", "–", "0.0", "no"]


def test_the_file_holds_its_figures_and_refers_to_nothing_else(tmp_path):
    report = Report("Title")
    report.figure(new_axes(2, 1).figure, caption="Empty")
    page = report.write(tmp_path / "new" / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith("data:") for link in links)
    assert base64.b64decode(links[-1].partition(",")[2]).startswith(b"\x89PNG")
