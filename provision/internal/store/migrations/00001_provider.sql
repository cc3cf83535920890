-- Types are spelled as PostgreSQL spells them; SQLite accepts any name.
-- Columns that end in _at hold Unix seconds.

-- +goose Up

-- One row, which ties the database to its key file.
CREATE TABLE provider (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    url         TEXT  NOT NULL,
    fingerprint BYTEA NOT NULL
);

CREATE TABLE venues (
    id         BYTEA   NOT NULL PRIMARY KEY,
    name       TEXT    NOT NULL,
    k          INTEGER NOT NULL,
    suite      TEXT    NOT NULL,
    dimensions BYTEA   NOT NULL, -- the schema, in CBOR
    latitude   INTEGER,          -- millionths of a degree
    longitude  INTEGER,
    added_at   BIGINT  NOT NULL
);
CREATE INDEX venues_by_name ON venues (name, id);

-- A device starts as a token, and gets its keys when it enrols.
CREATE TABLE devices (
    id           BYTEA  NOT NULL PRIMARY KEY,
    venue        BYTEA  NOT NULL REFERENCES venues (id),
    token_digest BYTEA  NOT NULL UNIQUE,
    tls_key      BYTEA  UNIQUE,
    signing_key  BYTEA,
    half         BYTEA,
    firmware     TEXT   NOT NULL DEFAULT '',
    added_at     BIGINT NOT NULL,
    synced_at    BIGINT,
    revoked_at   BIGINT
);
CREATE UNIQUE INDEX one_device_per_venue ON devices (venue) WHERE revoked_at IS NULL;

-- All the terms that a device has been given.
CREATE TABLE terms (
    id     BYTEA NOT NULL,
    device BYTEA NOT NULL REFERENCES devices (id),
    body   BYTEA NOT NULL,
    PRIMARY KEY (id, device)
);

-- A cycle's row is never deleted: its key is what opens the cycle only once.
-- It has no time of day, which would tell when the k-th guest came.
CREATE TABLE cycles (
    venue        BYTEA   NOT NULL REFERENCES venues (id),
    id           BYTEA   NOT NULL,
    terms        BYTEA   NOT NULL,
    state        TEXT    NOT NULL CHECK (state IN ('opened', 'published', 'abandoned')),
    guests       INTEGER NOT NULL,
    day          INTEGER NOT NULL, -- when it was opened or abandoned, whichever came first
    batch_digest BYTEA,
    answer       BYTEA,
    record       BYTEA,
    ordinal      BIGINT,           -- its place among the venue's records
    reason       TEXT,
    PRIMARY KEY (venue, id)
);
CREATE INDEX cycles_by_state ON cycles (venue, state, ordinal);

-- The stamp of every ballot that a device has had opened, by the month of its pass.
CREATE TABLE stamps (
    device BYTEA   NOT NULL REFERENCES devices (id),
    month  INTEGER NOT NULL,
    stamp  BYTEA   NOT NULL,
    PRIMARY KEY (device, month, stamp)
);

-- The last three columns are set together when the guest enrols.
CREATE TABLE accounts (
    name        TEXT NOT NULL PRIMARY KEY,
    account_key BYTEA UNIQUE,
    commitment  BYTEA,
    entropy     BYTEA
);

-- Spending an invite deletes it.
CREATE TABLE invites (
    token_digest BYTEA  NOT NULL PRIMARY KEY,
    account      TEXT   NOT NULL REFERENCES accounts (name),
    expires_at   BIGINT NOT NULL
);
CREATE INDEX invites_by_account ON invites (account);
