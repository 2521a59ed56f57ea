import type { Model } from '../model.js';
import { isFixed, once } from './fixed.js';
import { functionFor, isTypeFunction } from './functions/lookup.js';
import { stepTo, type Environment, type Node } from './node.js';
import { compileOperator } from './operators.js';
import { parse } from './parse.js';
import { OMITTED, type Evaluator } from './scope.js';
import type { Call, Expression, Member } from './syntax.js';
import { testFor, typeTest } from './types.js';
import { fromBoolean, fromInteger, single } from './values.js';
import { compileVariable } from './variables.js';

/** The collection may be shared with other results, so copy it before changing it. */
export type CompiledPath = (focus: Node, environment: Environment) => Node[];

const THIS: Expression = { kind: '$this' };

interface Setting {
  model: Model;
  /** In the body of a loop, and not yet in a part that is evaluated only once. */
  inLoop: boolean;
}

/**
 * Turns https://hl7.org/fhirpath/N1/ into closures. Throws a `FhirPathError` for wrong syntax and unknown functions
 * and types; the result throws one for input that the expression cannot be applied to.
 */
export function compile(expression: string, model: Model): CompiledPath {
  return compileTree(parse(expression), model);
}

export function compileTree(expression: Expression, model: Model): CompiledPath {
  const evaluate = build(expression, { model, inLoop: false });
  return (node, environment) => {
    const focus = [node];
    const run = { context: focus, environment, fixed: undefined };
    return evaluate({ focus, index: undefined, total: undefined, run });
  };
}

function build(expression: Expression, setting: Setting): Evaluator {
  switch (expression.kind) {
    case '$this':
      return ({ focus }) => focus;
    case '$index':
      return ({ index }) => fromInteger(index);
    case '$total':
      return ({ total }) => total ?? [];
    case 'literal':
      return () => expression.nodes;
    case 'variable':
      return compileVariable(expression.name);
  }
  if (setting.inLoop && isFixed(expression)) return once(build(expression, { ...setting, inLoop: false }));
  if (expression.kind === 'member') return buildMember(expression, setting);
  if (expression.kind === 'call') return (isTypeFunction(expression) ? buildTypeCall : buildCall)(expression, setting);
  const { operator, left, right } = expression;
  return compileOperator(operator, build(left, setting), build(right, setting), setting.model);
}

function buildMember({ target, name }: Member, setting: Setting): Evaluator {
  const { model } = setting;
  const step = stepTo(name, model);
  if (target) {
    const input = build(target, setting);
    return (scope) => step(input(scope));
  }
  // A path may start with the type of its focus, as in `Patient.name`.
  if (!/^[A-Z]/.test(name)) return ({ focus }) => step(focus);
  if (model.resourceTypes.has(name)) {
    const isThat = ({ type }: Node) => type === name;
    return ({ focus }) => (focus.every(isThat) ? focus : focus.filter(isThat));
  }
  const isNamed = testFor([name], model);
  return ({ focus }) => (focus.every(isNamed) ? focus : focus.flatMap((node) => (isNamed(node) ? node : step([node]))));
}

/** `as` filters like `ofType`: R4's search parameters and dom-3 apply it to collections. */
function buildTypeCall({ target, name, args }: Call, setting: Setting): Evaluator {
  const input = build(target ?? THIS, setting);
  const test = typeTest(args[0], setting.model);
  if (name !== 'is') return (scope) => input(scope).filter(test);
  return (scope) => {
    const node = single(input(scope));
    return fromBoolean(node && test(node));
  };
}

function buildCall(call: Call, setting: Setting): Evaluator {
  const builtin = functionFor(call);
  const input = build(call.target ?? THIS, setting);
  const inner = builtin.loops ? { ...setting, inLoop: true } : setting;
  const [first = OMITTED, second = OMITTED, third = OMITTED] = call.args.map((argument) => build(argument, inner));
  const apply = builtin.build([first, second, third], setting.model);
  return (scope) => apply(input(scope), scope);
}
