import optcol
import pytest
from samples import every_type, log_table


@pytest.fixture(scope="session")
def typed_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "typed.ocol"
    optcol.write(every_type(), path, row_group_rows=25, bloom=["string", "int64", "float64"])
    return path


@pytest.fixture(scope="session")
def log_path(tmp_path_factory):
    """50,000 rows in 100 row groups."""
    path = tmp_path_factory.mktemp("log") / "log.ocol"
    optcol.write(log_table(50_000), path, row_group_rows=500, codec="plain")
    return path
