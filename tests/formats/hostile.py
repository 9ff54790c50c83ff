"""Small files that ask for much time or memory. ``python -m tests.formats.hostile`` measures each one.

Each runs in a process of its own, under a cap on memory and CPU time.
"""

import argparse
import gzip
import json
import os
import resource
import tempfile
from fractions import Fraction
from pathlib import Path

from coflowcert import InputError, check, read_instance
from coflowcert.model import limits
from tests.formats.results import read_result

HUGE = "9" * 1400
TINY = f"1/{HUGE}"


def instance(count, size=1, weight="1", ports=1, flows=1, **members):
    """``count`` coflows with ``flows`` flows each, all from one sender, round the receivers in turn."""
    total = count * flows
    return {
        "senders": [0],
        "receivers": list(range(ports)),
        "coflows": [{"id": j, "weight": weight, "release": 0, **members} for j in range(count)],
        "flows": {
            "coflow": [flow // flows for flow in range(total)],
            "src": [0] * total,
            "dst": [1 + flow % ports for flow in range(total)],
            "size": [size] * total,
        },
    }


def certificate(about, *claims):
    document = {"format": "coflowcert", "version": 1} | ({} if about is None else {"instance": about})
    return json.dumps(document | {"claims": claims}, separators=(",", ":")).encode()


def upto(count):
    return list(range(1, count + 1))


def bound(rule, **members):
    return {"name": "lower-bound", "rule": rule, "value": "0", "unit": "1", **members}


def order(**members):
    return bound("order", **{"coflow": [], "port": [], "time": [], "multiplier": [], **members})


def prices(segments, price=1):
    return {"times": upto(segments), "port": [0], "segment": [0], "price": [price]}


def diagonal(count):
    """One price for each of ``count`` ports, in a segment of its own."""
    table = {"port": upto(count), "segment": list(range(count)), "price": [1] * count}
    return bound("prices", times=upto(count), value=HUGE, **table)


def in_turn(count):
    return {"flow": list(range(count)), "start": upto(count), "length": [1] * count}


def schedule(count, weight=1):
    cost = str(count * (count + 1) // 2 * Fraction(weight))
    return {"name": "schedule", "method": "", "cost": cost, "runs": in_turn(count)}


def candidate(offset):
    return {"name": "candidate", "allocator": f"cbf:6:{offset}", "cost": str(3000 * 3001 // 2)}


def search(count, rows):
    chosen = {"coflows": list(range(count)), "port": [0] * rows, "time": [0] * rows}
    return order(search={**chosen, "limit": HUGE, "width": 2**62})


def tree(count, value=HUGE, **members):
    parts = {"ordered": list(range(count)), "conflicts": [], "tree": [-1], **members}
    return {"name": "tree-bound", "value": value, **parts}


def constant(*allocators, **members):
    entries = [{**entry, "weight": f"1/{len(allocators)}"} for entry in allocators]
    return {
        "name": "constant",
        "value": "2" + "0" * 15,
        "a": "1" + "0" * 15,
        "allocators": entries,
        **members,
    }


def pieces(count, denominator):
    starts = ["1", *(f"{denominator + k}/{denominator}" for k in upto(count))]
    lines = [{"start": start, "open": 0, "slope": "0", "intercept": "1"} for start in starts]
    return {
        "label": "f",
        "per_release": "0",
        "pieces": lines,
        "repeat": {"after": 9, "period": 9, "rise": "0"},
    }


def times(count, value="1"):
    return {"name": "completion-times", "times": [value] * count, "slack": ["0"] * count}


def theorem(row, **members):
    return certificate(None, {"name": "theorem", "id": row, "value": "0", **members})


def lp_value(size):
    point = {"flow": [0] * size, "slot": upto(size), "value": ["1"] * size}
    free = {"port": [], "slot": [], "value": []}
    return {"name": "lp-value", "program": "per-coflow", "value": "0", "point": point, "prices": free}


def late_lp(release):
    about = instance(2) | {"coflows": [{"id": j, "weight": "1", "release": j * release} for j in (0, 1)]}
    point = {"flow": [0, 1], "slot": [1, release + 1], "value": ["1", "1"]}
    return certificate(about, lp_value(1) | {"point": point})


def timetable(meetings):
    pairs = [[teacher, 0] for teacher in range(meetings)]
    about = instance(meetings, deadline="3") | {
        "senders": [f"teacher{teacher}" for teacher, _ in pairs],
        "receivers": ["class0"],
    }
    about["flows"] |= {"src": list(range(meetings)), "dst": [meetings] * meetings}
    part = {"instance": about, "claims": [schedule(meetings)]}
    return theorem(
        "np-hardness", cases=[{"available": [[1, 2, 3]] * meetings, "meetings": pairs, "part": part}]
    )


def refutation(segments, depth):
    """A comb whose every leaf closes."""
    leaf = {"port": [0], "block": [0], "price": [0]}
    steps = [{"flow": 0, "block": 0, "amount": 0}, leaf] * depth + [leaf]
    return {"name": "no-schedule", "times": upto(segments), "steps": steps}


def late_flow_too_large(count, segments):
    about = instance(count, deadline=str(segments))
    about["coflows"][-1]["deadline"] = "0"
    return about


def cover(rows, words, multiplier=1, **members):
    """Every row holds the port's first 32 × ``words`` coflows."""
    columns = {"port": 0, "first": 0, "words": words, "time": 1, "multiplier": multiplier}
    table = {key: [value] * rows for key, value in columns.items()}
    return bound("cover", **table, members=[2**32 - 1] * (rows * words), value=HUGE) | members


def rates(count, times=("0", "1"), flows=1):
    """``count`` pieces, over the flows in turn, all from the first time to the last."""
    columns = {"start": 0, "end": len(times) - 1, "rate": 0}
    table = {"flow": [k % flows for k in range(count)]} | {key: [k] * count for key, k in columns.items()}
    return {"name": "submitted-rates", "times": times, "rates": ["2"], "tolerance": "0", "pieces": table}


def with_rows(count, **members):
    zeros = {key: [0] * count for key in ("port", "time")}
    return order(coflow=list(range(count)), multiplier=[1] * count, **zeros, value=HUGE) | members


def smith(count):
    return bound("smith", coflow=list(range(count)), port=[0] * count, multiplier=[1] * count)


def point(count):
    """Every flow of size 1 in one block."""
    table = {"flow": list(range(count)), "block": [0] * count, "amount": [1] * count}
    return {"denominator": 1, "times": [count], **table}


def deadlines(count):
    return {
        "name": "deadlines",
        "source": "",
        "denominator": 1,
        "values": [count] * count,
        "point": point(count),
    }


def delays(count, allocators):
    for period in range(2, allocators + 2):
        about = {"allocator": f"cbf:{period}:{count}"}
        yield {"name": "candidate", "cost": schedule(count)["cost"], **about}
        yield {"name": "block-violation", "offset": count, "ends": [count], "windows": [0, count], **about}
        yield {"name": "cbf-delay", **about}


def mixed(count):
    mix = [{"allocator": f"cbf:{k + 1}", "weight": f"1/{int(HUGE) + k}"} for k in upto(count)]
    return RATIO | {"proof": {"a": "1", "b": "0", "c": "0", "mix": mix}}


def packed(about, *claims):
    return gzip.compress(certificate(about, *claims))


def filled(opening, item, closing):
    """As many items as a compressed file may hold for free."""
    return gzip.compress(opening + item * ((limits.EXPANSION_FREE_BYTES - 500) // len(item)) + closing)


WINDOW = {"name": "times-impossible", "rule": "port-window", "port": 0, "begin": "0", "end": "1"}
LOAD = {"name": "lower-bound", "rule": "load", "value": "0"}
CLAIMED = {"name": "claimed-cost", "value": "0", "outcome": "wrong"}
ONLINE = {"name": "online", "chosen_at": [0] * 2 + [1 << j.bit_length() - 1 for j in range(2, 2000)]}
SUBMITTED = {"name": "submitted-runs", "runs": in_turn(0), "strays": [["x", 0, 0]]}
STRAY = {"name": "violation", "kind": "unknown-flow", "stray": 0}
RATIO = {"name": "ratio", "guarantee": "2000"}
ASYMPTOTIC = {"name": "asymptotic", "epsilon": "2000"}
WITHIN = {"name": "cost-ratio", "limit": "2000", "outcome": "within", "since": "release"}
VALID = {"name": "rates-valid"}
HEAD = b'{"format":"coflowcert","version":1,'

CERTIFICATES = {
    "gzip bomb": lambda: gzip.compress(bytes(2**24)) * 20,
    "nesting": lambda: b"[" * 200_000,
    "long integer": lambda: HEAD + b'"claims":[' + b"1" * 200_000 + b"]}",
    "long fraction": lambda: certificate(instance(1, weight="1" * 200_000), LOAD),
    "coprime weights": lambda: certificate(
        instance(2000)
        | {"coflows": [{"id": j, "weight": f"1/{10**30 + j}", "release": 0} for j in upto(2000)]},
        LOAD,
    ),
    "many empty claims": lambda: filled(HEAD + b'"claims":[', b"{},", b"{}]}"),
    "many empty coflows": lambda: filled(HEAD + b'"instance":{"flows":0,"coflows":[', b"{},", b"{}]}}"),
    "many ports": lambda: filled(HEAD + b'"instance":{"coflows":[],"flows":0,"senders":[', b"0,", b"0]}}"),
    "load bounds": lambda: certificate(instance(3000), *[LOAD] * 3000),
    "load bounds, long weights": lambda: certificate(instance(70, weight=TINY), *[LOAD] * 3000),
    "order table": lambda: certificate(instance(12_000), order()),
    "order table, most allowed": lambda: certificate(
        instance(11_500),
        order(coflow=upto(11_499), **{key: [0] * 11_499 for key in ("port", "time", "multiplier")}),
    ),
    "order tables": lambda: certificate(instance(5000), *[order()] * 500),
    "order rows": lambda: certificate(
        instance(2000), order(**{key: [0] * 30_000 for key in ("coflow", "port", "time", "multiplier")})
    ),
    "order search": lambda: certificate(instance(60), search(60, 1)),
    "order search, long numbers": lambda: certificate(instance(60, size=10**15), search(60, 1)),
    "order searches": lambda: certificate(instance(19), *[search(19, 1)] * 500),
    "price table": lambda: certificate(instance(1, ports=20_000), bound("prices", **prices(20_000))),
    "price tables": lambda: certificate(instance(1, ports=11_000), *[bound("prices", **prices(11_000))] * 3),
    "prices, wide": lambda: certificate(
        instance(1, ports=9000, flows=9000), *[bound("prices", **prices(900))] * 60
    ),
    "prices, long numbers": lambda: certificate(
        instance(2000), *[bound("prices", **prices(5000, 2**62)) | {"unit": TINY}] * 3
    ),
    "infeasible": lambda: certificate(
        instance(3000, deadline="1"),
        *[{"name": "deadlines-infeasible", "denominator": 1, **prices(1)}] * 1500,
    ),
    "tree sets": lambda: certificate(instance(60), tree(60)),
    "tree sets, one too many": lambda: certificate(instance(25), tree(25, "400")),
    "tree sets, most allowed": lambda: certificate(instance(24), tree(24, "400")),
    "trees": lambda: certificate(instance(18), *[tree(18, "171")] * 2000),
    "trees, each of its own kind": lambda: certificate(
        instance(18), *(tree(18, "171") | {"id": str(k)} for k in range(2000))
    ),
    "tree leaves": lambda: certificate(instance(1500), tree(0, tree=[-1] * 20_000)),
    "refutation": lambda: certificate(late_flow_too_large(500, 5000), refutation(5000, 1000)),
    "refutation, deep": lambda: certificate(instance(1, deadline="0"), refutation(1, 4000)),
    "schedule count": lambda: certificate(
        instance(1, 1000, deadline="2048"), {"name": "schedule-count", "count": "0"}
    ),
    "schedule count, stepwise": lambda: certificate(
        instance(40, deadline="100"), {"name": "schedule-count", "count": "0"}
    ),
    "lp horizon": lambda: certificate(instance(1, 10**12), lp_value(1)),
    "lp horizon, long": lambda: late_lp(150_000),
    "lp horizon, most allowed": lambda: late_lp(16_000),
    "constant period": lambda: certificate(None, constant({"allocator": "cbf:999999999999:0"})),
    "constant periods": lambda: certificate(
        None, constant(*({"allocator": f"cbf:{k + 1}:0"} for k in upto(99)))
    ),
    "constants": lambda: certificate(None, *[constant({"allocator": "cbf:1000:0"})] * 1000),
    "constant pieces": lambda: certificate(None, *[constant(pieces(300, 10**9))] * 10),
    "interval lp": lambda: theorem("lp-d-prime", size=10**18, epsilon="1/1000000"),
    "timetable": lambda: timetable(40),
    "timetable, most allowed": lambda: timetable(12),
    "windows": lambda: certificate(instance(2000), times(2000), *[WINDOW] * 2000),
    "claimed costs": lambda: certificate(instance(1, weight=TINY), times(1, "7" * 3900), *[CLAIMED] * 4000),
    "candidates": lambda: certificate(instance(3000), schedule(3000), *map(candidate, upto(3000))),
    "batches": lambda: certificate(instance(2000), schedule(2000), *[ONLINE] * 40),
    "violations": lambda: certificate(instance(3000), SUBMITTED, *[STRAY] * 3000),
    "cover sets": lambda: packed(instance(3200), cover(3400, 100)),
    "cover sets, long numbers": lambda: packed(instance(320, weight=HUGE), cover(3000, 10, 2**62)),
    "cover rows": lambda: packed(instance(32), cover(190_000, 1)),
    "cover words": lambda: packed(instance(32), cover(1, 2_000_000, members=[0] * 2_000_000)),
    "covers": lambda: packed(instance(3200), *[cover(10, 100, value="0")] * 300),
    "rate pieces, long numbers": lambda: packed(instance(1), rates(100_000, ("0", TINY)), VALID),
    "rate times": lambda: packed(instance(1), rates(1, ["0"] * 1_000_000)),
    "rate denominators": lambda: certificate(instance(1), rates(1, [f"1/{10**30 - k}" for k in range(9000)])),
    "price table, idle ports": lambda: certificate(instance(1, ports=11_000), diagonal(11_000)),
    "tree branches": lambda: packed(
        instance(2),
        tree(
            2,
            "3",
            conflicts=[
                {
                    "coflow": [0],
                    "deadline": [0],
                    "times": [],
                    "steps": [{"port": [], "block": [], "price": []}],
                }
            ],
            tree=[0] * 2_000_000,
        ),
    ),
    "fluid bounds": lambda: certificate(
        instance(2000), times(2000), *[LOAD | {"name": "fluid-bound"}] * 3000
    ),
    "smith bounds": lambda: packed(instance(2000), *[smith(2000)] * 200),
    "deadlines, repeated": lambda: packed(instance(2000), *[deadlines(2000)] * 80),
    "delay bounds": lambda: packed(instance(2000), schedule(2000), deadlines(2000), *delays(2000, 2000)),
    "ratio, long mix": lambda: packed(
        instance(1), schedule(1), LOAD | {"value": "1"}, deadlines(1) | {"epsilon": "0"}, mixed(900)
    ),
    "asymptotics": lambda: packed(
        instance(2000), schedule(2000), LOAD | {"value": "2000"}, RATIO, *[ASYMPTOTIC] * 20_000
    ),
    "deadlines met": lambda: packed(instance(2000), schedule(2000), *[{"name": "deadlines-met"}] * 20_000),
    "existences": lambda: packed(
        instance(2000), deadlines(2000), *[{"name": "existence", "runs": in_turn(2000)}] * 100
    ),
    "times met": lambda: packed(
        instance(2000), times(2000, "2000"), *[{"name": "times-met", "point": point(2000)}] * 100
    ),
    "rivals": lambda: packed(
        instance(2000), times(2000), *[{"name": "rival-schedule", "runs": in_turn(2000)}] * 100
    ),
    "cost ratios": lambda: packed(
        instance(2000),
        SUBMITTED | {"runs": in_turn(2000), "strays": []},
        LOAD | {"value": "2000"},
        *[WITHIN] * 20_000,
    ),
    "rate violations": lambda: packed(
        instance(1), rates(1000), *[{"name": "rate-violation", "kind": "too-much"}] * 20_000
    ),
}

DEAR = {
    "price table, full": lambda: certificate(instance(1, ports=11_000, flows=11_000), diagonal(11_000)),
    "cover sets, most allowed": lambda: packed(instance(3200), cover(275, 100)),
    "rate pieces": lambda: packed(instance(1), rates(500_000), VALID),
    "rate ports": lambda: packed(instance(1, ports=90_000, flows=90_000), rates(90_000, flows=90_000), VALID),
    "order table, full": lambda: certificate(instance(8192), with_rows(8192)),
    "order rows, packed": lambda: packed(
        instance(2000),
        order(**{key: [0] * 400_000 for key in ("coflow", "port", "time", "multiplier")}, value=HUGE),
    ),
    "order search, all sets": lambda: certificate(instance(20), search(20, 1) | {"value": HUGE}),
    "prices, most allowed": lambda: certificate(
        instance(1, ports=20_000, flows=20_000), bound("prices", **prices(60_000), value=HUGE)
    ),
    "strays": lambda: packed(instance(1), SUBMITTED | {"strays": [[0, 0, 0]] * 500_000}, tree(0)),
    "refutation, long": lambda: packed(instance(1, deadline="0"), refutation(1, 60_000), tree(0)),
}
"""These keep within every limit, so the kernel does all their work before it finds the false claim."""

FILES = {
    "gzip bomb of text": (read_instance, lambda: gzip.compress(b"0 " * 2**23) * 20),
    "nested instance": (read_instance, lambda: b'{"coflows":' + b"[" * 200_000),
    "exponent": (read_instance, lambda: b"coflow,src,dst,size\na,0,0,1e999999999999\n"),
    "many exponents": (
        read_instance,
        lambda: (
            b"coflow,src,dst,size,weight\n" + b"".join(b"%d,0,0,1,%de-3980\n" % (j, j) for j in upto(9000))
        ),
    ),
    "promised coflows": (read_instance, lambda: b"999999999999999 999999999999999\n1 0 1 1 1 0 0 1\n"),
    "promised machines": (read_instance, lambda: b"999999999999999 2\n1 2\n1 2\n"),
    "mappers by reducers": (
        read_instance,
        lambda: b"1 1\n1 0 20000" + b" 0" * 20_000 + b" 20000" + b" 0:1" * 20_000 + b"\n",
    ),
    "wide header": (read_instance, lambda: (b"abc," * 5000 + b"\n") * 100),
    "long number": (read_result, lambda: b"coflow,completion\na," + b"1" * 100_000),
    "long spaces": (read_result, lambda: b'coflow,completion\n"a"' + b" " * 200_000 + b"x"),
}


def cases(dear=False):
    return {name: (check, make) for name, make in (CERTIFICATES | (DEAR if dear else {})).items()} | FILES


def outcome(reader, path):
    try:
        result = reader(path)
    except InputError as error:
        return f"{type(error).__name__}: {error.cause}"
    except Exception as error:
        return f"fault: {error!r}"
    return f"{result.verdict}: {result.reason}" if reader is check else "read"


def measure(name, folder, seconds, gigabytes):
    reader, make = cases(dear=True)[name]
    path, report = folder / "file", folder / "report"
    path.write_bytes(make())
    report.write_text("fault: stopped at the cap")
    if (child := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (gigabytes * 2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        report.write_text(outcome(reader, path)[:150])
        os._exit(0)
    usage = os.wait4(child, 0)[2]
    return {
        "name": name,
        "kilobytes": path.stat().st_size // 1000,
        "seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "megabytes": usage.ru_maxrss // 1000,
        "outcome": report.read_text(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[])
    parser.add_argument(
        "--dear", action="store_true", help="run the files that keep within the limits instead"
    )
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--gigabytes", type=int, default=4)
    arguments = parser.parse_args()
    check(certificate(instance(1), LOAD))  # so that no case pays for the imports
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.names or (DEAR if arguments.dear else cases()):
            print(json.dumps(measure(name, Path(folder), arguments.seconds, arguments.gigabytes)), flush=True)


if __name__ == "__main__":
    main()
