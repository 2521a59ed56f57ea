import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { isObject, itemsOf, type Json } from '../../fhir/json/value.js';
import { notePointer } from '../base/contained.js';
import { readNarrative } from '../narrative/xhtml.js';
import { outermost } from '../references/containment.js';
import type { Scope } from '../scope.js';
import { quote } from '../wording.js';

const SCRIPT = /^(javascript|vbscript):/i;
/** Names, rather than addresses: a browser has nowhere to go for them. */
const NOT_A_LINK = /^(urn|cid):/i;
const NOT_IN_A_URL = /[\s<>"\\^`{}]/;

/** txt-1, txt-2 and the links of a narrative. https://hl7.org/fhir/R4/narrative.html */
export function checkNarrative(node: Node, scope: Scope): void {
  const div = holderOf(node)?.div;
  if (typeof div !== 'string' || div === '') return;
  const { faults, hasContent, links } = readNarrative(div);
  for (const fault of faults) scope.broken([node, 'div'], 'txt-1', fault);
  if (!hasContent) scope.broken([node, 'div'], 'txt-2', 'needs some text or an image');

  for (const { element, url } of links) {
    notePointer(url === '#' ? undefined : url, scope);
    const fault = faultInLink(element, url) ?? faultInFragment(url, node, scope);
    if (fault !== undefined) scope.error([node, 'div'], 'narrative-link', `the link ${quote(url)} ${fault}`);
  }
}

function faultInLink(element: string, url: string): string | undefined {
  // Browsers skip white space and control characters when they read a scheme.
  if (SCRIPT.test(url.replace(/[^!-\uffff]/g, ''))) return 'runs a script, which a narrative must not do';
  if (url === '') return 'is empty';
  if (url.startsWith('data:')) return undefined;
  if (NOT_IN_A_URL.test(url)) return 'has characters that a URL must escape';
  return element === 'a' && NOT_A_LINK.test(url) ? 'cannot be followed; use a URL' : undefined;
}

function faultInFragment(url: string, node: Node, scope: Scope): string | undefined {
  if (url.length < 2 || !url.startsWith('#')) return undefined;
  const anchors = (scope.run.anchors ??= anchorsIn(outermost(node)));
  return anchors.has(url.slice(1)) ? undefined : 'leads nowhere; no anchor, element or contained resource has that id';
}

/** The narratives of a document are shown as one page, so a link may lead anywhere in the instance. */
function anchorsIn(instance: Node): Set<string> {
  const anchors = new Set<string>();
  function visit(value: Json): void {
    if (!isObject(value)) return;
    if (typeof value.id === 'string') anchors.add(value.id);
    if (typeof value.div === 'string') for (const anchor of readNarrative(value.div).anchors) anchors.add(anchor);
    for (const name in value) itemsOf(value[name]).forEach(visit);
  }
  visit(instance.value ?? null);
  return anchors;
}
