-- Terms of version 2.

-- +goose Up

ALTER TABLE venues ADD COLUMN terms_version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE venues ADD COLUMN privacy TEXT NOT NULL DEFAULT 'exact';
ALTER TABLE venues ADD COLUMN timezone TEXT NOT NULL DEFAULT '';
-- Minutes after midnight UTC. It is worked out when the zone is set, since replicas' zone rules may differ.
ALTER TABLE venues ADD COLUMN day_start INTEGER NOT NULL DEFAULT 0;
