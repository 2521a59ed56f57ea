import type { Pair } from '../search/parse.js';

export type Format = 'json' | 'xml';

export interface MediaType {
  name: string;
  parameters: Map<string, string>;
}

/** https://hl7.org/fhir/R4/http.html#mime-type, with the names from before R3 that clients still send. */
const FORMATS = new Map<string, Format>([
  ['application/fhir+json', 'json'],
  ['application/json+fhir', 'json'],
  ['application/json', 'json'],
  ['application/fhir+xml', 'xml'],
  ['application/xml+fhir', 'xml'],
  ['application/xml', 'xml'],
  ['text/xml', 'xml'],
]);

const WILDCARDS = ['*/*', 'application/*'];

export function parseMediaType(text: string): MediaType {
  const [name = '', ...rest] = text.split(';').map((part) => part.trim());
  const parameters = rest.map((part): [string, string] => {
    const [key = '', value = ''] = part.split('=');
    return [key.trim().toLowerCase(), value.trim().replace(/^"(.*)"$/, '$1')];
  });
  return { name: name.toLowerCase(), parameters: new Map(parameters) };
}

/** https://hl7.org/fhir/R4/http.html#version-parameter */
export function formatOf({ name, parameters }: MediaType): Format | undefined {
  return /^4\.0(\.\d+)?$/.test(parameters.get('fhirversion') ?? '4.0') ? FORMATS.get(name) : undefined;
}

/** What an `Accept` header allows, best first. */
export function acceptable(accept = ''): MediaType[] {
  const quality = ({ parameters }: MediaType) => Number(parameters.get('q') ?? 1);
  const isWild = ({ name }: MediaType) => Number(name.endsWith('*'));
  return (accept.trim() || '*/*')
    .split(',')
    .map(parseMediaType)
    .filter((type) => quality(type) > 0)
    .sort((a, b) => quality(b) - quality(a) || isWild(a) - isWild(b));
}

/** The format to answer in, by `_format` or else by `Accept`. Undefined when the client takes neither. */
export function negotiate(query: readonly Pair[], accept: string | undefined): Format | undefined {
  // The "+" of a media type arrives as a space when a client has not escaped it.
  const named = query.findLast(([name]) => name === '_format')?.[1].replace(/(?<=\w) (?=\w)/, '+');
  if (named === 'json' || named === 'xml') return named;
  if (named) return formatOf(parseMediaType(named));
  return acceptable(accept)
    .map((type) => (WILDCARDS.includes(type.name) ? 'json' : formatOf(type)))
    .find((format) => format !== undefined);
}
