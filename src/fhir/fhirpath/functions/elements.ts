import { asObject, asString, isObject } from '../../json/value.js';
import type { Model } from '../../model.js';
import { FhirPathError } from '../error.js';
import { childrenOf, computed, stepTo, type Environment, type Node } from '../node.js';
import { withArgument, withoutArguments, type Builtin, type Builtins } from '../scope.js';
import { fromBoolean, single, singleString } from '../values.js';

/** Tree navigation, and what FHIR adds to the language: https://hl7.org/fhir/R4/fhirpath.html#functions */
export const ELEMENT_FUNCTIONS: Builtins = {
  children: { arity: [0, 0], build: (_, model) => (input) => children(input, model) },
  descendants: { arity: [0, 0], build: (_, model) => (input) => descendants(input, model) },
  type: { arity: [0, 0], build: (_, model) => (input) => input.map((node) => typeInfo(node, model)) },

  extension: withArgument((input, argument, model) => {
    const url = singleString(argument);
    if (url === undefined) return [];
    const extensions = stepTo('extension', model)(input);
    return extensions.filter(({ value }) => asObject(value)?.url === url);
  }),

  hasValue: withoutArguments((input) => fromBoolean(hasValue(input))),
  getValue: withoutArguments((input) => (hasValue(input) ? input : [])),
  resolve: withoutArguments((input, { run }) => input.flatMap((node) => resolve(node, run.environment) ?? [])),

  memberOf: askingAbout('memberOf'),
  conformsTo: askingAbout('conformsTo'),
  htmlChecks: withoutArguments((input, { run: { environment } }) => {
    if (!environment.htmlChecks) throw unavailable('htmlChecks');
    const node = single(input);
    return fromBoolean(node && environment.htmlChecks(node));
  }),
};

function children(input: Node[], model: Model): Node[] {
  const found: Node[] = [];
  for (const node of input) childrenOf(node, model, found);
  return found;
}

function descendants(input: Node[], model: Model): Node[] {
  const found = children(input, model);
  // The loop also reaches what it appends.
  for (const node of found) childrenOf(node, model, found);
  return found;
}

/** https://hl7.org/fhirpath/N1/#reflection */
function typeInfo({ type }: Node, model: Model): Node {
  if (type.startsWith('System.'))
    return computed({ namespace: 'System', name: type.replace('System.', '') }, 'System.Any');
  const definedInPlace = type.includes('.');
  return computed({ namespace: 'FHIR', name: definedInPlace ? model.type(type)?.base : type }, 'System.Any');
}

function hasValue(input: Node[]): boolean {
  const value = input[0]?.value;
  return input.length === 1 && value !== undefined && typeof value !== 'object';
}

function resolve(node: Node, environment: Environment): Node | undefined {
  const reference = asString(isObject(node.value) ? node.value.reference : node.value);
  return reference === undefined ? undefined : environment.resolve?.(reference, node);
}

/** A function that asks the environment whether its input meets the definition at a URL. */
function askingAbout(hook: 'memberOf' | 'conformsTo'): Builtin {
  return {
    arity: [1, 1],
    build([argument]) {
      return (input, scope) => {
        const { environment } = scope.run;
        const [node, url] = [single(input), singleString(argument(scope))];
        if (!node || url === undefined) return [];
        if (!environment[hook]) throw unavailable(hook);
        return fromBoolean(environment[hook](node, url));
      };
    },
  };
}

function unavailable(name: string): FhirPathError {
  return new FhirPathError(`${name}() cannot be used here`);
}
