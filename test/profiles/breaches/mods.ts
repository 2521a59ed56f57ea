import { AN_EXTENSION, breach, missing, reference, repeated, tooMany, wrongTarget } from '../breach.js';
import { example } from '../example.js';

const LOCAL_TEAM = 'task-careteam-local-if-present';

const person = example('mods/related-person');
const activity = example('mods/activity-task');

const unpublished = { url: 'https://example.org/fhir/kind', valueCoding: { code: 'home' } };

/** The rules on an extension whose URL is not published. */
function codedExtension(rule, path) {
  return [
    ...missing(`${path}.extension`),
    breach(rule, `${path}.extension`, [AN_EXTENSION], path),
    breach(rule, `${path}.extension`, [unpublished, unpublished], path),
  ];
}

const task = [
  ...missing('code'),
  breach('slice-cardinality', 'contained[1]', { ...activity.contained[0], id: 'second' }, 'contained'),
  wrongTarget('contained[0].participant[0].member', 'Organization'),
  breach('reference-type', 'partOf', [reference('CarePlan')], 'partOf[0]'),
  breach('inv-1', 'lastModified', '2020-01-01T00:00:00Z', ''),
  ...[
    { reference: 'CareTeam/elsewhere' },
    { reference: 'https://example.org/fhir/CareTeam/elsewhere' },
    { type: 'CareTeam', identifier: { value: 'T1' } },
  ].map((owner) => ({ rule: LOCAL_TEAM, changes: { owner, contained: undefined }, at: '' })),
];

export const mods = {
  'mods/related-person': [
    ...missing('telecom[0].value', 'telecom[1].value'),
    ...codedExtension('mods-email-address-type', 'telecom[0]'),
    ...codedExtension('mods-telephone-number-type', 'telecom[1]'),
    ...codedExtension('mods-address-country', 'address[0]'),
    repeated(person, 'extension', 0),
    breach('reference-type', 'extension[0].valueReference', reference('Patient'), 'extension[0].value'),
  ],
  'mods/organization': [...missing('identifier[0].value'), repeated(example('mods/organization'), 'identifier', 0)],
  'mods/care-team': [wrongTarget('participant[0].member', 'Patient')],
  'mods/activity-task': [
    ...task,
    ...missing('partOf', 'for'),
    ...tooMany({
      partOf: [reference('Task'), reference('Task')],
      'code.coding': [...activity.code.coding, { system: 'https://example.org/tasks', code: 'tablets' }],
    }),
    breach('cardinality', 'code', { text: 'Tablets' }, 'code.coding'),
    breach('mods-activity-task-no-instruction', 'code.coding[0].code', 'instruction', ''),
    wrongTarget('for', 'Group'),
    { rule: 'reference-type', changes: { owner: reference('Practitioner'), contained: undefined }, at: 'owner' },
  ],
  'mods/instruction-task': [
    ...task,
    breach('fixed', 'status', 'completed'),
    breach('fixed', 'intent', 'order'),
    breach('binding', 'intent', 'planned'),
  ],
};
