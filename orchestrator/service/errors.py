"""A refusal, as the service raises it and as its client reports it."""

from encoders.errors import SpinsatError


class ServiceError(SpinsatError):
    """`status` is the HTTP status, or None if the service could not be reached."""

    def __init__(
        self, message: str, status: int | None = None, retry_after: int | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after
