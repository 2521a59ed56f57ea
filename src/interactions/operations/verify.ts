import type { ParametersParameter } from 'fhir/r4.js';
import type { Checkpoint } from '../../audit/seal/tokens.js';
import type { Result } from '../result.js';
import type { Operation } from './operation.js';

/** Goes through the whole trail. See docs/audit.md. */
export const verify: Operation = {
  name: 'verify',
  definition: 'urn:careledger:operation:AuditEvent-verify',
  type: 'AuditEvent',
  levels: ['type'],

  async run({ notary, parameters }) {
    const verdict = await notary.verify({ parameters });
    return answer([
      { name: 'intact', valueBoolean: verdict.fault === undefined },
      ...(verdict.fault === undefined ? [] : [{ name: 'fault', valueString: verdict.fault }]),
      { name: 'events', valueInteger: verdict.events },
      { name: 'versions', valueInteger: verdict.versions },
      { name: 'unsealed', valueInteger: verdict.unsealed },
      ...describe(verdict.checkpoint),
      ...verdict.unknownKeys.map((keyId) => ({ name: 'unknownKey', valueString: keyId })),
    ]);
  },
};

/** The last checkpoint, to keep elsewhere. */
export const checkpoint: Operation = {
  name: 'checkpoint',
  definition: 'urn:careledger:operation:AuditEvent-checkpoint',
  type: 'AuditEvent',
  levels: ['type'],
  run: async ({ notary }) => answer(describe(await notary.checkpoint())),
};

function describe(last: Checkpoint | undefined): ParametersParameter[] {
  if (!last) return [];
  return [
    { name: 'sequence', valueInteger: last.sequence },
    { name: 'sealedAt', valueInstant: last.sealedAt },
    { name: 'keyId', valueString: last.keyId },
    { name: 'checkpoint', valueString: last.token },
  ];
}

function answer(parameter: ParametersParameter[]): Result {
  const body = { resourceType: 'Parameters', parameter: parameter.length > 0 ? parameter : undefined };
  return { status: 200, body, accessed: [] };
}
