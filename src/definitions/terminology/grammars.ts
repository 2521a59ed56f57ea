import { LRUCache } from 'lru-cache';
import { excerpt } from '../../fhir/excerpt.js';
import { testOfCode, type CodeSystem } from './code-system.js';
import { isCountry, isCurrency, isLanguageTag } from './locales.js';
import { isUnit } from './ucum.js';
import { no, unknown, yes, type Verdict } from './verdict.js';

interface Grammar {
  /** Completes "… is not". */
  expected: string;
  /** Undefined for a well-formed code that may or may not be registered. */
  accepts(code: string): boolean | undefined;
}

/** RFC 6838 section 4.2, with the parameters of RFC 9110 section 8.3.1. R4's own examples leave spaces unquoted. */
const MEDIA_TYPE =
  /^[a-z0-9][\w!#$&^.+-]*\/[a-z0-9][\w!#$&^.+-]*(\s*;\s*[^\s;="]+=("([^"\\]|\\.)*"|[^\s;"]+( [^\s;"]+)*))*$/i;

/** CapabilityStatement.format is bound to media types, and allows these as well. */
const FORMATS = ['xml', 'json', 'ttl'];

const GRAMMARS = new Map<string, Grammar>([
  ['urn:ietf:bcp:47', { expected: 'a language tag, such as "nl" or "en-GB"', accepts: isLanguageTag }],
  [
    'urn:ietf:bcp:13',
    {
      expected: 'a media type, such as "text/plain"',
      accepts: (code) => MEDIA_TYPE.test(code) || FORMATS.includes(code),
    },
  ],
  ['urn:ietf:rfc:3986', { expected: 'a URI', accepts: (code) => !/\s/.test(code) }],
  ['urn:iso:std:iso:3166', { expected: 'an ISO 3166 country code, such as "NL"', accepts: isCountry }],
  ['urn:iso:std:iso:4217', { expected: 'an ISO 4217 currency code, such as "EUR"', accepts: isCurrency }],
  ['http://unitsofmeasure.org', { expected: 'a UCUM unit, such as "mg/dL" or "mm[Hg]"', accepts: isUnit }],
]);

/** Far above any real code, and keeps the parsers and the memory of their verdicts small. */
const MAX_CODE_LENGTH = 1000;
const REMEMBERED_CODES = 1000;

/** The code system at `url`, if its codes follow from a grammar or a standard rather than from a list. */
export function grammarSystem(url: string): CodeSystem | undefined {
  const grammar = GRAMMARS.get(url);
  if (!grammar) return undefined;
  const verdicts = new LRUCache<string, Verdict>({
    max: REMEMBERED_CODES,
    memoMethod: (code) => judge(url, grammar, code),
  });
  return {
    check: (code) => (code.length > MAX_CODE_LENGTH ? refusal(grammar, code) : verdicts.memo(code)),
    list: () => unknown(`the codes of ${url} cannot be listed`),
    test: testOfCode,
  };
}

function judge(system: string, grammar: Grammar, code: string): Verdict {
  const accepted = grammar.accepts(code);
  if (accepted === undefined)
    return unknown(`${excerpt(code)} is well formed, but the register of ${system} is not loaded`);
  return accepted ? yes({ system, code }) : refusal(grammar, code);
}

function refusal({ expected }: Grammar, code: string): Verdict {
  return no(`${excerpt(code)} is not ${expected}`);
}
