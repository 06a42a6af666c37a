-- One schema for both databases. KEY_TEXT is text that sorts by bytes.
-- Times are Unix microseconds. JSON is kept as text, exactly as written.

CREATE TABLE meta (
    name  KEY_TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE workspaces (
    id         KEY_TEXT PRIMARY KEY,
    name       KEY_TEXT NOT NULL UNIQUE,
    created_at BIGINT NOT NULL
);

CREATE TABLE api_keys (
    id           KEY_TEXT PRIMARY KEY,
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id),
    hash         KEY_TEXT NOT NULL UNIQUE,
    scope        TEXT NOT NULL,
    created_at   BIGINT NOT NULL
);

-- A slug stays with its workspace for good: pages out there still post to it.
CREATE TABLE slugs (
    slug         KEY_TEXT PRIMARY KEY,
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id)
);

-- A deleted form has no slug, and stays until its posts have been swept.
CREATE TABLE forms (
    id           KEY_TEXT PRIMARY KEY,
    workspace_id KEY_TEXT NOT NULL REFERENCES workspaces (id),
    slug         KEY_TEXT UNIQUE,
    name         TEXT NOT NULL,
    kind         TEXT NOT NULL,
    settings     TEXT NOT NULL,
    revision     BIGINT NOT NULL,
    created_at   BIGINT NOT NULL,
    deleted_at   BIGINT
);

CREATE INDEX forms_by_workspace ON forms (workspace_id, created_at, id);

-- No foreign key on form_id: it would lock the form's row for every post.
CREATE TABLE submissions (
    id          KEY_TEXT PRIMARY KEY,
    form_id     KEY_TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    status      KEY_TEXT NOT NULL,
    status_at   BIGINT NOT NULL,
    reviewed_at BIGINT,
    tags        TEXT NOT NULL,
    ip          TEXT NOT NULL,
    user_agent  TEXT NOT NULL,
    referrer    TEXT NOT NULL,
    search      TEXT NOT NULL,
    data        TEXT NOT NULL,
    files       TEXT NOT NULL,
    analysis    TEXT NOT NULL
);

CREATE INDEX submissions_by_form ON submissions (form_id, status, created_at, id);
CREATE INDEX spam_by_age ON submissions (form_id, status_at) WHERE status = 'spam';

-- Counts outlive the posts that they count. A day is a UTC date.
CREATE TABLE counts (
    form_id KEY_TEXT NOT NULL,
    day     KEY_TEXT NOT NULL,
    kind    KEY_TEXT NOT NULL,
    name    KEY_TEXT NOT NULL,
    n       BIGINT NOT NULL,
    PRIMARY KEY (form_id, day, kind, name)
);
