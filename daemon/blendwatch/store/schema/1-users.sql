CREATE TABLE users (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    role TEXT NOT NULL,
    password_hash TEXT  -- NULL for a program, which has only tokens.
) WITHOUT ROWID;

-- API tokens and browser sessions. Only the SHA-256 of each secret is kept.
CREATE TABLE credentials (
    digest TEXT PRIMARY KEY,
    user TEXT NOT NULL COLLATE NOCASE,
    expires_ms INTEGER  -- NULL for a token.
) WITHOUT ROWID;
