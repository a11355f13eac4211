-- The same text serves SQLite and PostgreSQL. Never edit a released migration: add the next one.

-- One row. Every change to packages raises it first, which makes writers take turns.
CREATE TABLE state (revision BIGINT NOT NULL);
INSERT INTO state (revision) VALUES (0);

CREATE TABLE users (name TEXT PRIMARY KEY);

CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    user_name TEXT NOT NULL REFERENCES users (name),
    label TEXT NOT NULL,
    -- JSON: the actions and the packages that it is good for.
    scope TEXT NOT NULL,
    created BIGINT NOT NULL,
    revoked BIGINT NOT NULL DEFAULT 0
);

-- `canonical` is the name with `-` for `_`; `revision` is that of its last change.
CREATE TABLE packages (canonical TEXT PRIMARY KEY, revision BIGINT NOT NULL);
CREATE INDEX packages_by_revision ON packages (revision);

CREATE TABLE versions (
    package TEXT NOT NULL REFERENCES packages (canonical),
    version TEXT NOT NULL,
    -- The line of the index, as it was published.
    line TEXT NOT NULL,
    yanked BIGINT NOT NULL DEFAULT 0,
    size BIGINT NOT NULL,
    published BIGINT NOT NULL,
    publisher TEXT NOT NULL REFERENCES users (name),
    readme TEXT NOT NULL,
    PRIMARY KEY (package, version)
);

CREATE TABLE owners (
    package TEXT NOT NULL REFERENCES packages (canonical),
    user_name TEXT NOT NULL REFERENCES users (name),
    PRIMARY KEY (package, user_name)
);
