import { excerpt } from '../../excerpt.js';
import { nearest } from '../../suggest.js';
import { FhirPathError } from '../error.js';
import type { Builtin } from '../scope.js';
import type { Call } from '../syntax.js';
import { COLLECTION_FUNCTIONS } from './collections.js';
import { CONTROL_FUNCTIONS } from './control.js';
import { DELEGATED_FUNCTIONS } from './delegated.js';
import { ELEMENT_FUNCTIONS } from './elements.js';
import { STRING_FUNCTIONS } from './strings.js';

const FUNCTIONS = new Map(
  [COLLECTION_FUNCTIONS, CONTROL_FUNCTIONS, ELEMENT_FUNCTIONS, STRING_FUNCTIONS, DELEGATED_FUNCTIONS].flatMap((group) =>
    Object.entries(group),
  ),
);

/** These take the name of a type where others take an expression. */
export function isTypeFunction({ name, args }: Call): boolean {
  return args.length === 1 && (name === 'is' || name === 'as' || name === 'ofType');
}

export function functionFor({ name, args }: Call): Builtin {
  const builtin = FUNCTIONS.get(name);
  if (!builtin) {
    const meant = nearest(name, FUNCTIONS.keys());
    throw new FhirPathError(`unknown function ${excerpt(name)}${meant ? `; did you mean ${meant}()?` : ''}`);
  }
  const [least, most] = builtin.arity;
  if (args.length < least || args.length > most) {
    const expected = least === most ? least : `${least} or ${most}`;
    throw new FhirPathError(`${name}() takes ${expected} argument${expected === 1 ? '' : 's'}, not ${args.length}`);
  }
  return builtin;
}
