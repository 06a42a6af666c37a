-- proof is what a post's sender was asked for. digest finds the post again when
-- it is sent once more with that proof. Both are empty for most posts.
ALTER TABLE submissions ADD COLUMN proof TEXT NOT NULL DEFAULT '';
ALTER TABLE submissions ADD COLUMN digest KEY_TEXT NOT NULL DEFAULT '';

CREATE INDEX submissions_by_digest ON submissions (digest, created_at) WHERE digest <> '';
