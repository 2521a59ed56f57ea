import type { Model } from '../model.js';
import type { Environment, Node } from './node.js';

/** A compiled part of an expression. Nothing changes a collection once it is returned, so they are freely shared. */
export type Evaluator = (scope: Scope) => Node[];

export interface Scope {
  /** `$this` */
  focus: Node[];
  /** `$index` */
  index: number | undefined;
  /** `$total` */
  total: Node[] | undefined;
  run: Run;
}

/** One evaluation of a whole expression. */
export interface Run {
  /** `%context` */
  context: Node[];
  environment: Environment;
  /** The results of parts that are the same for every item of a loop. */
  fixed: Map<Evaluator, Node[]> | undefined;
}

export function within({ total, run }: Scope, focus: Node[], index?: number): Scope {
  return { focus, index, total, run };
}

/** A FHIRPath function. */
export interface Builtin {
  /** The least and the most arguments that it takes. */
  arity: readonly [number, number];
  /** Its first argument is evaluated for each item of the input, with that item as `$this`. */
  loops?: boolean;
  build(args: readonly [Evaluator, Evaluator, Evaluator], model: Model): (input: Node[], scope: Scope) => Node[];
}

export type Builtins = Readonly<Record<string, Builtin>>;

/** Stands in for an optional argument that was left out. */
export const OMITTED: Evaluator = () => [];

export function withoutArguments(apply: (input: Node[], scope: Scope) => Node[]): Builtin {
  return { arity: [0, 0], build: () => apply };
}

export function withArgument(apply: (input: Node[], argument: Node[], model: Model) => Node[]): Builtin {
  return {
    arity: [1, 1],
    build:
      ([argument], model) =>
      (input, scope) =>
        apply(input, argument(scope), model),
  };
}
