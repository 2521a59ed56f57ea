import { libraryFunction } from '../library.js';
import { OMITTED, type Builtin, type Builtins } from '../scope.js';

/** Functions of values alone, which the library evaluates. Each row has the least and the most arguments. */
const SIGNATURES: readonly (readonly [number, number, string])[] = [
  [0, 0, 'toBoolean toDecimal toDate toDateTime toTime toChars trim'],
  [0, 0, 'convertsToBoolean convertsToInteger convertsToDecimal convertsToString'],
  [0, 0, 'convertsToDate convertsToDateTime convertsToTime convertsToQuantity'],
  [0, 0, 'abs ceiling exp floor ln sqrt truncate sum min max avg'],
  [0, 0, 'now today timeOfDay yearOf monthOf dayOf hourOf minuteOf secondOf dateOf timeOf'],
  [0, 1, 'toQuantity round join lowBoundary highBoundary'],
  [1, 1, 'log power comparable lastIndexOf split encode decode escape unescape'],
  [2, 2, 'replace'],
];

export const DELEGATED_FUNCTIONS: Builtins = Object.fromEntries(
  SIGNATURES.flatMap(([least, most, names]) => names.split(' ').map((name) => [name, delegate(name, [least, most])])),
);

function delegate(name: string, arity: Builtin['arity']): Builtin {
  return {
    arity,
    build(args) {
      const given = args.filter((argument) => argument !== OMITTED);
      return (input, scope) => {
        const values = given.map((argument) => argument(scope));
        return libraryFunction(name, input, values);
      };
    },
  };
}
