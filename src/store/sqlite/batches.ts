import type { VersionKey } from '../../fhir/reference.js';
import { versionReference } from '../../fhir/reference.js';
import type { Batch, Seal, SealedBatch } from '../batch.js';
import type { Listed, Shelf, Stored } from '../batches.js';
import type { BatchTable } from '../database.js';
import type { Connection } from './connection.js';
import { versionOf, type StoredVersion } from './reader.js';
import { AUDIT, tablesOf } from './schema.js';
import type { Scribe } from './scribe.js';

type BatchRow = Omit<Batch, 'warrant'> & { warrant: string | null };
type SealedRow = BatchRow & Omit<Seal, 'checkpoint'> & { checkpoint: string | null };
type StoredRow = StoredVersion & Omit<Stored, 'version' | 'position'> & { position: string | null };
type ListedRow = VersionKey & { rowid: number; batch?: string; position?: string; values?: string };

/** What each shelf has to list besides its key. */
const LISTED = { audit: ', batch, position, "values"', versions: ', batch', current: '' };

const LIST_SIZE = 500;

const SEAL = `
  UPDATE OR IGNORE batches SET first = @first, last = @last, link = @link, checkpoint = coalesce(@checkpoint, checkpoint)
  WHERE id = @id AND coalesce(first, @first) = @first`;

export class SqliteBatches implements BatchTable {
  private readonly batches;
  private readonly sealedBatches;
  private readonly removals;
  private readonly versions;
  private readonly rows;

  constructor(
    connection: Connection,
    private readonly scribe: Scribe,
  ) {
    this.batches = connection.statements<BatchRow>();
    this.sealedBatches = connection.statements<SealedRow>();
    this.removals = connection.statements<{ digest: string; batch: string }>();
    this.versions = connection.statements<StoredRow>();
    this.rows = connection.statements<ListedRow>();
  }

  unsealed(limit: number, skip = 0): Batch[] {
    const sql = 'SELECT * FROM batches WHERE first IS NULL ORDER BY arrival LIMIT +? OFFSET +?';
    return this.batches(sql).all(limit, skip).map(batchIn);
  }

  seal(batches: readonly SealedBatch[]): Promise<boolean> {
    return this.scribe.run(batches.map(({ id, seal }) => [SEAL, { id, checkpoint: null, ...seal }]));
  }

  sealed(after: number, limit: number): SealedBatch[] {
    const sql = 'SELECT * FROM batches WHERE first > ? ORDER BY first LIMIT +?';
    return this.sealedBatches(sql).all(after, limit).map(sealedBatchIn);
  }

  changes(after: number, limit: number): SealedBatch[] {
    const sql = 'SELECT * FROM batches WHERE changes = 1 AND last > ? ORDER BY last LIMIT +?';
    return this.sealedBatches(sql).all(after, limit).map(sealedBatchIn);
  }

  head(by = Infinity): SealedBatch | undefined {
    const sql = 'SELECT * FROM batches WHERE first <= ? AND checkpoint IS NOT NULL ORDER BY first DESC LIMIT 1';
    const row = this.sealedBatches(sql).get(by);
    return row && sealedBatchIn(row);
  }

  byId(ids: readonly string[]): Batch[] {
    const sql = 'SELECT * FROM batches WHERE id IN (SELECT value FROM json_each(?))';
    return this.batches(sql).all(JSON.stringify(ids)).map(batchIn);
  }

  removers(digests: readonly string[]): Map<string, string> {
    const sql = 'SELECT digest, batch FROM removals WHERE digest IN (SELECT value FROM json_each(?))';
    const found = this.removals(sql).all(JSON.stringify(digests));
    return new Map(found.map(({ digest, batch }) => [digest, batch]));
  }

  stored(keys: readonly VersionKey[]): Stored[] {
    return keys.flatMap(({ type, id, number }) => {
      const tables = tablesOf(type);
      const sql = `
        SELECT type, id, number, time, method, patients, text, salt, batch, sequence,
        ${tables === AUDIT ? '' : 'NULL AS'} position FROM ${tables.versions} WHERE type = ? AND id = ? AND number = ?`;
      return this.versions(sql).all(type, id, number).map(storedIn);
    });
  }

  *list(shelf: Shelf): Iterable<Listed[]> {
    const sql = `
      SELECT rowid, type, id, number ${LISTED[shelf]} FROM ${shelf}
      WHERE rowid > ? ORDER BY rowid LIMIT ${LIST_SIZE}`;
    for (let after: number | undefined = -Infinity; after !== undefined;) {
      const rows = this.rows(sql).all(after);
      yield rows.map(({ rowid, batch, position, values, ...key }) => ({
        reference: versionReference(key),
        key,
        batch,
        index: values === undefined ? undefined : { values, hasKey: (text) => this.hasKey(key.type, text, position) },
      }));
      after = rows[LIST_SIZE - 1]?.rowid;
    }
  }

  private hasKey(type: string, key: string, position = ''): boolean {
    const sql = `SELECT 1 FROM ${AUDIT.keys} WHERE type = ? AND key = ? AND position = ?`;
    return this.rows(sql).get(type, key, position) !== undefined;
  }
}

function batchIn({ id, time, size, items, warrant }: BatchRow): Batch {
  return { id, time, size, items, warrant: warrant ?? undefined };
}

function sealedBatchIn(row: SealedRow): SealedBatch {
  const { first, last, link, checkpoint } = row;
  return { ...batchIn(row), seal: { first, last, link, checkpoint: checkpoint ?? undefined } };
}

function storedIn(row: StoredRow): Stored {
  const { salt, batch, sequence, position } = row;
  return { version: versionOf(row), salt, batch, sequence, position: position ?? undefined };
}
