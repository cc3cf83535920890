-- Staff, owners, and what the consoles show.

-- +goose Up

CREATE TABLE users (
    name          TEXT    NOT NULL PRIMARY KEY,
    role          TEXT    NOT NULL CHECK (role IN ('staff', 'owner')),
    password_hash TEXT    NOT NULL DEFAULT '',
    failures      INTEGER NOT NULL DEFAULT 0, -- attempts since the last that succeeded
    next_try_at   BIGINT  NOT NULL DEFAULT 0
);

-- A sign-in link and a session are both a secret of which only a digest is kept.
CREATE TABLE credentials (
    digest     BYTEA  NOT NULL PRIMARY KEY,
    kind       TEXT   NOT NULL CHECK (kind IN ('link', 'session')),
    holder     TEXT   NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    made_at    BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX credentials_by_holder ON credentials (holder);

CREATE TABLE owners (
    venue BYTEA NOT NULL REFERENCES venues (id),
    owner TEXT  NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    PRIMARY KEY (owner, venue)
);
CREATE INDEX owners_by_venue ON owners (venue);

ALTER TABLE venues ADD COLUMN is_public INTEGER NOT NULL DEFAULT 0;

-- The latest heartbeat. No earlier one is kept.
ALTER TABLE devices ADD COLUMN state TEXT NOT NULL DEFAULT '';
ALTER TABLE devices ADD COLUMN problem_code TEXT NOT NULL DEFAULT '';
ALTER TABLE devices ADD COLUMN problem TEXT NOT NULL DEFAULT '';
ALTER TABLE devices ADD COLUMN queued INTEGER NOT NULL DEFAULT 0;
ALTER TABLE devices ADD COLUMN quarters INTEGER NOT NULL DEFAULT 0;
