import { parseCanonical } from '../../definitions/canonical.js';
import { profilesOf, typeCodeOf } from '../../definitions/element.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { describeIssue } from '../../fhir/outcome.js';
import type { ElementTree } from '../element-tree.js';
import type { Profile } from '../profile/profiles.js';
import type { Check, Scope } from '../scope.js';
import { either, sourceOf } from '../wording.js';

/** An error about a reference holds an error of its target, and so on down a chain. */
const MAX_REASON_LENGTH = 500;

/** https://hl7.org/fhir/R4/elementdefinition-definitions.html#ElementDefinition.type.profile */
export function typeProfileChecks(tree: ElementTree, covered: readonly ElementTree[]): Check[] {
  const known = covered.flatMap(({ definition }) => definition.type ?? []).map((type) => profilesOf(type).join());
  const types = tree.definition.type ?? [];
  if (types.every((type) => !type.profile || known.includes(profilesOf(type).join()))) return [];
  const options = types.map((type) => ({ code: typeCodeOf(type), urls: profilesOf(type) }));
  const source = sourceOf(tree);

  return [
    (node, scope) => {
      const fitting = options.filter(({ code }) => scope.run.knowledge.shapes.isA(node.type, code));
      if (fitting.length === 0 || fitting.some(({ urls }) => urls.length === 0)) return;
      const urls = fitting.flatMap((option) => option.urls);
      // Every extension is checked against the definition that its URL names, whatever profile it is in.
      if (node.type === 'Extension' && urls.length === 1 && urls[0] === holderOf(node)?.url) return;
      checkProfiles(node, urls, source, scope);
    },
  ];
}

function checkProfiles(node: Node, urls: string[], source: string, scope: Scope): void {
  const { profiles } = scope.run.knowledge;
  const loaded = urls.flatMap((url) => profiles.find(url) ?? []);
  const [only] = loaded;
  if (only && urls.length === 1) {
    only.check(node, scope);
    return;
  }
  if (loaded.some((profile) => profile.errorsIn(node, scope).length === 0)) return;

  const missing = urls.filter((url) => !profiles.find(url));
  if (missing.length === 0) {
    const message = `must conform to ${either(loaded.map(({ name }) => name))}${source}`;
    scope.error(node, 'profile-choice', message + explainMisfit(node, loaded, scope));
  } else if (!missing.some((url) => parseCanonical(url).url === holderOf(node)?.url)) {
    scope.warning(node, 'profile-unknown', `was not checked against ${either(missing)}${source}; it is not loaded`);
  }
}

/** The first error that each profile finds, as clauses to append. */
export function explainMisfit(node: Node, profiles: readonly Profile[], scope: Scope): string {
  const errors = profiles.flatMap((profile) => profile.errorsIn(node, scope).slice(0, 1));
  return errors.map((error) => `; ${describeIssue(error).slice(0, MAX_REASON_LENGTH)}`).join('');
}
