// For each parser that careledger has of its own, requests that are nearly right.
import fc from 'fast-check';
import { bundle, entry, urn } from '../support/resources.js';
import { FHIR_JSON } from '../support/server.js';
import { name, pathsIn, reshaped, spliced, text, value } from './mutations.js';

/** What the server holds: its `resources`, the same as `xml`, and by type its search `parameters`. */
interface Corpus {
  resources;
  xml: string[];
  parameters: Record<string, { name: string; type: string }[]>;
}

const oneOf = (items) => fc.constantFrom(...items);
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const urlOf = ({ resourceType, id }) => `${resourceType}/${id}`;

function writes(resources, type: string, bodyOf) {
  return oneOf([...resources.keys()]).chain((index) => {
    const { resourceType } = resources[index];
    const path = oneOf([resourceType, `${resourceType}?_format=xml`, `${resourceType}/$validate`]);
    return fc.record({ method: fc.constant('POST'), path, type: fc.constant(type), body: bodyOf(index) });
  });
}

function json({ resources }: Corpus) {
  const syntax = oneOf([...'{}[]:,"\\-.e0', '\\u12', '\\ud800', '1.0', '1e999', 'null', '//', '"id":"a",', '\0']);
  return writes(resources, FHIR_JSON, (index) =>
    fc.oneof(
      { arbitrary: reshaped(fc.constant(resources[index])).map((each) => JSON.stringify(each)), weight: 3 },
      spliced(fc.constant(JSON.stringify(resources[index])), /\w+|./gs, syntax),
    ),
  );
}

