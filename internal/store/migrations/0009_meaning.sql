-- The vector is base64, and starts with the id of the model that made it.
ALTER TABLE lessons ADD COLUMN vector TEXT NOT NULL DEFAULT '';

-- 1 for an owner's mark on a submission, which feedback and imports cannot push out.
ALTER TABLE lessons ADD COLUMN marked BIGINT NOT NULL DEFAULT 0;

-- A posted submission's id is a UUID of version 7. Feedback and imports have version 5.
UPDATE lessons SET marked = 1 WHERE SUBSTR(id, 15, 1) = '7';

CREATE INDEX lessons_by_origin ON lessons (workspace_id, marked, created_at, id);
