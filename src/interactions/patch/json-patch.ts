import { isDeepStrictEqual } from 'node:util';
import { excerpt } from '../../fhir/excerpt.js';
import { isObject, type Json, type JsonObject } from '../../fhir/json/value.js';
import { MAX_DOCUMENT_BYTES } from '../../fhir/limits.js';
import { refuse, type Refusal } from '../../fhir/refusal.js';
import { weigh } from '../../fhir/weight.js';
import { checkSize, copyOf, itemAt, put, splice, type Container, type Item } from './slots.js';

interface Place {
  container: Container;
  key: string;
  pointer: string;
}

/**
 * https://www.rfc-editor.org/rfc/rfc6902, in place. The libraries for it would lose the digits of decimals. One thing
 * is added, because FHIR leaves out a list that is empty: adding at `/list/-` or `/list/0` creates the list.
 */
export function applyJsonPatch(document: JsonObject, operations: readonly Json[]): Json | undefined {
  checkSize(operations);
  const patcher = new Patcher(document);
  operations.forEach((operation, at) => patcher.apply(operation, at + 1));
  return patcher.root.document;
}

class Patcher {
  /** Holds the document, so that the empty pointer is a place like any other. */
  readonly root: JsonObject;
  private ordinal = 0;
  private copied = 0;

  constructor(document: JsonObject) {
    this.root = { document };
  }

  apply(operation: Json, ordinal: number): void {
    this.ordinal = ordinal;
    if (!isObject(operation)) throw this.fault(400, 'must be an object with "op" and "path"');
    const path = this.pointer(operation, 'path');
    switch (operation.op) {
      case 'add':
        this.add(path, this.value(operation));
        break;
      case 'remove':
        this.remove(this.locate(path));
        break;
      case 'replace':
        this.replace(this.locate(path), this.value(operation));
        break;
      case 'move':
        this.move(this.pointer(operation, 'from'), path);
        break;
      case 'copy':
        this.copy(this.locate(this.pointer(operation, 'from')), path);
        break;
      case 'test':
        this.test(this.locate(path), this.value(operation));
        break;
      default:
        throw this.fault(400, 'needs an "op" of add, remove, replace, move, copy or test');
    }
  }

  private add(pointer: string, item: Item): void {
    const { container, key } = this.locate(pointer, /\/(-|0)$/.test(pointer));
    if (!Array.isArray(container)) {
      if (key === '-') throw this.fault(422, `cannot append at ${excerpt(pointer)}, which is not in a list`);
      put(container, key, item);
      return;
    }
    const index = key === '-' ? container.length : indexIn(key);
    if (!(index <= container.length)) throw this.fault(422, `${excerpt(pointer)} is not a place in that list`);
    splice(container, index, 0, item);
  }

  private remove(place: Place): Item {
    const item = this.read(place);
    if (Array.isArray(place.container)) splice(place.container, indexIn(place.key), 1);
    else Reflect.deleteProperty(place.container, place.key);
    return item;
  }

  private replace(place: Place, item: Item): void {
    this.read(place);
    put(place.container, keyOf(place), item);
  }

  private move(from: string, to: string): void {
    if (to.startsWith(`${from}/`)) throw this.fault(422, 'cannot move a value into itself');
    this.add(to, this.remove(this.locate(from)));
  }

  private copy(from: Place, to: string): void {
    const item = copyOf(this.read(from));
    // Each copy can double the document.
    this.copied += weigh(JSON.stringify(item.value), 'json');
    if (this.copied > MAX_DOCUMENT_BYTES) throw this.fault(413, 'copies more than a resource may hold');
    this.add(to, item);
  }

  private test(place: Place, expected: Item): void {
    // The RFC compares numbers by value, and the round trip drops their digits.
    const plain = (item: Item): unknown => JSON.parse(JSON.stringify(copyOf(item).value));
    if (isDeepStrictEqual(plain(this.read(place)), plain(expected))) return;
    throw this.fault(422, `failed its test: ${excerpt(place.pointer)} has another value`);
  }

  private read(place: Place): Item {
    const item = itemAt(place.container, keyOf(place));
    if (!item) throw this.fault(422, `found nothing at ${excerpt(place.pointer)}`);
    return item;
  }

  /** https://www.rfc-editor.org/rfc/rfc6901 */
  private locate(pointer: string, createList = false): Place {
    const steps = pointer.split('/').slice(1);
    let place: Place = { container: this.root, key: 'document', pointer };
    for (const [at, step] of steps.entries()) {
      const isMissingList = createList && at === steps.length - 1 && !itemAt(place.container, keyOf(place));
      if (isMissingList && isObject(place.container)) put(place.container, place.key, { value: [] });
      const { value } = this.read(place);
      if (typeof value !== 'object' || value === null) throw this.fault(422, `found nothing at ${excerpt(pointer)}`);
      place = { container: value, key: step.replaceAll('~1', '/').replaceAll('~0', '~'), pointer };
    }
    return place;
  }

  private pointer(operation: JsonObject, member: 'path' | 'from'): string {
    const pointer = operation[member];
    if (typeof pointer === 'string' && /^(\/|$)/.test(pointer) && !/~(?![01])/.test(pointer)) return pointer;
    throw this.fault(400, `needs a "${member}" that is a JSON Pointer, such as /name/0/family`);
  }

  private value(operation: JsonObject): Item {
    const item = itemAt(operation, 'value');
    if (!item) throw this.fault(400, 'needs a "value"');
    return copyOf(item);
  }

  private fault(status: number, message: string): Refusal {
    const code = status === 400 ? 'structure' : 'processing';
    return refuse(status, code, `Operation ${this.ordinal} of the patch ${message}`, { rule: 'patch' });
  }
}

function keyOf({ container, key }: Place): string | number {
  return Array.isArray(container) ? indexIn(key) : key;
}

/** NaN, which is in no list, for anything but plain digits. */
function indexIn(key: string): number {
  return /^(0|[1-9]\d*)$/.test(key) ? Number(key) : NaN;
}
