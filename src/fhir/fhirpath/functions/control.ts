import { MAX_NESTING } from '../../limits.js';
import { FhirPathError } from '../error.js';
import type { Node } from '../node.js';
import { OMITTED, within, type Builtin, type Builtins, type Evaluator, type Scope } from '../scope.js';
import { firstSight } from '../sets.js';
import { fromBoolean } from '../values.js';

/** `repeat($this + 1)` would never end. No document within the size limit has this many distinct elements to find. */
const MAX_REPEATED = 2_000_000;

/** The functions that decide for themselves whether, and on what, their arguments are evaluated. */
export const CONTROL_FUNCTIONS: Builtins = {
  where: loop((input, criteria, scope) => input.filter(satisfying(criteria, scope))),
  all: loop((input, criteria, scope) => fromBoolean(input.every(satisfying(criteria, scope)))),
  select: loop(project),
  repeat: loop(repeat),

  exists: {
    arity: [0, 1],
    loops: true,
    build([criteria]) {
      if (criteria === OMITTED) return (input) => fromBoolean(input.length > 0);
      return (input, scope) => fromBoolean(input.some(satisfying(criteria, scope)));
    },
  },

  aggregate: {
    arity: [1, 2],
    loops: true,
    build([aggregator, initial]) {
      return (input, scope) =>
        input.reduce((total, item, index) => aggregator({ ...within(scope, [item], index), total }), initial(scope));
    },
  },

  iif: {
    arity: [2, 3],
    build([criterion, ifTrue, otherwise]) {
      return (input, scope) => {
        const inner = within(scope, input, scope.index);
        return holds(criterion(inner)) ? ifTrue(inner) : otherwise(inner);
      };
    },
  },

  // What it would log is patient data.
  trace: { arity: [1, 2], build: () => (input) => input },
};

function loop(apply: (input: Node[], body: Evaluator, scope: Scope) => Node[]): Builtin {
  return {
    arity: [1, 1],
    loops: true,
    build([body]) {
      return (input, scope) => apply(input, body, scope);
    },
  };
}

function satisfying(criteria: Evaluator, scope: Scope): (item: Node, index: number) => boolean {
  return (item, index) => holds(criteria(within(scope, [item], index)));
}

/** Profiles write `where(coding)` for `where(coding.exists())`, so several items are not an error here. */
function holds(result: Node[]): boolean {
  const value = result[0]?.value;
  return value !== undefined && value !== false;
}

function project(input: Node[], projection: Evaluator, scope: Scope): Node[] {
  return input.flatMap((item, index) => projection(within(scope, [item], index)));
}

function repeat(input: Node[], projection: Evaluator, scope: Scope): Node[] {
  const isNew = firstSight();
  let found: Node[] = [];
  for (let round = 0, latest = input; latest.length > 0; round++) {
    if (round > MAX_NESTING || found.length > MAX_REPEATED) throw new FhirPathError('repeat() does not come to an end');
    latest = project(latest, projection, scope).filter(isNew);
    found = found.concat(latest);
  }
  return found;
}
