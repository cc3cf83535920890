-- The staff console.

-- +goose Up

-- Rows are only ever added. None holds a secret.
CREATE TABLE audit (
    id      BYTEA  NOT NULL PRIMARY KEY, -- sorts by time
    done_at BIGINT NOT NULL,
    actor   TEXT   NOT NULL,
    verb    TEXT   NOT NULL,
    venue   BYTEA,
    detail  TEXT   NOT NULL
);
CREATE INDEX audit_by_venue ON audit (venue, id);

-- The name without case or accents. Go folds it, since the databases' own rules differ.
ALTER TABLE venues ADD COLUMN folded TEXT NOT NULL DEFAULT '';
UPDATE venues SET folded = LOWER(name);
CREATE INDEX venues_by_folded ON venues (folded, id);

-- As in the latest spotr.toml. No passphrase is kept.
ALTER TABLE venues ADD COLUMN country TEXT NOT NULL DEFAULT '';
ALTER TABLE venues ADD COLUMN ssid TEXT NOT NULL DEFAULT '';
