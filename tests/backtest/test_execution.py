"""Tasks reach every worker, whatever the scheduler's settings."""

from pathlib import Path

import dask
from distributed import Client, get_worker

import evaluator
from tests.processes import Logged, small_study, wait_for

PLACES = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")


class Paired(Logged):
    """No fit ends until two workers have begun one."""

    cost = 1.0

    def fit(self, context):
        Path(self.log, str(get_worker().name)).touch()
        wait_for(lambda: len(list(Path(self.log).iterdir())) == 2)
        return 0.0


def test_workers_share_the_work_without_stealing_it(tmp_path):
    (tmp_path / "met").mkdir()
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        Client(
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            set_as_default=False,
            **PLACES,
        ) as client,
    ):
        study = small_study({"own": Paired(tmp_path / "met")})
        assert evaluator.run(study, out=tmp_path / "s.zarr", client=client).failures().empty
