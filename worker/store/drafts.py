"""Files uploaded to a form, kept for a day so that a form with a fault need not ask for them again."""

import uuid

from optimizer.tables.reader import TableFile
from worker.store.records import FORMAT, Client, key, pack, packed_fields, unpack

_SECONDS = 86_400


class Drafts:
    def __init__(self, client: Client) -> None:
        self.client = client

    def keep(self, file: TableFile) -> str:
        draft = uuid.uuid4().hex
        with self.client.pipeline() as batch:
            batch.hset(
                key("draft", draft), mapping={"format": FORMAT, "name": file.name, "content": pack(file.to_bytes())}
            )
            batch.expire(key("draft", draft), _SECONDS).execute()
        return draft

    def get(self, draft: str) -> TableFile | None:
        name, content = packed_fields(self.client, key("draft", draft), "name", "content") or (None, None)
        return TableFile(unpack(content), name.decode()) if content and name is not None else None
