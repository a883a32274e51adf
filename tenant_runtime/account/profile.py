"""The part of a user that is theirs to change."""

from msgspec import UNSET, UnsetType

from tenant_runtime.actor import Actor
from tenant_runtime.storage.sql import Write
from tenant_runtime.users import accounts
from tenant_runtime.users.model import Picture, Text, User, UserChange
from tenant_runtime.validation import Strict, named_fields


class ProfileChange(Strict):
    name: Text | UnsetType | None = UNSET
    given_name: Text | UnsetType | None = UNSET
    family_name: Text | UnsetType | None = UNSET
    picture: Picture | UnsetType | None = UNSET
    phone: Text | UnsetType | None = UNSET
    locale: Text | UnsetType | None = UNSET


def update(tx: Write, user_id: str, change: ProfileChange, *, by: Actor) -> User:
    return accounts.apply(tx, user_id, UserChange(**named_fields(change)), None, by=by)
