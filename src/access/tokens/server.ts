import { milliseconds } from '../../fhir/duration.js';
import { itemsOf } from '../../fhir/json/value.js';
import type { AuthSettings, ServerSettings } from '../settings.js';
import { openCall, type Call } from './call.js';
import { permitsIn } from './credentials.js';
import type { ProofChecker } from './dpop.js';
import type { Verdict } from './grant.js';
import { proofReplyValidator, replyValidator, type Reply } from './replies.js';
import { principalIn } from './roles.js';

/** Gives nothing for a token that the server does not know, and rejects with a 503 when the server gives no answer. */
export type RemoteIntrospector = (token: string) => Promise<Verdict | undefined>;

/** Not introspect_extended, whose reply drops the claims that a policy maps. */
const NUTS_PATHS = {
  'nuts-v2': '/internal/auth/v2/accesstoken/introspect',
  'nuts-v1': '/internal/auth/v1/accesstoken/introspect',
};

export async function remoteIntrospector(server: ServerSettings, settings: AuthSettings): Promise<RemoteIntrospector> {
  const call = await openCall(server, milliseconds(settings.deadline));
  const base = server.url.replace(/\/+$/, '');
  const url = server.kind === 'rfc7662' ? server.url : base + NUTS_PATHS[server.kind];
  const validate = replyValidator(server.kind);
  const checkProof = server.dpop === 'node' ? nodeProofChecker(base, call) : undefined;

  return async (token) => {
    const body = `token=${encodeURIComponent(token)}`;
    const reply = await call({ url, contentType: 'application/x-www-form-urlencoded', body, validate });
    if (!reply.active) return undefined;
    const fault = faultIn(reply, server);
    if (fault !== undefined) return { rejected: `The token ${fault}` };

    const permits = server.kind === 'nuts-v1' ? permitsIn(reply) : [];
    const principal = principalIn(reply, { server, settings, hasPermits: permits.length > 0 });
    if ('rejected' in principal) return principal;
    return { principal, expires: (reply.exp ?? Infinity) * 1000, boundTo: reply.cnf?.jkt, checkProof, permits };
  };
}

function faultIn(reply: Reply, { kind, issuer, scopes, audience, clientIds }: ServerSettings): string | undefined {
  const { iss, exp = Infinity, nbf = 0, aud, cnf } = reply;
  const granted = kind === 'nuts-v1' ? [reply.service] : (reply.scope ?? '').split(' ');
  const client = (kind === 'nuts-v1' ? reply.sub : reply.client_id) ?? '';

  // A Nuts node answers for all of its tenants.
  if (iss !== issuer) return `is of issuer ${iss ?? '(none)'}, not ${issuer}`;
  if (exp * 1000 <= Date.now()) return 'has expired';
  if (nbf * 1000 > Date.now()) return 'is not valid yet';
  if (scopes.length > 0 && !scopes.some((scope) => granted.includes(scope))) {
    return `has none of the scopes ${scopes.join(', ')}`;
  }
  if (audience !== undefined && !itemsOf(aud).includes(audience)) return `is not for audience ${audience}`;
  if (clientIds.length > 0 && !clientIds.includes(client)) return `is of client ${client}, which is not in clientIds`;
  if (cnf && !cnf.jkt) return 'is bound by another means than DPoP, which cannot be checked';
  return undefined;
}

function nodeProofChecker(base: string, call: Call): ProofChecker {
  const validate = proofReplyValidator();
  const endpoint = `${base}/internal/auth/v2/dpop/validate`;

  return async ({ proof, method, url, bound }) => {
    const { token = '', thumbprint = '' } = bound ?? {};
    // The node ignores the query, and would quote it in its reason.
    const body = JSON.stringify({ dpop_proof: proof, thumbprint, token, method, url: url.replace(/\?.*/s, '') });
    const { valid, reason = 'no reason' } = await call({
      url: endpoint,
      contentType: 'application/json',
      body,
      validate,
    });
    return valid ? { thumbprint } : { fault: `the Nuts node says "${reason}"` };
  };
}
