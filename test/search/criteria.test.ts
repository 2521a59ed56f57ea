import { describe, expect, test } from 'vitest';
import { matches } from '../../src/search/evaluate.js';
import { BASE, indexed, parse } from './fixtures.js';

const UCUM = 'http://unitsofmeasure.org';

/** Each case is a search, and the ids of the resources that it should find. */
function finds(type: string, resources: Record<string, object>, cases: [string, string][]) {
  const all = Object.entries(resources).map(([id, content]) => indexed({ resourceType: type, id, ...content }));
  test.each(cases)(`${type}?%s finds [%s]`, async (search, expected) => {
    const { query } = await parse(`${type}?${search}`);
    const found = all.filter((each) => each.type === type && matches(query.filters.get(type), each, all));
    expect(found.map(({ id }) => id).join(' ')).toBe(expected);
  });
}

describe('string', () => {
  finds(
    'Patient',
    {
      eve: { name: [{ given: ['Ève'], family: 'van den Berg' }], address: [{ city: 'Gießen', use: 'home' }] },
      evelyn: { name: [{ given: ['Evelyn', 'Søs'], family: 'Smith' }] },
      severine: { name: [{ given: ['Severine'], family: 'O.K., 100% $ne' }] },
      nameless: { name: [{ _family: { extension: [{ url: 'urn:x', valueCode: 'masked' }] } }] },
    },
    [
      ['given=eve', 'eve evelyn'],
      ['given:contains=EVE', 'eve evelyn severine'],
      ['given:exact=Ève', 'eve'],
      ['given:exact=E\u0300ve', 'eve'],
      ['given:exact=Eve', ''],
      ['name=berg', 'eve'],
      ['family=den b', 'eve'],
      ['family:exact=Berg', ''],
      ['address=giessen', 'eve'],
      ['given=sos', 'evelyn'],
      ['address=home', ''],
      ['given=evel,sev', 'evelyn severine'],
      ['name=eve&name=smi', 'evelyn'],
      ['family=o.k.\\, 100% \\$ne', 'severine'],
      ['family=.*', ''],
      ['family:contains=%', 'severine'],
      ['family:missing=true', 'nameless'],
      ['phonetic=Smythe', 'evelyn'],
    ],
  );
});

describe('token', () => {
  const type = { coding: [{ system: 'urn:types', code: 'MR' }], text: 'Record number' };
  finds(
    'Patient',
    {
      a: { identifier: [{ system: 'urn:a', value: '1', type }], gender: 'female', active: true },
      b: {
        identifier: [{ value: '1' }, { system: 'urn:a', value: 'x|y,z' }],
        gender: 'male',
        deceasedDateTime: '2020',
      },
      c: { meta: { tag: [{ code: '__proto__' }] }, telecom: [{ system: 'email', value: 'c@example.org' }] },
    },
    [
      ['identifier=1', 'a b'],
      ['identifier=urn:a|1', 'a'],
      ['identifier=|1', 'b'],
      ['identifier=urn:a|', 'a b'],
      ['identifier=urn:a|x\\|y\\,z', 'b'],
      ['identifier:of-type=urn:types|MR|1', 'a'],
      ['identifier:text=record', 'a'],
      ['gender=http://hl7.org/fhir/administrative-gender|male', 'b'],
      ['gender:not=male', 'a c'],
      ['gender:not=male,female', 'c'],
      ['gender:in=http://hl7.org/fhir/ValueSet/administrative-gender', 'a b'],
      ['gender:not-in=ValueSet/administrative-gender', 'c'],
      ['active=true', 'a'],
      ['deceased=true', 'b'],
      ['deceased=false', 'a c'],
      ['email=c@example.org', 'c'],
      ['phone=c@example.org', ''],
      ['_tag=__proto__', 'c'],
      ['_id=a,c', 'a c'],
      ['_id:not=a', 'b c'],
    ],
  );

  const system = 'http://terminology.hl7.org/CodeSystem/condition-clinical';
  const status = (code) => ({ clinicalStatus: { coding: [{ system, code }] } });
  finds(
    'Condition',
    { a: status('active'), b: status('relapse'), c: status('resolved'), d: { code: { text: 'Gout' } } },
    [
      [`clinical-status:below=${system}|active`, 'a b'],
      [`clinical-status:above=${system}|relapse`, 'a b'],
      ['code:text=gou', 'd'],
      ['code:missing=false', 'd'],
    ],
  );
});

