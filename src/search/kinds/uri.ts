import { parseCanonical } from '../../definitions/canonical.js';
import type { Node } from '../../fhir/fhirpath/node.js';
import { asString, isResource } from '../../fhir/json/value.js';
import { barSeparated, unescape } from '../escapes.js';
import { oneOf, withValue, type Test } from '../query.js';
import type { Kind, Modifier } from './kind.js';

/** https://hl7.org/fhir/R4/search.html#uri. A value is the URI and, for a canonical, its version or ''. */
export const uriKind: Kind = {
  width: 2,
  extract(node, collect) {
    const { value, type } = node;
    if (typeof value !== 'string') return;
    const { url, version = '' } =
      type === 'canonical' ? parseCanonical(value) : { url: value, version: ownVersion(node) };
    collect([url, version]);
  },
  tests(text) {
    const whole = [oneOf([unescape(text)])];
    const [url = '', version] = barSeparated(text);
    return version === undefined ? [whole] : [whole, [oneOf([url]), oneOf([version])]];
  },
  modifiers: new Map<string, Modifier>([
    ['below', (text, { name }) => withValue(name, below(text))],
    ['above', (text, { name }) => withValue(name, above(unescape(text)))],
  ]),
};

/** A definition is found by `url=…|version` too. */
function ownVersion({ parent, property }: Node): string | undefined {
  return property?.name === 'url' && isResource(parent?.value) ? asString(parent.value.version) : undefined;
}

/** With a version it is the version that may go on: https://hl7.org/fhir/R4/references.html#canonical */
export function below(text: string): Test[] {
  const [url = '', version] = barSeparated(text);
  if (version === undefined) return [{ is: 'startingWith', text: url }];
  return [oneOf([url]), { is: 'satisfying', predicate: (found) => `${found}.`.startsWith(`${version}.`) }];
}

function above(uri: string): Test[] {
  return [{ is: 'satisfying', predicate: (found) => uri.startsWith(found) }];
}
