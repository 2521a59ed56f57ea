import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { isAbsolute } from '../../fhir/reference.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

const PARAMETER = 'http://hl7.org/fhir/tools/StructureDefinition/valueset-parameter';

/** How a filter writes a value of each type of property. */
const FILTER_VALUES = new Map([
  ['boolean', /^(true|false)$/],
  ['integer', /^-?\d+$/],
  ['decimal', /^-?\d+(\.\d+)?$/],
  ['dateTime', /^\d{4}(-|$)/],
]);

/** What a value set draws on must exist, as far as the loaded code systems tell. https://hl7.org/fhir/R4/valueset.html */
export function checkValueSet(valueSet: Node, scope: Scope): void {
  for (const part of ['include', 'exclude'].flatMap((name) => scope.all(valueSet, 'compose', name))) {
    const system = scope.text(part, 'system');
    if (system === undefined) continue;
    const fault = faultInSystem(system, scope);
    if (fault !== undefined) {
      scope.error([part, 'system'], 'value-set-content', fault);
      continue;
    }
    const version = scope.text(part, 'version');
    for (const concept of scope.all(part, 'concept')) {
      const verdict = scope.definitions.terminology.checkCode({
        system,
        version,
        code: scope.text(concept, 'code') ?? '',
      });
      if (verdict.answer === 'no') scope.warning(concept, 'value-set-content', verdict.reason);
    }
    for (const filter of scope.all(part, 'filter')) {
      const problem = faultInExpression(filter, valueSet, scope) ?? faultInFilter(filter, system, scope);
      if (problem !== undefined) scope.error(filter, 'value-set-content', problem);
    }
  }
}

function faultInSystem(system: string, { definitions }: Scope): string | undefined {
  if (!isAbsolute(system)) return `${quote(system)} must be the absolute URL of a code system, even of a contained one`;
  if (system.includes('|')) return 'must not have "|"; the version goes in `version`';
  const codeSystem = definitions.find('CodeSystem', system);
  if (codeSystem?.supplements !== undefined) return `${system} is a supplement; name ${codeSystem.supplements} instead`;
  return !codeSystem && definitions.find('ValueSet', system)
    ? `${system} is a value set; put it in \`valueSet\``
    : undefined;
}

function faultInFilter(filter: Node, system: string, scope: Scope): string | undefined {
  const [property, op, value] = ['property', 'op', 'value'].map((name) => scope.text(filter, name));
  if (value === undefined) return undefined;
  if (op === 'exists') return value === 'true' || value === 'false' ? undefined : 'needs the value "true" or "false"';
  if (op !== '=') return undefined;

  const type = scope.definitions.find('CodeSystem', system)?.property?.find(({ code }) => code === property)?.type;
  if (FILTER_VALUES.get(type ?? '')?.test(value) === false)
    return `${quote(value)} is not a value of type ${type ?? ''}`;
  const [, codeSystem, code] = (type === 'Coding' && /^([^|#]+)[^#]*#(.+)$/.exec(value)) || [];
  if (codeSystem === undefined || code === undefined) return undefined;
  const verdict = scope.definitions.terminology.checkCode({ system: codeSystem, code });
  return verdict.answer === 'no' ? verdict.reason : undefined;
}

/** A filter can take its value from a parameter that the value set declares. */
function faultInExpression(filter: Node, valueSet: Node, scope: Scope): string | undefined {
  const value = scope.first(filter, 'value');
  const expression = value && scope.extension(value, `${CORE_STRUCTURES}cqf-expression`);
  if (!expression) return undefined;
  if (value.value !== undefined) return 'has both a value and an expression for it; keep one';
  if (scope.text(expression, 'language') !== 'text/fhirpath') return 'needs its expression in text/fhirpath';

  const [, name] = /^%([\w-]+)$/.exec(scope.text(expression, 'expression') ?? '') ?? [];
  const declared = scope.extensions(valueSet, PARAMETER).map((parameter) => scope.extension(parameter, 'name')?.value);
  return name === undefined || declared.includes(name) ? undefined : `the value set has no parameter ${quote(name)}`;
}
