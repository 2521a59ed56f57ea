import { withoutMark } from './decode.js';
import { getProperty } from './json/property.js';
import { JsonReader } from './json/reader.js';
import { asObject, type Json, type JsonObject } from './json/value.js';
import type { Model } from './model.js';
import type { Issue } from './outcome.js';
import { Offsets, positionsIn } from './position.js';
import { isXml } from './read.js';
import { parseXml, withUnixLines } from './xml/parse.js';

/** `.name`, `.name[2]` or `.value.ofType(Quantity)`. What comes before the first is the type of the root. */
const STEP = /\.([^.[]+)(?:\.ofType\((\w+)\))?(?:\[(\d+)\])?/g;

/**
 * Gives each issue the line and column of its path in the text that it was found in, which must be well-formed.
 * For an element that is missing, that is the nearest one above it. The text is read again only if an issue needs it.
 */
export function locateIssues(issues: readonly Issue[], source: string, model: Model): Issue[] {
  if (issues.every(({ position, path }) => position ?? path === undefined)) return [...issues];

  const text = withUnixLines(withoutMark(source));
  const offsets = new Offsets();
  const xml = isXml(text);
  const root = asObject(xml ? parseXml(text, model, offsets).resource : new JsonReader(text, offsets).document()) ?? {};
  const rootOffset = (xml ? offsets.of(root, 'resourceType') : undefined) ?? text.search(/\S/);
  const positionOf = positionsIn(text);

  return issues.map((issue) => {
    if (issue.position ?? issue.path === undefined) return issue;
    return { ...issue, position: positionOf(offsetOf(issue.path ?? '', root, offsets) ?? rootOffset) };
  });
}

function offsetOf(path: string, root: JsonObject, offsets: Offsets): number | undefined {
  let offset: number | undefined;
  let holder: JsonObject | undefined = root;
  for (const [, element = '', type, index] of path.matchAll(STEP)) {
    const name: string | undefined = holder && nameIn(holder, element, type);
    if (!holder || name === undefined) break;
    const [values, extras]: (Json | undefined)[] = [getProperty(holder, name), getProperty(holder, `_${name}`)];
    const items = values ?? extras;
    const ofItem = index !== undefined && Array.isArray(items) ? offsets.of(items, Number(index)) : undefined;
    offset = ofItem ?? offsets.of(holder, values === undefined ? `_${name}` : name) ?? offset;
    holder = objectAt(values, index) ?? objectAt(extras, index);
  }
  return offset;
}

/** The JSON name of an element. `ofType` after an element that is not a choice only narrows it. */
function nameIn(holder: JsonObject, element: string, type = ''): string | undefined {
  const names = [element + type.charAt(0).toUpperCase() + type.slice(1), element];
  return names.find((name) => Object.hasOwn(holder, name) || Object.hasOwn(holder, `_${name}`));
}

function objectAt(value: Json | undefined, index: string | undefined): JsonObject | undefined {
  return asObject(Array.isArray(value) ? value[Number(index ?? 0)] : value);
}
