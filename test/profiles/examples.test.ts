import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createValidator } from '../../src/validation/create.js';
import { errorsOf, example, modelOf, readJson, warningsOf } from './example.js';

const GUIDES = ['ozo', 'mods', 'uk-core', 'interweave'];

const validator = await createValidator();

function namesIn(folder) {
  return readdirSync(new URL(`../../${folder}`, import.meta.url)).map((file) => file.replace(/\.json$/, ''));
}

function examplesOf(folder) {
  return namesIn(`examples/${folder}`).map((name) => `${folder}/${name}`);
}

function resourceProfilesOf(guide) {
  return namesIn(`profiles/${guide}`)
    .map((name) => readJson(`profiles/${guide}/${name}.json`))
    .filter(({ kind }) => kind === 'resource');
}

it.each([...GUIDES, 'models'].flatMap(examplesOf))('the example %s is valid', (name) => {
  const outcome = validator.validate(example(name), { profile: modelOf(name) });

  expect(errorsOf(outcome)).toEqual([]);
  expect(warningsOf(outcome).map(({ rule }) => rule)).not.toContain('profile-unknown');
});

describe.each(GUIDES)('%s', (guide) => {
  const resources = examplesOf(guide).map((name) => example(name));

  it('has an example of each profile', () => {
    const claimed = resources.flatMap(({ meta }) => meta.profile);

    expect(new Set(claimed)).toEqual(new Set(resourceProfilesOf(guide).map(({ url }) => url)));
  });

  it('has examples that refer only to each other', () => {
    const present = resources.map(({ resourceType, id }) => `${resourceType}/${id}`);
    const targets = [...JSON.stringify(resources).matchAll(/"reference":"(\w+\/[^"/]+)/g)].map(([, target]) => target);

    expect(targets).not.toEqual([]);
    expect(present).toEqual(expect.arrayContaining(targets));
  });

  it.each([`profiles/${guide}`, ...(guide === 'mods' ? [] : [`valuesets/${guide}`])])('has valid %s', (folder) => {
    for (const name of namesIn(folder)) {
      expect(errorsOf(validator.validate(readJson(`${folder}/${name}.json`))), name).toEqual([]);
    }
  });
});

it.each(namesIn('conformance/guides'))('the preset %s names shipped profiles of the right types', (guide) => {
  const types = new Map(resourceProfilesOf(guide).map(({ url, type }) => [url, type]));

  for (const { type, profile, alternatives = [] } of readJson(`conformance/guides/${guide}.json`).profiles) {
    for (const url of [profile, ...alternatives]) expect(types.get(url), url).toBe(type);
  }
});