function xml({ resources, xml }: Corpus) {
  const markup = oneOf([
    ...['<', '</a>', '&x;', '&#0;', '<!--', '<!-- -->', '<![CDATA[x]]>', '<?a b?>', '<!DOCTYPE a>', 'text', '<a:b/>'],
    ...['<__proto__ value="a"/>', '<constructor/>', '<id/>', '<extension/>', '<resourceType value="Task"/>', '<_id/>'],
    ...['<contained/>', '<contained><Patient/><Task/></contained>', '<div xmlns="http://www.w3.org/1999/xhtml"/>'],
    ...['<text><div/></text>', '<extension url="a"><valueDecimal value="1e999"/></extension>', '<meta xmlns=""/>'],
  ]);
  return writes(resources, 'application/fhir+xml', (index) =>
    fc.oneof(
      spliced(fc.constant(xml[index]), /<[^>]*>|[^<]+/g, markup),
      spliced(fc.constant(xml[index]), /(?:^|").*?="|[^"]+|".*/gs, text),
    ),
  );
}

function bundles({ resources }: Corpus) {
  const entries = oneOf(resources).chain((resource) =>
    oneOf([
      entry('POST', resource.resourceType, resource, { fullUrl: urn(1), ifNoneExist: `_id=${resource.id}` }),
      entry('PUT', `${resource.resourceType}?_id=${resource.id}`, resource, { ifMatch: '*' }),
      entry('GET', urlOf(resource), undefined, { ifNoneMatch: 'W/"1"', ifModifiedSince: '2020-01-01T00:00:00Z' }),
      entry('GET', `${resource.resourceType}?_count=1`),
    ]),
  );
  const whole = fc.tuple(oneOf(['batch', 'transaction']), fc.array(entries, { minLength: 1, maxLength: 3 }));
  return reshaped(whole.map(([type, entries]) => JSON.parse(JSON.stringify(bundle(type, entries))))).map((body) => ({
    method: 'POST',
    path: '',
    type: FHIR_JSON,
    body: JSON.stringify(body),
  }));
}

const MODIFIERS = 'exact contains text not missing in not-in below above of-type identifier Patient iterate'.split(' ');
const CONTROLS = `_count _sort _include _revinclude _include:iterate _summary _elements _total _format _type _list
  _since _at _cursor _has:Task:subject:status _has:Task _has: __proto__`.split(/\s+/);
const VALUES = `a a,b a|b |a a| a|b|c 5.4|a|b 1|2|3|km a$b a$5 2024 2024-01-01T10:00Z 1 true Patient/p Task:subject
  Task:* Task:owner:Patient -_id name,-birthdate http://hl7.org/fhir/ValueSet/task-status ValueSet/a count`.split(
  /\s+/,
);

function search({ parameters }: Corpus) {
  const operand = joined(
    oneOf(['', '', '', '', 'ge', 'ap', 'ne', 'sa']),
    fc.oneof(oneOf(VALUES), text, joined(oneOf(VALUES), text)),
  );
  const anyName = oneOf(Object.values(parameters).flat()).map(({ name }) => name);
  const suffix = fc.oneof(
    { arbitrary: fc.constant(''), weight: 5 },
    { arbitrary: joined(fc.constant(':'), oneOf(MODIFIERS)), weight: 3 },
    joined(oneOf(['.', ':Patient.']), fc.oneof(anyName, oneOf(['name', 'identifier', '_id']))),
    joined(oneOf(['.', ':']), text),
  );
  return oneOf(Object.keys(parameters)).chain((type) => {
    const own = oneOf(parameters[type].map(({ name }) => name));
    const pair = fc.tuple(fc.oneof(joined(own, suffix), joined(own, suffix), oneOf(CONTROLS)), operand);
    const query = joined(
      fc.array(pair, { minLength: 1, maxLength: 2 }).map((pairs) => String(new URLSearchParams(pairs))),
      fc.oneof({ arbitrary: fc.constant(''), weight: 9 }, oneOf(['%', '%ff', '%e2%82', '&', '&=', '&&a', '=='])),
    );
    const path = oneOf([type, type, type, '', `Patient/p/${type}`, `${type}/_history`, 'Patient/p/$everything']);
    return fc.oneof(
      fc.tuple(path, query).map(([path, query]) => ({ method: 'GET', path: `${path}?${query}` })),
      query.map((body) => ({
        method: 'POST',
        path: `${type}/_search`,
        type: 'application/x-www-form-urlencoded',
        body,
      })),
    );
  });
}

function patches(resources, type: string, bodyOf) {
  return oneOf(resources).chain((resource) => {
    const body = bodyOf(resource);
    return fc
      .oneof(body, body, reshaped(body))
      .map((patch) => ({ method: 'PATCH', path: urlOf(resource), type, body: JSON.stringify(patch) }));
  });
}

function jsonPatch({ resources }: Corpus) {
  return patches(resources, 'application/json-patch+json', (resource) => {
    const known = oneOf(['', ...pathsIn(resource).map((path) => `/${path.join('/')}`)]);
    const pointer = fc.oneof(
      known,
      known,
      joined(known, oneOf(['/', '/~']), fc.oneof(name, oneOf(['-', '0', '01']), text)),
    );
    const op = oneOf(['add', 'remove', 'replace', 'move', 'copy', 'test']);
    return fc.array(fc.record({ op, path: pointer, from: pointer, value }), { minLength: 1, maxLength: 2 });
  });
}

const FHIRPATH =
  `.first() .last() [0] [-1] [9] .where(true) .where(id='a') .where( .ofType(string) .ofType(a) .children()
  .descendants() .extension('a') .resolve() .count() .repeat(id) .toString() .matches('(') .substring(-1) .a() .value
  |id +1 /0 =@2024-13 .$this .%a .\`a .' .. ) .aggregate($total) .select(%resource) .iif() .as(Quantity)`.split(/\s+/);

function fhirpathPatch({ resources }: Corpus) {
  return patches(resources, FHIR_JSON, (resource) => {
    const steps = (path) => path.map((key) => (/^\d/.test(key) ? `[${key}]` : `.${key}`)).join('');
    const known = oneOf([[], ...pathsIn(resource)].map((path) => resource.resourceType + steps(path)));
    const part = (name, members) => members.map((member) => ({ name, ...member }));
    const integer = fc.integer({ min: -1, max: 2 }).map((valueInteger) => ({ valueInteger }));
    const given = fc.oneof(
      text.map((valueString) => ({ valueString })),
      oneOf([{ valueBoolean: true }, { valueHumanName: { text: 'a' } }, { part: [{ name: 'id', valueId: 'a' }] }]),
    );
    const needs = {
      add: [
        part(
          'name',
          fc.oneof(name, oneOf(Object.keys(resource))).map((valueString) => ({ valueString })),
        ),
        part('value', given),
      ],
      insert: [part('index', integer), part('value', given)],
      replace: [part('value', given)],
      delete: [],
      move: [part('source', integer), part('destination', integer)],
    };
    const path = fc.oneof(known, joined(known, oneOf(FHIRPATH)), joined(known, oneOf(FHIRPATH), oneOf(FHIRPATH)));
    return oneOf(Object.keys(needs))
      .chain((valueCode) =>
        fc.tuple(
          fc.constant({ name: 'type', valueCode }),
          path.map((valueString) => ({ name: 'path', valueString })),
          ...needs[valueCode],
        ),
      )
      .map((part) => ({ resourceType: 'Parameters', parameter: [{ name: 'operation', part }] }));
  });
}

export const REQUESTS = {
  JSON: json,
  XML: xml,
  Bundles: bundles,
  searches: search,
  'JSON Patch': jsonPatch,
  'FHIRPath Patch': fhirpathPatch,
};
