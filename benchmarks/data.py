"""The public data that the benchmarks read, and where each file lies in the data folder."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from evaluator.errors import InputError


@dataclass(frozen=True)
class DataFile:
    pattern: str
    source: str

    def find(self, folder: Path) -> Path:
        """The file, or the last by name if the folder has several vintages of it."""
        found = sorted(folder.glob(self.pattern))
        if not found:
            raise InputError(
                f"{folder / self.pattern}: no such file. It should hold {self.source}."
            )
        return found[-1]


def _fred(suffix: str) -> DataFile:
    source = f"a vintage of FRED-{suffix} of 2025 or later, from the St. Louis Fed"
    return DataFile(f"us/fred/*-{suffix}.csv", f"{source}, named like 2026-02-{suffix}.csv")


def _real_time(stem: str, series: str) -> DataFile:
    source = "the Philadelphia Fed's Real-Time Data Set for Macroeconomists"
    return DataFile(f"us/rtdsm/{stem}.xlsx", f"the monthly vintages of {series}, from {source}")


def _taiwan(stem: str, columns: str) -> DataFile:
    source = "the macroeconomic database of Taiwan's statistics office (DGBAS)"
    return DataFile(f"taiwan/{stem}.csv", f"a column for the period, then {columns}, from {source}")


FRED_MD, FRED_QD = _fred("MD"), _fred("QD")
GDP = _real_time("routputMvQd", "real GDP")
PAYROLLS = _real_time("employMvMd", "nonfarm payrolls")
PRODUCTION = _real_time("iptMvMd", "industrial production")
HOUSING_STARTS = _real_time("hstartsMvMd", "housing starts")
TAIWAN_QUARTERS = _taiwan("quarterly", "gdp_real (table A018102060)")
TAIWAN_MONTHS = _taiwan(
    "monthly",
    "ip (table A050104010), export_orders_twd (A050105010), and exports_twd_special, "
    "imports_twd_special and exports_usd_special (A080201010)",
)


def require(folder: Path, files: Iterable[DataFile]) -> list[Path]:
    """The files, or else an exit that names every one that is missing."""
    found, missing = [], []
    for file in dict.fromkeys(files):
        try:
            found.append(file.find(folder))
        except InputError as error:
            missing.append(str(error))
    if missing:
        print(*missing, sep="\n", file=sys.stderr)
        sys.exit(2)
    return found


def read_table(file: Path, frequency: str) -> pd.DataFrame:
    """A CSV file whose first column is the period."""
    table = pd.read_csv(file, index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index, freq=frequency))
