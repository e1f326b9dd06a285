"""One MaxSAT search, by whichever strategy was asked for."""

from dataclasses import replace
from typing import Any

from encoders.linear.program import cost_unit
from encoders.problems.wcnf import Wcnf
from orchestrator.concurrency import race
from orchestrator.kinds import Search
from orchestrator.loops.maxsat.i2hs import IsingHittingSets
from orchestrator.loops.maxsat.ihs import ExactHittingSets
from orchestrator.loops.maxsat.members import CORE_GUIDED, run_member
from orchestrator.loops.maxsat.portfolio import run_portfolio
from orchestrator.loops.maxsat.result import MaxSatResult
from orchestrator.loops.maxsat.scheduler import Account, Scheduler
from orchestrator.loops.maxsat.settings import MaxSatSettings
from orchestrator.loops.maxsat.state import MaxSatState
from orchestrator.loops.maxsat.team import Team
from orchestrator.run import Run


class MaxSatSearch(Search[MaxSatResult]):
    def __init__(self, run: Run, wcnf: Wcnf, settings: MaxSatSettings) -> None:
        self._run, self._wcnf, self._settings = run, wcnf, settings
        self._state = MaxSatState(run, wcnf)
        self._accounts: dict[str, Account] = {}

    async def search(self) -> None:
        state, settings = self._state, self._settings
        if state.solved:
            return
        scheduler = Scheduler(self._run, adaptive="adaptive-scheduling" not in settings.without)
        team = Team(self._run, state, settings, scheduler, self._accounts)
        if settings.strategy == "i2hs":
            return await IsingHittingSets(team).search()
        strategy = run_portfolio if settings.strategy == "auto" else _run_ihs
        await race(state.until(lambda: state.solved), strategy(team))

    def result(self) -> MaxSatResult:
        result = self._state.result()
        busy = {name: round(account.seconds, 3) for name, account in self._accounts.items()}
        return replace(result, stats=result.stats | {"busy_s": busy})

    def fingerprint(self) -> str:
        return self._wcnf.fingerprint()

    def snapshot(self) -> dict[str, Any]:
        return self._state.snapshot()

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._state.restore(snapshot)


async def _run_ihs(team: Team) -> None:
    form = team.state.form
    if (unit := cost_unit(form.weights)) is None:
        team.run.notice(
            "info", "the weights are too large for HiGHS; proving by core-guided search"
        )
        await run_member(team, team.account("core-guided"), CORE_GUIDED, form)
    else:
        await ExactHittingSets(team, team.account("hitting sets"), unit).search()
