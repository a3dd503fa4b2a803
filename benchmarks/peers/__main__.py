"""Time one loop in a peer's environment, where `evaluator` is not installed.

    python -m benchmarks.peers MODULE.FUNCTION INPUT.npz OUTPUT.npz

A loop takes the arrays of INPUT and prepares them, untimed. It returns the work to time, which
gives a row for each refit. It imports its package itself, since no environment has them all.
"""

import sys
import warnings
from importlib import import_module

import numpy as np

from benchmarks.timing import timed

if __name__ == "__main__":
    name, source, destination = sys.argv[1:]
    module, function = name.split(".")
    loop = getattr(import_module(f"benchmarks.peers.{module}"), function)
    work = loop(dict(np.load(source)))
    warnings.simplefilter("ignore")
    seconds, result = timed(work)
    np.savez(destination, seconds=seconds, result=np.asarray(result, dtype=float))
