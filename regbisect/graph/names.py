"""The name of a commit or of a list's item, as people read it."""

import re


def short(name: str) -> str:
    return name[:10] if re.fullmatch("[0-9a-f]{40}|[0-9a-f]{64}", name) else name
