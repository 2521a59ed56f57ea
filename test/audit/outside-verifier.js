import { createHash, createPublicKey, verify } from 'node:crypto';

// A second verifier, which follows "The format" in docs/audit.md and shares no code with the first.

const hash = (...parts) => createHash('sha256').update(parts.join('\n')).digest('base64url');
const decode = (part) => JSON.parse(Buffer.from(part, 'base64url').toString());

function check(rule, holds) {
  if (!holds) throw new Error(`Rule ${rule} is broken`);
}

/** The payload of a JWS of this type, if one of the keys signed it. */
function payloadOf(token, typ, keys) {
  const [header, payload, signature] = token.split('.');
  const { alg, jwk, ...rest } = decode(header);
  const key = createPublicKey({ key: jwk, format: 'jwk' });
  const isTrusted = alg === 'EdDSA' && rest.typ === typ && keys.some((trusted) => trusted.equals(key));
  const isSigned = verify(null, Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, 'base64url'));
  return isTrusted && isSigned ? decode(payload) : undefined;
}

/** Takes the lines of an export, public keys and kept checkpoints. Gives the number up to which the trail is proved. */
export function verifyExport(lines, keys, kept = []) {
  const [listed, present, removed] = [new Set(), new Set(), new Set()];
  const links = new Map();
  let [last, link, ofBatch, proved] = [0, '', [], undefined];

  for (const { batch, version, salt } of lines.map((line) => JSON.parse(line))) {
    if (version) {
      const { type, id, number, time, method, patients, text } = version;
      const digest = hash(salt, `${type}/${id}/_history/${number}`, time, method, patients.join(','), text);
      check(3, ofBatch.includes(digest));
      present.add(digest);
    }
    if (!batch) continue;

    const { time, items, warrant, seal } = batch;
    const rows = items.split('\n').map((item) => item.split(' '));
    link = hash(link, time, items);
    check(1, seal.first === last + 1 && seal.last === last + rows.length && seal.link === link);
    last = seal.last;
    links.set(last, link);
    if (seal.checkpoint) {
      proved = payloadOf(seal.checkpoint, 'careledger-checkpoint+jwt', keys);
      check(2, proved?.sequence === last && proved.link === link);
    }

    const digestsOf = (...kinds) => rows.filter(([kind]) => kinds.includes(kind)).map(([, , digest]) => digest);
    ofBatch = digestsOf('version', 'event', 'rewritten');
    for (const digest of ofBatch) listed.add(digest);
    if (warrant && payloadOf(warrant, 'careledger-erasure+jwt', keys)?.items === hash(items)) {
      for (const digest of digestsOf('removed', 'erased')) removed.add(digest);
    }
  }

  check(2, proved?.lost === undefined);
  for (const digest of listed) check(4, present.has(digest) !== removed.has(digest));
  for (const token of kept) {
    const checkpoint = payloadOf(token, 'careledger-checkpoint+jwt', keys);
    check(5, checkpoint && links.get(checkpoint.sequence) === checkpoint.link);
  }
  return proved?.sequence ?? 0;
}
