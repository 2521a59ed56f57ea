import type { Node } from './node.js';

/** The tree of https://hl7.org/fhirpath/N1/grammar.html. Without a `target`, a member or a call applies to `$this`. */
export type Expression = Literal | Variable | Special | Member | Call | Operation;

export interface Literal {
  kind: 'literal';
  nodes: Node[];
}

/** `%name` */
export interface Variable {
  kind: 'variable';
  name: string;
}

export interface Special {
  kind: '$this' | '$index' | '$total';
}

export interface Member {
  kind: 'member';
  target?: Expression;
  name: string;
}

/** The operators `is` and `as` are read as the functions of the same name. */
export interface Call {
  kind: 'call';
  target?: Expression;
  name: string;
  args: Expression[];
}

/** An index is the operator `[]`, and a sign is a multiplication. */
export interface Operation {
  kind: 'operation';
  operator: string;
  left: Expression;
  right: Expression;
}
