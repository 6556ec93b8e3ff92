"""The options of every plug-in, and the solve that follows them."""

from dataclasses import dataclass

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import FLOAT_READINGS, one_number
from exactlp.core.process.deadline import deadline
from exactlp.core.types import Floats, NumberLike
from exactlp.lp.program import LinearProgram
from exactlp.lp.solver import Solver
from exactlp.model.certificate import Status
from exactlp.plugins._answer import Answer


@dataclass(frozen=True)
class Options:
    """How floats are read, how far the sides may move out, and the seconds allowed."""

    floats: Floats = "decimal"
    relax: NumberLike = 0
    time_limit: float | None = None

    def __post_init__(self) -> None:
        require_choice("floats", self.floats, FLOAT_READINGS)
        if one_number(self.relax, self.floats, "relax") < 0:
            raise InputError(f"relax must be at least 0, not {quoted(self.relax)}")

    def solve(self, problem: LinearProgram | Solver) -> Answer:
        """Solve the model as given, and relaxed only if that is allowed and may help.

        A relaxed optimum uses up its margin. If every solve were relaxed, a model that fixes the
        values of an earlier one would be infeasible all the same.
        """
        program = problem.program if isinstance(problem, Solver) else problem
        margin = one_number(self.relax, self.floats, "relax")
        with deadline(self.time_limit):
            answer = Answer(program, problem.solve(), self.floats)
            if not margin or not (answer.result.status == Status.INFEASIBLE or answer.is_fragile):
                return answer
            rows = zip(program.row_names, program.row_lower, program.row_upper, strict=True)
            sides = {
                name: (
                    None if lower is None else lower - margin,
                    None if upper is None else upper + margin,
                )
                for name, lower, upper in rows
            }
            relaxed = program.with_row_bounds(sides)
            basis = None if program.integers else answer.result.basis
            return Answer(relaxed, relaxed.solve(basis=basis), self.floats)
