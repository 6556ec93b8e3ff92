"""What an audit can conclude."""

from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    """What an audit concludes, from best to worst. Each member equals its name in small letters.

    Attributes
    ----------
    CORRECT
        Every part of the claim is exactly true.
    FEASIBLE
        For a model with integer variables: all that was judged is exactly true. Optimality over
        the integers is not proved.
    WITHIN_TOLERANCE
        The claim is false, but passes the tolerances that were given.
    ROUNDING_ERROR
        It is a true answer rounded, or as near to one as a floating-point solver promises.
    UNDECIDED
        The time limit passed, or only a search over the integers could tell.
    NO_ANSWER
        The solver claimed neither an optimum nor a feasible point.
    WRONG
        The status is false, or an error is more than rounding and a solver's tolerances explain.

    See Also
    --------
    verify, Audit

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.verify(xl.LinearProgram([1], [[3]], row_lower=1), [1 / 3]).verdict == "rounding error"
    True
    """

    CORRECT = "correct"
    FEASIBLE = "feasible"
    WITHIN_TOLERANCE = "within tolerance"
    ROUNDING_ERROR = "rounding error"
    UNDECIDED = "undecided"
    NO_ANSWER = "no answer"
    WRONG = "wrong"


ACCEPTED = (Verdict.CORRECT, Verdict.FEASIBLE, Verdict.WITHIN_TOLERANCE)


class Judgement(NamedTuple):
    """The verdict on one part of a claim."""

    part: str
    verdict: Verdict
    reason: str

    @property
    def severity(self) -> int:
        """The verdict's place, from best to worst."""
        return list(Verdict).index(self.verdict)
