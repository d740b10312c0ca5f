"""Answers SMT-LIB queries, one JSON line each, until its input closes.

It runs as a script in its own process, so that it can be killed, and imports only z3.
"""

import json
import signal
import sys


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when this process ends.
    sys.path[:] = json.loads(sys.stdin.readline())
    import z3

    z3.set_param("memory_max_size", 700)
    print("{}", flush=True)
    for line in sys.stdin:
        query = json.loads(line)
        # A fresh context, so that an answer does not depend on the queries before it.
        solver = z3.Tactic("qfnra-nlsat", z3.Context()).solver()
        solver.set(timeout=query["milliseconds"], rlimit=query["steps"])
        values = {}
        try:
            solver.from_string(query["text"])
            status = str(solver.check())
        except z3.Z3Exception:
            status = "unknown"
        for variable in solver.model() if status == "sat" else []:
            value = solver.model()[variable]
            if z3.is_algebraic_value(value):
                values[variable.name()] = [value.approx(30).as_string(), [c.as_string() for c in value.poly()]]
            elif z3.is_rational_value(value):
                values[variable.name()] = [value.as_string(), []]
        print(json.dumps({"status": status, "values": values}), flush=True)


if __name__ == "__main__":
    main()
