import type { CapabilityStatementRestResource as RestResource } from 'fhir/r4.js';
import { compartmentOf } from '../search/compartment.js';
import { VERSION } from '../version.js';
import type { Services } from './context.js';
import { offeredAt } from './endpoints.js';
import { OPERATIONS } from './operations/operations.js';
import { JSON_PATCH } from './patch/patch.js';

type Code = NonNullable<RestResource['interaction']>[number]['code'];

/** The name that a CapabilityStatement has for each endpoint of a type. */
const CODES: [code: Code, action: string, shape: string][] = [
  ['read', 'read', 'Type/id'],
  ['vread', 'vread', 'Type/id/_history/id'],
  ['create', 'create', 'Type'],
  ['update', 'update', 'Type/id'],
  ['patch', 'patch', 'Type/id'],
  ['history-instance', 'history', 'Type/id/_history'],
  ['history-type', 'history', 'Type/_history'],
  ['search-type', 'search', 'Type'],
];

const SECURITY_SERVICE = 'http://terminology.hl7.org/CodeSystem/restful-security-service';

/** https://hl7.org/fhir/R4/http.html#capabilities, from the tables that route requests and the loaded definitions. */
export function capabilities(services: Services, cors: boolean): object {
  const { baseUrl, definitions, parameters } = services;
  const types = [...definitions.model.resourceTypes];
  const resource = types.map((type) => capabilitiesOf(services, type));
  const compartments = definitions.all('CompartmentDefinition').filter(({ code }) => compartmentOf(code, parameters));
  return {
    resourceType: 'CapabilityStatement',
    name: 'Careledger',
    status: 'active',
    date: new Date().toISOString(),
    kind: 'instance',
    software: { name: 'careledger', version: VERSION },
    implementation: { description: 'A FHIR R4 server for care networks', url: baseUrl },
    fhirVersion: '4.0.1',
    format: ['application/fhir+json', 'application/fhir+xml', 'json', 'xml'],
    patchFormat: [JSON_PATCH, 'application/fhir+json', 'application/fhir+xml'],
    rest: [
      {
        mode: 'server',
        documentation: 'Nothing can be deleted. Every request is recorded as an AuditEvent.',
        security: {
          cors,
          service: [{ coding: [{ system: SECURITY_SERVICE, code: 'OAuth' }] }],
          description: 'Every request but this one needs an access token, which is introspected.',
        },
        resource,
        interaction: [
          { code: 'transaction' },
          { code: 'batch' },
          { code: 'search-system' },
          { code: 'history-system' },
        ],
        operation: OPERATIONS.filter(({ levels }) => levels.includes('system')).map(({ name, definition }) => ({
          name,
          definition,
        })),
        compartment: compartments.map(({ url }) => url),
      },
    ],
  };
}

function capabilitiesOf(services: Services, type: string): Omit<RestResource, 'type'> & { type: string } {
  const { definitions, parameters, validation, guide } = services;
  const offers = (action: string, shape: string) => offeredAt(shape, type).some((each) => each.action === action);
  const searchable = [...parameters.of(type).values()];
  const references = searchable.filter((parameter) => parameter.type === 'reference');
  const profiles = definitions.added('StructureDefinition').filter((profile) => profile.type === type);
  const operations = OPERATIONS.filter(
    (each) => (each.type ?? type) === type && each.levels.some((level) => level !== 'system'),
  );
  return {
    type,
    profile: guide?.profileOf(type) ?? `http://hl7.org/fhir/StructureDefinition/${type}`,
    supportedProfile: unlessEmpty(profiles.map(({ url }) => url)),
    interaction: CODES.filter(([, action, shape]) => offers(action, shape)).map(([code]) => ({ code })),
    versioning: 'versioned-update',
    readHistory: true,
    updateCreate: offers('update', 'Type/id'),
    conditionalCreate: offers('create', 'Type'),
    conditionalRead: 'full-support',
    conditionalUpdate: offers('update', 'Type'),
    conditionalDelete: 'not-supported',
    referencePolicy: validation.references === 'off' ? ['literal', 'logical'] : ['literal', 'logical', 'enforced'],
    searchInclude: ['*', ...references.map(({ name }) => `${type}:${name}`)],
    searchRevInclude: ['*', ...referrersOf(services, type)],
    searchParam: searchable.map(({ name, url, type }) => ({ name, definition: url, type })),
    operation: operations.map(({ name, definition }) => ({ name, definition })),
  };
}

/** Those that can refer to any type at all are left to `*`, or the list would be most of the statement. */
function referrersOf({ definitions, parameters }: Services, target: string): string[] {
  const types = definitions.model.resourceTypes;
  return [...types].flatMap((type) =>
    [...parameters.of(type).values()]
      .filter(({ targets }) => targets.length < types.size - 1 && targets.includes(target))
      .map(({ name }) => `${type}:${name}`),
  );
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
