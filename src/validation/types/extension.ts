import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString, type JsonObject } from '../../fhir/json/value.js';
import { isAbsolute } from '../../fhir/reference.js';
import { didYouMean } from '../../fhir/suggest.js';
import { childNamed, type ElementTree } from '../element-tree.js';
import { urlOfExtension } from '../profile/expectations.js';
import type { Scope } from '../scope.js';
import { profileName, quote } from '../wording.js';
import { checkContext } from './extension-context.js';

/** ext-1, and everything that an extension's definition asks. https://hl7.org/fhir/R4/extensibility.html */
export function checkExtension(node: Node, scope: Scope): void {
  const extension = holderOf(node) ?? {};
  if (hasValue(extension) === (extension.extension !== undefined)) {
    scope.broken(node, 'ext-1', 'needs either a value or extensions of its own, and not both');
  }
  const { url } = extension;
  if (typeof url !== 'string' || url === '') return;
  if (!isAbsolute(url)) {
    // The definition of the outer extension speaks for its parts.
    if (node.parent?.type !== 'Extension')
      scope.error([node, 'url'], 'extension-url', `${quote(url)} must be absolute`);
    return;
  }
  if (url.includes('|')) {
    scope.error([node, 'url'], 'extension-url', 'must not have a version; remove it');
    return;
  }

  const modifies = node.property?.name === 'modifierExtension';
  const profile = scope.run.knowledge.profiles.find(url);
  if (!profile) {
    reportUnknown(node, url, modifies, scope);
    return;
  }
  const { tree } = profile;
  if ((tree.definition.isModifier ?? false) !== modifies) {
    const fix = modifies ? 'is not a modifier; put it in `extension`' : 'is a modifier; put it in `modifierExtension`';
    scope.error(node, 'extension-modifier', `${url} ${fix}`);
  }
  checkContext(node, tree.structure, scope);
  profile.check(node, scope);
  if (extension.extension !== undefined) checkParts(node, tree, scope);
}

function hasValue(extension: JsonObject): boolean {
  for (const key in extension) {
    if ((key.startsWith('value') || key.startsWith('_value')) && extension[key] !== undefined) return true;
  }
  return false;
}

function reportUnknown(node: Node, url: string, modifies: boolean, scope: Scope): void {
  if (modifies) {
    const message = `the modifier extension ${url} is not loaded, and it may change the meaning of what it is on`;
    scope.error(node, 'extension-unknown', `${message}; load it with --ig`);
  } else scope.warning(node, 'extension-unknown', `was not checked: the extension ${url} is not loaded`);
}

/** A part with a relative URL means nothing unless the definition has it. */
function checkParts(node: Node, tree: ElementTree, scope: Scope): void {
  const slices = childNamed(tree, 'extension')?.slices ?? [];
  const defined = new Map(slices.map((slice) => [urlOfExtension(slice) ?? '', slice]));
  for (const part of scope.all(node, 'extension')) {
    const url = asString(holderOf(part)?.url);
    if (url === undefined || isAbsolute(url)) continue;
    const slice = defined.get(url);
    if (slice) checkParts(part, slice, scope);
    else {
      const message = `${quote(url)} is not a part of ${profileName(tree.structure)}${didYouMean(url, defined.keys())}`;
      scope.error(part, 'extension-url', message);
    }
  }
}
