/// <reference lib="es2024.string" />
import { excerpt } from '../excerpt.js';
import { MAX_NESTING } from '../limits.js';
import type { Offsets } from '../position.js';
import { excessive, unreadable } from '../syntax-error.js';
import { keepDigits } from './digits.js';
import { explainUnexpected } from './explain.js';
import { setProperty } from './property.js';
import type { Json, JsonObject } from './value.js';

const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\d.eE])/y;
/** Everything but a quote, a backslash and the control characters. */
const UNESCAPED = /[ !#-[\]-\uffff]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const KEYWORD = /true|false|null/y;

const unescape: (literal: string) => string = JSON.parse;

/** A strict reader of https://www.rfc-editor.org/rfc/rfc8259 that keeps digits and says what is wrong, and where. */
export class JsonReader {
  private at = 0;
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly offsets?: Offsets,
  ) {}

  document(): Json {
    if (this.peek() === undefined) this.fail('the document is empty');
    const value = this.value([], 0);
    if (this.peek() !== undefined) this.unexpected('the end of the document');
    return value;
  }

  /** Reads the value that will stand at `key` in `container`. */
  private value(container: JsonObject | Json[], key: string | number): Json {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === '{') return this.object();
    if (first === '[') return this.array();

    const digits = this.take(NUMBER);
    if (digits !== '') {
      keepDigits(container, key, digits);
      return Number(digits);
    }
    const keyword = this.take(KEYWORD);
    if (keyword === '') this.unexpected('a value');
    return keyword === 'null' ? null : keyword === 'true';
  }

  private object(): JsonObject {
    const object: JsonObject = {};
    this.members('}', () => {
      const start = this.at;
      if (this.text[start] !== '"') this.unexpected('a name in double quotes');
      const name = this.string();
      if (Object.hasOwn(object, name)) {
        this.fail(`duplicate key ${excerpt(name)}; give it once, with an array if it has several values`, start);
      }
      if (!this.skip(':')) this.unexpected('":"');
      this.offsets?.record(object, name, start);
      setProperty(object, name, this.value(object, name));
    });
    return object;
  }

  private array(): Json[] {
    const items: Json[] = [];
    this.members(']', () => {
      this.offsets?.record(items, items.length, this.at);
      items.push(this.value(items, items.length));
    });
    return items;
  }

  private members(close: string, readMember: () => void): void {
    if (++this.depth > MAX_NESTING) {
      throw excessive('JSON', `nesting is deeper than the limit of ${MAX_NESTING} levels`, this.text, this.at);
    }
    this.at++;
    while (!this.skip(close)) {
      readMember();
      if (this.peek() === close) continue;
      const comma = this.at;
      if (!this.skip(',')) this.unexpected(`"," or "${close}"`);
      if (this.peek() === close) this.fail(`trailing comma before "${close}"; remove it`, comma);
    }
    this.depth--;
  }

  private string(): string {
    const start = this.at++;
    let value = this.take(UNESCAPED);
    if (this.text[this.at] === '"') this.at++;
    else value = this.escapedString(start);
    if (!value.isWellFormed()) {
      this.fail('this string has a lone surrogate, which is half of a character; was it cut short?', start);
    }
    return value;
  }

  private escapedString(start: number): string {
    while (this.take(ESCAPE) !== '') this.take(UNESCAPED);
    const next = this.text[this.at];
    if (next === '"') return unescape(this.text.slice(start, ++this.at));
    if (next === undefined) this.fail('this string has no closing quote; is the document cut short?', start);
    if (next === '\\') this.fail('unknown escape in a string; write a backslash as \\\\');
    if (next === '\n' || next === '\r') this.fail('line break in a string; close the string, or write it as \\n');
    return this.fail(`control character in a string; write it as ${excerpt(next)}`);
  }

  /** The next character that is not white space. */
  private peek(): string | undefined {
    if (this.text.charCodeAt(this.at) <= 0x20) this.take(SPACE);
    return this.text[this.at];
  }

  private skip(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private take(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.at);
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  private unexpected(expected: string): never {
    return this.fail(explainUnexpected(this.text.slice(this.at), expected));
  }

  private fail(cause: string, offset = this.at): never {
    throw unreadable('JSON', cause, this.text, offset);
  }
}
