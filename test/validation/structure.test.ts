import { describe, expect, it } from 'vitest';
import { parseJson } from '../../src/fhir/json/parse.js';
import { MAX_ISSUES } from '../../src/validation/report.js';
import { base, CORE, errorsIn, observation, patient, UCUM, warningsIn } from './fixtures.js';

const absent = { extension: [{ url: `${CORE}data-absent-reason`, valueCode: 'unknown' }] };
const messageFor = (instance) => base.check(instance).find(({ severity }) => severity === 'error').message;

describe('the shape of a resource', () => {
  it.each([
    ['an unknown element', patient({ colour: 'red' }), 'unknown-element at Patient.colour'],
    [
      'a key named __proto__',
      parseJson('{"resourceType":"Patient","__proto__":{}}'),
      'unknown-element at Patient.__proto__',
    ],
    ['extensions beside a complex element', patient({ _name: [absent] }), 'unknown-element at Patient._name'],
    ['a missing element', observation({ status: undefined }), 'cardinality at Observation.status'],
    ['an array for a single value', patient({ gender: ['male'] }), 'cardinality at Patient.gender'],
    ['a single value for an array', patient({ name: { text: 'A' } }), 'json-type at Patient.name'],
    ['null', patient({ active: null }), 'json-type at Patient.active'],
    ['null in an array', patient({ name: [{ given: ['A', null] }] }), 'json-type at Patient.name[0].given[1]'],
    ['text for an object', patient({ maritalStatus: 'M' }), 'json-type at Patient.maritalStatus'],
    ['text for a boolean', patient({ active: 'true' }), 'json-type at Patient.active'],
    [
      'an extension for a required code',
      observation({ status: undefined, _status: absent }),
      'binding at Observation.status',
    ],
    ['empty extensions beside a value', patient({ active: true, _active: {} }), 'empty-value at Patient.active'],
    ['an empty array', patient({ name: [] }), 'empty-value at Patient.name'],
    ['an empty string', patient({ gender: '' }), 'empty-value at Patient.gender'],
    ['an empty object', patient({ name: [{}] }), 'ele-1 at Patient.name[0]'],
    ['two types of a choice', observation({ valueString: 'a', valueBoolean: true }), 'choice at Observation.value'],
    [
      'a repeated element id',
      patient({
        name: [
          { id: 'a', text: 'A' },
          { id: 'a', text: 'B' },
        ],
      }),
      'duplicate-id at Patient.name[1]',
    ],
    ['an abstract type', { resourceType: 'DomainResource' }, 'resource-type at Resource'],
    ['a broken invariant', patient({ contact: [{ gender: 'male' }] }), 'pat-1 at Patient.contact[0]'],
    [
      'a comparator on a SimpleQuantity',
      observation({ valueRange: { low: { value: 1, comparator: '<' } } }),
      'sqty-1 at Observation.value.ofType(Range).low',
    ],
  ])('refuses %s', (_, instance, error) => {
    expect(errorsIn(base.check(instance))).toContain(error);
  });

  it.each([
    ['a required primitive that has only an extension', observation({ note: [{ _text: absent }] })],
    ['null where the other array has the item', patient({ name: [{ given: ['A', null], _given: [null, absent] }] })],
    ['a no-break space in a string', patient({ name: [{ text: '\u00a0' }] })],
    [
      'a period whose ends cannot be compared',
      observation({ effectivePeriod: { start: '2020-01', end: '2020-01-05' } }),
    ],
  ])('accepts %s', (_, instance) => {
    expect(errorsIn(base.check(instance))).toEqual([]);
  });

  it('suggests the element that was meant', () => {
    expect(messageFor(patient({ birthdate: '2000' }))).toContain('did you mean `birthDate`?');
  });

  it('stops at the limit of errors, and says so', () => {
    const issues = base.check(patient({ name: Array.from({ length: 2 * MAX_ISSUES }, () => ({})) }));

    expect(issues).toHaveLength(MAX_ISSUES + 1);
    expect(issues.at(-1).rule).toBe('too-costly');
  });

  it('still finds an error after more warnings than it lists', () => {
    const name = Array.from({ length: 2 * MAX_ISSUES }, () => ({ text: ' ' }));

    expect(errorsIn(base.check(patient({ name, gender: 'x' })))).toEqual(['binding at Patient.gender']);
  });
});

describe('primitive values', () => {
  const check = (type, json) =>
    base.check(parseJson(`{"resourceType":"Parameters","parameter":[{"name":"a","value${type}":${json}}]}`));

  it.each([
    ['Integer', ['-2147483648', '0'], ['1.0', '1e2', '2147483648']],
    ['PositiveInt', ['1'], ['0']],
    ['UnsignedInt', ['0'], ['-1']],
    ['Decimal', ['1.50', '1e-7'], ['"1.5"']],
    ['Code', ['"a b"'], ['" a"', '"a  b"']],
    ['Id', ['"a-1.B"'], ['"a_b"', `"${'a'.repeat(65)}"`]],
    ['Date', ['"2024-02-29"', '"2024"'], ['"2023-02-29"', '"1900-02-29"', '"2024-04-31"', '"0000"']],
    [
      'DateTime',
      ['"2024-02"', '"2016-12-31T23:59:60.5+14:00"'],
      ['"2024-01-01T24:00:00Z"', '"2024-01-01T10:00:00+14:30"'],
    ],
    ['Instant', ['"2024-01-01T10:00:00Z"'], ['"2024-01-01"']],
    ['Time', ['"23:59:59.999"'], ['"10:00"', '"10:00:00Z"']],
    ['Uri', ['"urn:oid:1.2.3"', '"relative/path"'], ['"a b"', '"oid:1.2"', '"urn:uuid:1"', '"urn:oid:3.1"']],
    ['Canonical', ['"https://example.org/a|1"'], ['"Questionnaire/1"']],
    ['Base64Binary', ['"YQ=="', '"YWJj ZGVm"'], ['"YQ"', '"Y=Q="', '"a.b!"']],
  ])('of type %s', (type, good, bad) => {
    expect([...good, ...bad].filter((json) => errorsIn(check(type, json)).length > 0)).toEqual(bad);
  });

  it.each([
    ['Date', '31-12-2024', 'the year must come first'],
    ['Date', '2024-31-12', 'the month comes before the day'],
    ['Date', '2024-12-31T10:00:00Z', 'a date has no time'],
    ['DateTime', '2024-12-31T10:00:00', 'needs a time zone'],
    ['DateTime', '2024-12-31 10:00:00Z', 'not a space'],
  ])('names the cause when a %s is %s', (type, text, cause) => {
    expect(check(type, `"${text}"`)[0].message).toContain(cause);
  });
});

