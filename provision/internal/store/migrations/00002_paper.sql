-- The paper suite. All but spare_keys is deleted when its cycle closes.

-- +goose Up

ALTER TABLE venues ADD COLUMN paper_bits INTEGER NOT NULL DEFAULT 0;
ALTER TABLE venues ADD COLUMN paper_rounds INTEGER NOT NULL DEFAULT 0;

-- Benaloh keys that are made and wait for a cycle.
CREATE TABLE spare_keys (
    venue  BYTEA   NOT NULL REFERENCES venues (id),
    id     BYTEA   NOT NULL,
    bits   INTEGER NOT NULL,
    block  INTEGER NOT NULL,
    secret BYTEA   NOT NULL,
    PRIMARY KEY (venue, id)
);

CREATE TABLE cycle_keys (
    venue  BYTEA NOT NULL REFERENCES venues (id),
    cycle  BYTEA NOT NULL,
    terms  BYTEA NOT NULL,
    secret BYTEA NOT NULL,
    PRIMARY KEY (venue, cycle)
);

-- Which cycle tag each token was spent on.
CREATE TABLE spent_tokens (
    venue BYTEA NOT NULL,
    cycle BYTEA NOT NULL,
    nonce BYTEA NOT NULL,
    tag   BYTEA NOT NULL,
    PRIMARY KEY (venue, cycle, nonce),
    FOREIGN KEY (venue, cycle) REFERENCES cycle_keys (venue, cycle) ON DELETE CASCADE
);
