import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { coreModel } from '../../../src/definitions/model.js';
import { compile } from '../../../src/fhir/fhirpath/compile.js';
import { exampleText, sampleOfExamples } from '../examples.js';
import { evaluate, evaluateInLibrary } from './library.js';

/** Counts the cases that the library could evaluate, and keeps those where the closures differ from it. */
function compareAll(cases) {
  const tally = { compared: 0, differences: [] };
  for (const [expression, resource, inLibrary = expression] of cases) {
    const expected = evaluateInLibrary(inLibrary, resource);
    if (!expected) continue;
    const [ours, theirs] = [evaluate(expression, resource), expected].map((values) => JSON.stringify(values));
    tally.compared++;
    if (ours !== theirs) tally.differences.push(`${expression} gives ${ours}, not ${theirs}`);
  }
  return tally;
}

const asOfType = (expression) => expression.replaceAll(/ as (\w+)/g, '.ofType($1)').replaceAll(/\bas\(/g, 'ofType(');

describe("on R4's examples, the closures agree with the library", () => {
  const resources = sampleOfExamples(2)
    // The library takes ExampleScenario.instance for a resource, because it has an element named resourceType.
    .filter((name) => !name.startsWith('ExampleScenario'))
    .map((name) => JSON.parse(exampleText(name)));
  const entries = (name) => JSON.parse(exampleText(name)).entry.map(({ resource }) => resource);

  test('for every search parameter', () => {
    const parameters = entries('Bundle-searchParams.json').filter(({ expression }) => expression);
    for (const { expression } of parameters) compile(expression, coreModel());
    const cases = resources.flatMap((resource) =>
      parameters
        .filter(({ base }) => base.includes(resource.resourceType) || base.includes('Resource'))
        .map(({ expression }) => [expression, resource, asOfType(expression)]),
    );
    const { compared, differences } = compareAll(cases);
    expect(differences).toEqual([]);
    expect(compared).toBeGreaterThan(3000);
  });

  test('for every invariant', () => {
    const invariants = [...entries('Bundle-types.json'), ...entries('Bundle-resources.json')]
      .filter(({ derivation, abstract }) => derivation === 'specialization' || abstract)
      .flatMap(({ kind, type, differential }) =>
        differential.element.flatMap(({ path, constraint = [] }) =>
          constraint.filter(({ expression }) => expression).map(({ expression }) => ({ kind, type, path, expression })),
        ),
      );
    for (const { expression } of invariants) compile(expression, coreModel());

    // The library takes no id for an Element, no XHTML for a value, and not every extension for an Extension.
    const everywhere = {
      Element: "descendants().where(type().name != 'xhtml')",
      Extension: 'extension.combine(descendants().extension)',
    };
    const cases = resources.flatMap((resource) => {
      const types = new Set(evaluate('descendants().type().name', resource));
      return invariants
        .filter(({ type }) => types.has(type) || [resource.resourceType, 'DomainResource', 'Element'].includes(type))
        .filter(({ expression }) => !/htmlChecks|is Boolean/.test(expression))
        .map(({ kind, type, path, expression }) => {
          const start = kind === 'resource' ? type : (everywhere[type] ?? `descendants().ofType(${type})`);
          const whole = `${path.replace(type, start).replace('[x]', '')}.select(${expression})`;
          return [whole, resource, asOfType(whole)];
        });
    });
    const { compared, differences } = compareAll(cases);
    expect(differences).toEqual([]);
    expect(compared).toBeGreaterThan(2000);
  });
});

test('on random expressions and resources, the closures agree with the library', () => {
  const one = (...values) => fc.constantFrom(...values);
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const partial = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
  const word = one('a', 'ab', 'B', '12');
  const moment = one(
    '2020',
    '2020-03',
    '2020-03-01',
    '2021-03-01',
    '2020-03-01T10:00:00Z',
    '2020-03-01T12:00:00.000+02:00',
  );
  const resource = partial({
    name: some(partial({ family: word, given: some(word), period: partial({ start: moment, end: moment }) })),
    active: fc.boolean(),
    _gender: fc.constant({ extension: [{ url: 'urn:a', valueCode: 'a' }] }),
    deceasedDateTime: moment,
    multipleBirthInteger: fc.integer({ min: 0, max: 3 }),
    extension: some(one({ url: 'urn:a', valueString: 'ab' }, { url: 'urn:b', valueDecimal: 1.5 })),
  }).map((fields) => ({ resourceType: 'Patient', ...fields }));

  // Where the library throws the case is lost, so the grammar keeps to operands of the right types.
  const form = (template, ...parts) =>
    fc.tuple(...parts).map((texts) => template.replace(/#(\d)/g, (_, position) => texts[position]));
  const depth = { maxDepth: 3, depthIdentifier: 'expression' };
  const ordering = one('=', '!=', '<', '<=', '>', '>=');
  const { anything } = fc.letrec((tie) => ({
    texts: fc.oneof(
      depth,
      one('name.given', 'Patient.name.family', '%resource.name[0].given', "extension('urn:a').value", '{}'),
      form('(#0 | #1)', tie('texts'), tie('texts')),
      form('#0.#1(#2)', tie('texts'), one('combine', 'union', 'intersect', 'exclude'), tie('texts')),
      form(
        '#0.#1',
        tie('texts'),
        one('distinct()', 'tail()', 'skip(1)', 'take(2)', "where($this != 'a')", "select($this & 'x')"),
      ),
      form(
        'name.where(#0).given',
        one("family = 'a'", 'period.start < period.end', 'family in %resource.name.given', '$index = 1'),
      ),
      form('iif(#0, #1, #2)', tie('truth'), tie('texts'), tie('text')),
    ),
    text: fc.oneof(
      depth,
      form("'#0'", word),
      form('#0.#1', tie('texts'), one('first()', 'last()')),
      form(
        '#0.#1',
        tie('text'),
        one('upper()', 'substring(1)', 'substring(0, 1)', "replaceMatches('a', 'cc')", "replace('b', '')"),
      ),
      form('(#0 #1 #2)', tie('text'), one('&', '+'), tie('text')),
      form('#0.toString()', fc.oneof(tie('number'), tie('truth'))),
    ),
    number: fc.oneof(
      depth,
      one('0', '2', '(-1)', '1.5', 'multipleBirth', 'children().count()', 'name.descendants().count()'),
      form('#0.count()', tie('texts')),
      form('#0.#1', tie('text'), one('length()', 'toInteger()', "indexOf('b')")),
      form('(#0 #1 #2)', tie('number'), one('+', '-', '*'), tie('number')),
    ),
    date: one(
      'deceased',
      'name.period.start.first()',
      'name.period.end.last()',
      '@2020-03-01',
      '@2020-03-01T10:00:00Z',
    ),
    truth: fc.oneof(
      depth,
      one('true', 'false', '{}', 'active.not()', 'gender.hasValue()', 'gender.exists()', '(deceased is dateTime)'),
      form('#0 #1 #2', tie('truth'), one('and', 'or', 'xor', 'implies'), tie('truth')).map((text) => `(${text})`),
      form('(#0 or #1 and #2 implies #3)', tie('truth'), tie('truth'), tie('truth'), tie('truth')),
      ...['text', 'number', 'date'].map((kind) => form('(#0 #1 #2)', tie(kind), ordering, tie(kind))),
      form('(#0 #1 #2)', tie('texts'), one('=', '!=', '~'), tie('texts')),
      form('(#0 in #1)', tie('text'), tie('texts')),
      form('#0.#1', tie('texts'), one('empty()', 'isDistinct()', "all(matches('^a'))", 'exists(length() > 1)')),
      // The library holds that a collection with duplicates is too long to be a subset.
      form('#0.distinct().#1(#2.distinct())', tie('texts'), one('subsetOf', 'supersetOf'), tie('texts')),
      form('#0.#1(#2)', tie('text'), one('startsWith', 'endsWith', 'contains'), tie('text')),
    ),
    anything: fc.oneof(tie('truth'), tie('truth'), tie('texts'), tie('text'), tie('number')),
  }));

  const { compared, differences } = compareAll(fc.sample(fc.tuple(anything, resource), { seed: 6, numRuns: 3000 }));
  expect(differences).toEqual([]);
  expect(compared).toBeGreaterThan(2800);
});
