-- A file is written in parts before its post, whose transaction then takes it
-- over. Its id starts with the post's. One with no post, and no longer held for
-- one, is deleted part by part: a cascade could hold up new posts for minutes.
CREATE TABLE attachments (
    id            KEY_TEXT PRIMARY KEY,
    form_id       KEY_TEXT NOT NULL,
    submission_id KEY_TEXT REFERENCES submissions (id) ON DELETE SET NULL,
    size          BIGINT NOT NULL,
    held_until    BIGINT NOT NULL
);

CREATE INDEX attachments_by_post ON attachments (submission_id);
CREATE INDEX attachments_by_form ON attachments (form_id, id);

CREATE TABLE attachment_parts (
    attachment_id KEY_TEXT NOT NULL REFERENCES attachments (id) ON DELETE CASCADE,
    start         BIGINT NOT NULL,
    content       BYTEA NOT NULL,
    PRIMARY KEY (attachment_id, start)
);

-- The sum of the sizes of a form's attachments.
ALTER TABLE forms ADD COLUMN file_bytes BIGINT NOT NULL DEFAULT 0;
