import pytest

from blendwatch.site import load_site
from blendwatch.tables import TableOptions, open_table
from support.two_tanks import TWO_TANKS

NOW_MS = 1_781_524_800_000  # 2026-06-15 12:00 UTC.


@pytest.fixture(scope="session")
def sites(tmp_path_factory):
    """Two tanks in Madrid, by the site's units. T1's diesel is of 830 kg/m3, its ester of 880."""
    path = tmp_path_factory.mktemp("site") / "site.toml"
    found = {}
    for units in ("metric", "us"):
        path.write_text(TWO_TANKS.replace("[site]", f'[site]\nunits = "{units}"'))
        found[units] = load_site(path)
    return found


@pytest.fixture(scope="session")
def understand(sites, tmp_path_factory):
    """A file's records, and the account of it as one text. Arguments after it are `--column`s."""
    path = tmp_path_factory.mktemp("tables") / "table"

    def understand(schema, content, *columns, tank="T1", units="metric", **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        context = {"site": sites[units], "tank": tank, "now_ms": NOW_MS, "name": "table"}
        with open_table(path, schema, TableOptions(columns, **options), **context) as table:
            return list(table), "\n".join(table.account.lines())

    return understand
