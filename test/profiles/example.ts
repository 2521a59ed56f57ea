import { readFileSync } from 'node:fs';
import { isError } from '../../src/fhir/outcome.js';

export const MODS = 'https://metadata.phase2.scip.synanetics.cloud/fhir/r4';

const SOCIAL_CARE = 'https://careledger.example/stand-in/social-care';

export function readJson(file) {
  return JSON.parse(readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8'));
}

/** An example, such as `ozo/task`, with a new value at each path of `changes`; `undefined` removes the element. */
export function example(name, changes = {}) {
  const instance = readJson(`examples/${name}.json`);
  for (const [path, value] of Object.entries(changes)) change(instance, path, value);
  return instance;
}

function change(instance, path, value) {
  const steps = path.match(/[^.[\]]+/g);
  const last = steps.pop();
  const parent = steps.reduce((node, step) => node[step], instance);
  if (value !== undefined) parent[last] = value;
  else if (!(last in parent)) throw new Error(`The example has no ${path} to remove`);
  else if (Array.isArray(parent)) parent.splice(Number(last), 1);
  else delete parent[last];
}

/** The profile of an example in models/, which has no meta.profile to claim one in. */
export function modelOf(name) {
  const [, family, model] = /^models\/(mods|social-care)-(.+)$/.exec(name) ?? [];
  if (!model) return undefined;
  const id = model.replace(/(?:^|-)(.)/g, (_, initial) => initial.toUpperCase());
  return family === 'mods' ? `${MODS}/StructureDefinition/MODS-${id}` : `${SOCIAL_CARE}/${id}`;
}

function summary({ details, expression }) {
  return { rule: details.coding?.[0].code, path: expression?.[0], message: details.text };
}

export function errorsOf(outcome) {
  return outcome.issue.filter(isError).map(summary);
}

export function warningsOf(outcome) {
  return outcome.issue.filter(({ severity }) => severity === 'warning').map(summary);
}
