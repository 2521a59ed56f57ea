// A stand-in for a Nuts node (v6.2), as far as a resource server meets one, with an RFC 7662 endpoint beside it.
// It shares no code with src/, so that a mistake there is not made here too.
import { createHash, randomBytes, type KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { calculateJwkThumbprint, EmbeddedJWK, exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose';

type Claims = Record<string, unknown>;

export const ISSUER = 'https://nuts.example.org/oauth2/ozo';

const FORM = 'application/x-www-form-urlencoded';
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export const now = () => Math.floor(Date.now() / 1000);
const hash = (value: string) => createHash('sha256').update(value).digest('base64url');

export class NutsNode {
  url = '';
  /** The path of each request. */
  readonly asked: string[] = [];
  /** Answers instead of the node, while it is set. */
  misbehave?: (response: ServerResponse) => void;
  /** Turns token_v2 on. */
  guard?: { key: KeyObject; user: string; audience: string };
  /** The Authorization header that /introspect wants. */
  clientCredentials?: string;

  private readonly tokens = new Map<string, { api: string; claims: Claims }>();
  private readonly usedProofs = new Set<unknown>();
  private readonly server = createServer((request, response) => void this.answer(request, response));

  static async start() {
    const node = new NutsNode();
    await node.listen();
    return node;
  }

  /** After `close`, it comes back at the same address with the same tokens. */
  async listen() {
    await once(this.server.listen(this.url ? Number(new URL(this.url).port) : 0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  async close() {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  /** `api` is the one that knows the token: v2, v1 or rfc7662. */
  issue(claims: Claims, api = 'v2', token = randomBytes(32).toString('base64url')) {
    const client = api === 'v1' ? { aud: '' } : { client_id: 'https://nuts.example.net/oauth2/clinic', scope: 'ozo' };
    this.tokens.set(token, { api, claims: { iss: ISSUER, iat: now(), exp: now() + 900, ...client, ...claims } });
    return token;
  }

  forget(token: string) {
    this.tokens.delete(token);
  }

  private async answer(request: IncomingMessage, response: ServerResponse) {
    const { url = '', headers } = request;
    const body = await text(request);
    const send = (status: number, reply: Claims) => {
      const type = status === 200 ? 'application/json' : 'application/problem+json';
      response.writeHead(status, { 'Content-Type': type }).end(JSON.stringify(reply));
    };

    this.asked.push(url);
    if (this.misbehave) return this.misbehave(response);
    if (!(await this.admits(url, headers.authorization))) {
      return response.writeHead(401, { 'Content-Type': 'text/plain; charset=UTF-8' }).end('Unauthorized');
    }
    if (url === '/internal/auth/v2/dpop/validate') return send(200, await this.validate(JSON.parse(body)));

    const api =
      url === '/introspect' ? 'rfc7662' : /^\/internal\/auth\/(v[12])\/accesstoken\/introspect$/.exec(url)?.[1];
    if (!api) return send(404, { status: 404 });
    if (headers['content-type'] !== FORM) {
      return send(415, {
        detail: `Content-Type MUST be set to ${FORM}`,
        status: 415,
        title: 'IntrospectAccessToken failed',
      });
    }
    const known = this.tokens.get(new URLSearchParams(body).get('token') ?? '');
    const active = known?.api === api && !(Number(known.claims.exp) <= now());
    return send(200, active ? { active, ...known.claims } : { active });
  }

  private async admits(url: string, authorization?: string) {
    if (url === '/introspect') return authorization === this.clientCredentials;
    if (!this.guard) return true;
    const { key, user, audience } = this.guard;
    try {
      const { payload, protectedHeader } = await jwtVerify(authorization?.replace(/^bearer /i, '') ?? '', key, {
        algorithms: ['ES256', 'ES384', 'ES512', 'EdDSA', 'RS512', 'PS512'],
        requiredClaims: ['sub', 'jti', 'iat', 'nbf', 'exp'],
        issuer: user,
        audience,
      });
      const { jti = '', iat = 0, nbf = 0, exp = 0 } = payload;
      const kids = [await calculateJwkThumbprint(key), sshFingerprint(key)];
      return kids.includes(protectedHeader.kid ?? '') && UUID.test(jti) && iat <= nbf && exp - iat <= 1470 * 60;
    } catch {
      return false;
    }
  }

  private async validate({ dpop_proof, thumbprint, token, method, url }: Record<string, string>) {
    const invalid = (reason: string) => ({ valid: false, reason });
    const loosely = (address: unknown) =>
      `https://${new URL(String(address)).hostname}${new URL(String(address)).pathname}`;
    const proof = await jwtVerify(dpop_proof, EmbeddedJWK, { typ: 'dpop+jwt' }).catch(() => undefined);
    if (!proof) return invalid('failed to parse DPoP header');
    const { htm, htu, ath, jti } = proof.payload;
    if ((await calculateJwkThumbprint(proof.protectedHeader.jwk ?? {})) !== thumbprint) return invalid('jkt mismatch');
    if (htm !== method) return invalid(`method mismatch, token: ${htm}, given: ${method}`);
    if (loosely(htu) !== loosely(url)) return invalid(`url mismatch, token: ${loosely(htu)}, given: ${loosely(url)}`);
    if (ath !== hash(token)) return invalid('ath/token claim mismatch');
    if (this.usedProofs.has(jti)) return invalid('jti already used');
    this.usedProofs.add(jti);
    return { valid: true };
  }
}

/** A client's key, whose proofs look like a node's: `alg` inside the JWK, and a `jti` that is no UUID. */
export async function proofKey() {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const jwk = { ...(await exportJWK(publicKey)), alg: 'ES256' };
  return {
    jkt: await calculateJwkThumbprint(jwk),
    prove(htm: string, htu: string, token?: string, claims: Claims = {}, header: Claims = {}) {
      const jti = randomBytes(32).toString('base64url');
      return new SignJWT({ htm, htu, iat: now(), jti, ath: token && hash(token), ...claims })
        .setProtectedHeader({ typ: 'dpop+jwt', alg: 'ES256', jwk, ...header })
        .sign(privateKey);
    },
  };
}

/** A public key as OpenSSH writes it: its type, a space, and its blob in base64. */
export function sshKey(key: KeyObject) {
  const { kty, crv = '', ...numbers } = key.export({ format: 'jwk' });
  const [x, y, e, n] = ['x', 'y', 'e', 'n'].map((name) => Buffer.from(String(numbers[name] ?? ''), 'base64url'));
  const curve = crv.replace('P-', 'nistp');
  const [type, ...parts] = {
    OKP: ['ssh-ed25519', x],
    EC: [`ecdsa-sha2-${curve}`, curve, Buffer.concat([Buffer.of(4), x, y])],
    RSA: ['ssh-rsa', e, Buffer.concat([Buffer.of(0), n])],
  }[kty as 'OKP'];
  const framed = [type, ...parts].flatMap((part) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(part.length);
    return [length, Buffer.from(part)];
  });
  return `${type} ${Buffer.concat(framed).toString('base64')}`;
}

export function sshFingerprint(key: KeyObject) {
  const blob = Buffer.from(sshKey(key).split(' ')[1], 'base64');
  return `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=+$/, '')}`;
}
