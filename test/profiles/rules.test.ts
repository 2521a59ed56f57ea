import { describe, expect, it } from 'vitest';
import { createValidator } from '../../src/validation/create.js';
import { interweave } from './breaches/interweave.js';
import { modsModels } from './breaches/mods-models.js';
import { mods } from './breaches/mods.js';
import { ozo } from './breaches/ozo.js';
import { ukCore } from './breaches/uk-core.js';
import { errorsOf, example, modelOf } from './example.js';

const validator = await createValidator();

/** A path without its root and without the type of a choice. */
function belowRoot(path) {
  return path.replace(/^[^.]+\.?/, '').replace(/\.ofType\(\w+\)|\[x\]/g, '');
}

describe.each(Object.entries({ ...ozo, ...ukCore, ...mods, ...modsModels, ...interweave }))('%s', (name, breaches) => {
  it.each(breaches)('is refused for $rule at $at', ({ rule, changes, at }) => {
    const errors = errorsOf(validator.validate(example(name, changes), { profile: modelOf(name) }));

    expect(errors.map((error) => `${error.rule} at ${belowRoot(error.path)}`)).toContain(`${rule} at ${at}`);
  });
});
