-- Which staff could have got into an account. trails.go has the rules.

-- +goose Up

-- The removed member of staff who may have chosen the password, until it is confirmed.
ALTER TABLE users ADD COLUMN doubt TEXT NOT NULL DEFAULT '';

-- 1 for a session that a link opened, until it chooses a password.
ALTER TABLE credentials ADD COLUMN by_link INTEGER NOT NULL DEFAULT 0;

CREATE TABLE credential_trails (
    digest BYTEA NOT NULL REFERENCES credentials (digest) ON DELETE CASCADE,
    staff  TEXT  NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    PRIMARY KEY (digest, staff)
);
CREATE INDEX credential_trails_by_staff ON credential_trails (staff);

CREATE TABLE password_trails (
    holder TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    staff  TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    PRIMARY KEY (holder, staff)
);
CREATE INDEX password_trails_by_staff ON password_trails (staff);

-- The audit log says who made a link for whom, but not which link was used. So what
-- is already stored traces back to all of them.
INSERT INTO password_trails (holder, staff)
WITH RECURSIVE made (holder, staff) AS (
    SELECT DISTINCT substr(detail, 20), actor FROM audit
    WHERE verb IN ('staff add', 'owner add') AND substr(detail, 1, 19) = 'a sign-in link for '
), traced (holder, staff) AS (
    SELECT holder, staff FROM made
    UNION
    SELECT t.holder, m.staff FROM traced t JOIN made m ON m.holder = t.staff
)
SELECT holder, staff FROM traced
WHERE holder IN (SELECT name FROM users) AND staff IN (SELECT name FROM users WHERE role = 'staff');

INSERT INTO credential_trails (digest, staff)
SELECT c.digest, t.staff FROM credentials c JOIN password_trails t ON t.holder = c.holder;

DELETE FROM password_trails WHERE holder IN (SELECT name FROM users WHERE password_hash = '');
