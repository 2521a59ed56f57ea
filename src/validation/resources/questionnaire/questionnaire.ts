import type { Node } from '../../../fhir/fhirpath/node.js';
import type { Scope } from '../../scope.js';
import { quote } from '../../wording.js';

/** The items below a Questionnaire, a QuestionnaireResponse or one of their items, at any depth. */
export function itemsBelow(parent: Node, scope: Scope): Node[] {
  const items = [...scope.all(parent, 'item'), ...scope.all(parent, 'answer', 'item')];
  return items.flatMap((item) => [item, ...itemsBelow(item, scope)]);
}

/** Every condition depends on another question, which can be answered first. https://hl7.org/fhir/R4/questionnaire.html */
export function checkQuestionnaire(questionnaire: Node, scope: Scope): void {
  const items = itemsBelow(questionnaire, scope);
  const byLinkId = new Map(items.map((item) => [scope.text(item, 'linkId'), item]));
  for (const item of items) {
    for (const question of scope.all(item, 'enableWhen', 'question')) {
      if (typeof question.value !== 'string') continue;
      const target = byLinkId.get(question.value);
      if (!target) scope.error(question, 'questionnaire', `no item has the linkId ${quote(question.value)}`);
      else if (isWithin(target, item)) {
        scope.error(question, 'questionnaire', 'an item cannot be enabled by itself or by an item within it');
      }
    }
  }
}

function isWithin(node: Node | undefined, item: Node): boolean {
  return node !== undefined && (node.value === item.value || isWithin(node.parent, item));
}
