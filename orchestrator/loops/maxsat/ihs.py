"""Implicit hitting sets with a proof: the oracle, HiGHS and the annealers work side by side."""

import asyncio
from collections import deque
from typing import TYPE_CHECKING

from orchestrator.concurrency import in_background, race
from orchestrator.loops.maxsat.hitting_sets import HittingSets, Proposal
from orchestrator.loops.maxsat.scheduler import Account
from orchestrator.loops.maxsat.team import CoreFeed, Team

if TYPE_CHECKING:
    from actors.exact_hitting_set import HittingSetBound

_LOCAL_SEARCH_S = 0.01
_ANNEALER_DELAY_S = 0.5  # A local annealer takes longer to start than easy instances to solve.
_STALLED_ROUNDS = 8
_MAX_SIDE_LITERALS = 500_000


class ExactHittingSets:
    def __init__(self, team: Team, account: Account, cost_unit: int) -> None:
        self._team, self._state, self._account = team, team.state, account
        self._steps = HittingSets(team, account)
        side = self._steps.side_constraints
        mixed = side.count(side.literals < 0) > 0  # The rest are cores already.
        side = side.select(mixed & (side.starts[1:] < _MAX_SIDE_LITERALS))
        self._highs = team.run.spawn(
            "actors.exact_hitting_set:ExactHittingSet",
            *(team.state.form.weights, cost_unit, side),
            name="highs",
        )
        self._proposals: deque[Proposal] = deque()
        self._stalled_rounds = 0
        self._abstract_after = _STALLED_ROUNDS

    async def search(self) -> None:
        await self._steps.begin()
        await race(self._extract_cores(), self._prove(), in_background(self._anneal()))

    async def _extract_cores(self) -> None:
        """Test the proposals as they come, and local hitting sets in between."""
        state, proposals = self._state, self._proposals
        while True:
            if proposals:
                if self._steps.could_improve(proposal := proposals.popleft()):
                    await self._steps.test(proposal)
            elif local := await self._steps.search_locally(_LOCAL_SEARCH_S):
                await self._steps.test(local)
            else:
                await state.until(lambda: proposals)

    async def _prove(self) -> None:
        """Keep HiGHS on the latest cores. Its optimum is a lower bound, and a proposal."""
        team, state, account = self._team, self._state, self._account
        feeds = [
            CoreFeed(cores, self._highs) for cores in (state.cores, self._steps.abstract_cores)
        ]
        while True:
            for feed in feeds:
                await feed.catch_up()
            before, base = state.lower, state.form.base
            upper = None if state.upper is None else state.upper - base
            bound: HittingSetBound = await team.call(
                account, self._highs, "solve", upper, account.slice_s
            )
            with team.crediting(account):
                state.raise_lower(base + bound.lower, "highs")
            if bound.hitting_set is not None:
                self._proposals.appendleft(Proposal(bound.hitting_set, "highs"))
                state.notify()
            if bound.hardened and team.uses("hardening"):
                await self._steps.oracle.call("harden", bound.hardened)
            await self._abstract_if_stalled(state.lower > before)
            if bound.settled:
                await state.until(lambda: any(feed.behind for feed in feeds))

    async def _abstract_if_stalled(self, moved: bool) -> None:
        self._stalled_rounds += not moved
        if self._stalled_rounds >= self._abstract_after and self._team.uses("abstract-cores"):
            self._abstract_after *= 3
            await self._team.call(self._account, self._steps.oracle, "abstract")

    async def _anneal(self) -> None:
        run, state = self._team.run, self._state
        if run.options.overlap and not run.annealers.remote:
            await asyncio.sleep(_ANNEALER_DELAY_S)
        while run.annealers.available:
            question = await self._steps.question()
            async for proposal in self._steps.ising_hitting_sets(question):
                self._proposals.append(proposal)
                state.notify()
            await state.until(lambda asked=question.num_cores: len(state.cores) > asked)
