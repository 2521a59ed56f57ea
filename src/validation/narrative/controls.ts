import { CORE_STRUCTURES } from '../../definitions/canonical.js';
import { holderOf, type Node } from '../../fhir/fhirpath/node.js';
import { asString } from '../../fhir/json/value.js';
import type { ElementTree } from '../element-tree.js';
import type { Check } from '../scope.js';
import { sourceOf } from '../wording.js';
import { readNarrative, type Narrative } from './xhtml.js';

/** The two extensions by which a profile governs a narrative, from HL7's extensions pack. */
export function narrativeControlChecks(tree: ElementTree): Check[] {
  const codesOf = (name: string) =>
    (tree.definition.extension ?? []).flatMap(
      ({ url, valueCode }) => (url === CORE_STRUCTURES + name && valueCode) || [],
    );
  const languages = codesOf('narrative-language-control');
  const source = sourceOf(tree);
  return [
    ...(languages.length > 0 ? [languageCheck(languages, source)] : []),
    ...codesOf('narrative-source-control').map((level) => sourceCheck(level, source)),
  ];
}

function narrativeOf(node: Node): Narrative {
  return readNarrative(asString(holderOf(node)?.div ?? node.value) ?? '');
}

function sourceCheck(level: string, source: string): Check {
  const message = `has text with no class that says where it came from${source}; use boilerplate, generated or original`;
  return (node, scope) => {
    if (!narrativeOf(node).hasUnsourcedText) return;
    scope[level === 'error' ? 'error' : 'warning'](node, 'narrative-control', message);
  };
}

function languageCheck(controls: string[], source: string): Check {
  return (node, scope) => {
    const { languages } = narrativeOf(node);
    const report = (fault: string) => scope.error(node, 'narrative-control', fault + source);
    for (const control of controls) {
      const wanted = control === '_resource' ? asString(holderOf(scope.resource)?.language) : control;
      if (control === '_no') {
        if (languages.length > 0) report('must not have language sections');
      } else if (languages.length === 0) report('needs a <div> with `lang` for each of its languages');
      else if (
        control !== '_yes' &&
        wanted !== undefined &&
        !languages.some((each) => `${each}-`.startsWith(`${wanted}-`))
      ) {
        report(`needs a section in the language ${wanted}`);
      }
    }
  };
}
