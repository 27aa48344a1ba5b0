# SPDX-License-Identifier: LGPL-2.1-or-later
"""The manual's own commands, for tests to run."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def code_under(page: str, heading: str) -> list[str]:
    """The blocks of code between a heading and the next, with continued lines joined."""
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    section = text.split(f"# {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.S)
