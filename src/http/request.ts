import type { IncomingHttpHeaders } from 'node:http';
import { splitUrl, type FhirRequest } from '../interactions/request.js';

const RETURNS = ['minimal', 'representation', 'OperationOutcome'] as const;

/** All of a request but its body, which is not read until the caller is known. `url` is below the FHIR base. */
export function requestFrom(method: string, url: string, headers: IncomingHttpHeaders): FhirRequest {
  const preferences = preferencesIn(String(headers.prefer ?? ''));
  const modifiedSince = Date.parse(headers['if-modified-since'] ?? '');
  const { path, query } = splitUrl(url);
  return {
    method,
    path,
    query,
    body: undefined,
    bodyText: undefined,
    ifMatch: headers['if-match'],
    ifNoneMatch: headers['if-none-match'],
    ifModifiedSince: Number.isNaN(modifiedSince) ? undefined : modifiedSince,
    // Node reads headers as Latin-1, while clients that leave a name unescaped send UTF-8.
    ifNoneExist:
      headers['if-none-exist'] === undefined
        ? undefined
        : Buffer.from(String(headers['if-none-exist']), 'latin1').toString(),
    preferred: RETURNS.find((choice) => preferences.includes(`return=${choice.toLowerCase()}`)),
    lenient: preferences.includes('handling=lenient'),
  };
}

/** https://www.rfc-editor.org/rfc/rfc7240#section-2 */
function preferencesIn(header: string): string[] {
  return header.toLowerCase().replace(/["\s]/g, '').split(/[,;]/);
}
