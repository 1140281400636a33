"""The service's settings. Each is also the environment variable ROTABLE_ and its name in capitals."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from optimizer.errors import Fault, InputError


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "rotable"


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    host: str = Field(
        default="127.0.0.1", description="The address to listen on. Any but loopback needs ROTABLE_TOKEN."
    )
    port: int = Field(default=8000, ge=0, le=65535, description="The port to listen on; 0 picks a free one.")
    data_dir: Path = Field(default_factory=_default_data_dir, description="The folder of the embedded store.")
    redis_url: str | None = Field(
        default=None,
        pattern=r"^(rediss?|unix)://",
        repr=False,
        description="An ordinary Redis, instead of the embedded store.",
    )
    workers: int = Field(default=2, ge=0, le=64, description="How many jobs run at once.")
    token: str | None = Field(default=None, repr=False, description="The secret for the API and the sign-in page.")
    allowed_hosts: str = Field(default="", description="Host names to answer to besides loopback, separated by commas.")
    retention_days: float = Field(default=30, gt=0, description="How long a finished job is kept.")
    table_versions: int = Field(default=30, ge=1, description="How many versions of each table are kept.")
    job_timeout: float = Field(
        default=7200, gt=0, description="Seconds after which a running job is stopped and fails."
    )
    max_upload_mb: float = Field(default=200, gt=0, description="The largest request body.")
    max_queue: int = Field(default=10_000, ge=1, description="The most jobs that may wait.")
    lease_seconds: float = Field(default=8, ge=1, description="How long a silent worker keeps its job.")

    @classmethod
    def load(cls, given: Mapping[str, Any] | None = None) -> "Settings":
        """From the environment, except what is given."""
        values = {
            name: text for name in cls.model_fields if (text := os.environ.get(f"ROTABLE_{name.upper()}", "").strip())
        }
        try:
            return cls.model_validate(
                values | {name: value for name, value in (given or {}).items() if value is not None}
            )
        except ValidationError as error:
            raise InputError(
                Fault(f"{detail['msg']} (ROTABLE_{str(detail['loc'][0]).upper()}).", f"/{detail['loc'][0]}")
                for detail in error.errors()
            ) from None

    def environment(self) -> dict[str, str]:
        """How a child process gets these settings. On its command line, anyone could read the token."""
        return {f"ROTABLE_{name.upper()}": str(value) for name, value in self if value is not None}
