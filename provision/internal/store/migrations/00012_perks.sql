-- Punch cards: what owners offer, the phones at their counters, and the cards that are spent.

-- +goose Up

CREATE TABLE perks (
    id        BYTEA   NOT NULL PRIMARY KEY,
    venue     BYTEA   NOT NULL REFERENCES venues (id),
    salt      BYTEA   NOT NULL, -- with the provider's keys, it gives the perk's secret
    perk_key  BYTEA   NOT NULL,
    wording   TEXT    NOT NULL,
    visits    INTEGER NOT NULL,
    daily_cap INTEGER NOT NULL,
    from_day  BIGINT  NOT NULL,
    until_day BIGINT  NOT NULL DEFAULT 0,
    revoked   INTEGER NOT NULL DEFAULT 0,
    UNIQUE (venue, from_day)
);

CREATE TABLE rewards (
    perk       BYTEA  NOT NULL REFERENCES perks (id),
    serial     BYTEA  NOT NULL,
    scan       BYTEA  NOT NULL, -- the scan that spent it, which may be repeated
    day        BIGINT NOT NULL,
    claimed_at BIGINT NOT NULL,
    PRIMARY KEY (perk, serial)
);
CREATE INDEX rewards_by_day ON rewards (perk, day);

CREATE TABLE counter_phones (
    digest  BYTEA   NOT NULL PRIMARY KEY,
    venue   BYTEA   NOT NULL REFERENCES venues (id),
    maker   TEXT    NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    name    TEXT    NOT NULL,
    made_at BIGINT  NOT NULL,
    ended   INTEGER NOT NULL DEFAULT 0 -- The row stays, so that its link cannot bring it back.
);
CREATE INDEX counter_phones_by_venue ON counter_phones (venue);
