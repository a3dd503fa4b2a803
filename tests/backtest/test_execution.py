"""Tasks reach every worker, whatever the scheduler's settings."""

from pathlib import Path

import dask
from distributed import get_worker

import evaluator
from tests.processes import Logged, small_study, thread_cluster, wait_for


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
        thread_cluster(2) as client,
    ):
        study = small_study({"own": Paired(tmp_path / "met")})
        assert evaluator.run(study, out=tmp_path / "s.zarr", client=client).failures().empty
