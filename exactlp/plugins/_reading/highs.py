"""The model in a `Highs` object, with its status, solution and basis."""

from typing import Any

import highspy

from exactlp.core.types import Floats
from exactlp.formats.solutions.claim import Claim, Statuses
from exactlp.interop.highs import from_highs
from exactlp.model.model import Model
from exactlp.plugins._reading.host import HostModel


class HighsModel(HostModel):
    """It is the relaxation under the option `solve_relaxation`."""

    def __init__(self, highs: Any, floats: Floats) -> None:
        super().__init__(floats)
        self._highs = highs if isinstance(highs, highspy._core._Highs) else None
        relax = self._highs is not None and highs.getOptionValue("solve_relaxation")[1]
        self.program = from_highs(highs, floats=floats, relax=relax)

    def stated(self, answer: Any) -> None:
        """The audit reads HiGHS's own objects."""

    def claim(self, answer: Any, statuses: Statuses) -> Claim:
        """Before a run, HiGHS holds at most a point that was set by hand."""
        if answer is not None or self._highs is None:
            return super().claim(answer, statuses)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kNotset:
            return super().claim(_Renamed(self._highs, self.program), statuses)
        solution = self._highs.getSolution()
        return super().claim(solution.col_value if solution.value_valid else None, statuses)


class _Renamed:
    """A view of HiGHS under a program's names, since its own may repeat or be missing."""

    def __init__(self, highs: highspy.Highs, program: Model) -> None:
        self._highs, self._program = highs, program

    def __getattr__(self, name: str) -> Any:
        return getattr(self._highs, name)

    def getLp(self) -> highspy.HighsLp:
        copy = self._highs.getLp()
        copy.col_names_, copy.row_names_ = self._program.column_names, self._program.row_names
        return copy
