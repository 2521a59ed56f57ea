import { parseJson } from '../../fhir/json/parse.js';
import { asObject, asString, objectsIn, stringsIn, type JsonObject } from '../../fhir/json/value.js';
import { Refusal } from '../../fhir/refusal.js';
import type { Pair } from '../filters.js';
import { ApiError, messageOf, request } from './request.js';

export interface Finding {
  severity: 'error' | 'warning' | 'information';
  message: string;
  path?: string;
  line?: number;
  column?: number;
}

/** The name of the root element, without a prefix. Comments and declarations are matched so as to be passed over. */
const XML_TAG = /<!--.*?(?:-->|$)|<(?:[\w.-]+:)?([A-Za-z]+)/gs;

/** The answers that fault the text, rather than the token or the server. 404 is for a type that R4 lacks. */
const UNREADABLE = [400, 404, 413, 422];

/** Has the server check JSON or XML as it would check a write. Nothing is stored. */
export async function findingsIn(text: string, profile: string, signal: AbortSignal): Promise<Finding[]> {
  const isXml = /^\s*</.test(text);
  const query: Pair[] = profile === '' ? [] : [['profile', profile]];
  const body = new Blob([text], { type: `application/fhir+${isXml ? 'xml' : 'json'}; charset=utf-8` });
  try {
    const type = isXml ? rootOf(text) : asString(asObject(parseJson(text))?.resourceType);
    if (type === undefined || !/^[A-Za-z]+$/.test(type)) {
      const message = 'This names no resource type. Give "resourceType" in JSON, or a root element in XML';
      return [{ severity: 'error', message, line: 1 }];
    }
    return findingsOf(await request(`${type}/$validate`, query, { signal, body }));
  } catch (error) {
    if (error instanceof Refusal) {
      return error.issues.map(({ message, position }) => ({ severity: 'error', message, ...position }));
    }
    if (error instanceof ApiError && UNREADABLE.includes(error.status) && error.outcome.issue)
      return findingsOf(error.outcome);
    throw error;
  }
}

function rootOf(xml: string): string | undefined {
  for (const [, name] of xml.matchAll(XML_TAG)) if (name !== undefined) return name;
  return undefined;
}

function findingsOf(outcome: JsonObject): Finding[] {
  // An OperationOutcome cannot be empty, so a clean one has a remark that is about nothing.
  const issues = objectsIn(outcome.issue).filter(({ code, expression }) => code !== 'informational' || expression);
  return issues.map((issue) => ({
    severity: issue.severity === 'warning' || issue.severity === 'information' ? issue.severity : 'error',
    message: messageOf(issue) ?? '',
    path: stringsIn(issue.expression)[0],
    line: positionIn(issue, 'line'),
    column: positionIn(issue, 'col'),
  }));
}

function positionIn({ extension }: JsonObject, part: string): number | undefined {
  const { valueInteger } = objectsIn(extension).find(({ url }) => asString(url)?.endsWith(`issue-${part}`)) ?? {};
  return typeof valueInteger === 'number' ? valueInteger : undefined;
}
