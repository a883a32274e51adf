"""Slows password guessing without letting a stranger lock anyone out.

An account is never closed as a whole. What gets closed is one source's way to it: after a few
failures, or after a single one while the account is under attack from many sources. So a source
that has not failed always gets a try. A browser that has signed in to the account before is a
source of its own, which not even a stranger at the same address can use up.
"""

from tenant_runtime.clock import MINUTE
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.throttle import Counter, network_of, too_many

WINDOW = 15 * MINUTE
PER_SOURCE = 10
PER_ACCOUNT = 30
PER_ADDRESS = 50


class Attempt:
    """A try at one account, known or not, from one source."""

    def __init__(self, account: str, address: str | None, known_device: str | None = None) -> None:
        network = network_of(address)
        self._known_device = known_device
        self._source = Counter(f"password source {known_device or network} {account}", WINDOW)
        self._account = Counter(f"password account {account}", WINDOW)
        self._address = Counter(f"password address {network}", WINDOW)

    def require_allowed(self, db: Read) -> None:
        wait = self._source.wait(db, PER_SOURCE)
        if not self._known_device:
            under_attack = min(self._account.wait(db, PER_ACCOUNT), self._source.wait(db, 1))
            wait = max(wait, under_attack, self._address.wait(db, PER_ADDRESS))
        if wait:
            raise too_many("failed attempts", wait)

    def failed(self, tx: Write) -> None:
        for counter in (self._source, self._account, self._address):
            counter.add(tx)

    def succeeded(self, tx: Write) -> None:
        self._source.clear(tx)
