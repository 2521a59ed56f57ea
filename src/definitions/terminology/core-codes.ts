import { coreLibrary } from '../core.js';

const lists = new Map<string, ReadonlySet<string | undefined>>();

/** The codes that one of R4's value sets lists outright: a quick "yes" before something slow is loaded. */
export function coreCodes(id: 'currencies' | 'languages' | 'ucum-common'): ReadonlySet<string | undefined> {
  const codes = lists.get(id) ?? new Set(listedIn(id).map(({ code }) => code));
  lists.set(id, codes);
  return codes;
}

function listedIn(id: string): { code?: string }[] {
  const valueSet = coreLibrary('ValueSet').find(`http://hl7.org/fhir/ValueSet/${id}`)?.read();
  if (valueSet?.resourceType !== 'ValueSet') return [];
  return valueSet.expansion?.contains ?? valueSet.compose?.include.flatMap(({ concept = [] }) => concept) ?? [];
}
