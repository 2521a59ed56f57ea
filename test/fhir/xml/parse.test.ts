import { describe, expect, test } from 'vitest';
import { coreModel } from '../../../src/definitions/model.js';
import { parseJson } from '../../../src/fhir/json/parse.js';
import { stringifyJson } from '../../../src/fhir/json/stringify.js';
import { parseXml } from '../../../src/fhir/xml/parse.js';
import { refusalOf } from '../refusal-of.js';

const XHTML = 'http://www.w3.org/1999/xhtml';
const patient = (content) => `<Patient xmlns="http://hl7.org/fhir">${content}</Patient>`;
const read = (text) => parseXml(text, coreModel());

describe('parseXml', () => {
  test('gives primitives their JSON types and keeps their extensions in step', () => {
    const { resource, issues } = read(
      patient(`<!-- a comment --><active value="true"/>
        <name id="n"><given value="A&#10;&amp;"/><given id="g"/></name>
        <birthDate><extension url="urn:x"><valueInteger value="3"/></extension></birthDate>`),
    );
    expect(issues).toEqual([]);
    expect(resource).toEqual({
      resourceType: 'Patient',
      active: true,
      name: [{ id: 'n', given: ['A\n&', null], _given: [null, { id: 'g' }] }],
      _birthDate: { extension: [{ url: 'urn:x', valueInteger: 3 }] },
    });
  });

  test('leaves bad values, empty elements and unknown types for the validator to see', () => {
    const text = patient(
      '<contained><Robot/></contained><active value="maybe"/><gender/><multipleBirthInteger value="02"/>',
    );
    expect(read(text).resource).toEqual({
      resourceType: 'Patient',
      contained: [{ resourceType: 'Robot' }],
      active: 'maybe',
      _gender: {},
      multipleBirthInteger: '02',
    });
  });

  test('reads prefixed names, and makes a narrative stand on its own', () => {
    const { resource } = read(`<f:Patient xmlns:f="http://hl7.org/fhir" xmlns:h="${XHTML}">
      <f:text><h:div xml:lang="nl"><h:b>a &lt; b</h:b><h:br/></h:div></f:text></f:Patient>`);
    expect(resource.text.div).toBe(`<div xmlns="${XHTML}" xml:lang="nl"><b>a &lt; b</b><br/></div>`);
  });

  test('reads a file with CRLF as one with LF', () => {
    const text = patient(`\n<text><div xmlns="${XHTML}">one\ntwo</div></text>`);
    expect(read(text.replaceAll('\n', '\r\n'))).toEqual(read(text));
  });

  test.each([
    ['<gender value="male"/>\n<active value="true"/>', 'xml-order', 'Patient.active', 'move <active> before <gender>'],
    ['<name/><gender/>\n<name/>', 'xml-order', 'Patient.name[1]', 'out of order'],
    ['\n<birthdate value="2000"/>', 'unknown-element', 'Patient', 'did you mean `birthDate`?'],
    ['\n<__proto__/>', 'unknown-element', 'Patient', '"__proto__"'],
    ['<active value="true"/>\n<active value="false"/>', 'cardinality', 'Patient.active', 'only once'],
    ['\n<gender>male</gender>', 'xml-text', 'Patient.gender', '<gender value='],
    ['\n<name value="Ada"/>', 'xml-attribute', 'Patient.name[0]', 'unknown attribute "value"'],
    ['\n<name family="Ada"/>', 'xml-attribute', 'Patient.name[0]', 'write it as an element'],
    [
      '<extension>\n<url value="urn:x"/></extension>',
      'xml-attribute',
      'Patient.extension[0].url',
      'must be an attribute',
    ],
    ['<text>\n<div>Ada</div></text>', 'xml-namespace', 'Patient.text.div', XHTML],
    ['<contained><Device/>\n<Device/></contained>', 'cardinality', 'Patient.contained[0]', 'only one resource'],
  ])('reports %j', (content, rule, path, message) => {
    expect(read(patient(content)).issues).toMatchObject([
      { severity: 'error', rule, path, message: expect.stringContaining(message), position: { line: 2, column: 1 } },
    ]);
  });

  test.each([
    ['a DTD', `<!DOCTYPE Patient [<!ENTITY a "b">]>${patient('<id value="&a;"/>')}`, 'no DOCTYPE'],
    ['an HTML entity', patient('<id value="&nbsp;"/>'), '&#160;'],
    ['a root outside the namespace', '<Patient/>', 'needs xmlns="http://hl7.org/fhir"'],
    ['crossed tags', patient('<name><given></name></given>'), 'does not match'],
    ['a document that is cut short', patient('<name>').slice(0, -10), 'cut short'],
    ['a repeated attribute', patient('<id value="a" value="b"/>'), 'duplicate attribute'],
    ['two roots', patient('') + patient(''), 'only one root'],
    ['a lone surrogate', patient('<id value="\ud83dx"/>'), 'lone surrogate'],
    ['a huge namespace', patient(`<id xmlns:a="${'a'.repeat(201)}"/>`), 'limit of 200'],
  ])('refuses %s', (_, text, cause) => {
    expect(refusalOf(() => read(text))).toMatchObject({ status: 400, message: expect.stringContaining(cause) });
  });

  test.each([
    ['a flood of elements', patient('<a/>'.repeat(1_000_000)), 'more elements than the limit'],
    ['endless nesting', patient('<a>'.repeat(100_000)), 'limit of 256'],
  ])('refuses %s as past a limit', (_, text, cause) => {
    expect(refusalOf(() => read(text))).toMatchObject({ status: 413, message: expect.stringContaining(cause) });
  });

  test('accepts no nesting that its JSON could not be read back with', () => {
    const nested = (depth) => patient('<extension url="a">'.repeat(depth) + '</extension>'.repeat(depth));
    const { resource } = read(nested(127));
    expect(parseJson(stringifyJson(resource))).toEqual(resource);
    expect(refusalOf(() => read(nested(128))).message).toContain('limit of 256');
  });
});
