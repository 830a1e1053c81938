-- A campaign's store in format 1, which every later release must open. Do not edit.
PRAGMA application_id = 1684892013;
PRAGMA user_version = 1;
CREATE TABLE builds (build TEXT PRIMARY KEY, program TEXT NOT NULL,
                     added TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP);
CREATE TABLE runs (build TEXT NOT NULL REFERENCES builds, flags TEXT NOT NULL,
                   rngRun INTEGER NOT NULL, error TEXT, results TEXT NOT NULL,
                   seconds REAL NOT NULL, host TEXT NOT NULL, PRIMARY KEY (build, flags, rngRun));
INSERT INTO builds (build, program) VALUES ('0123456789abcdef', 'program');
INSERT INTO runs VALUES
    ('0123456789abcdef', '{"relays": "2"}', 1, NULL, '{"spread": [0.5, 0.25], "none": null}', 1.5, 'a'),
    ('0123456789abcdef', '{"relays": "2"}', 2, 'status 1: no', '{}', 0.1, 'b');
