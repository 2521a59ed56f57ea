import type { ImplementationGuideGlobal } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import type { Definitions } from '../../definitions/definitions.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import type { Issue } from '../../fhir/outcome.js';
import type { Shapes } from '../base/shapes.js';
import { findElement, treeOf, type ElementTree } from '../element-tree.js';
import type { Knowledge } from '../run.js';
import type { Check, Scope } from '../scope.js';
import { profileName } from '../wording.js';
import { unknownProfile } from './claims.js';
import { allChecks, compileConstraints } from './constraints.js';

const IMPOSE_PROFILE = `${CORE_STRUCTURES}structuredefinition-imposeProfile`;

/** A StructureDefinition as what it adds to its type. The walk of the type itself has seen to the rest. */
export class Profile {
  readonly name: string;
  /** The name of what it constrains, as the model knows it. */
  readonly type: string;
  private constraints?: Check;

  constructor(
    readonly tree: ElementTree,
    private readonly knowledge: Knowledge,
  ) {
    this.name = profileName(tree.structure);
    this.type = typeOf(tree, knowledge.definitions);
  }

  check(node: Node, scope: Scope): void {
    const { shapes } = this.knowledge;
    if (!shapes.isA(node.type, this.type)) {
      scope.error(node, 'profile-type', `is of type ${node.type}, but ${this.name} is a profile of ${this.type}`);
      return;
    }
    this.constraints ??= this.compile();
    this.constraints(node, scope.around(node));
  }

  /** What stops a node from conforming, without reporting it. */
  errorsIn(node: Node, scope: Scope): Issue[] {
    return scope.run.trial(node, this, () => this.check(node, scope));
  }

  /** Its own constraints, and those of the profiles that it imposes, directly or in turn. */
  private compile(): Check {
    const { shapes, profiles } = this.knowledge;
    const checks: Check[] = [];
    const reached = new Set<Profile>([this]);
    for (const { tree, type } of reached) {
      checks.push(compileConstraints(tree, shapes.of(type), this.knowledge));
      for (const { url, valueCanonical = '' } of tree.parent ? [] : (tree.structure.extension ?? [])) {
        if (url !== IMPOSE_PROFILE) continue;
        const imposed = profiles.find(valueCanonical);
        if (imposed) reached.add(imposed);
        else checks.push((node, scope) => scope.warning(node, 'profile-unknown', unknownProfile(valueCanonical)));
      }
    }
    return allChecks(checks);
  }
}

/** The profiles among a validator's definitions, each compiled when it is first used. */
export class Profiles {
  /** Those that a loaded guide demands of every resource of a type. */
  readonly global: readonly ImplementationGuideGlobal[];
  private readonly compiled = new Map<ElementTree, Profile>();
  private readonly knowledge: Knowledge;

  constructor(definitions: Definitions, shapes: Shapes) {
    this.knowledge = { definitions, shapes, profiles: this };
    this.global = definitions.added('ImplementationGuide').flatMap((guide) => guide.global ?? []);
  }

  /** By `url` or `url|version`, followed by `#id` for one element of the profile. */
  find(canonical: string): Profile | undefined {
    const hash = canonical.indexOf('#');
    const structure = this.knowledge.definitions.structure(hash < 0 ? canonical : canonical.slice(0, hash));
    const root = structure && treeOf(structure);
    const tree = root && hash >= 0 ? findElement(root, canonical.slice(hash + 1)) : root;
    if (!tree) return undefined;
    let profile = this.compiled.get(tree);
    if (!profile) this.compiled.set(tree, (profile = new Profile(tree, this.knowledge)));
    return profile;
  }
}

function typeOf({ structure, definition, parent }: ElementTree, definitions: Definitions): string {
  if (parent) {
    const code = definition.type?.[0]?.code ?? 'BackboneElement';
    return code.endsWith('Element') ? definition.path : code;
  }
  if (structure.kind !== 'logical') return structure.type;
  const base = structure.derivation === 'constraint' && definitions.structure(structure.baseDefinition ?? '');
  return base && base.kind === 'logical' ? typeOf(treeOf(base), definitions) : structure.url;
}
