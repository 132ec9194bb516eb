import re
from pathlib import Path
from pkgutil import resolve_name

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_each_clause_names_code_and_a_test_that_exist():
    table = (ROOT / "docs/clauses.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `([\w.]+)` \| `([\w/]+\.py)` \|$", table, re.MULTILINE)

    assert len(rows) == len(re.findall(r"\.py` \|$", table, re.MULTILINE)) > 0
    for code, test in rows:
        assert callable(resolve_name(code))
        assert (ROOT / "tests" / test).is_file()


def test_every_link_and_picture_in_the_docs_leads_somewhere():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]

    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
