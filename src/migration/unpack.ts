import { asObject, asString, isResource, itemsOf, type Resource } from '../fhir/json/value.js';
import type { Link } from '../fhir/links.js';
import { isError, type Issue } from '../fhir/outcome.js';
import type { Reading } from '../fhir/read.js';
import { Refusal } from '../fhir/refusal.js';
import { Placeholders } from '../interactions/bundle/placeholders.js';
import type { Context } from '../interactions/context.js';
import { arrivalOf, fault, idFor, unusable, type Arrival } from './arrival.js';
import { requestedEntry, storedEntry } from './entry.js';

/** The Bundles that only carry resources. A document or a message is a record in itself. */
const REQUESTS = ['transaction', 'batch'];
const CARRIERS = ['collection', 'searchset', 'history', 'transaction-response', 'batch-response', ...REQUESTS];

const NO_RESOURCE = fault('resource-type', 'This is not a resource: a JSON object with a "resourceType", or its XML');

/** Leaves conditional references for later, when all the input is known. */
class BundleLinks extends Placeholders {
  protected override matching({ text }: Link): Promise<string> {
    return Promise.resolve(text);
  }
}

/** The versions in a document. */
export async function unpack(context: Context, { content, issues }: Reading, place: string): Promise<Arrival[]> {
  if (Array.isArray(content)) {
    const items = content.map((item, at) => unpack(context, { content: item, issues }, `${place} [${at}]`));
    return (await Promise.all(items)).flat();
  }
  if (!isResource(content)) return [unusable(place, [NO_RESOURCE], content)];
  if (!isCarrier(content)) return [arrivalOf(content, () => idFor(content), place, issues)];
  const ofBundle = issues.filter(({ path = '' }) => !/^Bundle\.entry\[\d+\]\.resource/.test(path));
  return ofBundle.some(isError) ? [unusable(place, ofBundle)] : entriesOf(context, content, place, issues);
}

/** Any Bundle that has a version was stored as a resource, and stays one. */
function isCarrier({ resourceType, type, meta }: Resource): boolean {
  return resourceType === 'Bundle' && CARRIERS.includes(asString(type) ?? '') && !asObject(meta)?.versionId;
}

async function entriesOf(
  context: Context,
  bundle: Resource,
  source: string,
  issues: readonly Issue[],
): Promise<Arrival[]> {
  const links = new BundleLinks(context);
  const found: { arrival: Arrival; fullUrl?: string }[] = [];
  let bundleId: string | undefined;

  for (const [at, item] of itemsOf(bundle.entry).entries()) {
    const entry = asObject(item) ?? {};
    const [path, place, fullUrl] = [`Bundle.entry[${at}]`, `${source} entry[${at}]`, asString(entry.fullUrl)];
    const slot = {
      place,
      issues: issues.filter((issue) => issue.path?.startsWith(path)),
      spareId: () => idFor([(bundleId ??= idFor(bundle)), at]),
    };
    try {
      const isRequest = REQUESTS.includes(asString(bundle.type) ?? '');
      const { key, arrival } = isRequest ? await requestedEntry(context, entry, slot) : storedEntry(entry, slot);
      const request = { method: 'PUT', path: [], query: [], body: entry.resource };
      if (key?.id) links.define({ fullUrl, request, path }, key);
      if (arrival) found.push({ arrival, fullUrl });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      found.push({ arrival: unusable(place, error.issues, entry.resource) });
    }
  }

  // What a server has served stays as it was, rather than depend on which resources share a page.
  if (bundle.type !== 'history' && bundle.type !== 'searchset') {
    for (const { arrival, fullUrl } of found) {
      arrival.resource &&= await links.inResource(arrival.resource, { fullUrl });
    }
  }
  return found.map(({ arrival }) => arrival);
}
