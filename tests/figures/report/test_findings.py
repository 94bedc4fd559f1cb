"""The report's sentences follow the results, also at the extremes."""

import pytest

import epibubble as eb
from epibubble.figures.wording import percent


@pytest.fixture
def finding(cli, tmp_path):
    table = tmp_path / "homes.csv"
    table.write_text("size,workers,households\n1,0,3\n1,1,1\n2,1,4\n3,2,3\n")

    def run(*options):
        arguments = ("--realizations", 0, "--out", tmp_path / "report.html", "--json")
        result = cli("report", table, *options, *arguments).json
        assert (tmp_path / "report.html").read_text(encoding="utf-8").endswith("</html>")
        return " ".join(result["finding"]), result["rules"]

    return run


def test_the_lead_rule_has_the_most_company_for_its_risk(finding):
    text, rows = finding("--rule", "all", "--rule", "size:1", "--reproduction", 0.5)
    lead = max(rows[1:], key=lambda row: row["f_grow"] / row["threshold_drop"])
    assert f"({lead['rule']}). It gives {percent(lead['f_grow'], 0)} of people" in text
    assert f"average of {lead['cases_per_introduction']:.1f} cases" in text


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (("--rule", "all", "--reproduction", 0.99), "That tips the balance"),
        (("--rule", "all", "--contacts", "fixed:0"), "No epidemic is possible under it"),
        (("--rule", "all", "--contacts", "fixed:1", "--beta-in", 1), "makes an epidemic possible"),
        (("--rule", "all", "--nonworker-contacts", "fixed:1"), "nobody is shielded"),
        (("--rule", "workers:0"), "It exposes nobody"),
        (("--rule", "s>9"), "None of these rules pairs any household"),
    ],
)
def test_extremes(finding, options, sentence):
    assert sentence in finding(*options)[0]


def test_a_bad_out_is_refused():
    with pytest.raises(eb.InputError, match=r"must end in \.html"):
        eb.report(out="report.pdf")
