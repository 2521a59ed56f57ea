import { openTokens } from '../../issuer/tokens.js';
import { CARERS, PRACTITIONERS } from './cast.js';
import type { Place } from './place.js';

/** What the demo prints once it is ready. */
export async function welcome(baseUrl: string, { folder, isTemporary }: Place): Promise<string> {
  const tokens = await openTokens(folder);
  const auditor = await tokens.mint({ role: 'auditor' });
  const [nurse, carer] = [`Practitioner/${PRACTITIONERS[0].id}`, `RelatedPerson/${CARERS[0].id}`];
  return [
    `careledger is serving ${baseUrl}`,
    `This is demo data: everyone in it is made up. It is ${isTemporary ? 'removed on exit' : `kept in ${folder}`}.`,
    '',
    'Tokens:',
    `  auditor: ${auditor}`,
    `  system: ${await tokens.mint({ role: 'system' })}`,
    `  ${nurse}: ${await tokens.mint({ user: nurse })}`,
    `  ${carer}: ${await tokens.mint({ user: carer })}`,
    '',
    `Try: curl -H "Authorization: Bearer $TOKEN" ${baseUrl}/Patient`,
    '',
    'Open the console, signed in as the auditor:',
    `  ${new URL(`console/#token=${auditor}`, baseUrl).href}`,
  ].join('\n');
}
