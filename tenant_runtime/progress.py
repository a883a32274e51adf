"""How long work tells someone how far it has come."""


class Interrupted(Exception):
    """Whoever watches the work has asked for it to stop."""


class Progress:
    """This one tells nobody. Either method may raise `Interrupted`."""

    def stage(self, name: str, total: int, unit: str) -> None:
        """A new part of the work begins."""

    def advance(self, amount: int = 1) -> None:
        """This much more of it is done. Any thread may say so."""


SILENT = Progress()
