from orchestrator.loops.maxsat.members import CORE_GUIDED, run_member
from orchestrator.loops.maxsat.team import Team


async def run_portfolio(team: Team) -> None:
    await run_member(team, team.account("core-guided"), CORE_GUIDED, team.state.form)