describe('date', () => {
  finds(
    'Observation',
    {
      day: { effectiveDateTime: '2013-01-14' },
      ten: { effectiveDateTime: '2013-01-14T12:00:00+02:00' },
      instant: { effectiveInstant: '2013-01-15T00:00:00Z' },
      onwards: { effectivePeriod: { start: '2013-01-21' } },
      until: { effectivePeriod: { end: '2013-01-21' } },
      timing: { effectiveTiming: { event: ['2013-01-31', '2013-03-24'] } },
    },
    [
      ['date=2013-01-14', 'day ten'],
      ['date=2013', 'day ten instant timing'],
      ['date=ne2013-01-14', 'instant onwards until timing'],
      ['date=2013-01-14T10:00', 'ten'],
      ['date=2013-01-14T11:00:00 01:00', 'ten'],
      ['date=2013-01-15T00:00:00.000Z', 'instant'],
      ['date=lt2013-01-14T10:00', 'day until'],
      ['date=le2013-01-14T10:00', 'day ten until'],
      ['date=gt2013-01-14', 'instant onwards until timing'],
      ['date=ge2013-03-14', 'onwards timing'],
      ['date=sa2013-01-14', 'instant onwards timing'],
      ['date=eb2013-01-21', 'day ten instant'],
      ['date=ap2013-03-14', 'day ten instant onwards until timing'],
      ['date=ap1900', 'until'],
    ],
  );
});

describe('number and quantity', () => {
  const risk = (probabilityDecimal) => ({ prediction: [{ probabilityDecimal }] });
  const range = { prediction: [{ probabilityRange: { low: { value: 90 }, high: { value: 96 } } }] };
  finds('RiskAssessment', { a: risk(99.5), b: risk(100), c: risk(100.5), d: risk(-0.25), range }, [
    ['probability=100', 'a b'],
    ['probability=100.00', 'b'],
    ['probability=1e2', 'a b c'],
    ['probability=ne100', 'c d range'],
    ['probability=gt100', 'c'],
    ['probability=ge100', 'b c'],
    ['probability=lt99.5', 'd range'],
    ['probability=le99.5', 'a d range'],
    ['probability=ge96', 'a b c range'],
    ['probability=sa95', 'a b c'],
    ['probability=eb96', 'd'],
    ['probability=ap91', 'a b range'],
    ['probability=-0.2', 'd'],
    ['probability=-0.3', ''],
  ]);

  const mg = { system: UCUM, code: 'mg', unit: 'milligram' };
  finds(
    'Observation',
    {
      a: { valueQuantity: { value: 5.4, ...mg } },
      b: { valueQuantity: { value: 5.4, system: UCUM, code: 'g' } },
      less: { valueQuantity: { value: 2, comparator: '<', ...mg } },
      samples: { valueSampledData: { origin: { value: 100 }, factor: 2, data: '1 E 5' } },
    },
    [
      ['value-quantity=5.4', 'a b'],
      [`value-quantity=5.40|${UCUM}|mg`, 'a'],
      ['value-quantity=54e-1||milligram', 'a'],
      ['value-quantity=5||g', 'b'],
      ['value-quantity=lt1', 'less'],
      ['value-quantity=ge2||mg', 'a'],
      ['value-quantity=gt109', 'samples'],
    ],
  );
  finds('Invoice', { a: { totalNet: { value: 40, currency: 'EUR' } } }, [
    ['totalnet=40|urn:iso:std:iso:4217|EUR', 'a'],
  ]);
});

