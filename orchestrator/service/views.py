"""The JSON that the service answers with."""

from typing import Any

from pydantic import BaseModel, Field

from orchestrator.service.store import JobRecord, State


class JobSummary(BaseModel):
    id: str
    state: State
    kind: str
    name: str
    user: str
    priority: int
    created: float = Field(description="Seconds since 1970, as are `started` and `finished`.")
    started: float | None
    finished: float | None
    status: str | None = None
    cost: int | float | None = None
    lower_bound: int | float | None = None
    error: str | None = Field(description="Why the job failed.")


class AcceptedJob(JobSummary):
    warnings: list[str] = Field(description="What is odd about the file.")


class JobDetail(JobSummary):
    result: dict[str, Any] | None = Field(description="The JSON result, or the best so far.")


class JobPage(BaseModel):
    jobs: list[JobSummary]
    next: int | None = Field(description="The `cursor` of the next page, if there is one.")


class Refusal(BaseModel):
    detail: str


def summarise(record: JobRecord, progress: dict[str, Any]) -> JobSummary:
    labels = {"kind": "maxsat", "name": "", "user": "", "priority": 0}
    labels = {name: record.request.get(name, default) for name, default in labels.items()}
    return JobSummary(**vars(record) | labels | record.summary | progress)
