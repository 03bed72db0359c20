"""Passwords and tokens, and the hashes that are stored in their place."""

import hashlib
import hmac
import secrets
import unicodedata

from blendwatch.errors import InputError

MIN_LENGTH = 8
MAX_LENGTH = 200

# scrypt's N, r and p. This takes 8 MB, which suits a small computer; p makes up the work.
_COST = (2**13, 8, 10)


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH or not password.isprintable():
        raise InputError(f"A password must have {MIN_LENGTH} to {MAX_LENGTH} printable characters.")
    salt = secrets.token_hex(16)
    return "$".join(("scrypt", *map(str, _COST), salt, _scrypt(password, salt, *_COST)))


def password_matches(password: str, password_hash: str | None) -> bool:
    """Takes as long without a hash, so that the time does not tell which names exist."""
    if password_hash is None:
        _scrypt(password, "", *_COST)
        return False
    _, n, r, p, salt, expected = password_hash.split("$")
    return hmac.compare_digest(_scrypt(password, salt, int(n), int(r), int(p)), expected)


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    # Keyboards differ in how they compose accents.
    typed = unicodedata.normalize("NFKC", password).encode()
    return hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, dklen=32).hex()


def new_secret() -> str:
    return f"bw_{secrets.token_urlsafe(32)}"


def digest(secret: str) -> str:
    """A random secret cannot be guessed, so a quick hash is enough for it."""
    return hashlib.sha256(secret.encode()).hexdigest()
