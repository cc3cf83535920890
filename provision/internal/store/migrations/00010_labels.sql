-- A public label moves only by batches of enough answers, and may be an estimate.

-- +goose Up

-- label_sum, upper_sum and guests are of the exact groups that the label has taken in.
ALTER TABLE venue_labels ADD COLUMN noisy   TEXT    NOT NULL DEFAULT '{}'; -- a label.Noisy: the other such groups
ALTER TABLE venue_labels ADD COLUMN waiting TEXT    NOT NULL DEFAULT '{}'; -- a label.Batch: the groups since
ALTER TABLE venue_labels ADD COLUMN enough  INTEGER NOT NULL DEFAULT 0;

-- Sums that are here already may have been seen, so they count nothing towards the next
-- batch. They stay public if they are surely of five guests, each of whom is once in a
-- group and once in a day.
UPDATE venue_labels SET enough = 1 WHERE guests >= 20 AND (
    guests >= 5 * (SELECT COUNT(*) FROM cycles c WHERE c.venue = venue_labels.venue AND c.state = 'published')
    OR guests >= 5 * (SELECT MAX(c.day - v.added_at / 86400 + 1) FROM cycles c JOIN venues v ON v.id = c.venue
                      WHERE c.venue = venue_labels.venue AND c.state = 'published'));
