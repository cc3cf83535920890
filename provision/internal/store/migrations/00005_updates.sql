-- Update bundles, and who gets them.

-- +goose Up

-- A bundle with no published_at is being written or removed, and nobody sees it.
CREATE TABLE bundles (
    id           BYTEA  NOT NULL PRIMARY KEY,
    version      TEXT   NOT NULL DEFAULT '',
    compatible   TEXT   NOT NULL DEFAULT '',
    digest       BYTEA,
    size         BIGINT NOT NULL DEFAULT 0,
    started_at   BIGINT NOT NULL,
    published_at BIGINT
);
CREATE UNIQUE INDEX one_bundle_per_version ON bundles (version, compatible) WHERE published_at IS NOT NULL;

CREATE TABLE bundle_chunks (
    bundle BYTEA  NOT NULL REFERENCES bundles (id),
    start  BIGINT NOT NULL, -- the offset of its first byte
    data   BYTEA  NOT NULL,
    PRIMARY KEY (bundle, start)
);

CREATE TABLE rollouts (
    compatible TEXT    NOT NULL PRIMARY KEY,
    bundle     BYTEA   NOT NULL REFERENCES bundles (id),
    percent    INTEGER NOT NULL CHECK (percent BETWEEN 0 AND 100)
);

CREATE TABLE update_failures (
    bundle  BYTEA NOT NULL REFERENCES bundles (id) ON DELETE CASCADE,
    device  BYTEA NOT NULL REFERENCES devices (id),
    outcome TEXT  NOT NULL,
    reason  TEXT  NOT NULL,
    PRIMARY KEY (bundle, device)
);

-- The kind of image that a device runs. It is empty if the device takes no updates.
ALTER TABLE devices ADD COLUMN compatible TEXT NOT NULL DEFAULT '';
