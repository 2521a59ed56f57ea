import type { ValueSet } from 'fhir/r4.js';
import { CORE_STRUCTURES } from '../../../definitions/canonical.js';
import { hasType, isDefinition } from '../../../definitions/definition.js';
import type { Node } from '../../../fhir/fhirpath/node.js';
import { judgeCoded } from '../../checks/coded.js';
import { cameWithInstance, definitionAt } from '../../references/canonical.js';
import type { Scope } from '../../scope.js';
import { either, quote } from '../../wording.js';
import { sameAnswer } from './enablement.js';
import { limitsOf } from './limits.js';

const CHOICE_TYPES = ['Coding', 'date', 'time', 'integer', 'string'];

/** Where an answer's type is not simply that of its item. https://hl7.org/fhir/R4/valueset-item-type.html */
const ANSWER_TYPES = new Map([
  ['text', ['string']],
  ['url', ['uri']],
  ['choice', CHOICE_TYPES],
  ['open-choice', CHOICE_TYPES],
  ['attachment', ['Attachment']],
  ['reference', ['Reference']],
  ['quantity', ['Quantity']],
]);

export function checkAnswers(answers: Node[], question: Node, scope: Scope): void {
  const type = scope.text(question, 'type') ?? '';
  const allowed = ANSWER_TYPES.get(type) ?? [type];
  const limits = limitsOf(question, scope);
  const options = scope.all(question, 'answerOption', 'value');
  for (const value of answers.flatMap((answer) => scope.all(answer, 'value'))) {
    if (!allowed.includes(value.type)) {
      scope.error(value, 'questionnaire-answer', `must be of type ${either(allowed)}; found ${value.type}`);
      continue;
    }
    for (const check of limits) check(value, scope);
    if (value.value === undefined || (type === 'open-choice' && value.type === 'string')) continue;
    if (options.length > 0) checkOption(value, options, answers.length, scope);
    checkInValueSet(value, scope.first(question, 'answerValueSet'), scope);
    checkUnit(value, question, scope);
  }
}

function checkOption(value: Node, options: Node[], answerCount: number, scope: Scope): void {
  const chosen = options.find((option) => option.type === value.type && sameAnswer(value, option, scope));
  if (!chosen?.parent) {
    scope.error(value, 'questionnaire-answer', `must be ${describe(options, scope)}`);
    return;
  }
  const exclusive = scope.extension(chosen.parent, `${CORE_STRUCTURES}questionnaire-optionExclusive`)?.value === true;
  if (exclusive && answerCount > 1) scope.error(value, 'questionnaire-answer', 'excludes every other answer');
}

function checkUnit(value: Node, question: Node, scope: Scope): void {
  if (value.type !== 'Quantity') return;
  checkInValueSet(value, scope.extension(question, `${CORE_STRUCTURES}questionnaire-unitValueSet`), scope);
  const options = scope.extensions(question, `${CORE_STRUCTURES}questionnaire-unitOption`);
  const units = options.flatMap((option) => scope.all(option, 'value'));
  if (units.length === 0 || units.some((unit) => sameAnswer({ ...value, type: 'Coding' }, unit, scope))) return;
  scope.error(value, 'questionnaire-answer', `must have the unit ${describe(units, scope)}`);
}

function checkInValueSet(value: Node, canonical: Node | undefined, scope: Scope): void {
  if (typeof canonical?.value !== 'string') return;
  const verdict = judgeCoded(
    value,
    scope.definitions.terminology.valueSet(valueSetAt(canonical, scope) ?? canonical.value),
  );
  if (verdict.answer === 'no')
    scope.error(value, 'questionnaire-answer', `is not an allowed answer: ${verdict.reason}`);
  if (verdict.answer === 'unknown') scope.warning(value, 'binding-unchecked', `was not checked: ${verdict.reason}`);
}

/** One that came with the instance is used only if it has passed its own checks, and has no regular expression to run. */
function valueSetAt(canonical: Node, scope: Scope): ValueSet | undefined {
  const node = definitionAt(canonical, 'ValueSet', scope);
  if (node && cameWithInstance(node, scope)) {
    const operators = ['include', 'exclude'].flatMap((part) => scope.all(node, 'compose', part, 'filter', 'op'));
    if (scope.run.report.hasErrors || operators.some(({ value }) => value === 'regex')) return undefined;
  }
  const valueSet: unknown = node?.value;
  return isDefinition(valueSet) && hasType(valueSet, 'ValueSet') ? valueSet : undefined;
}

function describe(options: Node[], scope: Scope): string {
  return either(options.map((option) => quote(scope.text(option, 'code') ?? option.value)));
}
