import { CORE_STRUCTURES } from '../../../definitions/canonical.js';
import type { Node } from '../../../fhir/fhirpath/node.js';
import { asString } from '../../../fhir/json/value.js';
import { boundCheck, type Side } from '../../checks/bounds.js';
import { lengthCheck, placesCheck, regexCheck, sizeCheck } from '../../checks/primitive.js';
import { cameWithInstance } from '../../references/canonical.js';
import { typeNamedBy } from '../../references/literal.js';
import type { Check, Scope } from '../../scope.js';
import { either, quote } from '../../wording.js';

const SDC = 'http://hl7.org/fhir/uv/sdc/StructureDefinition/sdc-questionnaire-';

/** What a question's extensions ask of each answer. https://hl7.org/fhir/R4/questionnaire-profiles.html */
export function limitsOf(question: Node, scope: Scope): Check[] {
  const valuesOf = (name: string) =>
    scope
      .extensions(question, CORE_STRUCTURES + name)
      .flatMap((extension) => scope.first(extension, 'value')?.value ?? []);
  const numberOf = (name: string) => valuesOf(name).find((value) => typeof value === 'number');
  const textsOf = (name: string) => valuesOf(name).flatMap((value) => asString(value) ?? []);
  const source = ` (question ${scope.text(question, 'linkId') ?? ''})`;
  const maxLength = Number(scope.first(question, 'maxLength')?.value ?? Infinity);
  const sides: Side[] = ['min', 'max'];

  return [
    lengthCheck(numberOf('minLength') ?? 0, maxLength, source),
    placesCheck(numberOf('maxDecimalPlaces') ?? Infinity, source),
    sizeCheck(numberOf('maxSize') ?? Infinity, source),
    mimeTypeCheck(textsOf('mimeType')),
    referenceCheck(textsOf('questionnaire-referenceResource')),
    ...textsOf('regex').map((pattern) =>
      cameWithInstance(question, scope) ? refusePattern : regexCheck(pattern, source),
    ),
    ...sides.flatMap((side) => {
      const limit = valuesOf(`${side}Value`)[0] ?? scope.extension(question, `${SDC}${side}Quantity`)?.value;
      return limit === undefined ? [] : boundCheck(side, limit, source);
    }),
  ];
}

/** A regular expression can be written to run for hours, so only those of loaded definitions are run. */
function refusePattern(node: Node, scope: Scope): void {
  scope.warning(node, 'regex', 'was not checked against its pattern; that needs the Questionnaire loaded with --ig');
}

function mimeTypeCheck(types: string[]): Check {
  return (node, scope) => {
    const type = scope.text(node, 'contentType');
    if (node.type !== 'Attachment' || types.length === 0 || types.includes(type ?? '')) return;
    scope.error(node, 'questionnaire-answer', `must be of type ${either(types)}; found ${quote(type)}`);
  };
}

function referenceCheck(types: string[]): Check {
  return (node, scope) => {
    if (node.type !== 'Reference' || types.length === 0) return;
    const [target] = scope.resolver.inInstance(scope.text(node, 'reference') ?? '', node);
    const type = target?.type ?? typeNamedBy(node, scope.model);
    if (type === undefined || types.includes(type)) return;
    scope.error(node, 'questionnaire-answer', `must refer to ${either(types)}; found ${type}`);
  };
}
