import { functionFor, isTypeFunction } from './functions/lookup.js';
import type { Node } from './node.js';
import type { Evaluator } from './scope.js';
import type { Expression } from './syntax.js';

/** Whether an expression gives the same for every item of a loop, as `%resource.descendants()` does. */
export function isFixed(expression: Expression | undefined): boolean {
  switch (expression?.kind) {
    case 'literal':
    case 'variable':
      return true;
    case 'member':
      return isFixed(expression.target);
    case 'operation':
      return isFixed(expression.left) && isFixed(expression.right);
    case 'call': {
      if (!isFixed(expression.target)) return false;
      if (isTypeFunction(expression)) return true;
      // The body of a loop has a `$this` of its own, but it may read the `$total` of an enclosing aggregate().
      const { loops } = functionFor(expression);
      return expression.args.every((argument, position) =>
        loops && position === 0 ? !usesTotal(argument) : isFixed(argument),
      );
    }
    default:
      return false;
  }
}

function usesTotal(expression: Expression | undefined): boolean {
  if (expression?.kind === 'member') return usesTotal(expression.target);
  if (expression?.kind === 'call') return usesTotal(expression.target) || expression.args.some(usesTotal);
  if (expression?.kind === 'operation') return usesTotal(expression.left) || usesTotal(expression.right);
  return expression?.kind === '$total';
}

/** Evaluates at most once in a run. This is what keeps dom-3 and sdf-8 from being quadratic. */
export function once(evaluate: Evaluator): Evaluator {
  return (scope) => {
    const fixed = (scope.run.fixed ??= new Map<Evaluator, Node[]>());
    let nodes = fixed.get(evaluate);
    if (!nodes) fixed.set(evaluate, (nodes = evaluate(scope)));
    return nodes;
  };
}