describe('uri', () => {
  const profile = { profile: ['http://example.org/p|1.2'] };
  finds(
    'ValueSet',
    { a: { url: 'http://example.org/vs', version: '3', meta: profile }, b: { url: 'http://example.org/vs/2' } },
    [
      ['url=http://example.org/vs', 'a'],
      ['url=http://example.org/VS', ''],
      ['url=http://example.org/vs|3', 'a'],
      ['url=http://example.org/vs|4', ''],
      ['url:below=http://example.org/vs/', 'b'],
      ['url:above=http://example.org/vs/2/_history/1', 'a b'],
      ['_profile=http://example.org/p', 'a'],
      ['_profile=http://example.org/p|1.2', 'a'],
      ['_profile=http://example.org/p|1', ''],
      ['_profile:below=http://example.org/p|1', 'a'],
    ],
  );
});

describe('reference', () => {
  const about = (reference) => ({ subject: { reference } });
  finds(
    'Observation',
    {
      p: {
        resourceType: 'Patient',
        name: [{ family: 'Visser' }],
        managingOrganization: { reference: 'Organization/o' },
      },
      o: { resourceType: 'Organization', name: 'Zorg' },
      report: { resourceType: 'DiagnosticReport', status: 'final', result: [{ reference: 'Observation/own' }] },
      relative: about('Patient/p'),
      own: about(`${BASE}/Patient/p`),
      versioned: about('Patient/p/_history/2'),
      foreign: about('https://elsewhere.example.org/Patient/p'),
      device: about('Device/p'),
      logical: { subject: { identifier: { system: 'urn:a', value: '1' } } },
    },
    [
      ['subject=Patient/p', 'relative own versioned'],
      [`subject=${BASE}/Patient/p`, 'relative own versioned'],
      ['subject=Patient/p/_history/2', 'versioned'],
      ['subject=p', 'relative own versioned device'],
      ['subject:Device=p', 'device'],
      ['patient=p', 'relative own versioned'],
      ['subject=https://elsewhere.example.org/Patient/p', 'foreign'],
      ['subject:identifier=urn:a|1', 'logical'],
      ['patient:identifier=1', 'logical'],
      ['subject:missing=true', ''],
      ['subject.name=vis', 'relative own versioned'],
      ['subject:Location.name=vis', ''],
      ['patient.organization.name=zorg', 'relative own versioned'],
      ['_has:DiagnosticReport:result:status=final', 'own'],
      ['patient._has:Observation:subject:_id=own', 'relative own versioned'],
    ],
  );
  finds(
    'QuestionnaireResponse',
    {
      form: { resourceType: 'Questionnaire', url: 'http://example.org/form', title: 'Intake' },
      a: { questionnaire: 'http://example.org/form|2' },
    },
    [
      ['questionnaire=http://example.org/form', 'a'],
      ['questionnaire=http://example.org/form|1', ''],
      ['questionnaire.title=intake', 'a'],
    ],
  );
});

describe('composite and special', () => {
  const part = (code, value) => ({ code: { coding: [{ code }] }, valueQuantity: { value } });
  const dated = { code: { coding: [{ code: 'due' }] }, valueDateTime: '2024-05-01' };
  finds('Observation', { a: { component: [part('high', 120), part('low', 80)] }, dated }, [
    ['component-code-value-quantity=low$lt100', 'a'],
    ['component-code-value-quantity=high$lt100', ''],
    ['combo-code-value-quantity=high$lt100,high$120', 'a'],
    ['code-value-date=due$2024', 'dated'],
  ]);
  const relatesTo = [{ code: 'replaces', target: { reference: 'DocumentReference/old' } }];
  finds('DocumentReference', { a: { relatesTo } }, [['relationship=DocumentReference/old$replaces', 'a']]);
  finds('Location', { utrecht: { position: { latitude: 52.09, longitude: 5.12 } } }, [
    ['near=52.37|4.90|36|km', 'utrecht'],
    ['near=52.37|4.90|30000|m', ''],
  ]);
});
