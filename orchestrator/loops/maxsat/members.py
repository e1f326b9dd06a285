"""Driving the actors that work alone, a slice at a time."""

from contextlib import closing
from typing import Any

from orchestrator.loops.maxsat.scheduler import Account
from orchestrator.loops.maxsat.team import CoreFeed, Member, Team

CORE_GUIDED = "actors.core_guided:CoreGuided"


async def run_member(team: Team, account: Account, actor_class: str, *args: Any) -> None:
    """Tell an actor the best solution before each slice, and take in what it found after."""
    state = team.state
    with closing(Member(team.run, account.name, actor_class, *args)) as actor:
        feed = CoreFeed(state.cores if actor_class == CORE_GUIDED else [], actor)
        while True:
            async with team.scheduler.turn(account):
                await feed.catch_up()
                progress = await actor.call("step", account.slice_s, state.upper, state.best)
            with team.crediting(account), feed.own_cores():
                state.absorb(progress, account.name)
            if progress.finished:
                return
