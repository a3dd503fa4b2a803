"""Time our models beside other packages on the same data, and check that the results agree.

Times are of the CPU, on one thread, for one refit. Ours include cutting and transforming the data
at each origin of an AR, VAR or MIDAS backtest. A peer with no backtest of its own is handed its
samples ready. Reading files is timed on neither side. Gaps between forecasts are in standard
deviations, and optima are compared by log likelihood.

The parts `panel` and `workers` time whole runs by the clock, and need an idle machine.

The exit code is 1 if results disagree or a part fails. A ratio short of its target is only marked.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    autoregression,
    data,
    dsge,
    factor_model,
    markov_switching,
    midas,
    panel,
    regarima,
    state_space,
    workers,
)
from benchmarks.peers.environments import ENVIRONMENTS, ROOT, Peers
from benchmarks.report import HEADER, Figure, Row, Skipped
from evaluator.errors import InputError, RunError

Comparison = Callable[[Path, Peers], Iterator[Row | Figure | Skipped]]

# Each with the files that it reads.
PARTS: dict[str, tuple[Comparison, list[data.DataFile]]] = {
    "ar": (autoregression.ar, [data.FRED_MD, data.GDP, data.PAYROLLS]),
    "var": (autoregression.var, [data.FRED_MD]),
    "midas": (midas.rows, [data.GDP, data.PAYROLLS]),
    "regarima": (regarima.rows, [data.TAIWAN_MONTHS]),
    "markov": (markov_switching.rows, []),
    "factors": (factor_model.rows, [data.FRED_MD, data.FRED_QD]),
    "dsge": (dsge.rows, []),
    "state-space": (state_space.rows, [data.TAIWAN_QUARTERS, data.TAIWAN_MONTHS]),
    "panel": (panel.rows, [data.FRED_MD]),
    "workers": (workers.rows, []),
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, metavar="DATA_FOLDER", help="holds us/ and taiwan/")
    names = ", ".join(PARTS)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{names} (default: all)")
    where = "where the peers are installed once, in 2.5 GB (default: build/peers)"
    parser.add_argument(
        "--env", type=Path, default=ROOT / "build/peers", metavar="FOLDER", help=where
    )
    given = parser.parse_intermixed_args()
    for name in given.parts:
        if name not in PARTS:
            parser.error(f'no part named "{name}". Choose from: {names}.')
    return given


def passes(name: str, folder: Path, peers: Peers) -> bool:
    """Run a part, printing as it goes."""
    part, _ = PARTS[name]
    agreed = True
    try:
        for row in part(folder, peers):
            print(row, flush=True)
            agreed &= not isinstance(row, Row) or row.verdict.agrees
    except (InputError, RunError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return False
    return agreed


def main() -> None:
    given = arguments()
    names = [name for name in PARTS if name in (given.parts or PARTS)]
    data.require(given.folder, [file for name in names for file in PARTS[name][1]])
    pins = sorted(pin for packages in ENVIRONMENTS.values() for pin in packages.items())
    print(", ".join(map(" ".join, pins)), HEADER, sep="\n\n", flush=True)
    failed = [name for name in names if not passes(name, given.folder, Peers(given.env))]
    if failed:
        sys.exit(f"These parts failed, or their results disagree: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
