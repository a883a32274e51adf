"""Puts a batch of entrants into a tenant, in one transaction. A bad one spoils no other."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

import msgspec

from tenant_runtime import quotas
from tenant_runtime.account import ways_in
from tenant_runtime.actor import Manager
from tenant_runtime.addresses import owning
from tenant_runtime.audit import log as audit
from tenant_runtime.enterprise import promotion
from tenant_runtime.errors import Conflict, Problem
from tenant_runtime.limits import OverQuota
from tenant_runtime.mfa import store as authenticators
from tenant_runtime.passwords import store as passwords
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.providers import waiting
from tenant_runtime.roles import reach
from tenant_runtime.roles import store as roles
from tenant_runtime.storage.connection import roomy_cache, savepoint
from tenant_runtime.storage.sql import Write
from tenant_runtime.user_files import matching, store
from tenant_runtime.user_files.model import Entrant, OnConflict
from tenant_runtime.user_files.roles import Roles
from tenant_runtime.user_files.store import Sealed
from tenant_runtime.users import accounts
from tenant_runtime.users.model import User, UserChange
from tenant_runtime.validation import named_fields

Outcome = Literal["created", "updated", "skipped", "completed"] | Problem
"""`completed` is a password for a user whom the same import has counted already."""


@dataclass
class Loaded:
    outcomes: list[Outcome]
    notes: Counter[str] = field(default_factory=Counter)
    """With the number of users that each is about."""


def load(
    tx: Write, batch: list[Sealed], on_conflict: OnConflict, since: int, by: Manager
) -> Loaded:
    """Users with a `seq` over `since` came from this import."""
    quotas.require_room(tx)
    reach.require_over_newcomers(tx, by)
    loader = _Loader(tx, on_conflict, since, by)
    seen, fresh, known = store.taken(tx, batch), list[int](), list[int]()
    for at, each in enumerate(batch):
        keys = {(name, each.user[name]) for name in store.UNIQUE if each.user[name]}
        is_plain = seen.isdisjoint(keys) and not each.entrant.links
        (fresh if is_plain else known).append(at)
        seen |= keys
    with roomy_cache(tx.connection):
        outcomes = dict(zip(fresh, loader.create([batch[at] for at in fresh]), strict=True))
        outcomes |= {at: loader.one(batch[at]) for at in known}
    done = Counter(each for each in outcomes.values() if each in ("created", "updated"))
    if done:
        audit.record(tx, "users.imported", by, created=done["created"], updated=done["updated"])
    return Loaded([outcomes[at] for at in range(len(batch))], loader.notes)


def in_words(notes: Counter[str]) -> list[str]:
    return [
        f"{count:,} user{'s' * (count > 1)} {note}" if count else note
        for note, count in notes.items()
    ]


class _Loader:
    def __init__(self, tx: Write, on_conflict: OnConflict, since: int, by: Manager) -> None:
        self.notes = Counter[str]()
        self._tx, self._on_conflict, self._since, self._by = tx, on_conflict, since, by
        self._roles = Roles(tx, by, self.notes)
        self._client_ids = matching.client_ids(tx)
        self._most = tx.limits.users
        self._users = 0 if self._most is None else quotas.users(tx)

    def create(self, batch: list[Sealed]) -> list[Outcome]:
        """None of them has an id, an address or a username that is taken."""
        outcomes = [self._admit(each) for each in batch]
        admitted = [each for each, how in zip(batch, outcomes, strict=True) if how == "created"]
        store.add(self._tx, admitted)
        for each in admitted:
            self._add_the_rest(each.id, each.entrant)
        return outcomes

    def one(self, sealed: Sealed) -> Outcome:
        tx, entrant = self._tx, sealed.entrant
        try:
            if user := matching.account_of(tx, entrant, self._since):
                with savepoint(tx.connection):
                    return self._meet(user, entrant)
        except Problem as problem:
            self._roles = Roles(tx, self._by, self.notes)  # One that it made has gone again.
            return problem
        if store.taken(tx, [sealed]):
            return Conflict("Its username or id is that of another user.")
        return self.create([sealed])[0]

    def _admit(self, sealed: Sealed) -> Outcome:
        try:
            if self._most is not None and self._users >= self._most:
                raise OverQuota("users", self._most)
            if sealed.entrant.sub in self._client_ids:
                raise Conflict("Its id is that of a client. Pass --new-ids.")
            self._require_allowed(sealed.entrant, sealed.id)
        except Problem as problem:
            return problem
        self._users += 1
        return "created"

    def _require_allowed(self, entrant: Entrant, user_id: str) -> None:
        matching.require_free(self._tx, entrant, user_id)
        if entrant.details.claims:
            self._by.require(["actions:write"], "setting `claims` takes")
        for name in entrant.roles:
            self._roles.named(name)

    def _meet(self, user: User, entrant: Entrant) -> Outcome:
        tx, updates = self._tx, self._on_conflict == "update"
        if entrant.only_adds_a_password:
            is_theirs = matching.is_surely_theirs(tx, user, entrant)
            if not (is_theirs and (updates or passwords.find(tx, user.id) is None)):
                return "skipped"
            reach.require_over_user(tx, self._by, user.id)
            if not self._change(user, UserChange(), self._new_password(user, entrant)):
                return "skipped"
            return "completed" if store.came_after(tx, user.id, self._since) else "updated"
        if entrant.sub and entrant.sub != user.sub:
            self.notes["had an account here already, whose `sub` stays."] += 1
        if updates:
            self._update(user, entrant)
        return "updated" if updates else "skipped"

    def _update(self, user: User, entrant: Entrant) -> None:
        """An address that they have changed or proved here stays so."""
        reach.require_over_user(self._tx, self._by, user.id)
        self._require_allowed(entrant, user.id)
        if not matching.is_surely_theirs(self._tx, user, entrant):
            entrant = self._for_a_namesake(user, entrant)
        given = named_fields(entrant.details)
        if user.email:
            is_current = matching.is_current(user, given.pop("email", ""))
            if not (is_current and given.get("email_verified")):
                given.pop("email_verified", None)
        if "metadata" in given:
            given["metadata"] = user.metadata | given["metadata"]
        given = {name: value for name, value in given.items() if value != getattr(user, name)}
        self._change(user, UserChange(**given), self._new_password(user, entrant))
        self._add_the_rest(user.id, entrant, is_new=False)

    def _for_a_namesake(self, user: User, entrant: Entrant) -> Entrant:
        """Only the address joins them, and on either side a stranger may have claimed it."""
        tx, says_verified = self._tx, entrant.details.email_verified
        if user.email_verified and says_verified is False:
            self.notes["got no way to sign in, as the file has their address as unverified."] += 1
            return replace(entrant, password=None, totp_seed=None, links=[], roles=[])
        if user.email_verified or not ways_in.any_held(tx, user.id):
            return entrant
        if says_verified and entrant.password:
            owning.evict(tx, user, self._by)
        elif says_verified or entrant.roles:
            self.notes[
                "stayed unverified and got no role, as anyone could have made the account."
            ] += 1
            details = msgspec.structs.replace(entrant.details, email_verified=False)
            return replace(entrant, details=details, roles=[])
        return entrant

    def _new_password(self, user: User, entrant: Entrant) -> PasswordHash | None:
        if not (password := entrant.password) or store.was_imported(self._tx, user.id, password):
            return None
        return None if password == passwords.find(self._tx, user.id) else password

    def _change(self, user: User, change: UserChange, password: PasswordHash | None) -> bool:
        if not (password or named_fields(change)):
            return False
        accounts.apply(self._tx, user.id, change, password, by=self._by)
        if password:
            store.note_imported(self._tx, user.id, password)
        return True

    def _add_the_rest(self, user_id: str, entrant: Entrant, *, is_new: bool = True) -> None:
        """This takes nothing away."""
        tx, by = self._tx, self._by
        if entrant.totp_seed and not authenticators.is_enrolled(tx, user_id):
            authenticators.save_unconfirmed(tx, user_id, entrant.totp_seed)
            authenticators.note_step(tx, user_id, 0)
            if not is_new:
                audit.record(tx, "mfa.enrolled", by, user_id)
        for link in entrant.links:
            if not waiting.holder_of(tx, link):
                if waiting.add(tx, user_id, link):
                    self.notes[
                        f"will be linked to `{link.provider}` once a provider has that slug."
                    ] += 1
                if not is_new:
                    audit.record(tx, "identity.linked", by, user_id, provider=link.provider)
        for role in map(self._roles.named, entrant.roles):
            if roles.grant(tx, user_id, role.id, by) and (role.is_privilege or not is_new):
                audit.record(tx, "role.granted", by, user_id, role=role.name)
                promotion.sign_out(tx, role, by, user_id)
                if role.is_privilege:
                    self.notes[f"got the role `{role.name}`, with its permissions here."] += 1
