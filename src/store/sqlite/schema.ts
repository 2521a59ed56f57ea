import { DELIVERIES_SCHEMA } from './deliveries.js';

const VERSION_COLUMNS = `
  type TEXT NOT NULL, id TEXT NOT NULL, number INTEGER NOT NULL, time INTEGER NOT NULL, method TEXT NOT NULL,
  sequence TEXT NOT NULL, size INTEGER NOT NULL, patients TEXT NOT NULL, batch TEXT NOT NULL, salt TEXT NOT NULL`;

const KEY_COLUMNS = 'type TEXT, key TEXT, position TEXT, PRIMARY KEY (type, key, position)';

/** The tables that can be dropped, and filled again from the versions. */
export const DERIVED_SCHEMA = `
  CREATE TABLE current (
    type TEXT NOT NULL, id TEXT NOT NULL, number INTEGER NOT NULL, position TEXT NOT NULL, size INTEGER NOT NULL,
    "values" TEXT NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX current_by_id ON current (type, id);
  CREATE UNIQUE INDEX current_by_position ON current (type, position);
  CREATE TABLE current_keys (${KEY_COLUMNS}) STRICT, WITHOUT ROWID;
  CREATE TABLE audit_keys (${KEY_COLUMNS}) STRICT, WITHOUT ROWID;
`;

/** See docs/storage.md. The text comes last, so that reading the other columns never has to step over it. */
export const SCHEMA = `
  CREATE TABLE versions (${VERSION_COLUMNS}, text TEXT NOT NULL) STRICT;
  CREATE UNIQUE INDEX versions_by_number ON versions (type, id, number);
  CREATE INDEX versions_of_resource ON versions (type, id, sequence);
  CREATE INDEX versions_of_type ON versions (type, sequence);
  CREATE INDEX versions_of_all ON versions (sequence);

  CREATE TABLE audit (${VERSION_COLUMNS}, position TEXT NOT NULL, "values" TEXT NOT NULL, text TEXT NOT NULL) STRICT;
  CREATE UNIQUE INDEX audit_by_id ON audit (type, id);
  CREATE UNIQUE INDEX audit_by_position ON audit (type, position);
  CREATE INDEX audit_of_type ON audit (type, sequence);
  ${DERIVED_SCHEMA}

  CREATE TABLE batches (
    arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time INTEGER NOT NULL, size INTEGER NOT NULL,
    changes INTEGER NOT NULL, first INTEGER UNIQUE, last INTEGER, link TEXT, checkpoint TEXT, warrant TEXT,
    items TEXT NOT NULL
  ) STRICT;
  CREATE INDEX batches_with_changes ON batches (last) WHERE changes = 1 AND last IS NOT NULL;
  CREATE TABLE removals (digest TEXT PRIMARY KEY, batch TEXT NOT NULL) STRICT, WITHOUT ROWID;
  CREATE TABLE erasures (patient TEXT PRIMARY KEY, state TEXT NOT NULL) STRICT;
  CREATE TABLE fence (epoch INTEGER NOT NULL) STRICT;
  INSERT INTO fence VALUES (0);

  CREATE TABLE guards (slot INTEGER PRIMARY KEY, counter INTEGER NOT NULL) STRICT;
  CREATE TABLE revisions (type TEXT PRIMARY KEY, revision INTEGER NOT NULL) STRICT, WITHOUT ROWID;
  CREATE TABLE marks (key TEXT PRIMARY KEY, until REAL NOT NULL) STRICT, WITHOUT ROWID;
  CREATE INDEX marks_by_until ON marks (until);
  CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
  CREATE TABLE leases (name TEXT PRIMARY KEY, holder TEXT NOT NULL, until REAL NOT NULL) STRICT;
  ${DELIVERIES_SCHEMA}
`;

export interface Tables {
  versions: string;
  current: string;
  keys: string;
}

const RESOURCES: Tables = { versions: 'versions', current: 'current', keys: 'current_keys' };

/** An AuditEvent has only one version, so one row is both. */
export const AUDIT: Tables = { versions: 'audit', current: 'audit', keys: 'audit_keys' };

export function tablesOf(type: string | undefined): Tables {
  return type === 'AuditEvent' ? AUDIT : RESOURCES;
}
