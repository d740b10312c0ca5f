"""Simulation beside hand-written C, a lambdify loop, pynamicalsys and solve_ivp. It prints Markdown tables.

    python tests/benchmarks/sweeps.py [targets] [costs]

It needs Linux, numba and gcc. pynamicalsys is left out if it is not installed. Each figure is from a fresh process,
and each peer's answer is held against weedsym's.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import measure
import numpy as np
from cases import PAPERS

MINT = {"d": 0.95, "g1": 0.15, "g2": 0.15, "e": 0.62, "m": 0.53, "b": 30.0, "alpha": 0.05}
ALLEE = {"r1": 0.4, "r2": 0.8, "mu": 0.25, "A": 0.35, "c": 0.15, "K1": 1.2, "K2": 1.5, "alpha": 0.4, "beta": 0.8}
ALLEE |= {"v1": 0.2, "v2": 0.2, "lambda1": 0.5, "y_j": 0.5}
SEEDS, GRASS, ALLEE_TIMES = [10.0, 1.0, 1.0], [0.8, 0.3], np.linspace(0, 100, 501)
TITLES = {
    "mint": "bush mint, 50,000 sets × 1,000 steps",
    "orbit": "bush mint, one orbit of 10⁷ steps",
    "logistic": "logistic diagram, 20,000 × 2,200, 200 kept",
    "allee": "Allee flow, 1,000 values of r1",
}
REPEATS, PATIENCE_SECONDS = 15, 2.0


def swept(work, scale):
    if work == "mint":  # Every parameter differs from set to set.
        random = np.random.default_rng(0)
        return {name: value * random.uniform(0.8, 1, 50_000 * scale) for name, value in MINT.items()}
    if work == "logistic":
        return {"r": np.linspace(2.5, 4, 20_000 * scale)}
    return {"r1": np.linspace(0.1, 1, 1_000 * scale)} if work == "allee" else {}


def weedsym(work, values, scale, folder):
    import weedsym as ws

    simulate, bifurcation = ws.simulate, ws.bifurcation
    if work == "logistic":
        model = ws.Map({"x": "r*x*(1 - x)"})
        return lambda: bifurcation(model, "r", values["r"], [0.3], 2_200, keep=200)["x"]
    if work == "allee":
        model = ws.Flow(*PAPERS["Allee grass"][1:], ALLEE)
        return lambda: simulate(model, GRASS, ALLEE_TIMES, values).states
    model, steps = ws.Map(*PAPERS["bush mint"][1:], MINT), 1_000 if work == "mint" else 10**7 * scale
    return lambda: simulate(model, SEEDS, steps, values, keep=1).states[..., 0, :]


def lambdified(name, parameters):
    import sympy as sp

    from weedsym import Map

    model = Map(PAPERS[name][1])
    return sp.lambdify([*model.states, *sp.symbols(list(parameters))], list(model.rhs.values()), cse=True)


def loop(work, values, scale, folder):
    def mint():
        state = SEEDS
        for _ in range(1_000):
            state = step(*state, *values.values())
        return np.transpose(state)

    def logistic():
        r, x, kept = values["r"], 0.3, np.empty((200, len(values["r"])))
        for row in range(-2_000, 200):
            x = r * x * (1 - x)
            if row >= 0:
                kept[row] = x
        return kept.T

    step = lambdified("bush mint", MINT)
    return mint if work == "mint" else logistic


def c(work, values, scale, folder):
    source, built = Path(__file__).with_name("mint.c"), f"{folder}/mint.so"
    subprocess.run(["gcc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", built], check=True)
    library, table = ctypes.CDLL(built), np.array(list((values or MINT).values()))

    def run():
        out = np.tile(SEEDS, (*table.shape[1:], 1))
        sizes = map(ctypes.c_long, (len(out), 1_000) if work == "mint" else (10**7,))
        (library.sweep if work == "mint" else library.orbit)(table.ctypes, out.ctypes, *sizes)
        return out

    return run


def pynamicalsys(work, values, scale, folder):
    from pynamicalsys import DiscreteDynamicalSystem

    system = DiscreteDynamicalSystem(model="logistic map")
    return lambda: system.bifurcation_diagram([0.3], 0, values["r"], 2_200, transient_time=2_000)[1]


def solve_ivp(work, values, scale, folder, method="DOP853", rtol=1e-10):
    from scipy import integrate

    rates = lambdified("Allee grass", ALLEE)

    def member(r1):
        numbers, options = (ALLEE | {"r1": r1}).values(), {"rtol": rtol, "atol": 1e-3 * rtol, "t_eval": ALLEE_TIMES}
        return integrate.solve_ivp(lambda _, y: rates(*y.tolist(), *numbers), (0, 100), GRASS, method, **options).y.T

    return lambda: np.array([member(r1) for r1 in values["r1"].tolist()])


def lsoda(*arguments):
    return solve_ivp(*arguments, method="LSODA")


def reference(*arguments):
    return solve_ivp(*arguments, method="LSODA", rtol=1e-13)


TOOLS = {tool.__name__: tool for tool in (weedsym, loop, c, pynamicalsys, solve_ivp, lsoda, reference)}
TOOLS["numpy"] = weedsym


def child(tool, work, cores, scale, repeats, folder, cache_name):
    """The first call, and the quickest of those after it: CPU time on one core, and time by the clock on more."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(cores) :])
    os.environ.update(XDG_CACHE_HOME=f"{folder}/{cache_name}", WEEDSYM_NUMBA="0" if tool == "numpy" else "1")
    run, seconds = TOOLS[tool](work, swept(work, int(scale)), int(scale), folder), []
    clock = time.process_time if cores == "1" else time.perf_counter
    while len(seconds) <= int(repeats) and sum(seconds[1:]) < PATIENCE_SECONDS:
        answer, before = None, clock()  # The last answer is dropped first, so that the peak is of one call.
        answer = run()
        seconds.append(clock() - before)
    peak = measure.peak_megabytes()
    if scale == "1":
        np.save(f"{folder}/{tool}-{work}.npy", answer)
    measure.report(first=seconds[0], best=min(seconds), peak=peak, output=answer.nbytes / 1e6)


