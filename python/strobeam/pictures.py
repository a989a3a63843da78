"""Paths of pictures, which a notebook shows as the pictures themselves."""

import base64
import html
from pathlib import Path


class Pictures(list[Path]):
    def _repr_html_(self) -> str:
        return "".join(
            f'<img style="max-width:100%" src="data:image/{path.suffix[1:]};base64,'
            f'{base64.b64encode(path.read_bytes()).decode()}">'
            if path.suffix in (".png", ".gif")
            else f"<p>{html.escape(str(path))}</p>"
            for path in self
        )
