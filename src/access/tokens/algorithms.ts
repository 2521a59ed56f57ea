/** What a client may sign a proof or an assertion with: every asymmetric algorithm that a Nuts node accepts, and SMART's RS384. */
export const SIGNATURE_ALGORITHMS = [
  'ES256',
  'ES384',
  'ES512',
  'PS256',
  'PS384',
  'PS512',
  'RS256',
  'RS384',
  'EdDSA',
  'Ed25519',
];
