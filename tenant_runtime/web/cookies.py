"""Cookies. They are host-only, because tenants on sibling subdomains are same-site to a browser."""

from dataclasses import dataclass

from tenant_runtime.web.call import Call


@dataclass(frozen=True)
class Cookie:
    """One of our cookies. Off the tenant's own host it is neither read nor set."""

    name: str

    def read(self, call: Call) -> str | None:
        if call.origin is None:
            return None
        # By hand: a general parser is a fifth of a session check, and our values are URL-safe.
        wanted = self._name_on(call.origin)
        for header in call.http.headers.getall("Cookie", ()):
            for pair in header.split(";"):
                name, _, value = pair.strip().partition("=")
                if name == wanted:
                    return value
        return None

    def set(self, call: Call, value: str, max_age: int) -> None:
        if call.origin is None:
            return
        secure = "; Secure" if call.origin.startswith("https:") else ""
        attributes = f"Path=/; Max-Age={max_age}; HttpOnly; SameSite=Lax{secure}"
        cookie = f"{self._name_on(call.origin)}={value}; {attributes}"
        call.http.reply_headers.append(("Set-Cookie", cookie))

    def clear(self, call: Call) -> None:
        self.set(call, "", max_age=0)

    def _name_on(self, origin: str) -> str:
        return f"__Host-{self.name}" if origin.startswith("https:") else self.name
