-- Sign-up stores no address. A mailbox is a keyed digest of one, the same for all its spellings.

-- +goose Up

-- The mailbox of a name that staff typed: empty if that is no address, NULL until worked out.
ALTER TABLE accounts ADD COLUMN mailbox  BYTEA;
ALTER TABLE accounts ADD COLUMN reset_at BIGINT; -- the guest's own last reset
CREATE INDEX accounts_by_mailbox ON accounts (mailbox);

-- 1 if the invite came from a proof of the account's address, and so can reset it.
ALTER TABLE invites ADD COLUMN proved INTEGER NOT NULL DEFAULT 0;
CREATE INDEX proved_invites ON invites (expires_at) WHERE proved = 1;

-- The one account of a mailbox, fixed at its first proof.
CREATE TABLE mailboxes (
    mailbox BYTEA NOT NULL PRIMARY KEY,
    account TEXT  NOT NULL REFERENCES accounts (name)
);

-- A mail that was sent. Its token becomes an invite when it is first shown. Not backed up.
CREATE TABLE signup_tickets (
    token_digest BYTEA   NOT NULL PRIMARY KEY,
    mailbox      BYTEA   NOT NULL,
    code_digest  BYTEA   NOT NULL,
    guesses      INTEGER NOT NULL, -- that are left
    redeemed     INTEGER NOT NULL DEFAULT 0,
    expires_at   BIGINT  NOT NULL
);

-- What a caller or a mailbox has used of an allowance, as the time when that is whole
-- again, in Unix milliseconds. Not backed up.
CREATE TABLE signup_limits (
    subject  BYTEA  NOT NULL PRIMARY KEY,
    whole_ms BIGINT NOT NULL
);
