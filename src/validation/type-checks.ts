import { checkDomainResource } from './base/contained.js';
import { checkBundle } from './resources/bundle.js';
import { checkCodeSystem } from './resources/code-system.js';
import { checkConceptMap } from './resources/concept-map.js';
import { checkDocument } from './resources/document.js';
import { checkIdentity } from './resources/identity.js';
import { checkMeasureReport } from './resources/measure-report.js';
import { checkQuestionnaire } from './resources/questionnaire/questionnaire.js';
import { checkQuestionnaireResponse } from './resources/questionnaire/response.js';
import { checkDeclaredParameter, checkSearchParameter } from './resources/search-parameter.js';
import { checkStructureDefinition } from './resources/structure-definition.js';
import { checkValueSet } from './resources/value-set.js';
import { checkVitalSign } from './resources/vital-signs.js';
import type { Check } from './scope.js';
import { checkAttachment } from './types/attachment.js';
import { checkCoding } from './types/coding.js';
import { checkExtension } from './types/extension.js';
import { checkIdentifier } from './types/identifier.js';
import { checkNarrative } from './types/narrative.js';
import { checkReference } from './types/reference.js';

/**
 * The rules that the specification gives in prose, which no StructureDefinition holds. Each runs on every element of
 * its type, or of a type that specialises it, once the element's children have been checked. To add one, write it in
 * `types/` or `resources/` and list it here.
 */
const CHECKS: [type: string, check: Check][] = [
  ['Attachment', checkAttachment],
  ['Coding', checkCoding],
  ['Extension', checkExtension],
  ['Identifier', checkIdentifier],
  ['Narrative', checkNarrative],
  ['Quantity', checkCoding],
  ['Reference', checkReference],

  ['Resource', checkIdentity],
  ['DomainResource', checkDomainResource],
  ['Bundle', checkBundle],
  ['Bundle', checkDocument],
  ['CapabilityStatement.rest.resource.searchParam', checkDeclaredParameter],
  ['CodeSystem', checkCodeSystem],
  ['ConceptMap', checkConceptMap],
  ['MeasureReport', checkMeasureReport],
  ['Observation', checkVitalSign],
  ['Questionnaire', checkQuestionnaire],
  ['QuestionnaireResponse', checkQuestionnaireResponse],
  ['SearchParameter', checkSearchParameter],
  ['StructureDefinition', checkStructureDefinition],
  ['ValueSet', checkValueSet],
];

export function checksOfType(isA: (type: string) => boolean): Check[] {
  return CHECKS.filter(([type]) => isA(type)).map(([, check]) => check);
}
