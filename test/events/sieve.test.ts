import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sieve } from '../../src/events/sieve.js';
import { parseCriteria } from '../../src/interactions/subscription/criteria.js';
import { matches } from '../../src/search/evaluate.js';
import { indexOf } from '../../src/search/extract.js';
import { indexed, parameters } from '../search/fixtures.js';

test('the sieve finds exactly the criteria that the evaluator would', () => {
  const pair = fc.constantFrom(
    ...'status=draft status=draft,ready status:not=ready owner=Device/a owner=Device/b owner:missing=true owner:identifier=n _id=x _id=x,y id authored-on=ge2020'.split(
      ' ',
    ),
  );
  const criteria = fc
    .array(pair, { maxLength: 3 })
    .map((pairs) => parseCriteria(`Task?${pairs.join('&')}`, parameters));
  const task = fc.record({
    resourceType: fc.constant('Task'),
    id: fc.constantFrom('x', 'y', 'z'),
    status: fc.constantFrom('draft', 'ready'),
    owner: fc.constantFrom(
      undefined,
      { reference: 'Device/a' },
      { reference: 'Device/b' },
      { identifier: { value: 'n' } },
    ),
    authoredOn: fc.constantFrom(undefined, '2019', '2021'),
  });
  const property = fc.property(fc.array(criteria, { minLength: 3 }), task, (all, resource) => {
    const sieve = new Sieve();
    all.forEach((each, at) => sieve.add(at, each));
    sieve.delete(1);
    const expected = all.flatMap(({ filter }, at) => (at !== 1 && matches(filter, indexed(resource)) ? at : []));
    const index = indexOf(resource, parameters, { only: sieve.parametersOf('Task') });
    expect(new Set(sieve.candidates({ type: 'Task', id: resource.id, index }))).toEqual(new Set(expected));
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
