"""Finds the routes at a request's path."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from urllib.parse import unquote

from tenant_runtime.web.table import Route


@dataclass(slots=True)
class Resource:
    """The routes that share a path, by method."""

    path: str
    methods: dict[str, Route] = field(default_factory=dict)

    @property
    def is_page(self) -> bool:
        return any(route.page for route in self.methods.values())


NOWHERE = Resource("-")


class Paths:
    """A fixed path wins over a pattern, and is one dictionary lookup."""

    def __init__(self, routes: Iterable[Route]) -> None:
        resources: dict[str, Resource] = {}
        for route in routes:
            resources.setdefault(route.path, Resource(route.path)).methods[route.method] = route
        self._fixed = {path: each for path, each in resources.items() if "{" not in path}
        self._patterns = [(_pattern(path), each) for path, each in resources.items() if "{" in path]

    def match(self, raw_path: str) -> tuple[Resource, dict[str, str]]:
        if resource := self._fixed.get(raw_path):
            return resource, {}
        for pattern, resource in self._patterns:
            if found := pattern.fullmatch(raw_path):
                parts = found.groupdict().items()
                return resource, {name: unquote(v, errors="surrogateescape") for name, v in parts}
        return NOWHERE, {}


def _pattern(path: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\\{(\w+)\\}", r"(?P<\1>[^/]+)", re.escape(path)))
