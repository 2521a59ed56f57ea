import type { Issue } from './outcome.js';
import { positionsIn, type Position } from './position.js';
import { refuse, type Refusal } from './refusal.js';

const RULES = { JSON: 'json-syntax', XML: 'xml-syntax', 'UTF-8': 'encoding', 'UTF-16': 'encoding' };

/** The refusal of a text that stops being readable at `offset`. */
export function unreadable(syntax: keyof typeof RULES, cause: string, text: string, offset: number): Refusal {
  const position = positionsIn(text)(offset);
  return refuse(400, 'structure', `Not valid ${syntax} ${at(position)}: ${cause}`, { rule: RULES[syntax], position });
}

/** For text that may be well-formed, but is past a limit. */
export function excessive(syntax: keyof typeof RULES, cause: string, text: string, offset: number): Refusal {
  const position = positionsIn(text)(offset);
  return refuse(413, 'too-costly', `${syntax} ${at(position)}: ${cause}`, { rule: RULES[syntax], position });
}

/** An issue in a text that is itself part of a file, and starts on the given line of it. */
export function startingOnLine(line: number, issue: Issue): Issue {
  const within = issue.position ?? { line: 1, column: 1 };
  const position = { line: within.line + line - 1, column: within.column };
  return { ...issue, position, message: issue.message.replace(at(within), at(position)) };
}

function at({ line, column }: Position): string {
  return `at line ${line}, column ${column}`;
}
