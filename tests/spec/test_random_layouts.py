"""Both readers on seeded files that are full of unusual choices."""

import random

import pytest
from random_files import random_file, random_keyed_file, random_nested_file
from spec_support import kernels, optcol, optcol_lines, reference_lines


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("make", [random_file, random_keyed_file, random_nested_file])
def test_both_readers_give_the_generators_rows(tmp_path, make, seed):
    file, path = make(seed), tmp_path / "t.ocol"
    path.write_bytes(file.to_bytes())
    rows = file.rows()
    order = random.Random(seed).sample(range(len(rows)), len(rows))
    assert reference_lines(path) == [*rows, ""]
    optcol("verify", path)
    for env in ({"OPTCOL_KERNEL": kernel} for kernel in kernels()):
        assert optcol_lines("scan", path, env=env) == [*rows, ""], env
        for picked in (order, order[:9]):
            assert optcol_lines("get", path, *picked, env=env) == [*(rows[i] for i in picked), ""], env
