import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { exportTrail } from '../../src/audit/transfer.js';
import { observation, patient, ref } from '../support/resources.js';
import { startServer } from '../support/server.js';
import { stores } from '../support/stores.js';
import { notaryOf } from './fixtures.js';
import { verifyExport } from './outside-verifier.js';

test.each(stores)(
  'a verifier written from docs/audit.md agrees on $name, past a new key and an erasure',
  async ({ fresh }) => {
    const place = fresh();
    const { admin, close } = await startServer(place);
    onTestFinished(close);
    const notary = await notaryOf(place);
    const exported = () => Readable.from(exportTrail(notary)).toArray();

    const people = ['gone', 'zoe', 'other'].map((id) => patient({ id, name: [{ text: `Ms ${id} Brontë` }] }));
    for (const person of people) await admin.save(person);
    await admin.save(observation({ subject: ref(people[1]), performer: [ref(people[2])] }));
    await admin.find('/Patient');
    const early = await exported();
    const oldKeys = await notary.keyring.trusted();
    await notary.keyring.rotate();
    await admin.post('/Patient/gone/$expunge').expect(200);
    const lines = await exported();
    const keys = await notary.keyring.trusted();
    const { token, sequence } = await notary.checkpoint();

    expect(lines.join()).toMatch(/erased Patient.*rewritten AuditEvent/);
    expect(verifyExport(lines, keys, [token])).toBe(sequence);
    expect(() => verifyExport(lines.slice(1), keys)).toThrow('Rule 1');
    expect(() => verifyExport(lines, oldKeys)).toThrow('Rule 2');
    expect(() =>
      verifyExport(
        lines.map((line) => line.replace('Brontë', 'Bronte')),
        keys,
      ),
    ).toThrow('Rule 3');
    expect(() =>
      verifyExport(
        lines.filter((line) => !line.includes('Brontë')),
        keys,
      ),
    ).toThrow('Rule 4');
    expect(() => verifyExport(early, keys, [token])).toThrow('Rule 5');
  },
);
