"""The genetic algorithm against PyGAD, and how its cost grows with the length."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pygad
from _timing import Row, best_time, plain_pass

from skfuzzyts import (
    AbbasovMamedovaForecaster,
    ChenForecaster,
    GAFTSForecaster,
    GAFuzzyClustering,
    GAFuzzyInterpolator,
)


def random_walk(length):
    return pd.Series(np.random.default_rng(0).normal(size=length).cumsum())


def inverse_index(values, centres):
    """One over the Davies-Bouldin index of the nearest-centre partition."""
    centres = np.sort(centres)
    labels = np.searchsorted((centres[1:] + centres[:-1]) / 2, values)
    sizes = np.bincount(labels, minlength=len(centres))
    empty = np.count_nonzero(sizes == 0)
    sizes = np.maximum(sizes, 1)
    means = np.bincount(labels, values, len(centres)) / sizes
    scatter = np.bincount(labels, np.abs(values - means[labels]), len(centres)) / sizes
    apart = np.abs(means[:, None] - means)
    apart[apart == 0] = np.inf
    return 1 / (((scatter[:, None] + scatter) / apart).max(axis=1).mean() + empty)


def run_pygad(values, n_clusters):
    """Run phase 2 alone, with the paper's population, selection and rates."""
    low, high = values.min(), values.max()
    pygad.GA(
        num_generations=300,
        sol_per_pop=100,
        num_parents_mating=100,
        num_genes=n_clusters,
        fitness_func=lambda ga, centres, number: inverse_index(values, centres),
        init_range_low=low,
        init_range_high=high,
        parent_selection_type="rws",
        crossover_probability=0.85,
        mutation_probability=0.01,
        mutation_by_replacement=True,
        random_mutation_min_val=low,
        random_mutation_max_val=high,
        random_seed=0,
        suppress_warnings=True,
    ).run()


def rows() -> list[Row]:
    """Time our whole fit, all three phases, beside PyGAD's search for as many centres."""
    found = []
    for length in (22, 1000):
        X = random_walk(length).to_frame()
        n_clusters = GAFuzzyClustering().fit(X).n_clusters_
        ours = best_time(partial(GAFuzzyClustering().fit, X), repeats=10)
        theirs = best_time(partial(run_pygad, X[0].to_numpy(), n_clusters), repeats=2)
        work = f"GA, 100 chromosomes for 300 generations, {length:,} values"
        found.append(Row(work, "PyGAD, NumPy fitness", ours, theirs, plain_pass(X)))
    return found


def peak_memory(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def print_growth():
    def forecast(kind, y):
        return kind().fit(y).predict_interval([1, 2, 3])

    jobs = {"GAFuzzyInterpolator": GAFuzzyInterpolator().fit_transform}
    for kind in (GAFTSForecaster, ChenForecaster, AbbasovMamedovaForecaster):
        jobs[kind.__name__] = partial(forecast, kind)
    for name, job in jobs.items():
        for length in (1000, 10_000, 100_000, 1_000_000):
            run = partial(job, random_walk(length))
            seconds, mib = best_time(run), peak_memory(run) / 2**20
            print(f"{name:26}{length:>10,} values{seconds:8.3f} s{mib:8.1f} MiB")


if __name__ == "__main__":
    for work, peer, ours, theirs, _ in rows():
        print(
            f"{work}: {ours:.4f} s; {peer}: {theirs:.2f} s, {theirs / ours:.0f} times"
        )
    print_growth()
