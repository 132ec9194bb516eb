"""What a benchmark finds, and how it is printed."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import median
from types import ModuleType
from typing import Literal, ParamSpec

Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    bound: Literal["at most", "at least"]
    target: float

    @property
    def met(self) -> bool:
        return self.value <= self.target if self.bound == "at most" else self.value >= self.target

    def __str__(self) -> str:
        verdict = "met" if self.met else "MISSED"
        return f"{self.name:<64}{self.value:>10,.2f}  {self.bound} {self.target:,g}: {verdict}"


def show(label: str, figures: Mapping[str, float]) -> None:
    """The raw figures behind the ratios, as soon as they are known."""
    listed = ", ".join(f"{name} {value:,.2f}" for name, value in figures.items())
    sys.stdout.write(f"{label}: {listed}\n")
    sys.stdout.flush()


def median_ratio(rounds: Iterable[Mapping[str, float]], figure: str, over: str) -> float:
    """Figures of one round met the same spell of the machine, so they are divided before the median."""
    return median(each[figure] / each[over] for each in rounds)


def apart(
    work: Callable[Arguments, dict[str, float]], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> dict[str, float]:
    """In a new process, so that the work has its own peak memory and nothing is warm."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *args, **kwargs).result()


def run(benchmarks: Iterable[ModuleType], flags: list[str]) -> int:
    """Each module has `add_arguments(parser)` and `measure(options)`."""
    missed = False
    for benchmark in benchmarks:
        parser = argparse.ArgumentParser(description=benchmark.__doc__)
        benchmark.add_arguments(parser)
        for result in benchmark.measure(parser.parse_args(flags)):
            missed |= not result.met
            sys.stdout.write(f"{result}\n")
        sys.stdout.flush()
    return int(missed)
