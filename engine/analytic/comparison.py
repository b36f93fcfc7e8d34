"""The agents beside the predictions."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.analytic import checks
from engine.analytic.checks import Check, frames_in_sight, round_off
from engine.analytic.ensemble import Ensemble
from engine.analytic.prediction import Prediction
from engine.analytic.spectrum import ERASED, jsonable, log_multipliers, records
from engine.common.geometry import Floats, to_xy
from engine.common.tables import cell, facts, long_table, table
from engine.swarm.run import Run

if TYPE_CHECKING:
    import pandas as pd

CLEAR = 1e3  # a mode is measured while it is this many times larger than round-off could make it


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A run held against every prediction that applies to it."""

    run: Run
    prediction: Prediction
    ensemble: Ensemble | None = None
    further: tuple[Check, ...] = ()

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        run, prediction = self.run, self.prediction
        return (
            *checks.path_checks(run, prediction),
            checks.visibility_check(run, prediction),
            *checks.outcome_checks(run, prediction),
            *checks.turn_checks(run, prediction),
            *self.further,
        )

    @property
    def agrees(self) -> bool:
        """False if some prediction applies and the agents miss it."""
        return all(check.agrees is not False for check in self.checks)

    @property
    def error_discrete(self) -> float | None:
        """The largest distance of a robot from that prediction, if it covers the whole run."""
        return self.checks[0].error if self.checks[0].whole else None

    @property
    def error_ode(self) -> float | None:
        return self.checks[1].error if self.checks[1].whole else None

    @property
    def predicted_time(self) -> float | None:
        """When the ODE has gathered to within the tolerance."""
        return None if self.run.sight_lost else self.prediction.time

    @property
    def predicted_point(self) -> Floats | None:
        """(2,)"""
        point = None if self.run.sight_lost else self.prediction.point
        return None if point is None else to_xy(point + self.run.setup.origin)

    @property
    def predicted_positions(self) -> Floats | None:
        """(N, 2): the shape in which the swarm should end."""
        final = None if self.run.sight_lost else self.prediction.final
        return None if final is None else to_xy(final + self.run.setup.origin)

    @cached_property
    def amplitudes(self) -> Floats | None:
        """(F, modes): the size of each mode in each recorded round."""
        spectrum = self.prediction.spectrum
        if spectrum is None or spectrum.amplitudes(self.run.points[0]) is None:
            return None
        return np.array([spectrum.amplitudes(z) for z in self.run.points])

    @cached_property
    def measured_decays(self) -> Floats:
        """The slope of each mode's log amplitude while it is clear of round-off; else NaN."""
        run, prediction, count = self.run, self.prediction, frames_in_sight(self.run)
        modes = 0 if prediction.spectrum is None else len(prediction.spectrum.gaps)
        if self._unmeasured or self.amplitudes is None:
            return np.full(modes, np.nan)
        # Errors add like a random walk, so the bound on them is far from reached.
        floor = CLEAR * round_off(run, prediction, count) / np.sqrt(1 + run.recorded[:count])
        sizes = self.amplitudes[:count]
        clear = np.logical_and.accumulate(sizes > floor[:, None], axis=0)
        seen = clear.sum(axis=0)
        times = clear * run.times[:count, None]
        times = clear * (times - times.sum(axis=0) / np.maximum(seen, 1))
        falls = np.log(np.divide(sizes[0], sizes, np.ones_like(sizes), where=clear))
        spread = np.where(seen > 1, (times**2).sum(axis=0), np.nan)
        return np.asarray((times * falls).sum(axis=0) / spread)

    @property
    def _unmeasured(self) -> str | None:
        if self.prediction.obstacle:
            return self.prediction.obstacle
        if not self.run.setup.speed.linear:
            return "under a nonlinear speed law modes do not decay exponentially"
        if frames_in_sight(self.run) < 2:
            return "no two recorded rounds follow the weights"
        return "the graph is too large to take apart" if self.amplitudes is None else None

    def to_dict(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        point, shape = self.predicted_point, self.predicted_positions
        return self.run.to_dict() | {
            "agrees": self.agrees,
            "error_discrete": self.error_discrete,
            "error_ode": self.error_ode,
            "predicted_time": self.predicted_time,
            "predicted_point": None if point is None else point.tolist(),
            "predicted_positions": shape.tolist() if point is None and shape is not None else None,
            "checks": [check.to_dict() for check in self.checks],
            "modes": records({name: jsonable(c) for name, c in self._columns().items()}),
            "ensemble": self.ensemble and self.ensemble.to_dict(),
        }

    def to_pandas(self) -> "pd.DataFrame":
        """One row for each mode."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _columns(self) -> dict[str, Any]:
        spectrum, dt = self.prediction.spectrum, self.run.setup.dt
        gaps = np.empty(0, dtype=complex) if spectrum is None else spectrum.gaps
        logs = log_multipliers(gaps, dt).real
        at_step = np.where(logs > ERASED, 0.0 - logs / dt, np.nan)
        return {
            "j": np.arange(1, len(gaps) + 1),
            "predicted_decay": 0.0 - gaps.real,
            "decay_at_dt": at_step * (np.nan if self._unmeasured else 1),
            "measured_decay": self.measured_decays,
        }

    def __repr__(self) -> str:
        rows = [(check.name, check.verdict, check.error, check.note) for check in self.checks]
        parts = [str(self.run), table(["prediction", "agents", "error", "note"], rows)]
        if ending := self._ending():
            parts.append(facts(ending))
        if self.ensemble:
            parts.append(str(self.ensemble))
        elif len(self.measured_decays):
            modes = long_table(self._columns())
            if self._unmeasured:
                modes += f"\nnot measured: {self._unmeasured}"
            elif np.isnan(self.measured_decays).any():
                modes += "\n-: not clear of round-off in two recorded rounds"
            parts.append(modes)
        return "\n\n".join(parts)

    def _ending(self) -> list[tuple[str, object]]:
        run, prediction = self.run, self.prediction
        lines: list[tuple[str, object]] = []
        if self.predicted_positions is not None and prediction.final is not None:
            off = f"the agents ended {np.abs(run.points[-1] - prediction.final).max():.3g} from it"
            if prediction.point is None:
                lines.append(("final shape", f"not a point; {off}"))
            else:
                lines.append(("gathering point", f"{run.place(prediction.point)}; {off}"))
        if self.predicted_time is not None:
            times = [f"{self.predicted_time:.6g} in the ODE"]
            if prediction.discrete_time is not None:
                times.append(f"{prediction.discrete_time:.6g} at this dt")
            times.append(f"{cell(run.time) if run.outcome == 'gathered' else 'not'} measured")
            lines.append(("gathering time", ", ".join(times)))
        return lines
