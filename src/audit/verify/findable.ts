import { referenceTo } from '../../fhir/reference.js';
import { indexOf } from '../../search/extract.js';
import type { SearchParameters } from '../../search/parameters.js';
import type { Batches, Listed } from '../../store/batches.js';
import { keysOf } from '../../store/keys.js';
import { resourceOf } from '../../store/resource.js';
import type { Version } from '../../store/store.js';
import { hasServerTag } from '../origin.js';
import { Fault, nameOf } from './fault.js';

/** What an auditor asks by. In the server's own events, these do not depend on the verifier's settings. */
const ASKED = '_tag action agent agent:identifier date entity housekeeping outcome patient purpose type'.split(' ');

/** Texts can be large. */
const EVENTS_AT_ONCE = 100;

/** An event that is intact, but that its index keeps out of searches, is as good as removed. */
export async function checkFindable(batches: Batches, rows: Listed[], parameters: SearchParameters): Promise<void> {
  while (rows.length > 0) {
    const listed = new Map(rows.splice(0, EVENTS_AT_ONCE).map((row) => [referenceTo(row.key), row]));
    for (const { version } of await batches.stored([...listed.values()].map(({ key }) => key))) {
      const row = listed.get(referenceTo(version));
      if (!row?.index || isFindable(version, row.index, parameters)) continue;
      // An erasure may have removed or rewritten it since it was listed.
      if ((await batches.stored([version]))[0]?.batch !== row.batch) continue;
      throw new Fault(`${nameOf(version)} was changed in the search index, which "careledger rebuild" restores`);
    }
  }
}

function isFindable(version: Version, stored: Required<Listed>['index'], parameters: SearchParameters): boolean {
  const event = resourceOf(version);
  if (!hasServerTag(event)) return true;
  const asked = new Map([...indexOf(event, parameters)].filter(([name]) => ASKED.includes(name)));
  const lists = listsIn(stored.values);
  return (
    ASKED.every((name) => JSON.stringify(lists?.get(name)) === JSON.stringify(asked.get(name))) &&
    keysOf(version.type, asked).every(stored.hasKey)
  );
}

function listsIn(values: string): Map<unknown, unknown> | undefined {
  try {
    const lists: unknown = JSON.parse(values);
    return Array.isArray(lists) ? new Map(lists) : undefined;
  } catch {
    return undefined;
  }
}
