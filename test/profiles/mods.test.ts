import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createValidator } from '../../src/validation/create.js';
import { errorsOf, example, MODS, readJson, warningsOf } from './example.js';

const STAND_IN = 'https://careledger.example/stand-in';

const validator = await createValidator();

const rulesOf = (issues) => issues.map(({ rule }) => rule);

/** As the publisher would write it: with URLs of its own, unknown to us, in place of our stand-ins. */
function published(instance) {
  return JSON.parse(JSON.stringify(instance).replaceAll(`${STAND_IN}/`, `${MODS}/`));
}

async function validatorWith(...definitions) {
  const folder = mkdtempSync(join(tmpdir(), 'careledger-guide-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  definitions.forEach((definition, index) => writeFileSync(join(folder, `${index}.json`), JSON.stringify(definition)));
  return createValidator({ igs: [folder] });
}

describe('data that uses unpublished URLs and codes', () => {
  it.each([
    [
      'mods/related-person',
      ['mods-email-address-type-url', 'mods-telephone-number-type-url', 'mods-address-country-url'],
    ],
    ['mods/activity-task', ['binding-unchecked']],
    ['mods/instruction-task', ['binding-unchecked']],
    ['mods/care-team', ['binding-unchecked']],
    ['mods/patient', ['mods-stand-in']],
  ])('passes as %s, with a warning about what was not checked', (name, warnings) => {
    const outcome = validator.validate(published(example(name)));

    expect(errorsOf(outcome)).toEqual([]);
    expect(rulesOf(warningsOf(outcome))).toEqual(expect.arrayContaining(warnings));
  });

  it('may carry a second coded extension beside the one that MODS asks for', () => {
    const second = { url: 'https://example.org/fhir/source', valueCoding: { code: 'self' } };
    const person = published(example('mods/related-person', { 'telecom[0].extension[1]': second }));

    expect(errorsOf(validator.validate(person))).toEqual([]);
  });
});

describe('an official package', () => {
  it('replaces our profile of the same URL', async () => {
    const definition = readJson('profiles/mods/patient.json');
    definition.differential.element = [{ id: 'Patient.birthDate', path: 'Patient.birthDate', min: 1 }];
    const official = await validatorWith(definition);
    const undated = example('mods/patient', { birthDate: undefined });

    expect(rulesOf(errorsOf(official.validate(undated)))).toEqual(['cardinality']);
    expect(rulesOf(warningsOf(official.validate(undated)))).not.toContain('mods-stand-in');
    expect(errorsOf(validator.validate(undated))).toEqual([]);
  });

  it('turns a warning about an unpublished code list into a check', async () => {
    const official = await validatorWith({
      resourceType: 'ValueSet',
      url: `${MODS}/ValueSet/MODS-Country-1`,
      status: 'draft',
      compose: { include: [{ system: 'urn:iso:std:iso:3166', concept: [{ code: 'GB' }] }] },
    });
    const abroad = example('mods/related-person', { 'address[0].extension[0].valueCoding.code': 'NL' });

    expect(errorsOf(official.validate(example('mods/related-person')))).toEqual([]);
    expect(rulesOf(errorsOf(official.validate(abroad)))).toEqual(['binding']);
  });
});

it('refuses a task whose owner turns out to be a CareTeam elsewhere in its Bundle', () => {
  const owner = 'urn:uuid:0b6f3c52-8d1e-4a77-9c40-5e2f7a91d3b8';
  const bundleWith = (resource) => ({
    resourceType: 'Bundle',
    type: 'collection',
    entry: [
      { fullUrl: owner, resource },
      {
        fullUrl: 'https://example.org/fhir/Task/morning-tablets',
        resource: example('mods/instruction-task', { owner: { reference: owner }, contained: undefined }),
      },
    ],
  });

  expect(rulesOf(errorsOf(validator.validate(bundleWith(example('mods/care-team')))))).toEqual([
    'task-careteam-local-if-present',
  ]);
  expect(errorsOf(validator.validate(bundleWith(example('mods/organization'))))).toEqual([]);
});
