"""The short path: small programs solved and checked on plain integers, with no array."""
