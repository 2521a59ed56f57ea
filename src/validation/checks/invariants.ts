import type { ElementDefinitionConstraint } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { compile } from '../../fhir/fhirpath/compile.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import type { Issue } from '../../fhir/outcome.js';
import type { ElementTree } from '../element-tree.js';
import type { Check, Scope } from '../scope.js';
import { sourceOf } from '../wording.js';

/** These hold almost everywhere, so the walk and the checks of their types see to them without FHIRPath. */
const NATIVE = new Set(['ele-1', 'ext-1', 'ref-1', 'dom-2', 'dom-3', 'dom-4', 'dom-5', 'dom-6', 'txt-1', 'txt-2']);

const BEST_PRACTICE = `${CORE_STRUCTURES}elementdefinition-bestpractice`;

/** A `resolve()` that is followed by more than a test of the target's type, which the reference alone can answer. */
const READS_TARGET = /resolve\(\)\s*(as\b|\.(?!\s*(is|iif|exists|empty)\(|\s*ofType\(\w+\)\.(exists|empty)\(\)))/;

type Outcome = { holds: true } | { holds: false } | { holds: undefined; reason: string; failed: boolean };

/** https://hl7.org/fhir/R4/conformance-rules.html#constraints */
export function invariantChecks(tree: ElementTree, covered: readonly ElementTree[]): Check[] {
  const known = covered.flatMap(({ definition }) => definition.constraint ?? []);
  return (tree.definition.constraint ?? [])
    .filter((constraint) => !isNative(constraint) && !known.some((other) => isSame(other, constraint)))
    .map((constraint) => invariantCheck(constraint, tree));
}

/** An author may use one of these keys for a rule of their own: then it has another source, or none and another text. */
function isNative({ key, source = CORE_STRUCTURES, expression = '' }: ElementDefinitionConstraint): boolean {
  const standard = /contained|htmlChecks|children\(\)|text\.`?div|^extension\.exists\(\) != value/.test(expression);
  return NATIVE.has(key) && source.startsWith(CORE_STRUCTURES) && standard;
}

/** A published snapshot has R4's invariants as they were before their errata, so the source counts as well as the text. */
function isSame(known: ElementDefinitionConstraint, { key, expression, human }: ElementDefinitionConstraint): boolean {
  return known.key === key && (known.expression === expression || known.human === human);
}

function invariantCheck(constraint: ElementDefinitionConstraint, tree: ElementTree): Check {
  const source = sourceOf(tree);
  const { key, human, expression } = constraint;
  const advice = constraint.extension?.some(({ url, valueBoolean }) => url === BEST_PRACTICE && valueBoolean);
  const severity = advice && constraint.severity !== 'error' ? 'information' : constraint.severity;
  const isOwn = (constraint.source ?? tree.structure.url).startsWith(CORE_STRUCTURES);
  // Many of R4's own give no answer on data that is fine, such as per-1 for a period from a month to a day in it.
  const test = condition(expression, isOwn ? HOLDS : BROKEN);

  return (node, scope) => {
    const outcome = test(node, scope);
    if (outcome.holds) return;
    const report = (level: Issue['severity'], code: Issue['code'], message: string) =>
      scope.run.report.add(node, { severity: level, code, rule: key, message });
    if (outcome.holds === false) {
      report(severity, 'invariant', `breaks ${key}: ${human}${source}`);
      return;
    }
    report(
      outcome.failed ? severity : 'warning',
      'processing',
      `${key} could not be evaluated${source}; ${outcome.reason}`,
    );
  };
}

const HOLDS: Outcome = { holds: true };
const BROKEN: Outcome = { holds: false };

/** An expression as a test, compiled on first use. */
export function condition(expression: string | undefined, ifEmpty = HOLDS): (node: Node, scope: Scope) => Outcome {
  if (expression === undefined) return () => ({ holds: undefined, reason: 'it has no FHIRPath', failed: false });
  const readsTarget = READS_TARGET.test(expression);
  let evaluate: ReturnType<typeof compile> | undefined;

  return (node, scope) => {
    const { doubts } = scope.run;
    const { standIns } = scope.resolver;
    let result: Node[];
    try {
      result = (evaluate ??= compile(expression, scope.model))(node, scope);
    } catch (error) {
      return { holds: undefined, reason: error instanceof Error ? error.message : String(error), failed: true };
    }
    if (readsTarget && scope.resolver.standIns > standIns) {
      return { holds: undefined, reason: 'it looks into a resource that is not at hand', failed: false };
    }
    if (scope.run.doubts > doubts && result[0]?.value !== true) {
      return {
        holds: undefined,
        reason: 'it needs a value set, code system or profile that is not loaded',
        failed: false,
      };
    }
    if (result.length === 0) return ifEmpty;
    return result.length === 1 && result[0]?.value === false ? BROKEN : HOLDS;
  };
}
