#!/usr/bin/env python3
"""Compare relc with Storm (stormpy 2.0, symmetry reduction off) on a folder of Galileo trees.

Prints each difference and a tally. docs/validation.md says how to make the trees and what the differences are.
"""

import argparse
import json
import math
import multiprocessing
import subprocess
from collections import Counter
from multiprocessing.connection import Connection
from pathlib import Path

import stormpy
import stormpy.dft

QUERIES = {"unreliability": 'P{}=? [F<=1 "failed"]', "mttf": 'T{}=? [F "failed"]'}

# For each measure, the least and the greatest value; or why there are none.
Ranges = dict[str, tuple[float, float]] | str


def storm_ranges(path: Path) -> Ranges:
    """Solve with no reduction of any kind."""
    tree = stormpy.dft.developer.transform_dft(
        stormpy.dft.load_dft_galileo_file(str(path)),
        unique_constant_be=True,
        binary_fdeps=True,
        exponential_distributions=True,
    )
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = False
    environment.model_builder_environment.use_symmetry_reduction = False

    def solve(query: str) -> float:
        formulas = stormpy.parse_properties(query)
        events = stormpy.dft.compute_relevant_events(formulas, additional_relevant_names=["all"])
        return float(stormpy.dft.analyze_dft(tree, formulas, relevant_events=events, environment=environment)[0])

    return {name: (solve(query.format("min")), solve(query.format("max"))) for name, query in QUERIES.items()}


def send_storm_ranges(path: Path, pipe: Connection) -> None:
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    try:
        pipe.send(storm_ranges(path))
    except RuntimeError as error:
        pipe.send(" ".join(str(error).split()))


def storm(path: Path) -> Ranges:
    """Storm runs in a process of its own, since it may crash or never end."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=send_storm_ranges, args=(path, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(30) else "no answer in 30 s"
    except EOFError:
        return "crash"
    finally:
        process.kill()
        process.join()


def relc(binary: str, path: Path) -> Ranges:
    command = [binary, str(path), "--time", "1", "--measure", ",".join(QUERIES), "--format", "json"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        return run.stderr.splitlines()[0]
    return {each["measure"]: (float(each["lower"]), float(each["upper"])) for each in json.loads(run.stdout)["results"]}


def verdict(ours: Ranges, theirs: Ranges) -> str:
    if isinstance(ours, str):
        return "both refuse" if isinstance(theirs, str) else "only relc refuses"
    if isinstance(theirs, str):
        return "only Storm refuses"
    pairs = [pair for name in QUERIES for pair in zip(ours[name], theirs[name], strict=True)]
    if all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-14) for a, b in pairs):
        return "agree to 1e-9"
    if all(math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6) for a, b in pairs):
        return "agree to Storm's precision"
    return "differ"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--relc", default="target/release/relc")
    arguments = parser.parse_args()
    tally: Counter[str] = Counter()
    for path in sorted(arguments.folder.glob("*.dft")):
        ours, theirs = relc(arguments.relc, path), storm(path)
        found = verdict(ours, theirs)
        tally[found] += 1
        if not found.startswith("agree"):
            print(f"{path.name}\t{found}\trelc: {ours}\tStorm: {theirs}", flush=True)
    for found, count in tally.most_common():
        print(f"{count:>6} {found}")


if __name__ == "__main__":
    main()
