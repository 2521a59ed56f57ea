import { schemaCompiler } from '../fhir/json/schema.js';
import { isResource } from '../fhir/json/value.js';
import { versionReference } from '../fhir/reference.js';
import { indexOf } from '../search/extract.js';
import type { SearchParameters } from '../search/parameters.js';
import type { SealedBatch } from '../store/batch.js';
import type { Adopted } from '../store/batches.js';
import type { Store, Version } from '../store/store.js';
import { lastSequence } from './changes.js';
import type { Notary } from './notary.js';
import { readCheckpoint, readWarrant } from './seal/tokens.js';
import { openBatches, sealedAfter } from './walk.js';

/** Each batch is followed by the versions that it stored and that have not been erased. The last line is the end. */
type Line = { batch: SealedBatch } | { version: Version; salt: string } | { end: number };

/** As much as one transaction takes in. */
const GROUP_BYTES = 2_000_000;

/** The digests and links decide whether the content is right, so the outline is check enough. */
const isLine = schemaCompiler({ strict: false }).compile<Line>({
  type: 'object',
  oneOf: [
    {
      required: ['batch'],
      properties: { batch: { type: 'object', required: ['id', 'time', 'size', 'items', 'seal'] } },
    },
    { required: ['version', 'salt'], properties: { version: { type: 'object', required: ['text', 'patients'] } } },
    { required: ['end'] },
  ],
});

/** A whole store as lines of JSON, without line ends: every version, every event and the seals. Servers may be running. */
export async function* exportTrail(notary: Notary): AsyncIterable<string> {
  const { store } = notary;
  await notary.seal();
  const end = await lastSequence(store);

  for await (const handful of sealedAfter((after, limit) => store.batches.sealed(after, limit), 0)) {
    const wanted = handful.filter(({ seal }) => seal.last <= end);
    for (const { batch, items } of await openBatches(store.batches, wanted)) {
      yield JSON.stringify({ batch });
      for (const { stored } of items) if (stored) yield JSON.stringify({ version: stored.version, salt: stored.salt });
    }
    if (wanted.length < handful.length) break;
  }
  await checkNoErasureAfter(notary, end);
  yield JSON.stringify({ end });
}

/** What such an erasure removed would be missing from the export, with no record that it was erased. */
async function checkNoErasureAfter(notary: Notary, end: number): Promise<void> {
  const { batches, erasures } = notary.store;
  if ((await erasures.open()).size > 0) throw erasureUnderway();
  await notary.seal();
  for await (const handful of sealedAfter((after, limit) => batches.sealed(after, limit), end)) {
    if (handful.some(({ warrant }) => warrant !== undefined)) throw erasureUnderway();
  }
}

/**
 * Takes in what `exportTrail` gave, into a store that is empty or holds the start of the same trail from a run that was
 * cut short. The data folder comes to trust the keys that signed it. Returns how many versions and events it stored.
 */
export async function importTrail(
  { store, keyring }: Notary,
  parameters: SearchParameters,
  lines: AsyncIterable<string>,
): Promise<number> {
  const present = await presentIn(store);
  let stored = 0;
  for await (const group of groupsOf(batchesIn(lines, parameters))) {
    const met = group.find(({ batch }) => batch.seal.last >= present.last && batch.seal.first <= present.last);
    if (met && met.batch.seal.link !== present.link) throw notEmpty();
    const fresh = group.filter(({ batch }) => batch.seal.first > present.last);
    for (const { batch } of fresh) {
      const signers = [
        batch.seal.checkpoint && (await readCheckpoint(batch.seal.checkpoint)),
        batch.warrant && (await readWarrant(batch)),
      ];
      for (const signer of signers) if (signer) await keyring.trust(signer.key);
    }
    if (fresh.length > 0) await store.batches.adopt(fresh);
    stored += fresh.reduce((sum, { writes }) => sum + writes.length, 0);
    present.met ||= met !== undefined;
  }
  if (!present.met) throw notEmpty();
  // Subscribers were told of this history by the store that it came from.
  await store.deliveries.enqueue([], { from: await store.deliveries.position(), to: await lastSequence(store) });
  return stored;
}

/** Where the trail that a store already has ends, and whether the import has been seen to pass through there. */
async function presentIn({ batches }: Store): Promise<{ last: number; link: string; met: boolean }> {
  if ((await batches.unsealed(1)).length > 0) throw notEmpty();
  let seal = (await batches.head())?.seal;
  for await (const handful of sealedAfter((after, limit) => batches.sealed(after, limit), seal?.last ?? 0)) {
    seal = handful.at(-1)?.seal;
  }
  return { last: seal?.last ?? 0, link: seal?.link ?? '', met: !seal };
}

async function* batchesIn(lines: AsyncIterable<string>, parameters: SearchParameters): AsyncIterable<Adopted> {
  let open: Adopted | undefined;
  let number = 0;
  for await (const text of lines) {
    const line = parseLine(text, ++number);
    if ('version' in line) {
      open?.writes.push({ ...line, index: indexOfText(line.version, parameters) });
      continue;
    }
    if (open) yield open;
    if ('end' in line) return;
    open = { batch: line.batch, writes: [] };
  }
  throw new Error(`The exported trail stops after line ${number}, before its end; export it again`);
}

async function* groupsOf(batches: AsyncIterable<Adopted>): AsyncIterable<Adopted[]> {
  let group: Adopted[] = [];
  let bytes = 0;
  for await (const adopted of batches) {
    group.push(adopted);
    bytes += adopted.batch.size + adopted.batch.items.length;
    if (bytes < GROUP_BYTES) continue;
    yield group;
    [group, bytes] = [[], 0];
  }
  yield group;
}

function parseLine(text: string, number: number): Line {
  const line = parseOrNothing(text);
  if (!isLine(line)) throw new Error(`Line ${number} of the exported trail is damaged`);
  return line;
}

function indexOfText(version: Version, parameters: SearchParameters) {
  const resource = parseOrNothing(version.text);
  if (!isResource(resource)) throw new Error(`${versionReference(version)} is damaged in the exported trail`);
  return indexOf(resource, parameters);
}

/** The parser's own message would quote patient data. */
function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function erasureUnderway(): Error {
  return new Error('A patient was being erased during the export; export again when that is done');
}

function notEmpty(): Error {
  return new Error('The store has an audit trail of its own, and two cannot be joined; import into an empty store');
}
