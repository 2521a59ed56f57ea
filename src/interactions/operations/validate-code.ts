import { no, type Verdict } from '../../definitions/terminology/verdict.js';
import { excerpt } from '../../fhir/excerpt.js';
import { toOutcome } from '../../fhir/outcome.js';
import type { Context } from '../context.js';
import { permit } from '../permit.js';
import type { Result } from '../result.js';
import type { Input } from './input.js';
import type { Operation } from './operation.js';
import { codesIn, codesOfSystem, flagIn, optionalText, outputs, valueSetOf, type GivenCode } from './terminology.js';

/** https://hl7.org/fhir/R4/valueset-operation-validate-code.html */
export const validateCodeInValueSet: Operation = {
  name: 'validate-code',
  definition: 'http://hl7.org/fhir/OperationDefinition/ValueSet-validate-code',
  type: 'ValueSet',
  levels: ['type', 'instance'],

  run(context, call) {
    permit(context.caller, 'read', 'ValueSet');
    const members = context.definitions.terminology.valueSet(valueSetOf(context, call));
    return judge(context, call.input, codesIn(call.input), (code) => members.check(code));
  },
};

/** https://hl7.org/fhir/R4/codesystem-operation-validate-code.html */
export const validateCodeInSystem: Operation = {
  name: 'validate-code',
  definition: 'http://hl7.org/fhir/OperationDefinition/CodeSystem-validate-code',
  type: 'CodeSystem',
  levels: ['type', 'instance'],

  run(context, call) {
    permit(context.caller, 'read', 'CodeSystem');
    const { terminology } = context.definitions;
    return judge(context, call.input, codesOfSystem(context, call, 'url'), (code) => terminology.checkCode(code));
  },
};

/** One good coding is enough. Short of that, doubt about one outweighs the refusal of the others. */
async function judge<T extends GivenCode>(
  context: Context,
  input: Input,
  codes: T[],
  check: (code: T) => Verdict,
): Promise<Result> {
  const allowsAbstract = flagIn(input, 'abstract') ?? true;
  const verdicts = await context.definitions.terminology.withServer(() =>
    codes.map((code) => {
      const membership = check(code);
      const display = membership.answer === 'yes' ? membership.concept.display : undefined;
      return { ...asUsed(membership, code, allowsAbstract), display };
    }),
  );
  const valid = verdicts.find(({ answer }) => answer === 'yes');
  if (valid) return outputs([{ name: 'result', valueBoolean: true }, ...optionalText('display', valid.display)]);

  const undecided = verdicts.some(({ answer }) => answer === 'unknown');
  const reasons = verdicts.flatMap((verdict) => (verdict.answer === 'yes' ? [] : verdict.reason)).join('; ');
  const message = undecided ? `The code could not be checked: ${reasons}` : reasons;
  return outputs([
    { name: 'result', valueBoolean: false },
    { name: 'message', valueString: message },
    ...optionalText('display', verdicts.find(({ display }) => display !== undefined)?.display),
    // How a program tells "wrong" from "cannot say", as in later releases of FHIR.
    {
      name: 'issues',
      resource: toOutcome([{ severity: 'error', code: undecided ? 'not-found' : 'code-invalid', message }]),
    },
  ]);
}

/** A code that exists can still be wrongly used. */
function asUsed(verdict: Verdict, { display }: GivenCode, allowsAbstract: boolean): Verdict {
  if (verdict.answer !== 'yes') return verdict;
  const { concept } = verdict;
  if (concept.abstract && !allowsAbstract) return no(`${excerpt(concept.code)} is abstract, so choose a code below it`);
  if (display === undefined || concept.display === undefined) return verdict;
  const displays = [concept.display, ...concept.designations.map(({ value }) => value)];
  if (displays.some((known) => known.toLowerCase() === display.toLowerCase())) return verdict;
  return no(`the display of ${excerpt(concept.code)} is "${concept.display}", not ${excerpt(display)}`);
}
