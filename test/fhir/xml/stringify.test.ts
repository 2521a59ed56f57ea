import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { coreModel } from '../../../src/definitions/model.js';
import { sameJson } from '../../../src/fhir/json/equal.js';
import { parseJson } from '../../../src/fhir/json/parse.js';
import { parseXml } from '../../../src/fhir/xml/parse.js';
import { stringifyXml } from '../../../src/fhir/xml/stringify.js';
import { exampleText, sampleOfExamples } from '../examples.js';

const model = coreModel();
const XHTML = 'http://www.w3.org/1999/xhtml';

function survives(resource, pretty) {
  const read = parseXml(stringifyXml(resource, model, pretty), model);
  return read.issues.length === 0 && sameJson(read.resource, resource);
}

describe('stringifyXml', () => {
  test('writes elements in the order of the definition', () => {
    const resource = parseJson(`{"valueQuantity":{"value":1.50},"_status":{"id":"s"},"status":"final",
      "contained":[{"id":"d","resourceType":"Device"}],"resourceType":"Observation"}`);
    expect(stringifyXml(resource, model, true).split('\n')).toEqual([
      '<?xml version="1.0" encoding="UTF-8"?>',
      '<Observation xmlns="http://hl7.org/fhir">',
      '  <contained>',
      '    <Device>',
      '      <id value="d"/>',
      '    </Device>',
      '  </contained>',
      '  <status id="s" value="final"/>',
      '  <valueQuantity>',
      '    <value value="1.50"/>',
      '  </valueQuantity>',
      '</Observation>',
    ]);
  });

  test('lets no narrative or control character break the document', () => {
    const div = `<div xmlns="${XHTML}"/></text><active value="true"/><text>`;
    const xml = stringifyXml({ resourceType: 'Patient', text: { div }, name: [{ text: 'a\u0001' }] }, model);
    const { resource, issues } = parseXml(xml, model);
    expect([issues, resource.active, resource.name]).toEqual([[], undefined, [{ text: 'a\uFFFD' }]]);
  });
});

describe('JSON to XML to JSON', () => {
  test("loses nothing of R4's examples", () => {
    const names = sampleOfExamples(3);
    expect(names.length).toBeGreaterThan(250);
    expect(names.filter((name, position) => !survives(parseJson(exampleText(name)), position % 2 === 0))).toEqual([]);
  });

  test('loses no white space, markup, digits or extensions', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a <>&"\'\t\r\n]é\u0085\u2028', '😀', '&amp;'), minLength: 1 });
    const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,20})(\.\d{1,20})?([eE]-?\d{1,2})?$/);
    const extension = decimal.map((digits) => parseJson(`{"url":"urn:x","valueDecimal":${digits}}`));
    const extras = fc.record({ id: text, extension: fc.array(extension, { minLength: 1, maxLength: 2 }) });
    const name = fc.array(fc.tuple(fc.option(text), extras), { maxLength: 3 }).map((items) => ({
      given: ['Ada', 'Bo', ...items.map(([value]) => value)],
      _given: [null, { id: 'b' }, ...items.map(([, itsExtras]) => itsExtras)],
    }));
    const markup = fc.string({
      unit: fc.constantFrom('a', '\r\n', '\n ', '&#13;', '<br\r\n/>', "<a b='&quot;'></a>", '<!--c-->'),
    });
    const patient = fc.record({
      resourceType: fc.constant('Patient'),
      text: markup.map((content) => ({ div: `<div xmlns="${XHTML}">${content}</div>` })),
      name: fc.array(name, { minLength: 1, maxLength: 2 }),
      active: fc.boolean(),
      _gender: extras,
      multipleBirthInteger: fc.integer(),
    });
    const bundle = patient.map((resource) => ({ resourceType: 'Bundle', entry: [{ resource }] }));
    fc.assert(fc.property(fc.oneof(patient, bundle), fc.boolean(), survives), { seed: 5, numRuns: 300 });
  });
});
