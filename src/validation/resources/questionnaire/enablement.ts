import { holderOf, type Node } from '../../../fhir/fhirpath/node.js';
import { compare } from '../../checks/bounds.js';
import { condition } from '../../checks/invariants.js';
import { cameWithInstance } from '../../references/canonical.js';
import type { Scope } from '../../scope.js';
import { itemsBelow } from './questionnaire.js';

const ENABLE_WHEN_EXPRESSION = 'http://hl7.org/fhir/uv/sdc/StructureDefinition/sdc-questionnaire-enableWhenExpression';

const ORDERINGS = new Map<string | undefined, (order: number) => boolean>([
  ['>', (order) => order > 0],
  ['<', (order) => order < 0],
  ['>=', (order) => order >= 0],
  ['<=', (order) => order <= 0],
]);

/** Whether two answers, or an answer and an option, say the same. Displays do not count. */
export function sameAnswer(a: Node, b: Node, scope: Scope): boolean {
  const [first, second] = [holderOf(a), holderOf(b)];
  if (typeof a.value !== 'object' || !first || !second) return a.value === b.value;
  if (a.type !== b.type) return false;
  if (a.type === 'Quantity') return compare(first, second, scope) === 0;
  return first.code === second.code && first.system === second.system && first.reference === second.reference;
}

/** Decides which questions a response has to answer. https://hl7.org/fhir/R4/questionnaire-definitions.html#Questionnaire.item.enableWhen */
export class Enablement {
  private readonly answersBelow = new Map<Node['value'], Map<string | undefined, Node[]>>();

  constructor(private readonly scope: Scope) {}

  /** `holder` is where in the response the question's items would be. Undefined when it cannot be told. */
  isEnabled(question: Node, holder: Node): boolean | undefined {
    const { scope } = this;
    const expression = scope.extension(question, ENABLE_WHEN_EXPRESSION);
    if (expression) return this.evaluate(expression);

    const results = scope.all(question, 'enableWhen').map((rule) => this.holds(rule, holder));
    return scope.text(question, 'enableBehavior') === 'any' && results.length > 0
      ? results.includes(true)
      : !results.includes(false);
  }

  /** An expression can be written to run for hours, so only those of loaded definitions are run. */
  private evaluate(expression: Node): boolean | undefined {
    const { scope } = this;
    const test = condition(`(${scope.text(expression, 'expression') ?? ''}).where($this).exists()`);
    const holds = cameWithInstance(expression, scope) ? undefined : test(scope.resource, scope).holds;
    if (holds === undefined) {
      scope.warning(
        scope.resource,
        'questionnaire-item',
        'an enableWhenExpression of its questionnaire was not evaluated',
      );
    }
    return holds;
  }

  private holds(rule: Node, holder: Node): boolean {
    const { scope } = this;
    const answers = this.nearestAnswers(scope.text(rule, 'question'), holder);
    const operator = scope.text(rule, 'operator');
    const expected = scope.first(rule, 'answer');
    if (!expected) return true;
    if (operator === 'exists') return answers.length > 0 === expected.value;
    return answers.some((answer) => {
      const ordering = ORDERINGS.get(operator);
      if (!ordering) return sameAnswer(answer, expected, scope) === (operator === '=');
      const order = compare(answer.value ?? null, expected.value ?? null, scope);
      return order !== undefined && ordering(order);
    });
  }

  /** In a group that repeats, a condition is about the same repetition. */
  private nearestAnswers(linkId: string | undefined, holder: Node): Node[] {
    const { scope } = this;
    const found = this.indexOf(holder).get(linkId);
    if (found) return found;
    if (holder.type === 'QuestionnaireResponse.item' && scope.text(holder, 'linkId') === linkId) {
      return scope.all(holder, 'answer', 'value');
    }
    return holder.parent && holder.type !== 'QuestionnaireResponse' ? this.nearestAnswers(linkId, holder.parent) : [];
  }

  private indexOf(holder: Node): Map<string | undefined, Node[]> {
    const known = this.answersBelow.get(holder.value);
    if (known) return known;
    const index = new Map<string | undefined, Node[]>();
    for (const item of itemsBelow(holder, this.scope)) {
      const linkId = this.scope.text(item, 'linkId');
      const answers = index.get(linkId) ?? [];
      for (const answer of this.scope.all(item, 'answer', 'value')) answers.push(answer);
      index.set(linkId, answers);
    }
    this.answersBelow.set(holder.value, index);
    return index;
  }
}
