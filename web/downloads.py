"""Files for the browser to save."""

import io
import re

from flask import Response, send_file

from optimizer.exports.files import MEDIA_TYPES


def download(content: bytes, name: str, file_format: str | None) -> Response:
    """The name comes from a user, so only its letters and digits are kept."""
    safe = re.sub(r"[^\w.]+", "-", name).strip("-.")[:80] or "rotable"
    file_name = f"{safe.removesuffix('.csv').removesuffix('.xlsx')}.{file_format}" if file_format else safe
    media_type = (MEDIA_TYPES | {"html": "text/html"}).get(file_format or "", "application/octet-stream")
    response = send_file(
        io.BytesIO(content), media_type, as_attachment=True, download_name=file_name, conditional=False
    )
    response.headers["Cache-Control"] = "no-store"
    return response
