import type { Definitions } from '../definitions/definitions.js';
import { DefinitionError } from '../definitions/error.js';
import { computed, type Node } from '../fhir/fhirpath/node.js';
import { isObject, isResource, type Json, type Resource } from '../fhir/json/value.js';
import type { Issue } from '../fhir/outcome.js';
import { logicalShapes, modelNamed } from './base/logical.js';
import { coreShapes } from './base/shapes.js';
import { walkComplex, walkResource } from './base/walk.js';
import { claimsOf, unknownProfile } from './profile/claims.js';
import { Profiles } from './profile/profiles.js';
import { RULES } from './rules.js';
import { Run, type Knowledge, type RunOptions } from './run.js';
import { checkAgainstSchema, hasSchema } from './schemas.js';
import { Scope } from './scope.js';
import { describeJson } from './wording.js';

export interface CheckOptions extends Omit<RunOptions, 'conformTargets' | 'load'> {
  /** Profiles to meet besides those in `meta.profile`, or a logical model or JSON Schema. An unknown one is an error. */
  profiles?: readonly string[];
}

type OnlineOptions = CheckOptions & RunOptions;

interface Result {
  issues: Issue[];
  wanted: string[];
}

/** A target can need its own targets. Each round is a query, and past this many the rest are known by type only. */
const MAX_LOAD_ROUNDS = 4;

const NOTHING_STORED = new Map<string, Resource>();

/** Checks instances against R4 and the loaded profiles. docs/validation.md says what is checked. */
export class Validator {
  private readonly forResources: Knowledge;
  private readonly forModels: Knowledge;

  constructor(private readonly definitions: Definitions) {
    const [core, logical] = [coreShapes(), logicalShapes(definitions)];
    this.forResources = { definitions, shapes: core, profiles: new Profiles(definitions, core) };
    this.forModels = { definitions, shapes: logical, profiles: new Profiles(definitions, logical) };
  }

  /** Uses nothing but the instance and the definitions. */
  check(instance: Json, options: CheckOptions = {}): Issue[] {
    return this.run(instance, options, NOTHING_STORED).issues;
  }

  /** Also uses stored resources and the terminology server, by checking again once it has what a check was missing. */
  async checkOnline(instance: Json, options: OnlineOptions = {}): Promise<Issue[]> {
    const stored = new Map<string, Resource | undefined>();
    for (let round = 0; ; round++) {
      const { issues, wanted } = await this.definitions.terminology.withServer(() =>
        this.run(instance, options, stored),
      );
      if (wanted.length === 0 || !options.load || round === MAX_LOAD_ROUNDS) return issues;
      const references = [...new Set(wanted)];
      const found = await options.load(references);
      for (const reference of references) stored.set(reference, found.get(reference));
    }
  }

  /** The snapshot of a package's dependency is made on first use, and only then turns out to be broken. */
  private run(instance: Json, options: OnlineOptions, stored: Run['stored']): Result {
    try {
      return this.walk(instance, options, stored);
    } catch (error) {
      if (!(error instanceof DefinitionError)) throw error;
      const message = `could not be checked, because a definition that it needs is broken: ${error.message}`;
      const rule = 'definition-broken';
      return {
        issues: [{ severity: 'error', code: RULES[rule], rule, message, path: this.typeOf(instance) }],
        wanted: [],
      };
    }
  }

  private walk(instance: Json, options: OnlineOptions, stored: Run['stored']): Result {
    const profiles = [...(options.profiles ?? []), ...this.ownModel(instance)];
    if (profiles.length > 0 && profiles.every((url) => !this.definitions.structure(url) && hasSchema(url))) {
      return { issues: profiles.flatMap((id) => checkAgainstSchema(instance, id)), wanted: [] };
    }

    const model = profiles.find((url) => this.definitions.structure(url)?.kind === 'logical');
    const run = new Run(model === undefined ? this.forResources : this.forModels, options, stored);
    const modelType = model === undefined ? undefined : run.knowledge.profiles.find(model)?.type;
    const root = computed(instance, modelType ?? this.typeOf(instance));
    const issues = run.report.collect(root, () => checkRoot(root, profiles, new Scope(run, root)));
    return { issues, wanted: run.wanted };
  }

  /** An instance of a logical model may say so in its `resourceType`. */
  private ownModel(instance: Json): string[] {
    if (!isResource(instance) || this.definitions.model.resourceTypes.has(instance.resourceType)) return [];
    const url = modelNamed(instance.resourceType, this.definitions);
    return url === undefined ? [] : [url];
  }

  private typeOf(instance: Json): string {
    const known = isResource(instance) && this.definitions.model.resourceTypes.has(instance.resourceType);
    return known ? instance.resourceType : 'Resource';
  }
}

function checkRoot(root: Node, urls: readonly string[], scope: Scope): void {
  const { shapes, profiles } = scope.run.knowledge;
  if (!isObject(root.value)) {
    scope.error(root, 'json-type', `must be an object, not ${describeJson(root.value)}`);
    return;
  }
  const shape = shapes.of(root.type);
  if (shape?.type.kind === 'complex') walkComplex(root, shape, scope);
  else walkResource(root, scope);

  const claimed = claimsOf(root);
  for (const url of urls) {
    const profile = profiles.find(url);
    if (!profile) scope.error(root, 'profile-unknown', unknownProfile(url));
    else if (root.type !== 'Resource' && !claimed.includes(url)) profile.check(root, scope);
  }
}
