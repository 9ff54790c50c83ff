import hashlib
import json

import numpy as np
import pytest

from coflowcert import InputError, read_instance
from coflowcert.formats import generate, instance_from_json

FAMILIES = ("uniform", "shuffle", "incast", "open-shop")


def test_a_seed_gives_the_same_bytes_for_ever(cli):
    options = ("--coflows", 30, "--ports", 12, "--max-weight", 5, "--max-release", 99)
    texts = [cli("generate", family, *options, "--seed", seed)[1] for family in FAMILIES for seed in (0, 1)]
    assert len(set(texts)) == len(texts)
    assert hashlib.sha256("".join(texts).encode()).hexdigest()[:16] == "d80bfdb4d9ce5faf"


def test_a_stream_is_heavy_tailed_and_keeps_its_load():
    stream = generate("stream")
    coflows = stream.coflows()
    mappers = [len({u for u, _, _ in coflow.flows}) for coflow in coflows]
    sizes = [size for coflow in coflows for size in {size for _, _, size in coflow.flows}]
    assert len(sizes) == len(coflows) == 2000
    assert mappers.count(1) / 2000 == pytest.approx(1 - 2**-1.6, abs=0.03)
    assert sizes.count(2) / 2000 == pytest.approx(1 - 1.5**-1.3, abs=0.03)
    assert (min(sizes), max(sizes), max(mappers)) == (2, 300, 50)
    assert stream.size.sum() / 50 / stream.release.max() == pytest.approx(0.7, rel=0.01)
    slow = generate("incast", coflows=500, load="0.1")
    assert slow.size.sum() / 30 / slow.release.max() == pytest.approx(0.1, rel=0.02)
    assert not generate("stream", coflows=9, max_release=0).has_releases


@pytest.mark.parametrize("family", [*FAMILIES, "stream"])
@pytest.mark.parametrize(("ports", "size"), [(1, 1), (2, 5), (40, 10**12)])
def test_the_arguments_are_honoured(family, ports, size):
    instance = generate(family, coflows=25, ports=ports, max_size=size, max_weight=3, max_release=9)
    assert instance.ids == tuple(range(25))
    assert set(instance.senders + instance.receivers) <= set(range(ports))
    assert instance.size.max() <= size
    assert set(instance.weights) == {1, 2, 3}
    assert 0 < instance.release.max() <= 9
    plain = generate(family, coflows=25, ports=ports, max_size=size)
    assert [coflow.flows for coflow in plain.coflows()] == [coflow.flows for coflow in instance.coflows()]


def test_each_family_has_its_shape():
    assert all(len({v for _, v, _ in coflow.flows}) == 1 for coflow in generate("incast").coflows())
    assert all(u == v for coflow in generate("open-shop").coflows() for u, v, _ in coflow.flows)
    shuffle = generate("shuffle")
    widths, volumes = np.diff(shuffle.first_flow), np.sort(np.bincount(shuffle.coflow, shuffle.size))
    assert 1200 < widths.mean() < 1500
    assert np.median(widths) < 15
    assert volumes[-len(volumes) // 10 :].sum() > 0.95 * volumes.sum()


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("ring", {}, "unknown family ring"),
        ("uniform", {"coflows": 0}, "coflows must be"),
        ("uniform", {"ports": 2.5}, "ports must be"),
        ("uniform", {"seed": -1}, "seed must be"),
        ("stream", {"load": 0}, "load must be positive"),
        ("stream", {"load": 1, "max_release": 5}, "give one of them"),
        ("uniform", {"load": "1e-30"}, "above 10"),
        ("shuffle", {"ports": 100_000}, "more than 50000000 flows"),
        ("open-shop", {"max_size": 10**18}, "sum of all sizes"),
    ],
)
def test_bad_arguments(family, options, cause):
    with pytest.raises(InputError, match=cause):
        generate(family, **options)


def test_the_command_writes_to_a_file_or_to_standard_output(cli, tmp_path):
    path = tmp_path / "out.csv"
    code, report, _ = cli("generate", "incast", "--coflows", 3, "-o", path, "--json")
    assert (code, report["format"], report["coflows"]) == (0, "csv", 3)
    printed = instance_from_json(json.loads(cli("generate", "incast", "--coflows", 3)[1]))
    assert read_instance(path, format="csv").coflows() == printed.coflows()
    assert "--json needs -o" in cli("generate", "incast", "--json")[1]["reason"]
