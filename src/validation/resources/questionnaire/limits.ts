import { CORE_STRUCTURES } from '../../../definitions/canonical.js';
import type { Node } from '../../../fhir/fhirpath/node.js';
import { asString } from '../../../fhir/json/value.js';
import { boundCheck, type Side } from '../../checks/bounds.js';
import { lengthCheck, placesCheck, regexCheck } from '../../checks/primitive.js';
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
    attachmentCheck(textsOf('mimeType'), numberOf('maxSize') ?? Infinity),
    referenceCheck(textsOf('questionnaire-referenceResource')),
    ...textsOf('regex').map((pattern) => regexCheck(pattern, source)),
    ...sides.flatMap((side) => {
      const limit = valuesOf(`${side}Value`)[0] ?? scope.extension(question, `${SDC}${side}Quantity`)?.value;
      return limit === undefined ? [] : boundCheck(side, limit, source);
    }),
  ];
}

function attachmentCheck(mimeTypes: string[], maxSize: number): Check {
  return (node, scope) => {
    if (node.type !== 'Attachment') return;
    const type = scope.text(node, 'contentType');
    if (mimeTypes.length > 0 && !mimeTypes.includes(type ?? '')) {
      scope.error(node, 'questionnaire-answer', `must be of type ${either(mimeTypes)}; found ${quote(type)}`);
    }
    const data = scope.text(node, 'data');
    const size = data === undefined ? Number(scope.first(node, 'size')?.value) : Buffer.byteLength(data, 'base64');
    if (size > maxSize) scope.error(node, 'questionnaire-answer', `allows at most ${maxSize} bytes; found ${size}`);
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
