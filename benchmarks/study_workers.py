"""A Monte-Carlo study on two workers against one, and the engine's cost for each replicate.

Run on an idle machine: python benchmarks/study_workers.py
"""

import sys
import time

import extremegraph as eg
from theory_checks import run_study

TARGET = 1.7


def components(rng, model, n, k):
    sample = model.sample_extremes(n, threshold=model.threshold_for(n, 400), rng=rng)
    return {"components": eg.knn_graph(sample, k).components.count}


def timed(function, grid=None, **options):
    start = time.perf_counter()
    frame = run_study(function, grid, progress=False, **options)
    return time.perf_counter() - start, frame


def main():
    fixed = {"model": eg.paper_factor_model(factors=eg.Lomax(2)), "n": 10**15}
    study = {"grid": {"k": [5, 10, 20]}, "fixed": fixed}
    timed(components, replicates=1, n_jobs=1, **study)
    one, expected = timed(components, replicates=2500, n_jobs=1, **study)
    print(f"{len(expected):,} replicates of {1000 * one / len(expected):.1f} ms")
    print(f"one worker: {one:.1f} s")
    ratios = []
    for name in ("with their start", "already running"):
        two, frame = timed(components, replicates=2500, n_jobs=2, **study)
        if not frame.equals(expected):
            sys.exit("The tables differ.")
        ratios.append(one / two)
        print(f"two workers, {name}: {two:.1f} s, {one / two:.2f} times (target {TARGET})")
    empty, frame = timed(lambda rng: 0, replicates=50_000, n_jobs=1)
    print(f"the engine's own cost: {1e6 * empty / len(frame):.0f} µs a replicate")
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