@cache
def measured(folder, tool, work, cores=1, scale=1, repeats=REPEATS, cache_name="warm"):
    arguments = (tool, work, cores, scale, repeats, folder, cache_name)
    run = measure.run([sys.executable, __file__, "child", *map(str, arguments)], cap=120)
    if run.status != "done":
        sys.exit(f"{tool} on {work} {run.status}:\n{run.output}")
    return run.report


def answer(folder, tool, work):
    """The part of the answer that rounding does not decide: for the logistic map, before chaos."""
    found = np.load(f"{folder}/{tool}-{work}.npy")
    return np.sort(found[:5_000], axis=1) if work == "logistic" else found


def targets(folder):
    for work, ours, cores, peer, name, least in (
        ("mint", "weedsym", 2, "loop", "lambdify loop", 8),
        ("mint", "weedsym", 1, "c", "C", 1 / 1.5),
        ("mint", "numpy", 1, "loop", "lambdify loop", 1),
        ("orbit", "weedsym", 1, "c", "C", 1 / 1.5),
        ("logistic", "weedsym", 2, "loop", "NumPy loop", 3),
        ("logistic", "weedsym", 2, "pynamicalsys", "pynamicalsys", 50),
        ("allee", "weedsym", 1, "solve_ivp", "`solve_ivp`, DOP853", 20),
        ("allee", "weedsym", 1, "lsoda", "`solve_ivp`, LSODA", 20),
        ("allee", "numpy", 1, "lsoda", "`solve_ivp`, LSODA", None),
    ):
        if peer == "pynamicalsys" and not find_spec(peer):
            continue
        mine, theirs = measured(folder, ours, work, cores)["best"], measured(folder, peer, work)["best"]
        np.testing.assert_allclose(answer(folder, ours, work), answer(folder, peer, work), rtol=1e-5, atol=1e-7)
        how = "NumPy" if ours == "numpy" else f"compiled, {cores} core{'s' * (cores > 1)}"
        verdict = f"{least:.2g}, {'met' if theirs / mine >= least else '**missed**'}" if least else "none"
        yield TITLES[work], how, f"{1e3 * mine:,.0f}", name, f"{1e3 * theirs:,.0f}", f"{theirs / mine:.3g}", verdict


def errors(folder):
    measured(folder, "reference", "allee", repeats=0)
    found = {tool: answer(folder, tool, "allee") for tool in ("weedsym", "numpy", "solve_ivp", "lsoda")}
    worst = {tool: np.abs(found[tool] - answer(folder, "reference", "allee")).max(axis=(1, 2)) for tool in found}
    names = ("weedsym, compiled", "weedsym, NumPy", "`solve_ivp`, DOP853", "`solve_ivp`, LSODA")
    for name, error in zip(names, worst.values(), strict=True):
        yield name, f"{np.median(error):.1e}", f"{error.max():.1e}", f"{(error < worst['weedsym']).sum()}"


def costs(folder):
    for work, title in TITLES.items():
        cold, cached = (measured(folder, "weedsym", work, repeats=repeats, cache_name=work) for repeats in (0, REPEATS))
        large = measured(folder, "weedsym", work, scale=10, repeats=3, cache_name=work)
        plain = measured(folder, "numpy", work, repeats=0)
        yield (
            title,
            *(f"{figure:.2f}" for figure in (cold["first"], cached["first"], plain["first"])),
            f"{cold['peak']:.0f}",
            *(f"{run['peak']:.0f} ({run['output']:.0f})" for run in (cached, large)),
            f"{large['best'] / cached['best']:.1f}",
        )


def main(chosen):
    print(measure.machine())
    with tempfile.TemporaryDirectory() as folder:
        if "targets" in chosen:
            measure.print_table(["work", "weedsym", "ms", "peer", "ms", "speed-up", "target"], targets(folder))
            header = ["Allee flow", "median error", "largest error", "members more exact than weedsym's"]
            measure.print_table(header, errors(folder))
        if "costs" in chosen:
            firsts = ["first call, compiling (s)", "from the cache (s)", "NumPy (s)"]
            peaks = ["peak, compiling (MB)", "peak (output)", "peak (output) at 10×", "time at 10×"]
            measure.print_table(["work", *firsts, *peaks], costs(folder))


if __name__ == "__main__":
    if sys.argv[1:2] == ["child"]:
        child(*sys.argv[2:])
    else:
        main(sys.argv[1:] or ["targets", "costs"])
