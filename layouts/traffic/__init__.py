"""Generated traffic for the yard planners, as their tables. All of it is made up."""

from typing import Any

Tables = dict[str, list[dict[str, Any]]]
