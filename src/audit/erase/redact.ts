import { asObject, asString, isObject, objectsIn, type Json, type JsonObject } from '../../fhir/json/value.js';
import type { SearchParameters } from '../../search/parameters.js';
import { hasServerTag } from '../origin.js';
import type { Plan } from './plan.js';
import { QueryMask } from './query.js';
import { ERASED } from './traits.js';

/** Codes and times, in which a short name or number would only match by chance. */
const IMPERSONAL = new Set(
  'resourceType id versionId lastUpdated recorded period action outcome system url type subtype role coding'.split(' '),
);

/** What the server's own events hold about the server, the request and the caller, who must stay answerable. */
const SERVERS_OWN = new Set(['meta', 'source', 'extension', 'agent']);

/** Fewer letters than this tell nothing, unless the search is known to have found the patient. */
const TELLING_PREFIX = 3;

export type Fate = 'untouched' | 'rewritten' | 'removed';

/** Takes a patient's part out of AuditEvents. */
export class Redactor {
  private readonly mask: QueryMask;
  /** Reading one of these was about the patient too. */
  private readonly removedEvents = new Set<string>();

  constructor(
    private readonly plan: Plan,
    parameters: SearchParameters,
  ) {
    this.mask = new QueryMask(plan, parameters);
  }

  /** Changes the event in place. */
  redact(event: JsonObject): Fate {
    const before = JSON.stringify(event);
    const entities = objectsIn(event.entity);
    const kept = entities.filter(({ what }) => !this.isErased(what));
    const involved = kept.length < entities.length;
    if (involved && kept.every(({ what }) => what === undefined)) {
      this.removedEvents.add(asString(event.id) ?? '');
      return 'removed';
    }
    if (involved) event.entity = kept;
    event.agent = this.agentsOf(event);
    for (const entity of kept) this.maskQuery(entity, involved ? 1 : TELLING_PREFIX);
    this.dropProse(event);
    for (const name of Object.keys(event)) {
      if (!(hasServerTag(event) && SERVERS_OWN.has(name))) this.maskAt(event, name, name === 'agent' && !involved);
    }
    return JSON.stringify(event) === before ? 'untouched' : 'rewritten';
  }

  private isErased(reference: Json | undefined): boolean {
    if (!isObject(reference)) return false;
    const url = asString(reference.reference) ?? '';
    const target = this.plan.localTarget(url);
    if (target?.type === 'AuditEvent') return this.removedEvents.has(target.id);
    // Another server's URL can have an identifier for an id.
    return this.plan.isTargetOf(reference) || (!target && this.plan.traits.identifiedIn(url));
  }

  /** The server lists a carer once for each patient. One who cares for others too still answers for what they did. */
  private agentsOf(event: JsonObject): JsonObject[] {
    const agents = objectsIn(event.agent);
    const others = agents.filter(({ who }) => asObject(who)?.reference !== undefined && !this.isErased(who));
    const merged = new Set<JsonObject>();
    const redacted = agents.map((agent) => {
      if (!this.isErased(agent.who)) return this.withoutOwnName(agent);
      const { type, role, requestor } = agent;
      const same = hasServerTag(event) && others.find((other) => JSON.stringify(other.type) === JSON.stringify(type));
      if (!same) return { type, role, who: { display: ERASED }, requestor };
      merged.add(requestor === true ? same : agent);
      return requestor === true ? { ...agent, who: same.who } : agent;
    });
    return redacted.filter((agent) => !merged.has(agent));
  }

  /** A token gives a name even when its holder has no record yet. */
  private withoutOwnName(agent: JsonObject): JsonObject {
    const hasRecord = asObject(agent.who)?.reference !== undefined;
    return !hasRecord && this.tells(asString(agent.name) ?? '', true) ? { ...agent, name: ERASED } : agent;
  }

  private maskQuery(entity: JsonObject, letters: number): void {
    const query = Buffer.from(asString(entity.query) ?? '', 'base64').toString();
    const masked = this.mask.apply(query, letters);
    if (masked !== query) entity.query = Buffer.from(masked).toString('base64');
  }

  /** A narrative or a contained resource would not be valid with words missing. */
  private dropProse(event: JsonObject): void {
    if (this.tells(asString(asObject(event.text)?.div) ?? '', false)) delete event.text;
    if (event.contained === undefined) return;
    const contained = objectsIn(event.contained).filter((resource) => !this.tells(JSON.stringify(resource), false));
    event.contained = contained.length > 0 ? contained : undefined;
  }

  private maskAt(parent: JsonObject, name: string, strictly: boolean): void {
    const value = parent[name];
    if (value === undefined || name === 'query' || IMPERSONAL.has(name)) return;
    const mask = (item: Json) => this.masked(item, name.endsWith('Base64Binary'), strictly);
    parent[name] = Array.isArray(value) ? Object.assign(value, value.map(mask)) : mask(value);
  }

  private masked(value: Json, isBase64: boolean, strictly: boolean): Json {
    if (typeof value === 'string' && isBase64) {
      return this.tells(Buffer.from(value, 'base64').toString(), strictly)
        ? Buffer.from(ERASED).toString('base64')
        : value;
    }
    if (typeof value === 'string') return this.maskedText(value, strictly);
    if (!isObject(value)) return value;
    if (value.reference !== undefined && this.isErased(value)) return { display: ERASED };
    // Beside a reference to someone who stays, a shared surname is theirs.
    const someoneElse = [value, value.who, value.what].some((each) => asObject(each)?.reference !== undefined);
    for (const name of Object.keys(value)) if (name !== 'reference') this.maskAt(value, name, strictly || someoneElse);
    return value;
  }

  private maskedText(text: string, strictly: boolean): string {
    if (!this.tells(text, strictly)) return text;
    return this.plan.traits.masked(text.replace(/\S+/g, (word) => (this.plan.referredToIn(word) ? ERASED : word)));
  }

  private tells(text: string, strictly: boolean): boolean {
    const { plan } = this;
    return plan.referredToIn(text) || (strictly ? plan.traits.identifiedIn(text) : plan.traits.suggestedIn(text));
  }
}
