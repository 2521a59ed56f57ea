import type { Selector } from './expression.js';
import type { Parameter } from './parameter.js';

/**
 * A Bundle's `composition` and `message` lead to its own first entry, which is not stored by itself. So a chain through
 * one is a parameter of the Bundle, such as `composition.title`: https://hl7.org/fhir/R4/bundle.html#search
 */
export function chainedInto(link: Parameter, type: string, parameter: Parameter): Parameter {
  const heads: Selector = (bundle) => link.selectors.flatMap((select) => select(bundle));
  const inHead =
    (select: Selector): Selector =>
    (bundle) =>
      heads(bundle).flatMap((head) => (head.type === type ? select(head) : []));
  const name = `${link.name}.${parameter.name}`;
  return { ...parameter, name, selectors: parameter.selectors.map(inHead), paths: undefined };
}
