"""The result of a MaxSAT run, and its independent check."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar

from encoders.errors import WrongAnswerError
from encoders.formats.dimacs import read_wcnf
from encoders.problems.clauses import checked_assignment
from orchestrator.results import Result


@dataclass(frozen=True, kw_only=True)
class MaxSatResult(Result):
    kind: ClassVar[str] = "maxsat"

    cost: int | Decimal | None = None
    lower_bound: int | Decimal | None = 0
    model: list[int] | None = field(default=None, repr=False)
    violated: list[int] | None = field(default=None, repr=False)


def verify_maxsat(source: Any, claim: dict[str, Any]) -> str:
    wcnf, status = read_wcnf(source), claim.get("status")
    if status in ("UNKNOWN", "UNSATISFIABLE"):
        if claim.get("model") is not None or claim.get("cost") is not None:
            raise WrongAnswerError(f"a result that is {status} cannot have a model or a cost")
        if status == "UNKNOWN":
            return "nothing to check: the result claims nothing"
        from actors.sat_oracle import is_satisfiable

        if is_satisfiable(wcnf.hard):
            raise WrongAnswerError("the hard clauses are satisfiable")
        return "verified: a second SAT solver finds the hard clauses unsatisfiable"
    if status not in ("OPTIMUM", "SATISFIABLE"):
        raise WrongAnswerError(f"{status!r} is not a MaxSAT status")
    assignment = checked_assignment(claim.get("model"), wcnf.num_variables)
    if not (satisfied := wcnf.hard.satisfied(assignment)).all():
        raise WrongAnswerError(f"the model breaks hard clause {satisfied.argmin()} (from 0)")
    cost = wcnf.in_user_units(wcnf.cost(assignment))
    if _number(claim.get("cost")) != cost:
        raise WrongAnswerError(f"the model costs {cost}, not {claim.get('cost')}")
    violated = wcnf.violated(assignment).tolist()
    if claim.get("violated", violated) != violated:
        raise WrongAnswerError("'violated' is not the list of soft clauses that the model breaks")
    if claim.get("lower_bound") is not None:
        bound = _number(claim["lower_bound"])
        if bound > cost or (status == "OPTIMUM" and bound != cost):
            raise WrongAnswerError(f"a lower bound of {bound} does not fit {status} at cost {cost}")
    return f"verified: the model is feasible and costs {cost}; the lower bound is not rechecked"


def _number(value: object) -> Decimal:
    if type(value) not in (int, float, Decimal) or not Decimal(str(value)).is_finite():
        raise WrongAnswerError(f"{value!r} is not a cost")
    return Decimal(str(value))
