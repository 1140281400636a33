"""What a job's form sent: its tables, wherever they come from, and how to read them."""

from dataclasses import dataclass, field
from typing import Any

from flask import request

from optimizer.errors import Fault, InputError
from optimizer.examples import example
from optimizer.requests.earlier import Earlier
from optimizer.requests.parse import KINDS
from optimizer.requests.reuse import based_on
from optimizer.tables.options import READ_OPTIONS
from optimizer.tables.reader import TableFile
from optimizer.text import say
from web.context import service
from web.pages.fields import entries_of, settings_of
from web.pages.results import loaded_result


def side_tables(kind: str) -> list[str]:
    names = [schema.name for schema in KINDS[kind].TABLES]
    return names[1:] + ["history"] * (names[0] == "parts")


@dataclass
class Submission:
    """``source`` is example:NAME, table:NAME, job:ID or draft:ID. A new file or pasted cells go before it.

    ``earlier`` is the job that the form was filled from, whose other tables go with a new parts file.
    """

    kind: str
    entries: dict[str, str]
    files: dict[str, TableFile] = field(default_factory=dict)

    @property
    def main(self) -> str:
        return KINDS[self.kind].TABLES[0].name

    @property
    def source(self) -> tuple[str, str]:
        origin, _, name = self.entries.get("source", "").partition(":")
        return origin, name

    @property
    def same_tables_as(self) -> str | None:
        """The job whose tables it uses, with no file of its own."""
        origin, name = self.source
        return name if origin == "job" and not self.files else None

    @property
    def kept_kinds(self) -> dict[str, list[str]]:
        """From the boxes keep:NUMBER:COLUMN."""
        kept: dict[str, list[str]] = {}
        for key, value in self.entries.items():
            if key.startswith("keep:"):
                kept.setdefault(key.split(":", 2)[-1], []).append(value)
        return kept

    @classmethod
    def from_form(cls, kind: str) -> "Submission":
        self = cls(kind, request.form.to_dict())
        for name in (self.main, *side_tables(kind)):
            if (upload := request.files.get(name)) and upload.filename:
                self.files[name] = TableFile(upload.read(), upload.filename)
        if self.files.get(self.main) or self.entries.get("pasted", "").strip():
            self.entries["source"] = ""
        origin, name = self.source
        if origin == "example" and not self.entries.get("filled"):  # a script would have filled these in
            self.entries |= {
                key: value
                for key, value in entries_of(kind, example(name).settings).items()
                if not self.entries.get(key)
            }
            self.entries["filled"] = "yes"
        return self

    def keep_files(self) -> None:
        """A browser cannot be given a file back, so the form is shown again with a reference to it."""
        for name, file in self.files.items():
            draft = service().drafts.keep(file)
            self.entries |= {"source": f"draft:{draft}"} if name == self.main else {f"kept.{name}": draft}
            self.entries[f"file.{name}"] = file.name

    def _draft(self, name: str, draft: str) -> TableFile:
        if file := service().drafts.get(draft):
            return file
        raise InputError.at(f"/{name}", say("The file was uploaded more than a day ago. Choose it again."))

    def tables(self) -> dict[str, Any]:
        (origin, name), pasted = self.source, self.entries.get("pasted", "")
        data: dict[str, Any] = {}
        if origin == "example":
            data = example(name).request()
        elif origin == "job":
            job = service().jobs.get(name)
            result = loaded_result(job.id).data if job.state == "succeeded" else None
            data = based_on(service().plain_request(job.id), result, {"kind": self.kind})
        data = {key: value for key, value in data.items() if key in (self.main, *side_tables(self.kind), "source")}
        if origin == "table":
            data["table"] = name
        elif origin == "draft":
            data[self.main] = self._draft(self.main, name)
        if pasted.strip():
            if self.main in self.files:
                raise InputError.at(
                    f"/{self.main}",
                    say("There are both a file and pasted cells. Clear the cells, and the file will be used."),
                )
            data[self.main] = TableFile(pasted)
        for side in side_tables(self.kind):
            if draft := self.entries.get(f"kept.{side}"):
                data[side] = self._draft(side, draft)
        data |= self.files
        if self.main not in data and "table" not in data:
            raise InputError.at(f"/{self.main}", say("Choose a file, paste cells or pick an example."))
        if isinstance(data.get(self.main), TableFile) and (job_id := self.entries.get("earlier")):
            data["earlier"] = Earlier(service().plain_request(service().jobs.get(job_id).id), say("the earlier job"))
        return data | (self._reading() if any(isinstance(value, TableFile) for value in data.values()) else {})

    def _reading(self) -> dict[str, Any]:
        options: dict[str, Any] = {name: self.entries.get(name) for name in READ_OPTIONS}
        for name, prefix in (("columns", "column:"), ("units", "unit:")):
            options[name] = {
                key.removeprefix(prefix): value.strip()
                for key, value in self.entries.items()
                if key.startswith(prefix) and value.strip()
            }
        options["keep"] = self.kept_kinds
        return {name: value for name, value in options.items() if value}

    def request(self) -> dict[str, Any]:
        settings = settings_of(self.kind, self.entries)
        try:
            return self.tables() | settings
        except InputError as error:
            try:  # the settings may have faults too, and all are shown at once
                service().prepare(settings)
            except InputError as more:
                raise InputError(
                    [*error.faults, *(fault for fault in more.faults if fault.setting != self.main)]
                ) from None
            raise


def by_field(faults: list[Fault]) -> dict[str, list[Fault]]:
    """Faults under the name of the form field that they belong beside."""
    found: dict[str, list[Fault]] = {}
    for fault in faults:
        found.setdefault({"operations": "readiness"}.get(fault.setting, fault.setting), []).append(fault)
    return found
