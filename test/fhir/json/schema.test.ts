import { Ajv } from 'ajv';
import { expect, test, vi } from 'vitest';

test("the program's own schemas, which no start checks, are valid JSON Schema", async () => {
  const compile = vi.spyOn(Ajv.prototype, 'compile');
  await import('../../../src/audit/transfer.js');
  await import('../../../src/settings/check.js');
  await (await import('../../../src/access/policy/file.js')).readPolicyFile('conformance/policies/care-network.yaml');
  (await import('../../../src/guides/preset.js')).readPreset('ozo');
  const { proofReplyValidator, replyValidator } = await import('../../../src/access/tokens/replies.js');
  replyValidator('rfc7662');
  proofReplyValidator();

  const schemas = compile.mock.calls.map(([schema]) => schema);
  const checker = new Ajv();
  expect(schemas.map((schema) => checker.validateSchema(schema) || checker.errorsText())).toEqual(Array(6).fill(true));
});
