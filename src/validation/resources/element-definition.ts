import type { ElementDefinition, ElementDefinitionType } from 'fhir/r4.js';
import { choiceName, maxOf, typeCodeOf } from '../../definitions/element.js';
import { loosenings } from '../../definitions/snapshot/faults.js';
import { syntaxFault } from '../../fhir/fhirpath/parse.js';
import { isChoice, type ElementTree } from '../element-tree.js';
import { parseDiscriminatorPath } from '../profile/discriminator-path.js';
import type { Scope } from '../scope.js';
import { either, quote } from '../wording.js';

const BINDABLE = ['code', 'Coding', 'CodeableConcept', 'Quantity', 'string', 'uri'];

/** What is wrong with an element of a differential, given where it lands in the snapshot and what the base has there. */
export function* faultsInElement(
  stated: ElementDefinition,
  element: ElementTree,
  inherited: ElementDefinition | undefined,
  scope: Scope,
): Generator<string> {
  if (inherited) yield* loosenings(stated, inherited);
  if (inherited?.type) yield* widenings(stated, inherited.type, scope);
  yield* typeFaults(stated, element, scope);
  yield* slicingFaults(stated, element, scope);
  for (const { key, expression } of stated.constraint ?? []) {
    const fault = expression === undefined ? undefined : syntaxFault(expression);
    if (fault !== undefined) yield `the invariant ${key} is not valid FHIRPath: ${fault}`;
  }
  const { url } = element.structure;
  if (stated.id === 'Extension.url' && stated.fixedUri !== undefined && stated.fixedUri !== url) {
    yield `must be fixed to the extension's own URL, ${url}`;
  }
}

/** Types, and the types of references' targets, that the base does not allow. */
function* widenings(
  { type = [] }: ElementDefinition,
  inherited: ElementDefinitionType[],
  scope: Scope,
): Generator<string> {
  const { shapes, profiles } = scope.run.knowledge;
  const isAmong = (name: string, allowed: string[]) => allowed.some((each) => shapes.isA(name, each));
  const targetsOf = (types: ElementDefinitionType[]) =>
    types.flatMap(({ targetProfile = [] }) => targetProfile).map((url) => profiles.find(url)?.type);

  const codes = inherited.map(typeCodeOf);
  // The FHIRPath types of `id` and `url` are restated in several ways, all of them accepted.
  const loose = inherited.some(({ code }) => code.includes(':'));
  for (const code of type.map(typeCodeOf)) {
    if (!loose && !isAmong(code, codes)) yield `cannot be of type ${code}; its base allows ${either(codes)}`;
  }
  const allowed = targetsOf(inherited).map((target) => target ?? 'Resource');
  for (const target of allowed.length > 0 ? targetsOf(type) : []) {
    if (target !== undefined && !isAmong(target, allowed))
      yield `cannot refer to ${target}; its base allows ${either(allowed)}`;
  }
}

function* typeFaults(stated: ElementDefinition, { definition }: ElementTree, scope: Scope): Generator<string> {
  const { shapes, profiles } = scope.run.knowledge;
  const types = (definition.type ?? []).map(typeCodeOf);
  if (types.length === 0) return;
  if (stated.binding && !types.some((type) => BINDABLE.some((bindable) => shapes.isA(type, bindable)))) {
    yield `cannot have a binding, being of type ${either(types)}`;
  }
  const valueKey = Object.keys(stated).find((key) => /^(fixed|pattern)[A-Z]/.test(key));
  const fits = (type: string | undefined): boolean =>
    type !== undefined &&
    (choiceName('[x]', type) === valueKey?.replace(/^[a-z]+/, '') || fits(scope.model.type(type)?.base));
  if (valueKey !== undefined && !types.some(fits)) yield `cannot have ${valueKey}, being of type ${either(types)}`;

  for (const { code, profile = [], targetProfile = [] } of stated.type ?? []) {
    for (const found of profile.flatMap((url) => profiles.find(url) ?? [])) {
      const related = shapes.isA(found.type, code) || shapes.isA(code, found.type) || code === 'BackboneElement';
      if (!related) yield `is of type ${code}, but ${found.name} is a profile of ${found.type}`;
    }
    for (const found of targetProfile.flatMap((url) => profiles.find(url) ?? [])) {
      if (found.tree.structure.kind.endsWith('-type')) yield `cannot refer to ${found.name}, which is not a resource`;
    }
  }
}

function* slicingFaults({ slicing }: ElementDefinition, element: ElementTree, scope: Scope): Generator<string> {
  if (!slicing) return;
  const { base, type = [] } = element.definition;
  if (base && maxOf(base) <= 1 && !isChoice(element)) yield 'cannot be sliced, as it neither repeats nor is a choice';

  const owners = [base?.path ?? '', ...type.map(typeCodeOf)].flatMap((name) => scope.model.type(name) ?? []);
  if (owners.length === 0 || owners.some(({ kind }) => kind === 'resource')) return;
  for (const { path } of slicing.discriminator ?? []) {
    const [step] = parseDiscriminatorPath(path) ?? [];
    if (step?.kind !== 'child') continue;
    const known = owners.some(({ properties }) => [...properties.values()].some((each) => each.element === step.name));
    if (!known) yield `has no element ${quote(step.name)} for its discriminator to look at`;
  }
}
