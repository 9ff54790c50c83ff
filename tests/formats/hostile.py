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
from coflowcert.formats.results import read_result
from coflowcert.model import limits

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


def filled(opening, item, closing):
    """As many items as a compressed file may hold for free."""
    return gzip.compress(opening + item * ((limits.EXPANSION_FREE_BYTES - 500) // len(item)) + closing)


WINDOW = {"name": "times-impossible", "rule": "port-window", "port": 0, "begin": "0", "end": "1"}
LOAD = {"name": "lower-bound", "rule": "load", "value": "0"}
CLAIMED = {"name": "claimed-cost", "value": "0", "outcome": "wrong"}
ONLINE = {"name": "online", "chosen_at": [0] * 2 + [1 << j.bit_length() - 1 for j in range(2, 2000)]}
SUBMITTED = {"name": "submitted-runs", "runs": in_turn(0), "strays": [["x", 0, 0]]}
STRAY = {"name": "violation", "kind": "unknown-flow", "stray": 0}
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
    "fluid bounds": lambda: certificate(
        instance(2000), times(2000), *[LOAD | {"name": "fluid-bound"}] * 3000
    ),
}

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


def cases():
    return {name: (check, make) for name, make in CERTIFICATES.items()} | FILES


def outcome(reader, path):
    try:
        result = reader(path)
    except InputError as error:
        return f"{type(error).__name__}: {error.cause}"
    except Exception as error:
        return f"fault: {error!r}"
    return f"{result.verdict}: {result.reason}" if reader is check else "read"


def measure(name, folder, seconds, gigabytes):
    reader, make = cases()[name]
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
    parser.add_argument("names", nargs="*", default=list(cases()))
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--gigabytes", type=int, default=4)
    arguments = parser.parse_args()
    check(certificate(instance(1), LOAD))  # so that no case pays for the imports
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.names:
            print(json.dumps(measure(name, Path(folder), arguments.seconds, arguments.gigabytes)), flush=True)


if __name__ == "__main__":
    main()
