import { cloneJson } from '../../fhir/json/clone.js';
import { asObject, isResource, type Resource } from '../../fhir/json/value.js';
import { linksIn, type Link } from '../../fhir/links.js';
import { parseReference, referenceTo, type ResourceKey } from '../../fhir/reference.js';
import { refuse } from '../../fhir/refusal.js';
import type { Pair } from '../../search/parse.js';
import type { Index, Value } from '../../search/query.js';
import { findSole } from '../condition.js';
import type { Context } from '../context.js';
import { pairsIn, type FhirRequest } from '../request.js';
import type { Entry } from './entries.js';

const URN = /urn(?::|%3A)(?:uuid|oid)(?::|%3A)[\w.-]+/gi;
const NARRATIVE_LINK = /(\s(?:href|src)\s*=\s*)(["'])(.*?)\2/g;

/** Replaces the names by which a transaction's entries know each other with the ids that they are stored under. */
export class Placeholders {
  private readonly references = new Map<string, string>();
  /** Full URLs that are also the canonical URL of their resource, and as URIs go on meaning that. */
  private readonly canonical = new Set<string>();
  /** Full URLs of plain creates, whose only version is going to be the first. */
  private readonly created = new Set<string>();
  private readonly conditional = new Map<string, string>();

  constructor(private readonly context: Context) {}

  /** Puts last the entries whose condition names another entry. */
  inResolvableOrder(entries: readonly Entry[]): Entry[] {
    const fullUrls = new Set(entries.map(({ fullUrl }) => fullUrl));
    const waits = ({ fullUrl, request: { ifNoneExist = '', query } }: Entry) =>
      ([ifNoneExist, ...query.flat()].join(' ').match(URN) ?? [])
        .map(decodeURIComponent)
        .some((urn) => urn !== fullUrl && fullUrls.has(urn));
    return [...entries.filter((entry) => !waits(entry)), ...entries.filter(waits)];
  }

  define({ fullUrl, request, path }: Pick<Entry, 'fullUrl' | 'request' | 'path'>, key: ResourceKey): void {
    if (fullUrl === undefined) {
      this.defineById(request, key);
      return;
    }
    if ((this.references.get(fullUrl) ?? referenceTo(key)) !== referenceTo(key)) {
      throw refuse(400, 'duplicate', 'is also the fullUrl of another entry', {
        path: `${path}.fullUrl`,
        rule: 'bdl-7',
      });
    }
    this.references.set(fullUrl, referenceTo(key));
    if (asObject(request.body)?.url === fullUrl) this.canonical.add(fullUrl);
    if (request.method === 'POST' && request.ifNoneExist === undefined) this.created.add(fullUrl);
  }

  /** As in HAPI, a create without a fullUrl goes by the id that the client gave it, unless two have that id. */
  private defineById({ method, body }: FhirRequest, key: ResourceKey): void {
    if (method !== 'POST' || !isResource(body) || typeof body.id !== 'string') return;
    const name = referenceTo({ type: key.type, id: body.id });
    this.references.set(name, this.references.has(name) ? name : referenceTo(key));
  }

  /** An entry's index, which can also be found by a condition whose placeholders have been replaced. */
  inIndex(index: Index): Index {
    const inBothForms = (value: Value): Value[] => {
      const reference = this.references.get(String(value[0]));
      return reference === undefined ? [value] : [value, value.with(0, reference)];
    };
    return new Map([...index].map(([name, values]) => [name, values.flatMap(inBothForms)]));
  }

  /** In reference parameters only: an identifier may well be the same URN as a fullUrl. */
  inConditions(request: FhirRequest): FhirRequest {
    const parameters = this.context.parameters.of(request.path[0] ?? '');
    const replaced = (name: string, value: string) =>
      parameters.get(name.replace(/:.*/, ''))?.type === 'reference'
        ? value.replace(URN, (urn) => this.references.get(decodeURIComponent(urn)) ?? urn)
        : value;
    const query = request.query.map(([name, value]): Pair => [name, replaced(name, value)]);
    const ifNoneExist = request.ifNoneExist?.replace(
      /(?<=^|[?&])([^?&=]+)=([^&]*)/g,
      (_pair, name: string, value: string) => `${name}=${replaced(name, value)}`,
    );
    return { ...request, query, ifNoneExist };
  }

  /** A copy, because a transaction that loses a race runs again on the same body. */
  async inResource(original: Resource, { fullUrl = '' }: Pick<Entry, 'fullUrl'>): Promise<Resource> {
    const resource = cloneJson(original);
    const base = parseReference(fullUrl)?.base;
    for (const link of linksIn(resource, this.context.definitions.model)) {
      if (link.kind === 'narrative') link.replace(this.inNarrative(link.text));
      else if (link.kind === 'uri') link.replace(this.inUri(link.text));
      else link.replace(this.inReference(link.text, base) ?? (await this.matching(link)));
    }
    return resource;
  }

  /** A relative reference takes the base of its own entry's fullUrl. */
  private inReference(reference: string, base = ''): string | undefined {
    return this.lookUp(reference) ?? this.lookUp(`${base}/${reference}`);
  }

  private inNarrative(div: string): string {
    return div.replace(
      NARRATIVE_LINK,
      (_link, name: string, quote: string, uri: string) => name + quote + this.inUri(uri) + quote,
    );
  }

  private inUri(uri: string): string {
    return this.canonical.has(uri) ? uri : (this.lookUp(uri) ?? uri);
  }

  private lookUp(url: string): string | undefined {
    const [whole = ''] = url.split('#', 1);
    const [unversioned = ''] = whole.split('/_history/', 1);
    const isFirstVersion = unversioned !== whole && this.created.has(unversioned);
    const target = isFirstVersion
      ? this.references.get(unversioned)?.concat('/_history/1')
      : this.references.get(whole);
    return target?.concat(url.slice(whole.length));
  }

  /** What a conditional reference finds. Any other reference stays as it is. */
  protected async matching({ text, path }: Link): Promise<string> {
    const [, type = '', query = ''] = /^([A-Za-z]+)\?(.*)$/s.exec(text) ?? [];
    if (!this.context.definitions.model.resourceTypes.has(type)) return text;
    const known = this.conditional.get(text);
    if (known !== undefined) return known;

    const match = await findSole(this.context, type, pairsIn(query));
    if (!match) {
      const message = `no ${type} meets this conditional reference. Store it first, or add it to the transaction`;
      throw refuse(404, 'not-found', message, { path: `Resource${path}`, rule: 'condition' });
    }
    this.conditional.set(text, referenceTo(match));
    return referenceTo(match);
  }
}
