import { unescape } from 'node:querystring';
import type { SearchParameters } from '../../search/parameters.js';
import type { Plan } from './plan.js';
import { ERASED } from './traits.js';

/** Their values are never about a person, and could pass for the start of a name or for a short id. */
const NEUTRAL = /^(_count|_sort|_include|_revinclude|_type|_summary|_elements|_total|_format|_pretty|status)\b/;

/** An id on its own says whose it is only when it is the patient's, or too long to be another type's as well. */
export const DISTINCT_ID = 8;

/** Takes what points at the patient out of a request's path and parameters, and leaves the rest as it was written. */
export class QueryMask {
  private readonly ids: Set<string>;
  /** The names of types and parameters, which are no one's name even when someone is called Link or Patient. */
  private readonly vocabulary: Set<string>;

  constructor(
    private readonly plan: Plan,
    parameters: SearchParameters,
  ) {
    const types = [...parameters.definitions.model.resourceTypes];
    this.vocabulary = new Set(types.flatMap((type) => [type, ...parameters.of(type).keys()]));
    const ids = [...plan.resources].map((reference) => reference.slice(reference.indexOf('/') + 1));
    this.ids = new Set([plan.order.patient, ...ids.filter((id) => id.length >= DISTINCT_ID)]);
  }

  /** `letters` is how many of a name's first letters are taken to mean it. */
  apply(url: string, letters: number): string {
    const [, path = '', query] = /^([^?]*)(?:\?(.*))?$/s.exec(url) ?? [];
    const pairs = query?.split('&').map((pair) => this.maskPair(pair, letters));
    const masked = this.maskPath(path) + (pairs ? `?${pairs.join('&')}` : '');
    // Another system's event may hold a query in any language.
    return [masked, decoded(masked)].some((text) => this.plan.traits.identifiedIn(text)) ? ERASED : masked;
  }

  private maskPath(path: string): string {
    const segments = path.split('/');
    const names = (segment: string, place: number) =>
      this.plan.resources.has(`${segments[place - 1] ?? ''}/${segment}`) || this.isPersonal(segment);
    return segments.map((segment, place) => (names(segment, place) ? ERASED : segment)).join('/');
  }

  private maskPair(pair: string, letters: number): string {
    const [, name = '', values] = /^([^=]*)(?:=(.*))?$/s.exec(pair) ?? [];
    if (
      decoded(name)
        .split(/[.:]/)
        .some((word) => this.isPersonal(word))
    )
      return ERASED;
    if (values === undefined || NEUTRAL.test(name)) return pair;
    // The separators stay, at the odd places.
    const parts = values.split(/(,|%2C)/i);
    const kept = parts.map((part, place) => (place % 2 === 0 && this.names(decoded(part), letters) ? ERASED : part));
    return `${name}=${kept.join('')}`;
  }

  private isPersonal(word: string): boolean {
    return !this.vocabulary.has(word) && this.plan.traits.suggestedIn(decoded(word));
  }

  private names(value: string, letters: number): boolean {
    const { plan } = this;
    // A paging cursor carries the values that its page was sorted by.
    const unpacked = value.split('.').map((part) => Buffer.from(part, 'base64url').toString());
    const inCursor = unpacked.some((text) => /^[[{]/.test(text) && plan.traits.suggestedIn(text));
    const code = value.slice(value.lastIndexOf('|') + 1);
    // In a reference to someone who stays, the type and the id are theirs.
    const suggests = plan.localTarget(value) ? plan.traits.identifiedIn(value) : plan.traits.suggestedIn(value);
    const direct = this.ids.has(value) || plan.referredToIn(value) || suggests;
    return direct || inCursor || plan.traits.typedAs(code, letters);
  }
}

/** Also what was encoded twice, and without a search's backslashes. What cannot be decoded stays. */
function decoded(text: string): string {
  return unescape(unescape(text.replaceAll('+', ' ')))
    .replaceAll('\\', '')
    .trim();
}
