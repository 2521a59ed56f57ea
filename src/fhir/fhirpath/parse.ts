import { excerpt } from '../excerpt.js';
import { MAX_NESTING } from '../limits.js';
import { FhirPathError } from './error.js';
import { computed } from './node.js';
import type { Expression } from './syntax.js';
import { syntaxError, tokenize, type Token } from './tokens.js';

/** From the loosest to the tightest: https://hl7.org/fhirpath/N1/#operator-precedence */
const LEVELS = [
  'implies',
  'or xor',
  'and',
  'in contains',
  '= ~ != !~',
  '< <= > >=',
  '|',
  'is as',
  '+ - &',
  '* / div mod',
];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.split(' ').map((operator) => [operator, rank])));

const CALENDAR_UNIT = /^(year|month|week|day|hour|minute|second|millisecond)s?$/;

/** The library's own parser is not used: loading it and warming it up would slow every start. */
export function parse(source: string): Expression {
  return new Parser(source).whole();
}

/** Why an expression cannot be parsed, if it cannot. */
export function syntaxFault(expression: string): string | undefined {
  try {
    parse(expression);
    return undefined;
  } catch (error) {
    if (error instanceof FhirPathError) return error.message;
    throw error;
  }
}

class Parser {
  private readonly tokens: Token[];
  private readonly end: Token;
  private at = 0;
  private depth = 0;

  constructor(source: string) {
    this.tokens = tokenize(source);
    this.end = { kind: 'end', text: '', offset: source.length };
  }

  whole(): Expression {
    const expression = this.expression();
    if (this.peek() !== this.end) this.unexpected('an operator');
    return expression;
  }

  /** An expression whose operators all bind at least as tightly as `loosest`. */
  private expression(loosest = 0): Expression {
    if (++this.depth > MAX_NESTING) throw syntaxError(`it nests deeper than ${MAX_NESTING}`, this.peek().offset);
    let left = this.signed();
    for (let rank = this.rank(); rank >= loosest; rank = this.rank()) {
      const operator = this.next().text;
      left =
        operator === 'is' || operator === 'as'
          ? { kind: 'call', target: left, name: operator, args: [this.typeName()] }
          : { kind: 'operation', operator, left, right: this.expression(rank + 1) };
    }
    this.depth--;
    return left;
  }

  private rank(): number {
    const { kind, text } = this.peek();
    return kind === 'word' || kind === 'symbol' ? (PRECEDENCE.get(text) ?? -1) : -1;
  }

  private signed(): Expression {
    const sign = this.skip('-') ? -1 : this.skip('+') ? 1 : undefined;
    if (sign === undefined) return this.path();
    const right = literal(sign, 'Integer');
    return { kind: 'operation', operator: '*', left: this.expression(LEVELS.length), right };
  }

  private path(): Expression {
    let path = this.term();
    for (;;) {
      if (this.skip('.')) path = this.invocation(path);
      else if (this.skip('[')) path = { kind: 'operation', operator: '[]', left: path, right: this.until(']') };
      else return path;
    }
  }

  private term(): Expression {
    if (this.skip('(')) return this.until(')');
    if (this.skip('%'))
      return { kind: 'variable', name: this.peek().kind === 'string' ? this.next().text : this.name() };
    if (this.skip('{')) {
      this.expect('}');
      return { kind: 'literal', nodes: [] };
    }
    for (const kind of ['$this', '$index', '$total'] as const) if (this.skip(kind)) return { kind };
    return this.literal() ?? this.invocation();
  }

  private literal(): Expression | undefined {
    const { kind, text } = this.next();
    if (kind === 'string') return literal(text, 'String');
    if (kind === 'number') return this.numberOrQuantity(text);
    if (kind === 'time') return literal(text.slice(2), 'Time');
    if (kind === 'date') return literal(text.slice(1).replace(/T$/, ''), text.includes('T') ? 'DateTime' : 'Date');
    if (kind === 'word' && (text === 'true' || text === 'false')) return literal(text === 'true', 'Boolean');
    this.at--;
    return undefined;
  }

  private numberOrQuantity(digits: string): Expression {
    const { kind, text } = this.peek();
    if (kind === 'string') return literal(`${digits} '${this.next().text}'`, 'Quantity');
    if (kind === 'word' && CALENDAR_UNIT.test(text)) return literal(`${digits} ${this.next().text}`, 'Quantity');
    return literal(Number(digits), digits.includes('.') ? 'Decimal' : 'Integer');
  }

  private invocation(target?: Expression): Expression {
    const name = this.name();
    if (!this.skip('(')) return { kind: 'member', target, name };
    const args: Expression[] = [];
    if (!this.skip(')')) {
      do args.push(this.expression());
      while (this.skip(','));
      this.expect(')');
    }
    return { kind: 'call', target, name, args };
  }

  private typeName(): Expression {
    const first: Expression = { kind: 'member', name: this.name() };
    return this.skip('.') ? { kind: 'member', target: first, name: this.name() } : first;
  }

  private name(): string {
    const { kind } = this.peek();
    if (kind !== 'word' && kind !== 'name') this.unexpected('a name');
    return this.next().text;
  }

  private until(close: string): Expression {
    const inner = this.expression();
    this.expect(close);
    return inner;
  }

  private peek(): Token {
    return this.tokens[this.at] ?? this.end;
  }

  private next(): Token {
    return this.tokens[this.at++] ?? this.end;
  }

  private skip(symbol: string): boolean {
    const { kind, text } = this.peek();
    if (kind !== 'symbol' || text !== symbol) return false;
    this.at++;
    return true;
  }

  private expect(symbol: string): void {
    if (!this.skip(symbol)) this.unexpected(`"${symbol}"`);
  }

  private unexpected(expected: string): never {
    const { kind, text, offset } = this.peek();
    throw syntaxError(`expected ${expected}, found ${kind === 'end' ? 'the end' : excerpt(text)}`, offset);
  }
}

function literal(value: string | number | boolean, type: string): Expression {
  return { kind: 'literal', nodes: [computed(value, `System.${type}`)] };
}
