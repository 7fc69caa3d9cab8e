"""A run's metrics, as one CSV file and a plot."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import Logger
from pytorch_lightning.utilities import rank_zero_only

from taggers.support.files import replacing

_COLUMNS = ("epoch", "loss", "dev_f1")


class MetricsFile(Logger):
    """Appends to metrics.csv. Lightning's CSV logger would erase it when a run resumes."""

    name = version = ""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.path = folder / "metrics.csv"

    @rank_zero_only
    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        with self.path.open("a", encoding="utf-8", newline="") as file:
            header = [] if file.tell() else [("step", *_COLUMNS)]
            csv.writer(file).writerows([*header, (step, *map(metrics.get, _COLUMNS))])

    def log_hyperparams(self, params: Any, *args: Any, **kwargs: Any) -> None:
        """The folder's config.yaml holds them."""


def plot_curves(folder: Path) -> None:
    from matplotlib.figure import Figure

    path = folder / "metrics.csv"
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, column in zip(figure.subplots(1, 2), ("loss", "dev_f1"), strict=True):
        # Steps that were repeated after a kill count once.
        points = {int(row["step"]): float(row[column]) for row in rows if row.get(column)}
        axes.plot(sorted(points), [points[step] for step in sorted(points)], marker=".")
        axes.set(xlabel="step", title=column)
    with replacing(folder / "curves.png") as draft:
        figure.savefig(draft, format="png")
