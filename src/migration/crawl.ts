import { CapabilityTool, type FhirResource } from 'fhir-kit-client';
import { excerpt } from '../fhir/excerpt.js';
import { asString, isResource, objectsIn, type Resource } from '../fhir/json/value.js';
import { linksIn } from '../fhir/links.js';
import type { Model } from '../fhir/model.js';
import { isId } from '../fhir/reference.js';
import { Declined, type Remote } from './remote.js';

/** How servers say that they do not offer an interaction. */
const NOT_OFFERED = [400, 404, 405, 422, 501];

const EVENTS = 'AuditEvent/_history';

const EPOCH = new Date(0).toISOString();

export interface CrawlOptions {
  model: Model;
  pageSize: number;
  /** Only what was written from this instant on. */
  since?: string;
  warn(message: string): void;
}

export interface Page {
  bundle: Resource;
  place: string;
}

/** Everything that another server has, with as much history as it offers. */
export class Crawl {
  /** The sum of the totals that the server has given so far. It has at least this many records. */
  announced = 0;

  constructor(
    private readonly remote: Remote,
    private readonly options: CrawlOptions,
  ) {}

  async *pages(): AsyncGenerator<Page> {
    const statement = await unlessDeclined(this.remote.capabilities());
    checkVersion(statement);
    const first = await unlessDeclined(this.open('_history'));
    if (first) yield* this.wholeHistory(first);
    else if (statement) yield* this.typeByType(new CapabilityTool(statement));
    else throw new Error('it has neither /metadata nor /_history; is this the FHIR base?');
  }

  /** Some servers, careledger among them, keep AuditEvents out of the history of the whole system. */
  private async *wholeHistory(first: Resource): AsyncGenerator<Page> {
    let hasEvents = false;
    for await (const page of this.from(first, '_history')) {
      hasEvents ||= resourcesIn(page.bundle).some(({ resourceType }) => resourceType === 'AuditEvent');
      yield page;
    }
    if (!hasEvents) yield* this.events();
  }

  private async *events(): AsyncGenerator<Page> {
    const first = await unlessDeclined(this.open(EVENTS)).catch((error: unknown) => {
      if (!(error instanceof Declined) || error.status !== 403) throw error;
      this.options.warn('the token may not read the history of AuditEvents, so they are left out');
    });
    if (first) yield* this.from(first, EVENTS);
  }

  private async *typeByType(capabilities: CapabilityTool): AsyncGenerator<Page> {
    for (const type of this.options.model.resourceTypes) {
      const can = (interaction: string) => capabilities.resourceCan(type, interaction);
      if (can('history-type')) yield* this.all(`${type}/_history`);
      else if (can('search-type')) yield* this.searched(type, can('history-instance'));
      else if (can('read')) this.options.warn(`it cannot list its resources of type ${type}, so they are left out`);
    }
  }

  private async *searched(type: string, hasHistory: boolean): AsyncGenerator<Page> {
    for await (const page of this.all(type)) {
      yield page;
      for (const { resourceType, id } of hasHistory ? resourcesIn(page.bundle) : []) {
        if (resourceType !== type || typeof id !== 'string' || !isId(id)) continue;
        const path = `${type}/${id}/_history`;
        yield* this.from(await this.firstPage(path), path);
      }
    }
  }

  private async *all(path: string): AsyncGenerator<Page> {
    yield* this.from(await this.open(path), path);
  }

  /** The first page of a whole type or system. */
  private async open(path: string): Promise<Resource> {
    const first = await this.firstPage(path);
    if (typeof first.total !== 'number') return first;
    this.announced += first.total;
    // HAPI ends a history at its total, which can be a minute old, so the oldest versions would drop off. With
    // `_since` it does not count, and pages to the real end.
    const mayEndEarly = path.endsWith('_history') && this.options.since === undefined;
    return mayEndEarly ? ((await unlessDeclined(this.firstPage(path, EPOCH))) ?? first) : first;
  }

  private firstPage(path: string, since = this.options.since): Promise<Resource> {
    const url = new URL(`${this.remote.base}/${path}?_count=${this.options.pageSize}`);
    if (since !== undefined && path.endsWith('_history')) url.searchParams.set('_since', since);
    else if (since !== undefined) url.searchParams.set('_lastUpdated', `ge${since}`);
    return this.remote.bundle(url);
  }

  /** https://hl7.org/fhir/R4/http.html#paging */
  private async *from(first: Resource, path: string): AsyncGenerator<Page> {
    const { base } = this.remote;
    const followed = new Set<string>();
    for (let bundle = first; ;) {
      // A page is never a stored Bundle, whatever its `meta` says.
      yield {
        bundle: { ...this.relative(bundle), meta: undefined },
        place: `${base}/${path} page ${followed.size + 1}`,
      };
      const next = asString(objectsIn(bundle.link).find(({ relation }) => relation === 'next')?.url);
      if (next === undefined) return;
      if (followed.has(next)) throw new Error(`the pages of ${path} go round in a circle`);
      followed.add(next);
      bundle = await this.remote.bundle(new URL(next, `${base}/`));
    }
  }

  /** References under the source's base move along with their targets. */
  private relative(bundle: Resource): Resource {
    const prefix = `${this.remote.base}/`;
    for (const link of resourcesIn(bundle).flatMap((resource) => linksIn(resource, this.options.model))) {
      if (link.kind === 'reference' && link.text.startsWith(prefix)) link.replace(link.text.slice(prefix.length));
    }
    return bundle;
  }
}

async function unlessDeclined<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (error instanceof Declined && NOT_OFFERED.includes(error.status)) return undefined;
    throw error;
  }
}

function checkVersion(statement: FhirResource | undefined): void {
  const version = statement?.fhirVersion;
  if (typeof version === 'string' && !version.startsWith('4.0')) {
    throw new Error(`it serves FHIR ${excerpt(version)}, and only R4 (4.0) can be imported`);
  }
}

function resourcesIn({ entry }: Resource): Resource[] {
  return objectsIn(entry).flatMap(({ resource }) => (isResource(resource) ? [resource] : []));
}
