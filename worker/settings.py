"""The service's settings. Each is also the environment variable ROTABLE_ and its name in capitals."""

import os
import re
from collections.abc import Mapping
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from optimizer.errors import Fault, InputError
from worker.store.address import connection_options


def networks_in(text: str) -> list[IPv4Network | IPv6Network]:
    return [ip_network(word.strip(), strict=False) for word in text.split(",") if word.strip()]


def destinations_in(text: str) -> dict[str, str]:
    """A fault counts the entries, and quotes none."""
    found: dict[str, str] = {}
    for number, entry in enumerate(
        re.split(r"[,;]?\s+|[,;](?=[\w-]+=\w+://)", text.strip()) if text.strip() else (), start=1
    ):
        if not (match := re.fullmatch(r"([\w-]{1,60})=(\w+://.*)", entry)):
            raise ValueError(f"entry {number} must be NAME=URL, with letters, digits, _ or - in the name")
        if match[1] in found:
            raise ValueError(f"the name {match[1]} is given twice")
        found[match[1]] = match[2]
    return found


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "rotable"


def _said(message: str) -> str:
    return message.replace("Value error, ", "It is not valid: ")


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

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
    workers: int = Field(default=2, ge=0, le=64, description="How many jobs run at once, not counting small ones.")
    token: str | None = Field(default=None, repr=False, description="The secret for the API and the sign-in page.")
    allowed_hosts: str = Field(default="", description="Host names to answer to besides loopback, separated by commas.")
    trusted_proxies: str = Field(
        default="", description="Addresses or networks whose X-Forwarded headers count, separated by commas."
    )
    notify: str = Field(default="", repr=False, description="Where digests may go: NAME=URL, separated by spaces.")
    public_url: str | None = Field(
        default=None, pattern=r"^https?://\S+$", description="The address that people open, for links in digests."
    )
    retention_days: float = Field(default=30, gt=0, description="How long a finished job is kept.")
    table_versions: int = Field(default=30, ge=1, description="How many versions of each table are kept.")
    job_timeout: float = Field(
        default=7200, gt=0, description="Seconds after which a running job is stopped and fails."
    )
    max_upload_mb: float = Field(default=200, gt=0, description="The largest request body.")
    max_queue: int = Field(default=10_000, ge=1, description="The most jobs that may wait.")
    heavy_requests: int = Field(
        default=2, ge=1, le=16, description="How many large uploads and exports each web process works on at once."
    )
    lease_seconds: float = Field(default=8, ge=1, description="How long a silent worker keeps its job.")

    @field_validator("redis_url")
    @classmethod
    def _usable(cls, url: str | None) -> str | None:
        if url:
            connection_options(url)
        return url

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, text: str) -> str:
        networks_in(text)
        return text

    @field_validator("notify")
    @classmethod
    def _named(cls, text: str) -> str:
        destinations_in(text)
        return text

    @property
    def destinations(self) -> dict[str, str]:
        """By name. The URLs hold secrets."""
        return destinations_in(self.notify)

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
                Fault(
                    f"{_said(detail['msg'])} (ROTABLE_{str(detail['loc'][0]).upper()}).",
                    f"/{detail['loc'][0]}",
                )
                for detail in error.errors()
            ) from None

    def environment(self) -> dict[str, str]:
        """How a child process gets these settings. On its command line, anyone could read the token."""
        return {f"ROTABLE_{name.upper()}": str(value) for name, value in self if value is not None}
