CREATE TABLE users (
  name    TEXT PRIMARY KEY NOT NULL,
  enabled INTEGER NOT NULL DEFAULT 1 CHECK (enabled IN (0, 1))
);

CREATE TABLE memberships (
  user TEXT NOT NULL REFERENCES users (name),
  role TEXT NOT NULL
);

-- The role default/AUTH_TYPE applies to everyone who signs in that way.
CREATE TABLE grants (
  role       TEXT NOT NULL,
  type       TEXT NOT NULL,
  repository TEXT NOT NULL DEFAULT '',
  image      TEXT NOT NULL DEFAULT '',
  action     TEXT NOT NULL
);

INSERT INTO users (name) VALUES ('dev');
INSERT INTO memberships VALUES ('dev', 'developers');
INSERT INTO grants VALUES
  ('developers', 'adapter_basic_permissions', '*', '', 'read'),
  ('developers', 'docker_repository_permissions', 'docker-local', '*', 'pull');
