"""Random models against an independent numerical route: python -m tests.hunts.random_models

Each model's result is one line of the log, so a run that is cut off resumes where it stopped.
"""

import argparse
import json
import sys
import time
from collections import Counter
from pathlib import Path

from .random_comparison import Trial
from .random_generator import generate


def record(seed, time_limit):
    start = time.process_time()
    trial = Trial(generate(seed), time_limit).run()
    results = {name: getattr(trial, name) for name in ("tried", "wrong", "undecided", "seconds")}
    return {"seed": seed, "cpu": round(time.process_time() - start, 2), **results}


def read(log):
    lines = log.read_text().splitlines() if log.exists() else []
    return {entry["seed"]: entry for entry in map(json.loads, lines)}


def summary(entries):
    tried = sum((Counter(entry["tried"]) for entry in entries), Counter())
    wrong, undecided = (Counter(kind for e in entries for kind, _ in e[name]) for name in ("wrong", "undecided"))
    rows = [(kind, tried[kind], wrong[kind], undecided[kind]) for kind in sorted(tried)]
    rows.append(("all", tried.total(), wrong.total(), undecided.total()))
    yield f"{len(entries):,} models in {sum(entry['cpu'] for entry in entries):,.0f} s of CPU\n"
    yield "| result | tried | wrong | undecided |\n|---|--:|--:|--:|"
    yield from (f"| {kind} | {n:,} | {bad} | {open_:,} ({open_ / max(n, 1):.1%}) |" for kind, n, bad, open_ in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=2, help="weedsym's, in seconds")
    parser.add_argument("--log", type=Path, default=Path(".hunt_cache/random_models.jsonl"))
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    options.log.parent.mkdir(parents=True, exist_ok=True)
    for seed in sorted(set(seeds) - set(read(options.log))):
        entry = record(seed, options.time_limit)
        with options.log.open("a") as log:
            log.write(json.dumps(entry) + "\n")
    entries = [entry for seed, entry in read(options.log).items() if seed in seeds]
    for entry in (entry for entry in entries if entry["wrong"]):
        print(generate(entry["seed"]), *(f"  {kind}: {what}" for kind, what in entry["wrong"]), sep="\n")
    print(*summary(entries), sep="\n")
    return int(any(entry["wrong"] for entry in entries))


if __name__ == "__main__":
    sys.exit(main())
