"""Runs the `freehold` command as a user would."""

import asyncio
import json
import os
import sys
from asyncio.subprocess import PIPE
from dataclasses import dataclass, field, replace
from pathlib import Path


@dataclass
class Finished:
    code: int
    out: str
    err: str

    def failed_with(self, text, code=1):
        """One clear line, and no traceback."""
        assert (self.code, self.out) == (code, ""), self
        assert "Traceback" not in self.err
        assert text in self.err.splitlines()[-1]
        assert code != 1 or len(self.err.splitlines()) == 1, self.err


@dataclass
class Command:
    data: Path
    variables: dict = field(default_factory=dict)
    program: tuple = (sys.executable, "-m", "freehold")

    def with_env(self, **variables):
        return replace(self, variables=self.variables | variables)

    def crashing_at(self, step):
        program = (sys.executable, "-P", str(Path(__file__).with_name("crash.py")))
        return replace(self.with_env(CRASH_AT=str(step)), program=program)

    @property
    def env(self):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("FREEHOLD_")}
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # Each start would compile everything.
        return inherited | {"FREEHOLD_DATA": str(self.data)} | self.variables

    async def start(self, *words):
        return await asyncio.create_subprocess_exec(
            *self.program,
            *map(str, words),
            env=self.env,
            cwd=self.data.parent,
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
        )

    async def __call__(self, *words, stdin=b""):
        process = await self.start(*words)
        try:
            out, err = await asyncio.wait_for(process.communicate(stdin), 120)
        finally:
            if process.returncode is None:
                process.kill()
        return Finished(process.returncode, out.decode(), err.decode())

    async def json(self, *words, stdin=b""):
        finished = await self(*words, "--json", stdin=stdin)
        assert finished.code == 0, finished.err
        return json.loads(finished.out)
