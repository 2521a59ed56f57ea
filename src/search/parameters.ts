import type { SearchParameter } from 'fhir/r4.js';
import type { Definitions } from '../definitions/definitions.js';
import { chainedInto } from './bundled.js';
import { UnknownParameter } from './errors.js';
import { compileParameter, type Parameter } from './parameter.js';

/** They shape the answer rather than choose the matches. */
export const RESULT_PARAMETERS = [
  '_count',
  '_elements',
  '_include',
  '_offset',
  '_revinclude',
  '_sort',
  '_summary',
  '_total',
];

/** What a document and a message begin with. */
const HEADS = ['Composition', 'MessageHeader'];

/** Every parameter that can be searched by: R4's, and those of the loaded guides, which replace R4's of the same name. */
export class SearchParameters {
  private readonly byType = new Map<string, ReadonlyMap<string, Parameter>>();
  private all?: SearchParameter[];

  constructor(
    readonly definitions: Definitions,
    readonly baseUrl: string,
  ) {}

  /** By name. Empty for what is not a resource type. */
  of(type: string): ReadonlyMap<string, Parameter> {
    if (!this.definitions.model.resourceTypes.has(type)) return new Map();
    const parameters = this.byType.get(type) ?? this.compile(type);
    this.byType.set(type, parameters);
    return parameters;
  }

  /** Refuses a name that the type does not have. */
  named(type: string, name: string): Parameter {
    const parameter = this.of(type).get(name);
    if (!parameter) throw new UnknownParameter(name, type, [...this.of(type).keys(), ...RESULT_PARAMETERS]);
    return parameter;
  }

  private compile(type: string): Map<string, Parameter> {
    const { definitions, baseUrl } = this;
    const covers = (base: string) =>
      base === type ||
      base === 'Resource' ||
      (base === 'DomainResource' && definitions.model.type(type)?.base === base);
    const parameters = new Map<string, Parameter>();
    this.all ??= definitions.all('SearchParameter').filter(({ expression }) => expression !== undefined);
    for (const definition of this.all) {
      if (!definition.base.some(covers)) continue;
      const parameter = compileParameter(definition, type, { definitions, baseUrl });
      if (parameter) parameters.set(parameter.name, parameter);
    }
    if (type === 'Bundle')
      for (const chain of this.chainsThrough([...parameters.values()])) parameters.set(chain.name, chain);
    return parameters;
  }

  private chainsThrough(links: Parameter[]): Parameter[] {
    return links.flatMap((link) => {
      const [type = ''] = link.targets;
      return HEADS.includes(type) ? [...this.of(type).values()].map((each) => chainedInto(link, type, each)) : [];
    });
  }
}
