import { CORE_STRUCTURES } from '../../../definitions/canonical.js';
import { childrenOf, type Node } from '../../../fhir/fhirpath/node.js';
import { didYouMean } from '../../../fhir/suggest.js';
import type { Where } from '../../path.js';
import { cameWithInstance, definitionAt } from '../../references/canonical.js';
import type { Scope } from '../../scope.js';
import { quote } from '../../wording.js';
import { checkAnswers } from './answers.js';
import { Enablement } from './enablement.js';

/** The elements of a response times those of its questionnaire: a bound on the work, when one sender supplies both. */
const MAX_PAIRS = 10_000_000;

/** https://hl7.org/fhir/R4/questionnaireresponse.html#link */
export function checkQuestionnaireResponse(response: Node, scope: Scope): void {
  const canonical = scope.first(response, 'questionnaire');
  const questionnaire = definitionAt(canonical, 'Questionnaire', scope);
  if (!canonical) return;
  if (!questionnaire) {
    scope.warning(canonical, 'questionnaire-unknown', 'is not loaded, so the answers were not checked');
  } else if (
    cameWithInstance(questionnaire, scope) &&
    sizeOf(questionnaire, scope) * sizeOf(response, scope) > MAX_PAIRS
  ) {
    scope.warning(canonical, 'too-costly', 'is too large to check the answers against, unless it is loaded with --ig');
  } else new ResponseCheck(response, scope).checkItems(response, questionnaire);
}

function sizeOf(resource: Node, scope: Scope): number {
  const below = (node: Node): number => childrenOf(node, scope.model).reduce((sum, child) => sum + below(child), 1);
  return scope.all(resource, 'item').reduce((sum, item) => sum + below(item), 0);
}

class ResponseCheck {
  private readonly enablement: Enablement;
  private readonly finished: boolean;

  constructor(
    response: Node,
    private readonly scope: Scope,
  ) {
    this.enablement = new Enablement(scope);
    this.finished = ['completed', 'amended'].includes(scope.text(response, 'status') ?? '');
  }

  /** The items of a response, a group or an answer, against those of its counterpart in the Questionnaire. */
  checkItems(holder: Node, definition: Node): void {
    const { scope } = this;
    const questions = scope
      .all(definition, 'item')
      .map((node, position) => ({ node, position, items: new Array<Node>() }));
    const byLinkId = new Map(questions.map((question) => [scope.text(question.node, 'linkId') ?? '', question]));
    let reached = 0;
    for (const item of scope.all(holder, 'item')) {
      const linkId = scope.text(item, 'linkId') ?? '';
      const question = byLinkId.get(linkId);
      if (!question) {
        this.error(
          item,
          `the questionnaire has no item ${quote(linkId)} at this level${didYouMean(linkId, byLinkId.keys())}`,
        );
        continue;
      }
      if (question.position < reached) this.error(item, 'is out of order; follow the order of the questionnaire');
      reached = question.position;
      question.items.push(item);
    }
    for (const { node, items } of questions) this.checkQuestion(node, items, holder);
  }

  private checkQuestion(question: Node, items: Node[], holder: Node): void {
    const { scope } = this;
    const name = quote(scope.text(question, 'linkId'));
    const enabled = this.enablement.isEnabled(question, holder);
    const isGroup = scope.text(question, 'type') === 'group';
    const answered = items.filter((item) => scope.first(item, 'answer') ?? scope.first(item, 'item'));
    const count = isGroup ? answered.length : items.flatMap((item) => scope.all(item, 'answer')).length;
    const where: Where = items[0] ?? [holder, 'item'];

    if (enabled === false && answered[0]) this.error(answered[0], `${name} is not enabled, so it cannot be answered`);
    if (enabled && count === 0 && scope.first(question, 'required')?.value === true) {
      scope[this.finished ? 'error' : 'warning'](where, 'questionnaire-item', `${name} is required; answer it`);
    }
    if (scope.first(question, 'repeats')?.value !== true && (count > 1 || items.length > 1)) {
      this.error(where, `${name} does not repeat; found ${Math.max(count, items.length)}`);
    }
    if (enabled !== false && items.length > 0) this.checkOccurrences(question, count, where);
    for (const item of items) this.checkItem(item, question);
  }

  private checkOccurrences(question: Node, count: number, where: Where): void {
    const limit = (name: string) => this.scope.extension(question, `${CORE_STRUCTURES}questionnaire-${name}`)?.value;
    const [min, max] = [limit('minOccurs'), limit('maxOccurs')];
    if (typeof min === 'number' && count < min) this.error(where, `needs at least ${min} answers; found ${count}`);
    if (typeof max === 'number' && count > max) this.error(where, `allows at most ${max} answers; found ${count}`);
  }

  private checkItem(item: Node, question: Node): void {
    const { scope } = this;
    const [given, asked] = [scope.text(item, 'text'), scope.text(question, 'text')];
    if (given !== undefined && asked !== undefined && given !== asked) {
      this.error([item, 'text'], `must be the text of the question, ${quote(asked)}, or be left out`);
    }
    const type = scope.text(question, 'type') ?? '';
    const answers = scope.all(item, 'answer');
    if (['group', 'display', 'question'].includes(type)) {
      if (answers.length > 0) this.error([item, 'answer'], `is not allowed on an item of type ${type}`);
      this.checkItems(item, question);
      return;
    }
    if (scope.first(item, 'item'))
      this.error([item, 'item'], 'is only for a group; the items of a question go within its answer');
    checkAnswers(answers, question, scope);
    for (const answer of answers) this.checkItems(answer, question);
  }

  private error(where: Where, message: string): void {
    this.scope.error(where, 'questionnaire-item', message);
  }
}