describe('codes', () => {
  const marital = (coding) => patient({ maritalStatus: { coding: [coding] } });
  const system = 'http://terminology.hl7.org/CodeSystem/v3-MaritalStatus';

  it('names the near miss of a required code', () => {
    expect(messageFor(patient({ gender: 'Female' }))).toContain('did you mean `female`?');
  });

  it.each([
    [
      'a code that its system lacks',
      marital({ system, code: 'ZZ' }),
      'code-unknown at Patient.maritalStatus.coding[0].code',
    ],
    [
      'a value set as a system',
      marital({ system: 'http://hl7.org/fhir/ValueSet/marital-status', code: 'M' }),
      'code-system at Patient.maritalStatus.coding[0].system',
    ],
    [
      'a unit that is not UCUM',
      observation({ valueQuantity: { value: 1, system: UCUM, code: 'tablets' } }),
      'code-unknown at Observation.value.ofType(Quantity).code',
    ],
    ['a language outside the widest value set', patient({ language: 'not a language' }), 'binding at Patient.language'],
    [
      'text alone under a required binding',
      { resourceType: 'Condition', subject: { display: 'A' }, clinicalStatus: { text: 'active' } },
      'binding at Condition.clinicalStatus',
    ],
  ])('refuses %s', (_, instance, error) => {
    expect(errorsIn(base.check(instance))).toEqual([error]);
  });

  it('warns about a wrong display', () => {
    expect(warningsIn(base.check(marital({ system, code: 'M', display: 'Single' })))).toEqual([
      'display at Patient.maritalStatus.coding[0].display',
    ]);
  });

  it('warns about a code that it cannot check, and one outside an extensible binding', () => {
    expect(warningsIn(base.check(marital({ system: 'http://snomed.info/sct', code: '87915002' })))).toEqual([
      'code-unchecked at Patient.maritalStatus.coding[0]',
      'binding at Patient.maritalStatus',
    ]);
  });
});

describe('data types', () => {
  const photo = (fields) => patient({ photo: [{ contentType: 'text/plain', data: 'YWJj', ...fields }] });

  it('holds the size and hash of an attachment to its data', () => {
    expect(errorsIn(base.check(photo({ size: 3, hash: 'qZk+NkcGgWq6PiVxeFDCbJzQ2J0=' })))).toEqual([]);
    expect(errorsIn(base.check(photo({ size: 4, hash: 'YWJj' })))).toEqual([
      'attachment at Patient.photo[0].size',
      'attachment at Patient.photo[0].hash',
    ]);
  });

  it('wants a URI as the value of an identifier that says it is one', () => {
    const identifier = [{ system: 'urn:ietf:rfc:3986', value: '1.2.3' }];

    expect(errorsIn(base.check(patient({ identifier })))).toEqual(['identifier at Patient.identifier[0].value']);
  });
});

describe('a narrative', () => {
  const check = (div) => errorsIn(base.check(patient({ text: { status: 'generated', div } })));
  const div = (content) => `<div xmlns="http://www.w3.org/1999/xhtml">${content}</div>`;

  it.each([
    ['<div>no namespace</div>', 'txt-1'],
    [div('<p>unclosed'), 'txt-1'],
    [div('a&nbsp;b'), 'txt-1'],
    [div('<script>a</script>'), 'txt-1'],
    [div('<p onclick="a()">a</p>'), 'txt-1'],
    [div('<p><table><tr><td>a</td></tr></table></p>'), 'txt-1'],
    [div('<li>a</li>'), 'txt-1'],
    [div('<a name="a"><b><a name="b">a</a></b></a>'), 'txt-1'],
    [div('<ul>a</ul>'), 'txt-1'],
    [`<!DOCTYPE div>${div('a')}`, 'txt-1'],
    [div(' <br/> '), 'txt-2'],
    [div('<a href="java&#9;script:a()">a</a>'), 'narrative-link'],
    [div('<a href="#nowhere">a</a>'), 'narrative-link'],
  ])('%s breaks %s', (xhtml, rule) => {
    expect(check(xhtml)).toEqual([`${rule} at Patient.text.div`]);
  });

  it('may have tables, images and links to its own anchors, even straight after a broken one', () => {
    check(div('<p>'));

    expect(check(div('<a href="#t"><img src="a.png"/></a><table id="t"><tr><td>&#160;</td></tr></table>'))).toEqual([]);
  });
});
