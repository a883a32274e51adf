"""The tenant as an OpenID provider."""
