import type { CodeSystemConceptDesignation, ParametersParameter } from 'fhir/r4.js';
import { canonicalOf } from '../../definitions/canonical.js';
import type { ListedSystem } from '../../definitions/terminology/listed-system.js';
import type { Concept } from '../../definitions/terminology/verdict.js';
import { refuse } from '../../fhir/refusal.js';
import { permit } from '../permit.js';
import type { Operation } from './operation.js';
import { badParameter, codesOfSystem, notLoaded, optionalText, outputs } from './terminology.js';

type Property = { code: string } & Omit<ParametersParameter, 'name'>;

/** https://hl7.org/fhir/R4/codesystem-operation-lookup.html */
export const lookup: Operation = {
  name: 'lookup',
  definition: 'http://hl7.org/fhir/OperationDefinition/CodeSystem-lookup',
  type: 'CodeSystem',
  levels: ['type', 'instance'],

  run(context, call) {
    permit(context.caller, 'read', 'CodeSystem');
    const [given, ...others] = codesOfSystem(context, call, 'system');
    if (!given || others.length > 0) throw badParameter('Give one code to look up');
    const system = context.definitions.terminology.listedSystem(given.system, given.version);
    if (!system)
      throw notLoaded(`A list of the concepts of ${canonicalOf({ url: given.system, version: given.version })}`);
    const verdict = system.check(given.code);
    if (verdict.answer !== 'yes') throw refuse(404, 'not-found', verdict.reason, { rule: 'not-found' });

    const wanted = call.input.pairs.filter(([name]) => name === 'property').map(([, code]) => code);
    const isWanted = (code: string) => wanted.length === 0 || wanted.includes(code) || wanted.includes('*');
    return Promise.resolve(outputs(describe(system, verdict.concept, isWanted)));
  },
};

function describe(system: ListedSystem, concept: Concept, isWanted: (code: string) => boolean): ParametersParameter[] {
  const { name, title, version } = system.resource;
  const { designation = [] } = system.sourceOf(concept) ?? {};
  return [
    { name: 'name', valueString: name ?? title ?? concept.system },
    ...optionalText('version', version),
    { name: 'display', valueString: concept.display ?? concept.code },
    ...(isWanted('designation') ? designation.map(designationOutput) : []),
    ...propertiesOf(system, concept)
      .filter(({ code }) => isWanted(code))
      .map(({ code, ...value }) => ({
        name: 'property',
        part: [
          { name: 'code', valueCode: code },
          { name: 'value', ...value },
        ],
      })),
  ];
}

/** The concept's own, and those that every code system has: https://hl7.org/fhir/R4/codesystem.html#defined-props */
function propertiesOf(system: ListedSystem, concept: Concept): Property[] {
  const { definition, property = [] } = system.sourceOf(concept) ?? {};
  return [
    ...(definition === undefined ? [] : [{ code: 'definition', valueString: definition }]),
    { code: 'inactive', valueBoolean: concept.inactive },
    ...system.hierarchy.parentsOf(concept.code).map((valueCode) => ({ code: 'parent', valueCode })),
    ...system.hierarchy.childrenOf(concept.code).map((valueCode) => ({ code: 'child', valueCode })),
    ...property.filter(({ code }) => !['inactive', 'parent', 'child'].includes(code)),
  ];
}

function designationOutput({ language, use, value }: CodeSystemConceptDesignation): ParametersParameter {
  return {
    name: 'designation',
    part: [
      ...(language === undefined ? [] : [{ name: 'language', valueCode: language }]),
      ...(use ? [{ name: 'use', valueCoding: use }] : []),
      { name: 'value', valueString: value },
    ],
  };
}
