import type { Definitions } from '../definitions/definitions.js';
import { excerpt } from '../fhir/excerpt.js';
import type { Issue } from '../fhir/outcome.js';
import { isId } from '../fhir/reference.js';
import { refuse, Refusal } from '../fhir/refusal.js';
import { nearest } from '../fhir/suggest.js';
import { endpointsAt, offeredAt } from './endpoints.js';
import { noDelete } from './lifecycle.js';
import type { FhirRequest } from './request.js';
import type { Route } from './route.js';

/** Finds what a request means. One that means nothing gets a route that refuses it, so that it is audited too. */
export function routeOf({ method, path }: Pick<FhirRequest, 'method' | 'path'>, definitions: Definitions): Route {
  const steps = shapeOf(path, definitions.model.resourceTypes);
  const shape = steps.join('/');
  const key = { type: path[0] ?? '', id: path[1] ?? '' };
  const type = steps[0] === 'Type' ? key.type : undefined;
  const target = { type, id: type !== undefined && steps[1] === 'id' ? key.id : undefined };

  const here = endpointsAt(shape, type);
  const found = here.find(({ methods }) => methods.includes(method === 'HEAD' ? 'GET' : method));
  if (found) {
    const { interaction, action, methods } = found;
    const spansTypes = type === undefined || (interaction === 'search' && target.id !== undefined);
    return {
      interaction,
      action: spansTypes ? undefined : action,
      writes: interaction !== 'search' && !methods.includes('GET'),
      run: (context, request) => found.run(context, key, request),
      ...target,
    };
  }

  if (method === 'DELETE') {
    return { ...target, interaction: 'delete', run: refusing(notAllowed(noDelete(definitions, type), shape, type)) };
  }
  if (here.length === 0) return { ...target, run: refusing(unknownPath(path, steps, definitions)) };
  const message = `This URL does not take the method ${excerpt(method)}. The Allow header lists those that it takes`;
  return { ...target, run: refusing(notAllowed({ severity: 'error', code: 'not-supported', message }, shape, type)) };
}

function shapeOf(path: readonly string[], types: ReadonlySet<string>): string[] {
  return path.map((segment, at) => {
    if (at % 2 === 0 && types.has(segment)) return 'Type';
    if (at % 2 === 1 && isId(segment)) return 'id';
    return /^[_$*]/.test(segment) && !segment.includes('/') ? segment : '?';
  });
}

function refusing(refusal: Refusal): Route['run'] {
  return () => Promise.reject(refusal);
}

function notAllowed(issue: Issue, shape: string, type: string | undefined): Refusal {
  const methods = offeredAt(shape, type).flatMap(({ methods }) => methods);
  if (shape === '') methods.push('POST');
  const allow = (methods.length > 0 ? methods : ['GET']).flatMap((name) => (name === 'GET' ? [name, 'HEAD'] : name));
  return new Refusal(405, [issue], { Allow: allow.join(', ') });
}

function unknownPath(path: readonly string[], steps: readonly string[], { model }: Definitions): Refusal {
  const unknown = steps.indexOf('?');
  const segment = path.at(unknown) ?? '';
  if (unknown === 1) {
    const message = `${excerpt(segment)} is not an id: use 1 to 64 letters, digits, "-" and "."`;
    return refuse(400, 'value', message, { rule: 'id' });
  }
  if (unknown === 0 || unknown === 2) {
    const likely = nearest(segment, model.resourceTypes);
    const fix =
      likely === undefined ? '. The CapabilityStatement at /metadata lists them' : `; did you mean ${likely}?`;
    return refuse(404, 'not-supported', `${excerpt(segment)} is not an R4 resource type${fix}`, { rule: 'route' });
  }
  const what = segment.startsWith('$')
    ? `The operation ${excerpt(segment)} is not offered here`
    : 'This URL is not served';
  return refuse(404, 'not-supported', `${what}. The CapabilityStatement at /metadata lists what is`, { rule: 'route' });
}
